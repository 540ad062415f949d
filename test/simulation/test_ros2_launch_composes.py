"""Our launch files under the real `ros2 launch`: by themselves, and in a parent file."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from support.flights.simulations import MOVING, recorded, small_scenario
from support.judge import counts_of

from pdrp_planner.simulation.vehicle.fleet import free_ports

pytestmark = [
    pytest.mark.skipif(shutil.which("ros2") is None, reason="`ros2 launch` is not installed"),
    pytest.mark.usefixtures("ros"),
    pytest.mark.timeout(600),
]
LAUNCH = Path(__file__).parents[2] / "launch"
PARENT = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription, SetEnvironmentVariable
from launch_ros.actions import PushRosNamespace, SetParameter, SetParametersFromFile, SetRemap

def include(name, **arguments):
    return IncludeLaunchDescription({folder!r} + "/" + name, launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([ExecuteProcess(cmd=["sleep", "600"]), {actions}])
"""


class Launched:
    def __init__(self, folder, process):
        self.folder, self.process = folder, process

    @property
    def log(self):
        return (self.folder / "launch.log").read_text()

    def find(self, *words):
        """The processes that have all these words in their command line."""
        children = self.process.children()
        return [child for child in children if set(words) <= set(_command_of(child))]


def _command_of(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


@contextmanager
def launching(folder, file, *arguments):
    with (folder / "launch.log").open("w") as log:
        command = ["ros2", "launch", "--noninteractive", str(file), *arguments]
        environment = os.environ | {"ROS_LOG_DIR": str(folder / "ros"), "PYTHONUNBUFFERED": "1"}
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=subprocess.STDOUT)
    try:
        yield Launched(folder, process)
    finally:
        if process.poll() is None:
            process.send_signal(signal.SIGINT)
        process.wait(60)


def parent(folder, actions):
    """A file with these actions, and a process of its own."""
    (folder / "parent.launch.py").write_text(PARENT.format(folder=str(LAUNCH), actions=actions))
    return folder / "parent.launch.py"


@pytest.fixture
def probe(tmp_path):
    from support.nodes import probing

    with probing(tmp_path, "") as made:
        yield made


def call(probe, kind, name, **fields):
    client = probe.node.create_client(kind, name)
    probe.until(client.service_is_ready)
    return probe.result(client.call_async(kind.Request(**fields)))


def parameters_of(probe, node, *names):
    from rcl_interfaces.srv import GetParameters
    from rclpy.parameter import parameter_value_to_python

    values = call(probe, GetParameters, f"{node}/get_parameters", names=names).values
    return [parameter_value_to_python(value) for value in values]


def links(folder, *drones, more=""):
    rows = (
        f"  {name}: {{link: 'udpin:127.0.0.1:{port}'}}\n" for name, port in zip(drones, free_ports(9), strict=False)
    )
    (folder / "links.yaml").write_text("drones:\n" + "".join(rows) + more)


