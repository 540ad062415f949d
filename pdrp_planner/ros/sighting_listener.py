"""Hear `pdrp/sightings` for the planner, and say why one is refused."""

from rclpy.node import Node

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.changes import read_sighting
from pdrp_planner.ros.repeated_trouble import TELL_EVERY_S, RepeatedTrouble
from pdrp_planner.ros.running import WALL_CLOCK


class SightingListener:
    """A flood of refusals is told once a second, as one trouble."""

    def __init__(self, node: Node, diagnostics: Diagnostics, life_cycle: LifeCycle) -> None:
        self._life_cycle, self._trouble = life_cycle, RepeatedTrouble(diagnostics, "sightings")
        self._refused = 0
        topics.SIGHTINGS.subscribe(node, self._on_sighting)
        node.create_timer(TELL_EVERY_S, lambda: self._trouble.tell(refused=self._refused), clock=WALL_CLOCK)

    def _on_sighting(self, message: msg.Sighting) -> None:
        plan = self._life_cycle.plan
        try:
            self._life_cycle.hear_sighting(read_sighting(message, plan.start_time if plan else None))
        except InputError as error:
            self._refused += 1
            self._trouble.count += 1
            count = self._trouble.count
            what = "Refused a sighting" if count == 1 else f"Refused {count:,} sightings. The last"
            self._trouble.untold = f"{what}: {error}"
