"""Who can reach a launched fleet. The kernel's table of sockets judges it, and nothing here leaves loopback."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from pdrp_planner import InputError
from pdrp_planner.processes.isolation import own_domain
from pdrp_planner.ros.launching import network
from pdrp_planner.ros.launching.endings import OnExit
from pdrp_planner.ros.launching.includes import Include
from pdrp_planner.ros.launching.launches import fleet_launch, planner_launch, sim_launch
from pdrp_planner.simulation.vehicle.fleet import free_ports

ROOT = Path(__file__).parents[2]
OPEN_PROFILE = """<profiles xmlns="http://www.eprosima.com">
<participant profile_name="mine" is_default_profile="true"><rtps><name>mine</name></rtps></participant>
</profiles>"""
needs_ros2 = pytest.mark.skipif(shutil.which("ros2") is None, reason="`ros2 launch` is not installed")


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "links.yaml").write_text(f"drones: {{uav1: {{link: 'udpin:127.0.0.1:{free_ports(1)[0]}'}}}}")
    return {
        "params_file": str(ROOT / "config/planner.yaml"),
        "links": str(tmp_path / "links.yaml"),
        "output": str(tmp_path / "out"),
        "local_only": "true",
        "scenario": "",
        "namespace": "",
    }


@pytest.fixture
def domain(ros, monkeypatch):
    """One for this test alone."""
    number = own_domain()["ROS_DOMAIN_ID"]
    monkeypatch.setenv("ROS_DOMAIN_ID", number)
    return int(number)


@contextmanager
def running(command, folder, environment=None):
    with (folder / "log").open("w") as log:
        child = subprocess.Popen(command, env=environment, cwd=folder, stdout=log, stderr=log)
    try:
        yield child
    finally:
        child.send_signal(signal.SIGINT)
        child.wait(60)


def recall_is_answered():
    command = [sys.executable, "-m", "pdrp_planner", "recall", "uav1", "--wait", "60"]
    return "uav1 is not heard" in subprocess.run(command, capture_output=True, text=True, check=False).stderr


def bound_addresses(pid):
    return {connection.laddr.ip for connection in psutil.Process(pid).net_connections("inet")}


def test_a_bridge_has_sockets_only_on_loopback_whatever_the_environment_says(domain, arguments, tmp_path, monkeypatch):
    (profile := tmp_path / "DEFAULT_FASTDDS_PROFILES.xml").write_text(OPEN_PROFILE)
    (tmp_path / "server.json").write_text('{"ROS_DISCOVERY_SERVER": "127.0.0.2:11811"}')
    with monkeypatch.context() as shell:
        for name, value in {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_LOCALHOST_ONLY": "1",
            "ROS_STATIC_PEERS": "127.0.0.2",
            "ROS_DISCOVERY_SERVER": "127.0.0.2:11811",
            "FASTDDS_ENVIRONMENT_FILE": str(tmp_path / "server.json"),
            "FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA",
            "FASTDDS_DEFAULT_PROFILES_FILE": str(profile),
            "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile),
        }.items():
            shell.setenv(name, value)
        launch = fleet_launch(Include(arguments))
    with running(launch.nodes[1].command, tmp_path, launch.network.environment) as child:
        assert recall_is_answered()
        assert bound_addresses(child.pid) == {"127.0.0.1"}


def test_the_last_process_of_a_domain_hears_of_a_bridge_while_recall_still_looks(domain, arguments, tmp_path):
    from pdrp_planner.ros.clients import DISCOVERY_S

    launch = fleet_launch(Include(arguments))
    bridge = running(launch.nodes[1].command, tmp_path, launch.network.environment)
    with socket.socket(type=socket.SOCK_DGRAM) as last, bridge:
        last.bind(("127.0.0.1", 7400 + 250 * domain + 10 + 2 * 119))  # RTPS 9.6.1.1
        last.settimeout(60)
        times_s = []
        while len(times_s) < 16:  # The first few come in a burst.
            assert last.recv(65536).startswith(b"RTPS")
            times_s.append(time.monotonic())
    assert (times_s[-1] - times_s[-6]) / 5 < DISCOVERY_S / 2


@pytest.mark.parametrize(("launch_for", "on_exit"), [(fleet_launch, OnExit.RESTART), (planner_launch, OnExit.END_ALL)])
def test_local_only_keeps_the_domain_and_the_restarts(launch_for, on_exit, arguments, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "17")
    launch = launch_for(Include(arguments))
    *nodes, (rviz, after_rviz) = launch.starts(rviz=True)
    assert ({after for _, after in nodes}, rviz.command[0], after_rviz) == ({on_exit}, "rviz2", OnExit.NOTHING)
    assert launch.network.environment["ROS_DOMAIN_ID"] == "17"
    assert Path(launch.network.environment["FASTDDS_DEFAULT_PROFILES_FILE"]).name == "local_only.xml"
    assert not launch.network.is_open


def test_a_simulation_ends_with_any_process_in_a_domain_that_is_not_the_users(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "17")
    launch = sim_launch(Include({"scenario": "example", "output": str(tmp_path), "speed": "1"}))
    assert {after for _, after in launch.starts(rviz=False)} == {OnExit.END_ALL}
    assert launch.network.environment["ROS_DOMAIN_ID"] != "17"


def test_a_simulation_in_a_chosen_domain_still_looks_for_no_other_machine(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    environment = network.simulation_network("0").environment
    assert (environment["ROS_DOMAIN_ID"], environment["ROS_AUTOMATIC_DISCOVERY_RANGE"]) == ("0", "LOCALHOST")
    assert "ROS_STATIC_PEERS" not in environment
    for value in ("233", "-1", "mine"):
        with pytest.raises(InputError, match=f"sim_domain must be a ROS domain from 0 to 232, not '{value}'"):
            network.simulation_network(value)


@pytest.mark.parametrize("launch_for", [fleet_launch, planner_launch])
def test_without_it_the_environment_stands_and_the_launch_warns(launch_for, arguments, monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    monkeypatch.setenv("ROS_DOMAIN_ID", "17")
    launch = launch_for(Include(arguments | {"local_only": "False"}))
    assert launch.network.environment == dict(os.environ)
    assert launch.network.is_open
    assert re.search("OPEN: anyone .* domain 17 .* local_only:=true", launch.network.notice)


@pytest.mark.parametrize(
    ("enable", "strategy", "is_open"),
    [("true", "Enforce", False), ("true", "Permissive", True), ("true", "enforce", True), ("1", "Enforce", True)],
)
def test_only_enforced_security_ends_the_warning(enable, strategy, is_open):
    environment = {"ROS_SECURITY_ENABLE": enable, "ROS_SECURITY_STRATEGY": strategy}
    assert network.fleet_network("false", environment).is_open == is_open


@pytest.mark.parametrize("value", ["", "yes", "1", "ture"])
def test_a_value_that_is_neither_true_nor_false_is_refused(value, arguments):
    with pytest.raises(InputError, match=f"local_only must be true or false, not '{value}'"):
        fleet_launch(Include(arguments | {"local_only": value}))


def test_another_middleware_is_refused_rather_than_left_open():
    with pytest.raises(InputError, match=r"only Fast DDS .* rmw_zenoh_cpp"):
        network.fleet_network("true", {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"})
    assert network.fleet_network("true", {}).environment["RMW_IMPLEMENTATION"] == "rmw_fastrtps_cpp"


def test_a_missing_profile_is_refused_rather_than_left_open(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "package_folder", lambda: tmp_path)
    with pytest.raises(InputError, match=r"local_only\.xml: is missing"):
        network.fleet_network("true", {})


def test_more_bridges_than_could_find_each_other_are_refused(arguments):
    Path(arguments["links"]).write_text("drones:\n" + "".join(f"  uav{k}: {{link: x}}\n" for k in range(101)))
    with pytest.raises(InputError, match="has 101 drones, and local_only takes up to 100"):
        fleet_launch(Include(arguments))
    assert len(fleet_launch(Include(arguments | {"local_only": "false"})).nodes) == 102


def test_every_example_of_a_fleet_launch_is_local():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    lines = [line for page in pages for line in page.read_text().replace("\\\n", "").splitlines()]
    examples = [line for line in lines if re.search(r"ros2 launch \S* ?\S*fleet\.launch\.py", line)]
    assert examples
    assert [line for line in examples if "local_only:=true" not in line] == []


@needs_ros2
@pytest.mark.parametrize("local_only", [True, False])
def test_ros2_launch_warns_unless_local_and_restarts_a_bridge(local_only, domain, arguments, tmp_path):
    given = [f"{name}:={arguments[name]}" for name in ("links", "output")] + ["local_only:=true"] * local_only

    def bridge():
        return next(p for p in psutil.Process(launch.pid).children() if "bridge" in p.cmdline())

    with running(["ros2", "launch", ROOT / "launch/fleet.launch.py", *given], tmp_path) as launch:
        assert recall_is_answered()
        (first := bridge()).terminate()
        first.wait(30)
        assert recall_is_answered()
        assert (bound_addresses(bridge().pid) == {"127.0.0.1"}) == local_only
    assert ("[WARNING] [pdrp]: This fleet is OPEN" in (tmp_path / "log").read_text()) != local_only
