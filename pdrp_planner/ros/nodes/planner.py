"""The planner node: area and fleet in, missions and locks out. The work is the life cycle's."""

import math
import traceback
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

import pdrp_planner.action as action
import pdrp_planner.msg as msg
import pdrp_planner.srv as srv
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.life_cycle import LifeCycle, fleet_changes
from pdrp_planner.operation.replanning.requests import Reply
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.descriptions import read_scenario, same_area
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages import fields
from pdrp_planner.ros.messages.area import read_area
from pdrp_planner.ros.messages.changes import read_changes
from pdrp_planner.ros.messages.fleet import read_fleet
from pdrp_planner.ros.messages.visuals import drone_markers_message
from pdrp_planner.ros.parameters import read_parameters
from pdrp_planner.ros.plan_publisher import PlanPublisher
from pdrp_planner.ros.running import WALL_CLOCK, now_s, outcome
from pdrp_planner.ros.simulated_clock import Acknowledger
from pdrp_planner.ros.status_listener import StatusListener
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers.search import Progress

SUPERSEDED = "A newer area, fleet or goal took its place."


class PlannerNode(Node):
    def __init__(self) -> None:
        super().__init__("pdrp_planner")
        self._settings = read_parameters(self, PlannerSettings)
        self._search = self._settings.search()
        self._diagnostics = Diagnostics(self)
        self._plans = PlanPublisher(self)
        self._acknowledger = Acknowledger(self)
        self._life_cycle = LifeCycle(self._settings, lambda: now_s(self), self._on_plan, self._on_replan_failure)
        self._listener = StatusListener(self, self._diagnostics, self._life_cycle.hear)
        self._drone_markers = topics.DRONE_MARKERS.publisher(self)

        described = read_scenario(self._settings.scenario) if self._settings.scenario else None
        if self._life_cycle.resume():
            self._diagnostics.ok("journal", f"Resumed the operation in {Path(self._settings.journal)}.")
        elif not described:
            self._diagnostics.ok("plan", "Waiting for pdrp/area and pdrp/fleet.")
        if described:
            self._describe(*described)

        topics.AREA.subscribe(self, self._on_area)
        topics.FLEET.subscribe(self, self._on_fleet)
        awaiting = ReentrantCallbackGroup()
        self.create_service(
            srv.Replan, topics.REPLAN_SERVICE, self._on_replan, qos_profile=topics.EVENTS, callback_group=awaiting
        )
        self._action = ActionServer(
            self,
            action.Plan,
            topics.PLAN_ACTION,
            self._on_goal,
            callback_group=awaiting,
            cancel_callback=lambda goal: CancelResponse.ACCEPT,
        )
        self.create_timer(0.5, self._on_time)
        self.create_timer(0.1, self._acknowledge, clock=WALL_CLOCK)
        self.create_timer(1.0, self._draw_drones, clock=WALL_CLOCK)

    def destroy_node(self) -> None:
        self._life_cycle.close()
        self._plans.close()
        self._action.destroy()
        super().destroy_node()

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

    def _describe(self, area: SearchArea | None = None, fleet: Fleet | None = None) -> None:
        """A description that says nothing new, such as a latched one after a restart, leaves the plan alone."""
        life_cycle, plan = self._life_cycle, self._life_cycle.plan
        new_area = area is not None and not (life_cycle.area and same_area(area, life_cycle.area))
        new_fleet = fleet is not None and fleet != life_cycle.fleet
        under_way = plan is not None and life_cycle.under_way
        if area:
            if new_area and under_way:
                raise InputError("The area is not that of the search under way. Change that through pdrp/replan.")
            if new_area:
                start = area.start_time or datetime.now(timezone.utc)
                fields.time_message(start, area.horizon_s + self._settings.start_delay_s)  # refuses what ROS cannot say
                life_cycle.area = area
            self._diagnostics.ok("area", f"The area '{area.name}' has {len(area.cells):,} cells.")
            for warning in area.warnings:
                self.get_logger().warning(warning)
        if fleet:
            if plan and life_cycle.fleet and new_fleet and under_way:
                self._change_fleet(fleet_changes(plan, life_cycle.fleet, fleet))
            life_cycle.fleet = fleet
            self._listener.follow(drone.name for drone in fleet.drones)
            self._diagnostics.ok("fleet", f"The fleet is {', '.join(drone.name for drone in fleet.drones)}.")
        if (new_area or new_fleet) and life_cycle.area and life_cycle.fleet and not under_way:
            life_cycle.plan_afresh(self._search).add_done_callback(self._report)
            self.get_logger().info("Planning.")

    def _change_fleet(self, changes: Changes) -> None:
        if changes != Changes():
            self._life_cycle.replan(changes).add_done_callback(self._report_fleet_change)

    def _report_fleet_change(self, reply: "Future[Reply]") -> None:
        if not reply.result().success:
            self._diagnostics.error("fleet", reply.result().message)

    def _report(self, planning: "Future[Plan]") -> None:
        """Whatever goes wrong in the worker, the node lives and the last good plan stands."""
        error = None if planning.cancelled() else planning.exception()
        if isinstance(error, InputError):
            self._diagnostics.error("plan", str(error))
        elif error and not isinstance(error, CancelledError):
            self.get_logger().error("".join(traceback.format_exception(error)))
            self._diagnostics.error("plan", f"Planning failed: {error!r}")

    def _on_plan(self, plan: Plan) -> None:
        self._plans.publish(plan)
        self._diagnostics.forget("replan")
        self._diagnostics.ok(
            "plan",
            _summary(plan),
            plan_id=plan.plan_id,
            revision=plan.revision,
            expected_found=plan.expected_found,
            upper_bound=plan.upper_bound,
            total_targets=plan.total_targets,
        )
        for note in plan.notes:
            self.get_logger().info(note)

    def _on_replan_failure(self, reason: str) -> None:
        self._diagnostics.error("replan", reason)

    async def _on_replan(self, request: srv.Replan.Request, response: srv.Replan.Response) -> srv.Replan.Response:
        try:
            changes = read_changes(request)
            if not 0 <= request.time_limit_s < math.inf:
                raise InputError(f"pdrp/replan: time_limit_s is {request.time_limit_s}. Give seconds, or 0.")
            while (planning := self._life_cycle.planning) and not planning.done():
                with suppress(Exception):  # reported by whoever asked for that plan
                    await outcome(self, planning)
            reply = await outcome(self, self._life_cycle.replan(changes, request.time_limit_s or None))
            response.success, response.message, response.revision = reply.success, reply.message, reply.revision
        except InputError as error:
            plan = self._life_cycle.plan
            response.message, response.revision = str(error), plan.revision if plan else 0
        if not response.success:
            self._diagnostics.warn("replan", f"Refused a replan: {response.message}")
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
            planning.add_done_callback(self._report)
            plan = await outcome(self, planning)
        except Exception as error:  # the client hears of any failure
            handle.abort()
            return action.Plan.Result(message=SUPERSEDED if isinstance(error, CancelledError) else str(error))
        (handle.canceled if handle.is_cancel_requested else handle.succeed)()
        return action.Plan.Result(
            success=True,
            message=_summary(plan),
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

    def _draw_drones(self) -> None:
        if (plan := self._life_cycle.plan) and self._drone_markers.get_subscription_count():
            stamp = self.get_clock().now().to_msg()
            self._drone_markers.publish(drone_markers_message(plan, self._listener.latest.values(), stamp))


def _summary(plan: Plan) -> str:
    return (
        f"Revision {plan.revision} has {len(plan.trips)} trips, and expects to find "
        f"{plan.expected_found:,.6g} of {plan.total_targets:,.6g} targets."
    )
