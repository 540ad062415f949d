"""What a node has to say about itself: in the log when it changes, and on /diagnostics once a second (REP 107)."""

import itertools

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Header

from pdrp_planner.ros import topics
from pdrp_planner.ros.running import WALL_CLOCK
from pdrp_planner.traffic.status import DroneStatus

REFUSED_REPLAN = ("replan", DiagnosticStatus.WARN)
"""The answer to the request has told of it already."""


class Diagnostics:
    """Holds the last word on each part. Any thread may speak.

    Two values are for consoles. `occurrence` changes when a part has another trouble: with each new message, unless the
    caller gives it. `repeats` marks a warning that a drone's status or the answer to a request also holds.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parts: dict[str, DiagnosticStatus] = {}
        self._occurrences: dict[str, int] = {}
        self._count = itertools.count(1)
        self._publisher = topics.DIAGNOSTICS.publisher(node)
        node.create_timer(1.0, self._publish, clock=WALL_CLOCK)

    def ok(self, part: str, message: str, **values: object) -> None:
        if self._is_news(part, DiagnosticStatus.OK, message, values):
            self._node.get_logger().info(message)

    def warn(self, part: str, message: str, **values: object) -> None:
        if self._is_news(part, DiagnosticStatus.WARN, message, values):
            self._node.get_logger().warning(message)

    def error(self, part: str, message: str, **values: object) -> None:
        if self._is_news(part, DiagnosticStatus.ERROR, message, values):
            self._node.get_logger().error(message)

    def alerts(self, status: DroneStatus) -> None:
        if status.alerts:
            sentences = " ".join(f"{status.drone} {words}." for words in status.alerts)
            self.warn(f"{status.drone} alerts", sentences, repeats=True)
        else:
            self.forget(f"{status.drone} alerts")

    def forget(self, part: str) -> None:
        self._parts.pop(part, None)

    def _is_news(self, part: str, level: bytes, message: str, values: dict[str, object]) -> bool:
        earlier = self._parts.get(part)
        is_news = earlier is None or (earlier.level, earlier.message) != (level, message)
        if is_news:
            self._occurrences[part] = next(self._count)
        values = {"occurrence": self._occurrences[part], "repeats": (part, level) == REFUSED_REPLAN} | values
        self._parts[part] = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_name()}: {part}",
            message=message,
            hardware_id=self._node.get_fully_qualified_name(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        return is_news

    def _publish(self) -> None:
        header = Header(stamp=self._node.get_clock().now().to_msg())
        self._publisher.publish(DiagnosticArray(header=header, status=list(self._parts.values())))
