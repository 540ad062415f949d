"""Hear `pdrp/sightings` for the planner, and say why one is refused."""

from rclpy.node import Node

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.changes import read_sighting
from pdrp_planner.ros.running import WALL_CLOCK

TELL_EVERY_S, SHOWN_FOR_S = 1.0, 30.0
PART = "sightings"


class SightingListener:
    """A flood of refusals is told once a second, as one trouble."""

    def __init__(self, node: Node, diagnostics: Diagnostics, life_cycle: LifeCycle) -> None:
        self._diagnostics, self._life_cycle = diagnostics, life_cycle
        self._refused = self._told = self._told_before = 0
        self._reason, self._quiet_s = "", 0.0
        topics.SIGHTINGS.subscribe(node, self._on_sighting)
        node.create_timer(TELL_EVERY_S, self._tell, clock=WALL_CLOCK)

    def _on_sighting(self, message: msg.Sighting) -> None:
        plan = self._life_cycle.plan
        try:
            self._life_cycle.hear_sighting(read_sighting(message, plan.start_time if plan else None))
        except InputError as error:
            self._refused, self._reason = self._refused + 1, str(error)

    def _tell(self) -> None:
        if self._refused > self._told:
            self._told, self._quiet_s = self._refused, 0.0
            count = self._refused - self._told_before
            what = "Refused a sighting" if count == 1 else f"Refused {count:,} sightings. The last"
            self._diagnostics.warn(PART, f"{what}: {self._reason}", occurrence=self._told_before, refused=self._refused)
        elif self._quiet_s < SHOWN_FOR_S:
            self._quiet_s += TELL_EVERY_S
        else:
            self._told_before = self._told
            self._diagnostics.forget(PART)
