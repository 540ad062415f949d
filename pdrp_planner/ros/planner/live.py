"""The planner node's inputs while it plans: topics, services and the action. The work is the life cycle's."""

import math
import traceback
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.client import Client
from rclpy.node import Node
from std_srvs.srv import Trigger

import pdrp_planner.action as action
import pdrp_planner.msg as msg
import pdrp_planner.srv as srv
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.descriptions import read_scenario
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.fleet_orders import OrderRelay
from pdrp_planner.ros.messages import fields
from pdrp_planner.ros.messages.area import read_area
from pdrp_planner.ros.messages.changes import read_changes
from pdrp_planner.ros.messages.fleet import read_fleet
from pdrp_planner.ros.messages.people import read_people
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.ros.planner.change_log import ChangeLog
from pdrp_planner.ros.planner.order_listener import order_listener
from pdrp_planner.ros.planner.outputs import Outputs, summary
from pdrp_planner.ros.running import WALL_CLOCK, now_s, outcome
from pdrp_planner.ros.sighting_listener import SightingListener
from pdrp_planner.ros.simulated_clock import Acknowledger
from pdrp_planner.ros.status_listener import StatusListener
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers.search import Progress
from pdrp_planner.traffic.status import DroneStatus

SUPERSEDED = "A newer area, fleet or goal took its place."


