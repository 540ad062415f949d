"""The planner node's inputs while it replays a recording. It serves no request and passes on no order."""

import re
from contextlib import ExitStack

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.replay import Replay
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.change_record import read_cause
from pdrp_planner.ros.messages.fields import time_message
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.ros.planner.order_listener import order_listener
from pdrp_planner.ros.planner.outputs import Outputs
from pdrp_planner.ros.running import WALL_CLOCK
from pdrp_planner.ros.status_listener import StatusListener

STATUS_TYPE = "pdrp_planner/msg/DroneStatus"
PATIENCE_S = 2.0
"""Of wall time. A status that a revision has waited for so long is not in the recording."""
QUEUE = 1000
"""Messages of one topic, since a recording may be played much faster than it was made."""


class ReplayingPlanner:
    def __init__(
        self, node: Node, settings: PlannerSettings, diagnostics: Diagnostics, outputs: Outputs, opened: ExitStack
    ) -> None:
        if settings.scenario:
            raise InputError("replay: the recording holds the area and the fleet. Leave out scenario.")
        self._node, self._diagnostics, self._outputs = node, diagnostics, outputs
        self._replay = Replay(settings, self._on_plan, lambda words: diagnostics.warn("replay", words))
        opened.callback(self._replay.close)
        statuses = topics.STATUS._replace(qos=QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT))
        self._listener = StatusListener(node, diagnostics, self._replay.hear, statuses)
        self._progress: object = None
        topics.CHANGE_LOG.subscribe_to_any(node, self._on_record, QUEUE)
        topics.ORDER_LOG.subscribe_to_any(node, order_listener(diagnostics, self._replay.keep_order), QUEUE)
        diagnostics.ok("plan", "Waiting for a recording on pdrp/change_log.")
        node.create_timer(0.2, self._follow_drones, clock=WALL_CLOCK)
        node.create_timer(PATIENCE_S, self._go_on_if_stuck, clock=WALL_CLOCK)
        node.create_timer(1.0, self._tell_state, clock=WALL_CLOCK)

    def _on_record(self, record: msg.ChangeRecord) -> None:
        try:
            for document in record.plan:
                if self._replay.lacks(document.plan_id, document.revision):
                    cause = read_cause(record)
                    self._replay.hear_revision(read_document(document), cause)
        except InputError as error:
            self._diagnostics.error("replay", str(error))

    def _on_plan(self, plan: Plan) -> None:
        self._listener.follow(plan.pads)
        self._outputs.plan(plan)

    def _follow_drones(self) -> None:
        """A player offers its topics before it starts, so no status need be missed."""
        status = re.compile(re.escape(self._node.get_namespace().rstrip("/")) + r"/(\w+)/status")
        offered = (name for name, types in self._node.get_topic_names_and_types() if STATUS_TYPE in types)
        self._listener.follow(match[1] for name in offered if (match := status.fullmatch(name)))

    def _go_on_if_stuck(self) -> None:
        waiting = self._replay.revisions_waiting
        progress = (waiting[0][0], self._replay.statuses_heard) if waiting else None
        if progress and progress == self._progress:
            self._replay.stop_waiting()
        self._progress = progress

    def _tell_state(self) -> None:
        """With the recording's time, from which a console sets its clock."""
        operation, now_s = self._replay.operation, self._replay.now_s
        stamp = time_message(operation.plan.start_time, now_s) if operation else Time()
        self._outputs.state(operation, now_s, stamp, self._listener.latest.values())
