"""A whole operation in Gazebo, with one PX4 x500 on each pad."""

from pdrp_planner.ros.launching.description import describe
from pdrp_planner.ros.launching.launches import gazebo_launch


def generate_launch_description():
    return describe(
        gazebo_launch,
        scenario=("example", "A scenario file."),
        output=("out/sim", "The folder for the results."),
        speed=("1", "At most this times real time."),
        px4=("~/PX4-Autopilot", "The source folder of PX4, built with Gazebo installed."),
        headless=("false", "Leave out the window."),
    )
