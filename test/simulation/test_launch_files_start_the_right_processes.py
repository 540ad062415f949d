"""What the launch files start. PX4's own start-up scripts judge it where they are at hand."""

import os
import re
from itertools import chain, islice
from pathlib import Path

import pytest
import yaml
from support.flights.simulations import simulating, small_scenario

from pdrp_planner import InputError, load_scenario
from pdrp_planner.plans.plan import Pad
from pdrp_planner.ros.launching.endings import OnExit
from pdrp_planner.ros.launching.includes import Include
from pdrp_planner.ros.launching.launches import fleet_launch, gazebo_launch, planner_launch
from pdrp_planner.simulation import preparation
from pdrp_planner.simulation.gazebo.installation import find_parts
from pdrp_planner.simulation.px4 import gazebo_environment, px4_command, sih_environment
from pdrp_planner.simulation.setup import Setup

ROOT = Path(__file__).parents[2]
SOURCE, PACKAGE = ("build/px4_sitl_default", "Tools/simulation/gz/models"), (".", "share/gz/models")


def px4_folder(folder, monkeypatch, layout=SOURCE):
    """It has the files that are looked for. Its `gz` ends at once."""
    build, models = (folder / "px4" / part for part in layout)
    for path in (folder / "gz", build / "bin/px4", build / "bin/px4-gz_bridge", models / "x500/model.sdf"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("#!/bin/sh\necho Error: no luck\nexit 1\n")
        path.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder / "px4"


def gazebo_setup(folder, px4):
    arguments = {"scenario": str(small_scenario(folder, 2)), "output": str(folder / "out"), "speed": "1"}
    starts = gazebo_launch(Include(arguments | {"px4": str(px4), "headless": "true"})).starts(rviz=False)
    setup = Setup.model_validate_json((folder / "out/simulation/setup.json").read_bytes())
    return {process.name: process for process, _ in starts}, setup


@pytest.mark.parametrize("layout", [SOURCE, PACKAGE], ids=["source", "package"])
def test_each_px4_in_gazebo_is_wired_to_its_own_bridge(layout, tmp_path, monkeypatch):
    px4 = px4_folder(tmp_path, monkeypatch, layout)
    processes, setup = gazebo_setup(tmp_path, px4)
    assert list(processes) == ["pdrp_world", "pdrp_planner", "pdrp_bridge_uav1", "pdrp_bridge_uav2"]
    assert find_parts(px4).models == px4 / layout[1]
    for drone in load_scenario(tmp_path / "scenario.yaml").drones:
        command, environment = px4_command(setup, drone, 0.0)
        bridge = " ".join(processes[f"pdrp_bridge_{drone.name}"].command)
        assert str(px4 / layout[0] / "bin/px4") in command
        assert f"system_id:={int(command[command.index('-i') + 1]) + 1} " in bridge
        script = Path(environment["PATH"].split(os.pathsep)[0], "px4-rc.mavlink").read_text()
        assert f"udpin:127.0.0.1:{re.search(r'-o ([0-9]+) -t 127.0.0.1', script)[1]}" in bridge


def test_two_simulations_that_are_prepared_together_share_no_px4_instance_and_no_port(tmp_path, monkeypatch):
    px4, wirings = px4_folder(tmp_path, monkeypatch), []
    offered = chain(range(20001, 20010), range(20001, 20100))  # The kernel may offer a port again once it is closed.
    monkeypatch.setattr(preparation, "free_ports", lambda count: list(islice(offered, count)))
    for _ in range(2):
        wirings += gazebo_setup(tmp_path, px4)[1].wiring.values()
    assert len({wiring.system_id for wiring in wirings}) == 4
    assert len({port for w in wirings for port in (w.bridge_port, w.clock_port, *w.own_ports)}) == 16


@pytest.mark.skipif("PX4_BUILD" not in os.environ, reason="PX4_BUILD is not set")
def test_px4s_start_up_scripts_read_all_that_they_are_given(tmp_path, monkeypatch):
    build, (_, setup) = Path(os.environ["PX4_BUILD"]), gazebo_setup(tmp_path, px4_folder(tmp_path, monkeypatch))
    folder, given = build / "etc/init.d-posix", gazebo_environment("world", "uav1")
    scripts = "".join((folder / name).read_text() for name in ("rcS", "px4-rc.simulator", "px4-rc.gzsim"))
    assert [name for name in given if name not in scripts] == []
    assert (folder / "airframes/{PX4_SYS_AUTOSTART}_{PX4_SIM_MODEL}".format(**given)).is_file()
    _, environment = px4_command(setup, load_scenario(tmp_path / "scenario.yaml").drones[0], 0.0, {})
    ours = Path(environment["PATH"].split(os.pathsep)[0], "px4-rc.mavlink").read_text()
    known = (build / "parameters.xml").read_text()
    ours += " ".join(environment | sih_environment(Pad(46.0, 7.0, 0.0), 1))
    assert [name for name in re.findall(r"(?:param set |PX4_PARAM_)(\w+)", ours) if f'name="{name}"' not in known] == []


def test_what_is_missing_for_gazebo_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"(?s)Gazebo is not installed.*PX4 is not built.*x500"):
        gazebo_launch(Include({"scenario": "example", "output": str(tmp_path), "speed": "1", "px4": str(tmp_path)}))


