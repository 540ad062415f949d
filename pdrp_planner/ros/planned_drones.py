"""Learn which drones an order to all must reach, also with the planner dead."""

from collections.abc import Iterable

from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future

import pdrp_planner.msg as msg
from pdrp_planner.ros import topics
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.srv import GetPlan


class PlannedDrones:
    def __init__(self, node: Node) -> None:
        self._node, self.names = node, set[str]()
        self.asking = ""
        """The drone whose bridge is yet to send its plan."""
        self._clients: dict[str, Client] = {}
        self._asked: set[str] = set()
        topics.DOCUMENT.subscribe(node, self._read)

    def ask_bridges(self, drones: Iterable[str]) -> None:
        """One at a time, until one has a plan: writing out a large one takes a bridge some time."""
        for drone in set(drones) - self._asked:
            if self.names or self.asking:
                return
            if drone not in self._clients:
                self._clients[drone] = self._node.create_client(GetPlan, f"{drone}/get_plan")
            if self._clients[drone].service_is_ready():
                self.asking = drone
                self._asked.add(drone)
                self._clients[drone].call_async(GetPlan.Request()).add_done_callback(self._on_reply)

    def _on_reply(self, call: Future) -> None:
        self.asking = ""
        for document in call.result().plan:
            self._read(document)

    def _read(self, document: msg.PlanDocument) -> None:
        self.names |= {drone.name for drone in read_document(document).fleet.drones}
