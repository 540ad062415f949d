"""All that the planner node tells of an operation, whether it runs it or replays it."""

from collections.abc import Iterable

from builtin_interfaces.msg import Time
from rclpy.node import Node

import pdrp_planner.msg as msg
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.stages import Stage
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages import fields
from pdrp_planner.ros.messages.plan import operation_message
from pdrp_planner.ros.messages.visuals import drone_markers_message
from pdrp_planner.ros.plan_publisher import PlanPublisher
from pdrp_planner.ros.tally_publisher import TallyPublisher
from pdrp_planner.traffic.status import DroneStatus


class Outputs:
    def __init__(self, node: Node, diagnostics: Diagnostics) -> None:
        self._node, self._diagnostics = node, diagnostics
        self._plans, self._tally = PlanPublisher(node), TallyPublisher(node)
        self._drone_markers = topics.DRONE_MARKERS.publisher(node)
        self._operation = topics.OPERATION.publisher(node)

    def plan(self, plan: Plan) -> msg.PlanDocument:
        document = self._plans.publish(plan)
        self._diagnostics.ok(
            "plan",
            summary(plan),
            plan_id=plan.plan_id,
            revision=plan.revision,
            expected_found=plan.expected_found,
            upper_bound=plan.upper_bound,
            total_targets=plan.total_targets,
        )
        for note in plan.notes:
            self._node.get_logger().info(note)
        return document

    def state(self, operation: Coordinator | None, now_s: float, stamp: Time, statuses: Iterable[DroneStatus]) -> None:
        """Call it once a second. `now_s` is `stamp`, counted from the start of the operation."""
        plan = operation.plan if operation else None
        state = operation_message(plan, operation.stage(now_s) if operation else Stage.WAITING)
        state.header = fields.map_header(stamp)
        self._operation.publish(state)  # Even unchanged, since it is how a console knows that the planner lives.
        if operation:
            self._tally.update(operation)
        if operation and operation.journal_failure:
            self._diagnostics.error("disk", operation.journal_failure)
        else:
            self._diagnostics.forget("disk")
        if operation and (alerts := operation.alerts(now_s)):
            self._diagnostics.warn("alerts", " ".join(alerts))
        else:
            self._diagnostics.forget("alerts")
        if plan and self._drone_markers.get_subscription_count():
            self._drone_markers.publish(drone_markers_message(plan, statuses, stamp))

    def close(self) -> None:
        self._tally.close()
        self._plans.close()


def summary(plan: Plan) -> str:
    return (
        f"Revision {plan.revision} has {len(plan.trips)} trips, and expects to find "
        f"{plan.expected_found:,.6g} of {plan.total_targets:,.6g} targets."
    )
