"""The world of a simulation: its clock, its vehicles and its record."""

import signal
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rich.console import Console
from rich.live import Live
from rosgraph_msgs.msg import Clock

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.export.plan_folder import write_plan_folder
from pdrp_planner.processes.nodes import PLANNER, WORLD, bridge_name, full_name
from pdrp_planner.report import load_flown, write_report
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.cameras import read_pose, sighting_message
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.ros.parameters import read_parameters
from pdrp_planner.ros.running import started
from pdrp_planner.ros.settings import WorldParameters
from pdrp_planner.ros.simulated_clock import Pace
from pdrp_planner.ros.status_listener import StatusListener
from pdrp_planner.simulation.practice import HIDDEN, Practice
from pdrp_planner.simulation.recording import Recording
from pdrp_planner.simulation.setup import Setup
from pdrp_planner.simulation.vehicles import Vehicles
from pdrp_planner.traffic.status import DroneStatus

POLL_S = 0.002
REPEAT_S = 0.25
"""Of wall time: a clock that stands still is told again, for nodes that have only just started."""
LINE_EVERY_S = 600
"""Where there is no terminal for a live table."""


class WorldNode(Node):
    """ROS callbacks run in a thread of their own, while `run` serves the vehicles."""

    def __init__(self) -> None:
        super().__init__(WORLD)
        self.setup = Setup.model_validate_json(Path(read_parameters(self, WorldParameters).setup).read_bytes())
        self.ended = threading.Event()
        self._recording: Recording | None = None
        self._practice: Practice | None = None
        self._failure = ""
        self._clock_s, self._told_at = self.setup.begin_s, 0.0
        self._pace = Pace([PLANNER, *map(bridge_name, self.setup.wiring)], self.setup.speed)
        self._clock_publisher = topics.CLOCK.publisher(self)
        topics.CLOCK_ACK.subscribe(self, lambda ack: self._pace.hear(ack.node, ack.done.sec + ack.done.nanosec / 1e9))
        topics.DOCUMENT.subscribe(self, self._on_document)
        self._diagnostics = topics.DIAGNOSTICS.subscribe(self, self._on_diagnostics)
        StatusListener(self, Diagnostics(self), self._on_status).follow(self.setup.wiring)
        if self.setup.hiding:
            self._sightings = topics.SIGHTINGS.publisher(self)
            for drone in self.setup.wiring:
                topics.PICTURE_POSE.of(drone).subscribe(self, partial(self._on_picture, drone))

    def run(self) -> None:
        console = Console(markup=False, highlight=False, emoji=False)
        while not self._everyone_is_ready():
            if self._failure:
                raise InputError(self._failure)
            self._refuse_a_second_clock()
            if self.ended.wait(0.05):
                return
            self._tell_time()
        recording = self._recording
        assert recording is not None
        plan, output = recording.first, self.setup.output
        write_plan_folder(plan, output)
        epoch_s = plan.start_time.timestamp()
        vehicles = Vehicles(self.setup, plan, self._clock_s - epoch_s)
        try:
            with Live(console=console, auto_refresh=False) as live:
                drawn_at = 0.0
                while not recording.is_over(t_s := self._clock_s - epoch_s) and self._step(vehicles, t_s + 1):
                    if console.is_terminal and time.monotonic() > drawn_at + 0.25:
                        live.update(recording.table(t_s), refresh=True)
                        drawn_at = time.monotonic()
                    elif not console.is_terminal and t_s > 0 and t_s % LINE_EVERY_S < 1:
                        console.print(f"{t_s:,.0f} s: {recording.as_reported().belief.found.sum():,.6g} found")
                live.update(recording.table(t_s), refresh=True)
        finally:
            vehicles.close()
            recording.save(output)
            if self._practice:
                self._practice.save(output)
        latest = recording.as_reported()
        write_report(plan, output / "report.html", load_flown(output, plan, latest))
        console.print(
            f"\nThe scans flown are expected to find {latest.tally.found:,.6g} of {latest.tally.total:,.6g}. "
            f"The first plan promised {plan.expected_found:,.6g}.\nSee {output / 'report.html'}",
            soft_wrap=True,
        )
        if self._practice:
            console.print(f"{self._practice.summary()}\nSee {output / HIDDEN}", soft_wrap=True)

    def _step(self, vehicles: Vehicles, t_s: float) -> bool:
        """Move the clock on by a second, once every node and vehicle allows it. False if the run was ended."""
        while not self.ended.is_set():
            if not self._pace.wait_s(self._clock_s) and vehicles.reach(t_s):
                self._pace.step()
                self._clock_s, self._told_at = self._clock_s + 1, 0.0
                self._tell_time()
                return True
            vehicles.serve(POLL_S)
            self._tell_time()
        return False

    def _tell_time(self) -> None:
        if time.monotonic() > self._told_at + REPEAT_S:
            self._told_at = time.monotonic()
            self._clock_publisher.publish(Clock(clock=Time(sec=self._clock_s)))

    def _refuse_a_second_clock(self) -> None:
        if self.count_publishers(topic := self._clock_publisher.topic_name) > 1:
            raise InputError(
                f"Another program publishes {topic}, and a simulation keeps its own time. "
                "Give this one a namespace or a ROS domain of its own."
            )

    def _everyone_is_ready(self) -> bool:
        """Each bridge has the plan, and the other bridges, the planner and this node listen to it."""
        if self._recording is None or self._pace.laggards(self._clock_s):
            return False
        nodes = {WORLD, PLANNER, *map(bridge_name, self.setup.wiring)}
        for drone in self.setup.wiring:
            listening = self.get_subscriptions_info_by_topic(topics.STATUS.of(drone).name)
            if nodes - {bridge_name(drone), *(subscription.node_name for subscription in listening)}:
                return False
        return True

    def _on_document(self, message: msg.PlanDocument) -> None:
        plan = read_document(message)
        if self._recording is None:
            try:
                self._practice = Practice(plan, hiding, self.setup.seed) if (hiding := self.setup.hiding) else None
            except InputError as error:
                self._failure = str(error)
                return
            self._recording = Recording(plan)
            self.destroy_subscription(self._diagnostics)
        self._recording.set_plan(plan)
        if self._practice:
            self._practice.set_plan(plan)

    def _on_picture(self, drone: str, message: msg.PicturePose) -> None:
        if self._practice and self._recording:
            status = self._recording.statuses.get(drone)
            for sighting, picture in self._practice.shown_by(
                drone, read_pose(message), status.trip_id if status else ""
            ):
                self._sightings.publish(sighting_message(sighting, self._recording.plan.start_time, picture))

    def _on_status(self, status: DroneStatus) -> None:
        if self._recording and status.revision:
            self._recording.hear(status)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        """The topic is shared by all namespaces."""
        our_plan = (full_name(self.get_namespace(), PLANNER), f"{PLANNER}: plan")
        for status in message.status:
            if (status.hardware_id, status.name) == our_plan and status.level == DiagnosticStatus.ERROR:
                self._failure = status.message


def run_world(arguments: Sequence[str]) -> None:
    with started(WorldNode, arguments) as node:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, frame: node.ended.set())
        executor, finished = SingleThreadedExecutor(), threading.Event()
        executor.add_node(node)

        def spin() -> None:
            try:
                while not finished.is_set():
                    executor.spin_once(0.1)
            finally:
                node.ended.set()

        thread = threading.Thread(target=spin)
        thread.start()
        try:
            node.run()
            failed = not thread.is_alive()
        finally:
            finished.set()
            thread.join()
    if failed:
        sys.exit(1)
