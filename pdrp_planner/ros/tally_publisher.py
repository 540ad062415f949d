"""Keep `pdrp/tally` up to date, in a thread of its own so that no request waits for it."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from rclpy.node import Node

import pdrp_planner.msg as msg
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.messages.fields import map_header

BUSY_SHARE = 0.02
"""Of a processor, at most, between revisions. A large map's tally is so told less often."""


class TallyPublisher:
    def __init__(self, node: Node) -> None:
        self._node, self._publisher = node, topics.TALLY.publisher(node)
        self._worker = ThreadPoolExecutor(1, "tally")
        self._working: Future[None] | None = None
        self._told: Plan | None = None
        self._next_s = 0.0

    def update(self, operation: Coordinator) -> None:
        """Call it about once a second."""
        is_due = operation.plan is not self._told or time.monotonic() >= self._next_s
        if is_due and (self._working is None or self._working.done()):
            self._told, self._working = operation.plan, self._worker.submit(self._publish, operation)
            self._working.add_done_callback(self._report)

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _publish(self, operation: Coordinator) -> None:
        began_s, plan = time.thread_time(), operation.as_reported()
        header = map_header(self._node.get_clock().now().to_msg())
        tally = msg.Tally(header=header, plan_id=plan.plan_id, revision=plan.revision, **plan.tally._asdict())
        self._publisher.publish(tally)
        self._next_s = time.monotonic() + (time.thread_time() - began_s) / BUSY_SHARE

    def _report(self, working: "Future[None]") -> None:
        if not working.cancelled() and (error := working.exception()):
            self._node.get_logger().error(f"The tally was not published: {error!r}")