class LivePlanner:
    def __init__(
        self, node: Node, settings: PlannerSettings, diagnostics: Diagnostics, outputs: Outputs, opened: ExitStack
    ) -> None:
        self._node, self._settings, self._diagnostics, self._outputs = node, settings, diagnostics, outputs
        self._acknowledger = Acknowledger(node)
        self._life_cycle = LifeCycle(settings, lambda: now_s(node), self._on_plan, self._on_replan_failure)
        opened.callback(self._life_cycle.close)
        self._listener = StatusListener(node, diagnostics, self._on_status)
        self._change_log = ChangeLog(node, diagnostics)
        self._reported: Future[Plan] | None = None
        self._plan_sources: dict[str, Client] = {}

        described = read_scenario(self._settings.scenario) if self._settings.scenario else None
        if described:
            self._refuse_what_ros_cannot_time(described[0])
        if self._life_cycle.start(described):
            self._diagnostics.ok("journal", f"Resumed the operation in {Path(self._settings.journal)}.")
        elif not described:
            self._diagnostics.ok("plan", "Waiting for pdrp/area and pdrp/fleet.")
        if described:
            self._tell_described(*described)

        topics.AREA.subscribe(node, self._on_area)
        topics.FLEET.subscribe(node, self._on_fleet)
        topics.PEOPLE.subscribe_to_any(node, self._on_people, depth=1)
        topics.ORDER_LOG.subscribe(node, order_listener(diagnostics, self._life_cycle.keep_order))
        SightingListener(node, self._diagnostics, self._life_cycle)
        awaiting = ReentrantCallbackGroup()
        node.create_service(
            srv.Replan, topics.REPLAN_SERVICE, self._on_replan, qos_profile=topics.EVENTS, callback_group=awaiting
        )
        node.create_service(Trigger, topics.END_SERVICE, self._on_end, callback_group=awaiting)
        OrderRelay(node, topics.ORDER_SERVICE, lambda: plan.pads if (plan := self._life_cycle.plan) else ())
        server = ActionServer(
            node,
            action.Plan,
            topics.PLAN_ACTION,
            self._on_goal,
            callback_group=awaiting,
            cancel_callback=lambda goal: CancelResponse.ACCEPT,
        )
        opened.callback(server.destroy)
        node.create_timer(0.5, self._on_time)
        node.create_timer(0.1, self._acknowledge, clock=WALL_CLOCK)
        node.create_timer(1.0, self._tell_state, clock=WALL_CLOCK)

    def _on_area(self, message: msg.Area) -> None:
        try:
            self._describe(area=read_area(message))
        except InputError as error:
            self._diagnostics.error("area", str(error))

    def _on_fleet(self, message: msg.Fleet) -> None:
        try:
            self._describe(fleet=read_fleet(message))
        except InputError as error:
            self._diagnostics.error("fleet", str(error))

    def _on_people(self, message: msg.People) -> None:
        try:
            self._life_cycle.hear_people(read_people(message))
        except InputError as error:
            self._diagnostics.error("people", str(error))
        else:
            self._diagnostics.forget("people")

    def _describe(self, area: SearchArea | None = None, fleet: Fleet | None = None) -> None:
        if area:
            self._refuse_what_ros_cannot_time(area)
        self._life_cycle.describe(area, fleet)
        self._tell_described(area, fleet)

    def _refuse_what_ros_cannot_time(self, area: SearchArea) -> None:
        fields.time_message(
            area.start_time or datetime.now(timezone.utc), area.horizon_s + self._settings.start_delay_s
        )

    def _tell_described(self, area: SearchArea | None, fleet: Fleet | None) -> None:
        if area:
            self._diagnostics.ok("area", f"The area '{area.name}' has {len(area.cells):,} cells.")
            for warning in area.warnings:
                self._node.get_logger().warning(warning)
        if fleet:
            self._listener.follow(drone.name for drone in fleet.drones)
            self._diagnostics.ok("fleet", f"The fleet is {', '.join(drone.name for drone in fleet.drones)}.")
        if (planning := self._life_cycle.planning) and planning is not self._reported:
            self._report_when_done(planning)
            self._node.get_logger().info("Planning.")

    def _report_when_done(self, planning: "Future[Plan]") -> None:
        self._reported = planning
        planning.add_done_callback(self._report)

    def _on_status(self, status: DroneStatus) -> None:
        self._life_cycle.hear(status)
        self._diagnostics.alerts(status)
        if (operation := self._life_cycle.operation) and operation.lacks_revision_of(status):
            if status.drone not in self._plan_sources:
                self._plan_sources[status.drone] = self._node.create_client(srv.GetPlan, f"{status.drone}/get_plan")
            if (source := self._plan_sources[status.drone]).service_is_ready():
                source.call_async(srv.GetPlan.Request()).add_done_callback(self._adopt)

    def _adopt(self, call: "Future[srv.GetPlan.Response]") -> None:
        try:
            for document in call.result().plan:
                self._life_cycle.adopt(read_document(document))
        except InputError as error:
            self._diagnostics.error("plan", str(error))

    def _report(self, planning: "Future[Plan]") -> None:
        """Whatever goes wrong in the worker, the node lives and the last good plan stands."""
        error = None if planning.cancelled() else planning.exception()
        if isinstance(error, InputError):
            self._diagnostics.error("plan", str(error))
        elif error and not isinstance(error, CancelledError):
            self._node.get_logger().error("".join(traceback.format_exception(error)))
            self._diagnostics.error("plan", f"Planning failed: {error!r}")

    def _on_plan(self, plan: Plan) -> None:
        assert self._life_cycle.operation is not None
        cause = self._life_cycle.operation.cause
        self._change_log.revision(self._outputs.plan(plan), cause)
        self._diagnostics.forget("replan")

    def _on_replan_failure(self, reason: str) -> None:
        self._diagnostics.error("replan", reason)

    async def _on_replan(self, request: srv.Replan.Request, response: srv.Replan.Response) -> srv.Replan.Response:
        asked = []
        try:
            changes = read_changes(request, start=plan.start_time if (plan := self._life_cycle.plan) else None)
            asked.append(changes)
            if not 0 <= request.time_limit_s < math.inf:
                raise InputError(f"pdrp/replan: time_limit_s is {request.time_limit_s}. Give seconds, or 0.")
            # Facts do not wait for a fresh plan, since the old one could launch against them meanwhile.
            is_urgent = self._life_cycle.takes_requests and changes == changes.facts != Changes()
            while not is_urgent and (planning := self._life_cycle.planning) and not planning.done():
                with suppress(Exception):  # reported by whoever asked for that plan
                    await outcome(self._node, planning)
            reply = await outcome(self._node, self._life_cycle.replan(changes, request.time_limit_s or None))
            response.success, response.message, response.revision = reply.success, reply.message, reply.revision
        except InputError as error:
            plan = self._life_cycle.plan
            response.message, response.revision = str(error), plan.revision if plan else 0
        if not response.success:
            self._diagnostics.warn("replan", f"Refused a replan: {response.message}")
            self._change_log.refusal(asked, response.message)
        return response

    async def _on_end(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            plan = await outcome(self._node, self._life_cycle.end())
            response.success, response.message = True, f"Operation {plan.plan_id} has ended."
        except InputError as error:
            response.message = str(error)
        return response

    async def _on_goal(self, handle: ServerGoalHandle) -> action.Plan.Result:
        def tell(progress: Progress) -> None:
            handle.publish_feedback(action.Plan.Feedback(**{k: float(v) for k, v in progress._asdict().items()}))

        goal = handle.request
        try:
            search = self._settings.search(
                goal.time_limit_s, goal.iterations, fields.read_optional(goal.seed), goal.algorithm
            )
            planning = self._life_cycle.plan_afresh(
                replace(search, cancelled=lambda: handle.is_cancel_requested, on_progress=tell)
            )
            self._report_when_done(planning)
            plan = await outcome(self._node, planning)
        except Exception as error:  # the client hears of any failure
            handle.abort()
            return action.Plan.Result(message=SUPERSEDED if isinstance(error, CancelledError) else str(error))
        (handle.canceled if handle.is_cancel_requested else handle.succeed)()
        return action.Plan.Result(
            success=True,
            message=summary(plan),
            plan_id=plan.plan_id,
            revision=plan.revision,
            expected_found=float(plan.expected_found),
            upper_bound=float(plan.upper_bound),
            total_targets=float(plan.total_targets),
        )

    def _on_time(self) -> None:
        self._life_cycle.replan_if_due()
        self._acknowledge()

    def _acknowledge(self) -> None:
        if plan := self._life_cycle.plan:
            self._listener.follow(drone.name for drone in plan.fleet.drones)
        self._acknowledger.done(busy=self._life_cycle.busy)

    def _tell_state(self) -> None:
        stamp = self._node.get_clock().now().to_msg()
        self._outputs.state(self._life_cycle.operation, self._life_cycle.now_s, stamp, self._listener.latest.values())
