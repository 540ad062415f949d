"""The nodes' side of a parent launch file: parameters, remaps, neighbours and exit statuses."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
from support.waiting import soon

from pdrp_planner import InputError, load_scenario
from pdrp_planner.processes.nodes import node
from pdrp_planner.simulation.preparation import prepare
from pdrp_planner.simulation.setup import SETUP_NAME, Simulators

pytestmark = pytest.mark.usefixtures("ros")


@contextmanager
def ros_node(*arguments, **options):
    import rclpy

    from pdrp_planner.ros.running import started

    with started(lambda: rclpy.create_node("n", namespace="/team", **options), ["--ros-args", *arguments]) as made:
        yield made


def test_values_reach_a_node_as_they_were_given_and_above_a_parents(tmp_path):
    given = {"drone": "y", "journal": "/a b/é 搜索 🚁: #'\"\\", "link": "1e3", "classes": ["0", "nan"], "wait_s": 1e-05}
    (ours := tmp_path / "ours.yaml").write_text(node("bridge", "n", given, "team").parameter_text, "utf-8")
    (parents := tmp_path / "parents.yaml").write_text("/**/n: {ros__parameters: {link: theirs}}")
    arguments = ("-p", "drone:=theirs", "--params-file", str(parents), "--params-file", str(ours))
    with ros_node(*arguments, automatically_declare_parameters_from_overrides=True) as made:
        assert {name: made.get_parameter(name).value for name in given} == given


def test_a_bad_use_sim_time_is_bad_input_like_any_other_setting():
    with pytest.raises(InputError, match="'use_sim_time' to 'banana'"), ros_node("-p", "use_sim_time:=banana"):
        pass


def test_an_input_error_in_flight_is_a_crash_and_not_a_refusal_of_settings(monkeypatch):
    import rclpy

    from pdrp_planner.ros.running import run_node

    def fail():
        raise InputError("The disk is full.")

    def make_node():
        made = rclpy.create_node("n")
        made.create_timer(0.001, fail)
        return made

    monkeypatch.setattr(signal, "signal", lambda number, handler: None)  # pytest keeps its own
    monkeypatch.setattr("gc.freeze", lambda: None)
    with pytest.raises(RuntimeError, match="n has crashed"):
        run_node(make_node, [])


def test_an_order_to_all_finds_each_drone_once_under_a_remapped_name():
    from std_srvs.srv import Trigger

    from pdrp_planner.ros.fleet_orders import drones_serving

    with ros_node("-r", "uav1/recall:=/elsewhere", "-r", "uav2/recall:=alpha/recall") as made:
        names = [f"{drone}/{order}" for drone in ("uav1", "uav2", "uav3") for order in ("recall", "hold")]
        for name in (*names, "pdrp/end", "/other/uav4/recall"):
            made.create_service(Trigger, name, lambda request, response: response)
        soon(lambda: "/other/uav4/recall" in dict(made.get_service_names_and_types()))
        assert drones_serving(made, "recall") == {"uav1", "uav2", "uav3"}


@pytest.mark.timeout(120)
def test_a_world_ignores_its_neighbours_failure_and_refuses_a_second_clock(tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from rclpy.duration import Duration
    from support.nodes import probing

    from pdrp_planner.ros import topics

    setup = prepare(load_scenario(), tmp_path, speed=1, simulators=Simulators())
    failure = DiagnosticStatus(level=DiagnosticStatus.ERROR, name="pdrp_planner: plan", message="No plan.")
    failure.hardware_id = "/neighbour/pdrp_planner"
    with probing(tmp_path, "team") as probe:
        world, ticks = (
            probe.start("world", "pdrp_world", setup=str(setup.work / SETUP_NAME)),
            probe.listen(topics.CLOCK),
        )
        diagnostics = topics.DIAGNOSTICS.publisher(probe.node)
        probe.until(lambda: ticks and diagnostics.get_subscription_count())
        diagnostics.publish(DiagnosticArray(status=[failure]))
        assert diagnostics.wait_for_all_acked(Duration(seconds=60))
        ticks.clear()
        probe.until(lambda: len(ticks) > 2 or world.poll())
        topics.CLOCK.publisher(probe.node)
        assert world.wait() == 2
    assert "pdrp: Another program publishes /clock" in (tmp_path / "pdrp_world.log").read_text()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_the_build_of_the_interfaces_ends_with_the_command_that_began_it(number, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f'execute_process(COMMAND sh -c "touch {tmp_path}/begun; sleep 300")')
    (tmp_path / "package.xml").touch()
    script = (
        "import sys; from pdrp_planner.ros.interfaces import Path, _build_all; _build_all(*map(Path, sys.argv[1:]))"
    )
    command = psutil.Popen([sys.executable, "-c", script, tmp_path, tmp_path / "scratch"], stderr=subprocess.DEVNULL)
    soon((tmp_path / "begun").exists)
    build = command.children(recursive=True)
    command.send_signal(number)
    command.wait(60)
    soon(lambda: not any(map(_runs, build)))


def _runs(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