def test_two_fleets_fly_from_one_file_each_on_its_own_time_while_a_third_fails(probe, tmp_path):
    from pdrp_planner.ros import topics
    from pdrp_planner.ros.position_publisher import TF

    for name, drones, more in (
        ("a", 1, {"start_time": "2030-01-01T08:00:00Z", "horizon_s": 300}),
        ("b", 2, {"start_time": "2020-01-01T08:00:00Z"}),
        ("c", 1, MOVING),
    ):
        (tmp_path / name).mkdir()
        small_scenario(tmp_path / name, drones, **more)
    sim = "include('sim.launch.py', scenario='{0}/scenario.yaml', output='{0}/é out', speed='100', sim_domain='{1}')"
    sims = {name: sim.format(name, os.environ["ROS_DOMAIN_ID"]) for name in "abc"}
    actions = f"""
        GroupAction([PushRosNamespace('a'), SetParameter('iterations', 3000), {sims["a"]}]),
        GroupAction([PushRosNamespace('b'), SetRemap('uav1/status', 'first'), SetRemap('/diagnostics', 'diagnostics'),
                     {sims["b"]}]),
        GroupAction([PushRosNamespace('c'), SetParameter('algorithm', 'gch'), {sims["c"]}]),
    """
    heard = {
        name: probe.listen(topic._replace(name=name))
        for topic, names in (
            (topics.CLOCK, ("/a/clock", "/b/clock")),
            (topics.STATUS, ("/a/uav1/status", "/b/first")),
            (topics.DIAGNOSTICS, ("/diagnostics", "/b/diagnostics")),
            (TF, ("/a/tf", "/b/tf")),
        )
        for name in names
    }
    with launching(tmp_path, parent(tmp_path, actions)) as launch:
        for name in "ab":
            probe.until((tmp_path / name / "é out/tracks.csv").exists)
        probe.until(lambda: not launch.find("pdrp_planner"))
        assert launch.find("sleep")
    assert launch.process.wait() == 1
    assert re.findall(r"\[ERROR\] \[(pdrp\S*)\]: pdrp_world ended with status 2: .*gch", launch.log) == ["pdrp.c"]
    for name in "ab":
        plan, _, scans, broken = recorded(tmp_path / name / "é out")
        assert broken == []
        assert len(scans) > 5 and np.array_equal(counts_of(scans, 48), plan.belief_at_the_end.scans)
    year_2025_s = 1_735_689_600
    for name, is_later in (("a", True), ("b", False)):
        stamps = [tick.clock for tick in heard[f"/{name}/clock"]]
        stamps += [message.transforms[0].header.stamp for message in heard[f"/{name}/tf"]]
        stamps += [status.header.stamp for status in heard["/a/uav1/status" if is_later else "/b/first"]]
        assert {stamp.sec > year_2025_s for stamp in stamps} == {is_later}
    for topic, namespaces in (("/diagnostics", {"a", "c"}), ("/b/diagnostics", {"b"})):
        assert {part.hardware_id.split("/")[1] for message in heard[topic] for part in message.status} == namespaces
    assert all(heard.values())


def test_a_parents_namespace_parameters_remaps_and_environment_reach_a_whole_fleet(probe, tmp_path):
    from builtin_interfaces.msg import Time
    from pdrp_planner.srv import Order
    from rosgraph_msgs.msg import Clock
    from std_srvs.srv import Trigger

    from pdrp_planner.ros import topics

    links(tmp_path, "y", more="bridge: {auto_start: false}\nlocate: {classes: [0, '1e3']}")
    (tmp_path / "theirs.yaml").write_text("/**/pdrp_bridge_y: {ros__parameters: {auto_start: true, retries: 7}}")
    (rviz := tmp_path / "rviz2").write_text('#!/bin/sh\necho "RViz got $FASTDDS_DEFAULT_PROFILES_FILE $*"\n')
    rviz.chmod(0o755)
    actions = f"""
        PushRosNamespace('site'), SetParameter('use_sim_time', True), SetParameter('seed', 5),
        SetParameter('min_score', 0.6), SetParameter('journal', 'theirs'), SetParametersFromFile('theirs.yaml'),
        SetRemap('y/recall', '/come_home'), SetRemap('/clock', '/their_clock'), SetEnvironmentVariable('MARK', 'é 1'),
        SetEnvironmentVariable('PATH', {f"{tmp_path}:{os.environ['PATH']}"!r}),
        include('fleet.launch.py', namespace='team', links='links.yaml', output='1e3 é', console='true', rviz='true',
                local_only='true'),
    """
    with launching(tmp_path, parent(tmp_path, actions)) as launch:
        nodes = {name: f"/site/team/pdrp_{name}" for name in ("planner", "bridge_y", "locator")}
        planner = parameters_of(probe, nodes["planner"], "use_sim_time", "seed", "journal")
        assert planner == [True, 5, str(tmp_path / "1e3 é/journal.sqlite")]
        assert parameters_of(probe, nodes["bridge_y"], "drone", "auto_start", "retries") == ["y", False, 7]
        assert parameters_of(probe, nodes["locator"], "classes", "min_score") == [["0", "1e3"], 0.6]
        probe.until(lambda: ("pdrp_console", "/site/team") in probe.node.get_node_names_and_namespaces())
        probe.until(lambda: "http://127.0.0.1:" in launch.log)
        assert [process.environ()["MARK"] for process in launch.find("pdrp_planner")] == ["é 1"] * 4
        assert re.search("RViz got .*local_only.xml .*__ns:=/site/team .*use_sim_time:=True .*/their_clock", launch.log)

        clock = topics.CLOCK._replace(name="/their_clock").publisher(probe.node)
        statuses = probe.listen(topics.STATUS.of("/site/team/y"))
        seconds = iter(range(1000, 10**6))
        probe.until(lambda: clock.publish(Clock(clock=Time(sec=next(seconds)))) or statuses)
        assert 1000 <= statuses[0].header.stamp.sec < 10**6

        assert "y is not heard" in call(probe, Trigger, "/come_home").message
        assert "y is not heard" in call(probe, Order, "/site/team/pdrp/order", order="recall").message
    assert launch.process.wait() == 0


