"""Hear the status of each drone of a fleet that may grow."""

from collections.abc import Callable, Iterable
from functools import partial

from rclpy.node import Node

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.status import read_status
from pdrp_planner.traffic.status import DroneStatus


class StatusListener:
    """A drone that leaves the fleet is still heard, since it may still be in the air."""

    def __init__(
        self,
        node: Node,
        diagnostics: Diagnostics,
        hear: Callable[[DroneStatus], object],
        topic: topics.Topic = topics.STATUS,
    ) -> None:
        self._node, self._diagnostics, self._hear, self._topic = node, diagnostics, hear, topic
        self._followed: set[str] = set()
        self.latest: dict[str, DroneStatus] = {}

    def follow(self, drones: Iterable[str]) -> None:
        for drone in set(drones) - self._followed:
            self._followed.add(drone)
            self._topic.of(drone).subscribe(self._node, partial(self._on_status, drone))

    def _on_status(self, drone: str, message: msg.DroneStatus) -> None:
        try:
            status = read_status(message, drone)
            self._hear(status)
        except InputError as error:
            self._diagnostics.error(f"{drone}/status", str(error))
        else:
            self.latest[drone] = status
            self._diagnostics.forget(f"{drone}/status")
