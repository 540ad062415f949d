"""What the launch files start. PX4's own start-up scripts and SDFormat judge it where they are at hand."""

import ctypes
import ctypes.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.flights.simulations import small_scenario

from pdrp_planner import InputError
from pdrp_planner.ros.launching import processes as launch_processes
from pdrp_planner.ros.launching.launches import gazebo_launch

ROOT = Path(__file__).parents[2]


@pytest.fixture
def gazebo(tmp_path, monkeypatch):
    """The processes for a PX4 folder that has the files which are looked for. None of them is run."""
    for name in (
        "gz",
        "px4/build/px4_sitl_default/bin/px4",
        "px4/build/px4_sitl_default/bin/px4-gz_bridge",
        "px4/build/px4_sitl_default/etc/init.d-posix/rcS",
        "px4/Tools/simulation/gz/models/x500/model.sdf",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    arguments = {"scenario": str(small_scenario(tmp_path, 2)), "output": str(tmp_path / "out"), "speed": "1"}
    launch = gazebo_launch(arguments | {"px4": str(tmp_path / "px4"), "headless": "true"})
    return {process.name: process for process, _ in launch.starts(rviz=False)}


def test_gazebo_gets_a_world_and_a_standalone_x500_on_each_pad(gazebo, tmp_path):
    assert list(gazebo) == [
        "pdrp_world",
        "pdrp_planner",
        "pdrp_bridge_uav1",
        "pdrp_bridge_uav2",
        "gazebo",
        "px4_uav1",
        "px4_uav2",
    ]
    *command, path = gazebo["gazebo"].command
    world = ElementTree.parse(path).find("world")
    assert (command, world.get("name")) == (["gz", "sim", "-r", "-s"], Path(path).stem)
    assert [
        float(world.findtext(f"spherical_coordinates/{key}")) for key in ("latitude_deg", "longitude_deg", "elevation")
    ] == [46, 7, 450]
    assert [model.get("name") for model in world.findall("model")] == ["ground", "pads", "no_fly", "targets"]
    assert {"gz-sim-navsat-system", "gz-sim-air-pressure-system"} < {
        plugin.get("filename") for plugin in world.findall("plugin")
    }
    for name in ("uav1", "uav2"):
        px4, bridge = gazebo[f"px4_{name}"], " ".join(gazebo[f"pdrp_bridge_{name}"].command)
        wanted = {
            "PX4_SYS_AUTOSTART": "4001",
            "PX4_SIM_MODEL": "gz_x500",
            "PX4_GZ_STANDALONE": "1",
            "PX4_GZ_WORLD": world.get("name"),
        }
        assert wanted.items() <= px4.environment.items()
        assert px4.environment["GZ_PARTITION"] == gazebo["gazebo"].environment["GZ_PARTITION"]
        assert (
            px4.environment["PX4_GZ_MODEL_POSE"].split(",")[:2]
            == world.findtext(f".//visual[@name='{name}_visual']/pose").split()[:2]
        )
        assert f"system_id:={int(px4.command[px4.command.index('-i') + 1]) + 1} " in bridge
        script = Path(px4.environment["PATH"].split(os.pathsep)[0], "px4-rc.mavlink").read_text()
        assert f"udpin:127.0.0.1:{re.search(r'-o ([0-9]+) -t 127.0.0.1', script)[1]}" in bridge
    assert len({process.environment["ROS_DOMAIN_ID"] for process in gazebo.values()}) == 1


@pytest.mark.skipif("PX4_BUILD" not in os.environ, reason="PX4_BUILD is not set")
def test_px4s_start_up_scripts_read_all_that_they_are_given(gazebo):
    build, px4 = Path(os.environ["PX4_BUILD"]), gazebo["px4_uav1"]
    folder = build / "etc/init.d-posix"
    scripts = "".join((folder / name).read_text() for name in ("rcS", "px4-rc.simulator", "px4-rc.gzsim"))
    given = px4.environment.keys() - os.environ.keys()
    assert [name for name in given if name.startswith("PX4_") and name not in scripts] == []
    assert (folder / "airframes/{PX4_SYS_AUTOSTART}_{PX4_SIM_MODEL}".format(**px4.environment)).is_file()
    for line in ('PATH="$PATH:${R}etc/init.d-posix"', ". px4-rc.mavlink", "param set MAV_SYS_ID $((px4_instance+1))"):
        assert line in scripts
    ours = Path(px4.environment["PATH"].split(os.pathsep)[0], "px4-rc.mavlink").read_text()
    known = (build / "parameters.xml").read_text()
    assert [name for name in re.findall(r"param set (\w+)", ours) if f'name="{name}"' not in known] == []


def test_sdformats_validator_accepts_the_world_and_not_a_spoilt_one(gazebo, tmp_path):
    library = next(filter(None, (ctypes.util.find_library(f"sdformat{n}") for n in range(16, 11, -1))), None)
    if library is None:
        pytest.skip("SDFormat is not installed")
    world = Path(gazebo["gazebo"].command[-1])
    (tmp_path / "spoilt.sdf").write_text(world.read_text().replace('name="pads"', 'name="ground"'))
    # cmdCheck is what `gz sdf --check` calls.
    program = f"import ctypes, sys; ctypes.CDLL({library!r}).cmdCheck(sys.argv[1].encode())"
    said = [
        subprocess.run([sys.executable, "-c", program, p], capture_output=True, text=True, check=True)
        for p in (world, tmp_path / "spoilt.sdf")
    ]
    assert (said[0].stdout.strip(), said[0].stderr) == ("Valid.", "")
    assert "Valid." not in said[1].stdout


def test_what_is_missing_for_gazebo_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"(?s)Gazebo is not installed.*PX4 is not built.*x500"):
        launch_processes.gazebo_launch_processes(
            {"scenario": "example", "output": str(tmp_path), "speed": "1", "px4": str(tmp_path)}
        )


def test_a_real_fleet_waits_for_go_aheads_and_needs_a_link_for_each_drone(tmp_path):
    arguments = {"scenario": "example", "namespace": "team", "output": str(tmp_path), "params_file": "p.yaml"}
    arguments["links"] = str(ROOT / "config/links.yaml")
    _, *bridges = launch_processes.fleet_processes(arguments)
    assert [
        {"auto_start:=false", "__ns:=/team", f"system_id:={k}"} < set(b.command) for k, b in enumerate(bridges, 1)
    ] == [True] * 3
    with pytest.raises(InputError, match="no link for 'uav4'"):
        launch_processes.fleet_processes(arguments | {"scenario": str(small_scenario(tmp_path, 4))})


@pytest.mark.skipif(shutil.which("ros2") is None, reason="`ros2 launch` is not installed")
def test_ros2_launch_flies_a_simulation_to_its_end(ros, tmp_path):
    arguments = [f"scenario:={small_scenario(tmp_path, 2)}", f"output:={tmp_path / 'out'}", "speed:=200"]
    subprocess.run(["ros2", "launch", ROOT / "launch/sim.launch.py", *arguments], check=True, timeout=400)
    assert len((tmp_path / "out/scans.csv").read_text().splitlines()) > 20
