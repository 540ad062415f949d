"""Put a plan on its topics."""

from concurrent.futures import Future, ThreadPoolExecutor

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.publisher import Publisher

import pdrp_planner.msg as msg
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.messages.plan import document_message, locks_message, mission_messages
from pdrp_planner.ros.messages.visuals import heatmap_message, markers_message, path_message


class PlanPublisher:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._drones: dict[str, None] = {}
        self._publishers: dict[str, Publisher] = {}
        self._painter = ThreadPoolExecutor(1, "pictures")
        self._drawing: Future[None] = Future()
        for topic in (topics.DOCUMENT, topics.LOCKS, topics.HEATMAP, topics.MARKERS):
            self._publisher(topic)

    def publish(self, plan: Plan) -> msg.PlanDocument:
        """Return the document as sent. Every drone that ever had a mission gets one, so a dropped drone's is empty.

        The pictures follow from another thread, so that no reply waits for them.
        """
        stamp = self._node.get_clock().now().to_msg()
        self._drones |= dict.fromkeys(drone.name for drone in plan.fleet.drones)
        document = document_message(plan, stamp)
        self._publisher(topics.DOCUMENT).publish(document)
        missions = mission_messages(plan, self._drones, stamp)
        for mission in missions:
            self._publisher(topics.MISSION.of(mission.drone)).publish(mission)
        self._publisher(topics.LOCKS).publish(locks_message(plan, stamp))
        self._drawing.cancel()
        self._drawing = self._painter.submit(self._draw, plan, missions, stamp)
        self._drawing.add_done_callback(self._report)
        return document

    def close(self) -> None:
        self._painter.shutdown(cancel_futures=True)

    def _report(self, drawing: "Future[None]") -> None:
        if not drawing.cancelled() and (error := drawing.exception()):
            self._node.get_logger().error(f"The plan was published, but not its pictures: {error!r}")

    def _draw(self, plan: Plan, missions: list[msg.Mission], stamp: Time) -> None:
        for mission in missions:
            self._publisher(topics.PATH.of(mission.drone)).publish(path_message(mission))
        self._publisher(topics.HEATMAP).publish(heatmap_message(plan, stamp))
        self._publisher(topics.MARKERS).publish(markers_message(plan, stamp))

    def _publisher(self, topic: topics.Topic) -> Publisher:
        if topic.name not in self._publishers:
            self._publishers[topic.name] = topic.publisher(self._node)
        return self._publishers[topic.name]
