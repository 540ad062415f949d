"""The console's node. It is a client like any other: nothing in the air depends on it."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.client import Client
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node

import pdrp_planner.msg as msg
import pdrp_planner.srv as srv
from pdrp_planner.console.live import View
from pdrp_planner.console.state import ConsoleState
from pdrp_planner.errors import InputError
from pdrp_planner.processes.nodes import CONSOLE
from pdrp_planner.ros import topics
from pdrp_planner.ros.console_orders import ConsoleOrders
from pdrp_planner.ros.fleet_orders import drones_serving
from pdrp_planner.ros.messages.fields import stamp_s
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.ros.messages.status import read_status
from pdrp_planner.ros.running import WALL_CLOCK

ASK_EVERY_S = 5.0
REFUSAL_SHOWN_S = 30.0
"""A flood of unfit pictures is one alert, which lasts until none has come for so long."""


class ConsoleNode(Node):
    """It takes the fleet's time from the messages, so simulated time needs no setting."""

    def __init__(self, state: ConsoleState, namespace: str) -> None:
        self._reader = ThreadPoolExecutor(1, "plans")
        try:
            super().__init__(CONSOLE, namespace=namespace, start_parameter_services=False)
        except InvalidNamespaceException as error:
            raise InputError(f"--namespace: '{namespace}' is not a ROS namespace. Give one such as /team_a.") from error
        self._state, self._prefix = state, self.get_namespace().rstrip("/") + "/"
        self._orders = ConsoleOrders(self, state.orders)
        self._followed: set[str] = set()
        self._reading: Future[None] | None = None
        self._plan_sources: dict[str, Client] = {}
        self._asked_s = self._refused_s = -math.inf
        topics.DOCUMENT.subscribe(self, self._on_document)
        topics.OPERATION.subscribe(self, lambda told: state.live.hear_planner(told.state, stamp_s(told.header.stamp)))
        topics.DIAGNOSTICS.subscribe(self, self._on_diagnostics)
        topics.SIGHTINGS.subscribe(self, self._on_sighting)
        self.create_timer(0.1, lambda: self._orders.poll(state.live.view()), clock=WALL_CLOCK)
        self.create_timer(0.5, self._look_around, clock=WALL_CLOCK)

    def destroy_node(self) -> None:
        self._reader.shutdown(cancel_futures=True)
        super().destroy_node()

    def _on_document(self, message: msg.PlanDocument) -> None:
        """A large plan takes a second to read, which positions and orders cannot spare."""
        if self._reading:
            self._reading.cancel()
        self._reading = self._reader.submit(self._read, message)

    def _read(self, message: msg.PlanDocument) -> None:
        try:
            self._state.set_plan(read_document(message))
            self._state.faults["plan"] = ""
        except Exception as error:  # Otherwise it would be lost in this thread.
            self._state.faults["plan"] = (
                f"The map is out of date, as revision {message.revision} is unreadable: {error}"
            )

    def _on_status(self, drone: str, message: msg.DroneStatus) -> None:
        try:
            self._state.hear(read_status(message, drone), stamp_s(message.header.stamp))
            self._state.faults[f"{drone}/status"] = ""
        except InputError as error:
            self._state.faults[f"{drone}/status"] = str(error)

    def _on_sighting(self, message: msg.Sighting) -> None:
        """Only its picture is taken, since the plan brings the rest. An order waits for one such call at most."""
        if not message.picture:
            return
        try:
            self._state.pictures.add(
                message.picture_name, message.latitude, message.longitude, memoryview(message.picture)
            )
        except InputError as error:
            self._state.faults["pictures"] = f"The picture of a sighting is not shown: {error}"
            self._refused_s = time.monotonic()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        """The topic is shared by all namespaces. Each of our nodes gives its full name as the hardware."""
        parts = [part for part in message.status if part.hardware_id.rpartition("/")[:2] == (self._prefix[:-1], "/")]
        complaints = {}
        for part in parts:
            values = {entry.key: entry.value for entry in part.values}
            is_new_warning = part.level == DiagnosticStatus.WARN and values.get("repeats") != "True"
            if is_new_warning or part.level == DiagnosticStatus.ERROR:
                complaints[f"{part.hardware_id} {part.name} {part.level!r} {values.get('occurrence')}"] = part.message
            if drone := values.get("bridge_of"):
                self._state.live.hear_bridge(drone, stamp_s(message.header.stamp))
        if parts:
            self._state.live.hear_complaints(parts[0].hardware_id, complaints)

    def _look_around(self) -> None:
        """Bridges are found by their services too, so that they are seen and obey with the planner dead."""
        view, _ = self._state.watch()
        for drone in drones_serving(self, "get_plan").union(view.drones) - self._followed:
            self._followed.add(drone)
            topics.STATUS.of(drone).subscribe(self, partial(self._on_status, drone))
        self._orders.expect(view.drones)
        if time.monotonic() > self._refused_s + REFUSAL_SHOWN_S:
            self._state.faults["pictures"] = ""
        if view.planner_is_silent and time.monotonic() > self._asked_s + ASK_EVERY_S:
            self._ask_for_a_newer_plan(view)

    def _ask_for_a_newer_plan(self, view: View) -> None:
        plan = view.plan
        for drone, heard in view.heard.items():
            status = heard.status
            is_newer = status.revision > plan.revision and status.plan_id == plan.plan_id if plan else status.revision
            if is_newer and not heard.bridge_is_silent:
                if drone not in self._plan_sources:
                    self._plan_sources[drone] = self.create_client(srv.GetPlan, f"{drone}/get_plan")
                if (source := self._plan_sources[drone]).service_is_ready():
                    self._asked_s = time.monotonic()
                    source.call_async(srv.GetPlan.Request()).add_done_callback(self._on_bridges_plan)
                return

    def _on_bridges_plan(self, call: "Future[srv.GetPlan.Response]") -> None:
        """A planner that has come back meanwhile knows better."""
        if self._state.live.view().planner_is_silent:
            for document in call.result().plan:
                self._on_document(document)