def test_a_bad_setting_stops_its_node_alone_and_a_killed_bridge_comes_back(probe, tmp_path):
    from std_srvs.srv import Trigger

    links(tmp_path, "good", "bad")
    (tmp_path / "theirs.yaml").write_text("pdrp_bridge_bad: {ros__parameters: {go_valid_s: -1.0}}")
    actions = "SetParametersFromFile('theirs.yaml'), include('fleet.launch.py', links='links.yaml', local_only='true')"
    with launching(tmp_path, parent(tmp_path, actions)) as launch:
        probe.until(
            lambda: re.search("pdrp_bridge_bad cannot start, and is NOT started again: .*go_valid_s", launch.log)
        )
        probe.until(lambda: "good waits for a plan" in launch.log)
        (planner,), (bridge,) = launch.find("node"), launch.find("__node:=pdrp_bridge_good")
        bridge.kill()
        probe.until(lambda: launch.log.count("good waits for a plan") == 2)
        assert "good is not heard" in call(probe, Trigger, "/good/recall").message
        assert len(re.findall(r"pdrp_bridge_bad-\d+\]: process started", launch.log)) == 1
        assert planner.is_running() and launch.find("sleep")
    assert launch.process.wait() == 1


def test_includes_leave_each_other_no_default_and_one_that_clashes_starts_nothing(probe, tmp_path):
    links(tmp_path, "uav1")
    (tmp_path / "own.yaml").write_text("/**: {ros__parameters: {seed: 9}}")
    actions = """
        SetParameter('seed', 5),
        GroupAction([include('fleet.launch.py', namespace='a', links='links.yaml', params_file='own.yaml')]),
        GroupAction([include('fleet.launch.py', namespace='b', links='links.yaml')]),
        include('planner.launch.py', namespace='c'),
        include('planner.launch.py'),
        include('sim.launch.py', speed='0.001'),
    """
    with launching(tmp_path, parent(tmp_path, actions), "local_only:=true") as launch:
        assert [parameters_of(probe, f"/{name}/pdrp_planner", "seed") for name in "ac"] == [[9], [5]]
        assert re.search("fleet.launch.py starts nothing: .* already uses the folder .*out/operation", launch.log)
        assert "planner.launch.py starts nothing: An earlier include has left namespace:=c behind" in launch.log
        assert launch.find("__node:=pdrp_bridge_uav3") and (tmp_path / "out/sim").is_dir()


def test_a_simulation_by_itself_hides_people_serves_its_console_and_ends_with_status_0(tmp_path):
    arguments = [f"scenario:={small_scenario(tmp_path, 2)}", "speed:=200", "hide:=3", "false_alarms:=20"]
    with launching(tmp_path, LAUNCH / "sim.launch.py", *arguments, "console:=true") as launch:
        assert launch.process.wait() == 0, launch.log
    assert len((tmp_path / "out/sim/scans.csv").read_text().splitlines()) > 20
    assert len((tmp_path / "out/sim/hidden.csv").read_text().splitlines()) == 1 + 3
    assert "http://127.0.0.1:" in launch.log and "[ERROR]" not in launch.log


@pytest.mark.parametrize(
    ("file", "arguments", "reason"),
    [
        ("sim.launch.py", ["speed:=fast"], "starts nothing: the launch arguments.*speed"),
        ("planner.launch.py", ["scenario:=nowhere.yaml", "console:=true"], "ended with status 2: .*nowhere.yaml"),
        ("fleet.launch.py", ["params_file:=bad.yaml", "links:=links.yaml"], "NOT started again: .*workers"),
    ],
)
def test_a_launch_by_itself_that_cannot_run_says_why_and_ends_with_status_1(file, arguments, reason, tmp_path):
    (tmp_path / "bad.yaml").write_text("/**: {ros__parameters: {workers: 0}}")
    (tmp_path / "links.yaml").write_text("drones: {uav1: {link: 'serial:no_such_radio:57600'}}")
    with launching(tmp_path, LAUNCH / file, *arguments, "local_only:=true") as launch:
        assert launch.process.wait(120) == 1
    assert re.search(rf"\[ERROR\] \[pdrp\]: .*{reason}", launch.log)