def test_an_autopilot_that_dies_at_boot_fails_the_run_and_leaves_no_report(ros, tmp_path, monkeypatch):
    program = px4_folder(tmp_path, monkeypatch) / SOURCE[0] / "bin/px4"
    with simulating(small_scenario(tmp_path, 1), tmp_path / "out", "--ardupilot", program) as child:
        assert child.wait() == 2
        assert re.search(r"The ArduCopter of uav1 has ended \(Error: no luck\)\. Check ", child.stderr.read())
    assert not (tmp_path / "out/report.html").exists()


def fleet_arguments(folder, links=None, **more):
    if links:
        (folder / "links.yaml").write_text(links)
    path = folder / "links.yaml" if links else ROOT / "config/links.yaml"
    plain = {"scenario": "", "namespace": "team", "params_file": "", "local_only": "true"}
    return Include(plain | {"output": str(folder), "links": str(path)} | more)


def test_rviz_and_all_that_it_shows_move_with_the_namespace(tmp_path):
    rviz, _ = planner_launch(fleet_arguments(tmp_path)).starts(rviz=True)[-1]
    assert {"__ns:=/team", "/tf:=tf"} < set(rviz.command)
    displays = yaml.safe_load(Path(rviz.command[2]).read_text())["Visualization Manager"]["Displays"]
    shown = [display["Topic"]["Value"] for display in displays if "Topic" in display]
    assert shown == ["pdrp/heatmap", "pdrp/markers", "pdrp/drone_markers"]


def test_the_console_joins_the_namespace_of_its_launch_and_its_end_ends_nothing(tmp_path):
    _, (console, on_exit) = planner_launch(fleet_arguments(tmp_path)).starts(rviz=False, console=True)
    assert (console.command[3], console.full_name, on_exit) == ("console", "/team/pdrp_console", OnExit.NOTHING)


def test_a_real_fleet_leaves_its_defaults_to_the_nodes_and_needs_a_link_for_each_drone(tmp_path):
    planner, *bridges = fleet_launch(fleet_arguments(tmp_path, scenario="example")).nodes
    assert (set(planner.parameters), planner.parameter_files) == ({"scenario", "journal"}, ())
    assert [set(bridge.parameters) for bridge in bridges] == [{"drone", "link", "system_id", "journal"}] * 3
    assert [bridge.parameters["system_id"] for bridge in bridges] == [1, 2, 3]
    with pytest.raises(InputError, match="no link for 'uav4'"):
        fleet_launch(fleet_arguments(tmp_path, scenario=str(small_scenario(tmp_path, 4))))


def test_what_the_links_say_is_passed_on_even_where_it_is_the_default(tmp_path):
    links = """
        drones: {uav1: {link: 'udpin:127.0.0.1:1'}, uav2: {link: 'udpin:127.0.0.1:2', camera_mount: fixed}}
        bridge: {auto_start: false, camera_mount: gimbal}
        locate: {classes: [0], min_score: 0.3}
    """
    _, first, second, locator = fleet_launch(fleet_arguments(tmp_path, links)).nodes
    assert {'camera_mount:="gimbal"', "auto_start:=false"} < set(first.command)
    assert 'camera_mount:="fixed"' in second.command
    assert {"locate", 'classes:=["0"]', "min_score:=0.3"} < set(locator.command)


@pytest.mark.parametrize(
    ("given", "refusal"),
    [
        ({"params_file": "nowhere.yaml"}, "params_file: there is no file nowhere.yaml"),
        ({"namespace": "team a"}, "'team a' is not a ROS namespace"),
        ({"links": "drones: {uav-1: {link: 'udpin:127.0.0.1:1'}}"}, "'uav-1' is not a valid topic name"),
    ],
)
def test_what_launch_ros_would_ignore_or_end_the_whole_parent_for_is_refused(given, refusal, tmp_path):
    with pytest.raises(InputError, match=refusal):
        fleet_launch(fleet_arguments(tmp_path, **given))
