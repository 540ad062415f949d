"""Each topic's name, type and quality of service, said once. Names are relative, so a namespace moves them all."""

from collections.abc import Callable
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo
from visualization_msgs.msg import MarkerArray

from pdrp_planner.msg import (
    Area,
    Boxes,
    ChangeRecord,
    ClockAck,
    DroneStatus,
    Fleet,
    LockSchedule,
    Mission,
    Operation,
    OrderRecord,
    People,
    PicturePose,
    PlanDocument,
    Sighting,
    Tally,
)

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
TELEMETRY = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
EVENTS = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE)
SENSED = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For listening to other people's nodes. It matches any publisher."""
HISTORY = QoSProfile(depth=500, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECENT = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For large messages, of which a recorder must miss none."""


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile

    def of(self, drone: str) -> "Topic":
        return self._replace(name=f"{drone}/{self.name}")

    def publisher(self, node: Node) -> Publisher:
        # The default handlers only warn of mismatched QoS, and each one slows every turn of the executor.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        return node.create_publisher(self.type, self.name, self.qos, event_callbacks=quiet)

    def subscribe(self, node: Node, callback: Callable[[Any], Any]) -> Subscription:
        events = SubscriptionEventCallbacks(use_default_callbacks=self in (AREA, FLEET))
        return node.create_subscription(self.type, self.name, callback, self.qos, event_callbacks=events)

    def subscribe_to_any(self, node: Node, callback: Callable[[Any], Any], depth: int) -> None:
        """Hear publishers that latch, with what they sent before, and those that do not. A message may come twice."""
        for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
            qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=durability)
            self._replace(qos=qos).subscribe(node, callback)


AREA = Topic("pdrp/area", Area, LATCHED)
FLEET = Topic("pdrp/fleet", Fleet, LATCHED)
PEOPLE = Topic("pdrp/people", People, LATCHED)
DOCUMENT = Topic("pdrp/plan_document", PlanDocument, LATCHED)
OPERATION = Topic("pdrp/operation", Operation, LATCHED)
TALLY = Topic("pdrp/tally", Tally, LATCHED)
SIGHTINGS = Topic("pdrp/sightings", Sighting, EVENTS)
ORDER_LOG = Topic("pdrp/order_log", OrderRecord, HISTORY)
CHANGE_LOG = Topic("pdrp/change_log", ChangeRecord, RECENT)
LOCKS = Topic("pdrp/locks", LockSchedule, LATCHED)
HEATMAP = Topic("pdrp/heatmap", OccupancyGrid, LATCHED)
MARKERS = Topic("pdrp/markers", MarkerArray, LATCHED)
DRONE_MARKERS = Topic("pdrp/drone_markers", MarkerArray, EVENTS)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, EVENTS)
CLOCK = Topic("/clock", Clock, EVENTS)
CLOCK_ACK = Topic("pdrp/clock_ack", ClockAck, EVENTS)

# One for each drone: use `.of(drone)`.
MISSION = Topic("mission", Mission, LATCHED)
PATH = Topic("path", Path, LATCHED)
STATUS = Topic("status", DroneStatus, TELEMETRY)
ORDERS_HEARD = Topic("order_log", OrderRecord, HISTORY)
PICTURE_POSE = Topic("picture_pose", PicturePose, EVENTS)
CAMERA_INFO = Topic("camera_info", CameraInfo, TELEMETRY)
BOXES = Topic("boxes", Boxes, EVENTS)

PLAN_ACTION = "pdrp/plan"
REPLAN_SERVICE = "pdrp/replan"
END_SERVICE = "pdrp/end"
ORDER_SERVICE = "pdrp/order"
