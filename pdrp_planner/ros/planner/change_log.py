"""Put each revision and each refused request on `pdrp/change_log`, since no recorder sees a service."""

from collections.abc import Sequence

from rclpy.node import Node

import pdrp_planner.msg as msg
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.coordinator import Cause
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.change_record import refusal_message, revision_message

ANOTHER_PLANNER = (
    "Operation {} is being told here, and it is not this planner's. Give each planner a namespace of its own. "
    "To replay a recording, start the planner with replay:=true."
)


class ChangeLog:
    def __init__(self, node: Node, diagnostics: Diagnostics) -> None:
        self._node, self._diagnostics = node, diagnostics
        self._publisher = topics.CHANGE_LOG.publisher(node)
        self._own_operations: set[str] = set()
        topics.CHANGE_LOG._replace(qos=topics.TELEMETRY).subscribe(node, self._on_record)

    def revision(self, document: msg.PlanDocument, cause: Cause) -> None:
        self._own_operations.add(document.plan_id)
        self._publisher.publish(revision_message(document, cause))

    def refusal(self, asked: Sequence[Changes], refusal: str) -> None:
        self._publisher.publish(refusal_message(asked, refusal, self._node.get_clock().now().to_msg()))

    def _on_record(self, record: msg.ChangeRecord) -> None:
        for document in record.plan:
            if document.plan_id not in self._own_operations:
                self._diagnostics.error("another planner", ANOTHER_PLANNER.format(document.plan_id))
