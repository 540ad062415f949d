"""What pyproject.toml cannot say: a wheel also carries the ROS package, in the place where ROS looks for one."""

from glob import glob

from setuptools import setup

SHARE = "share/pdrp_planner"
FOLDERS = ("msg", "srv", "action", "launch", "config", "examples")

setup(
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/pdrp_planner"]),
        (SHARE, ["package.xml", "CMakeLists.txt"]),
        *((f"{SHARE}/{folder}", glob(f"{folder}/*.*")) for folder in FOLDERS),
    ]
)
