"""The way of one drone to its closer looks, and home from the last."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.planning.pathfinder import Mark, Pathfinder
from pdrp_planner.planning.start_state import Visit
from pdrp_planner.problem.network import Floats


def visiting_track(finder: Pathfinder, start: Floats, visits: Sequence[Visit]) -> list[Mark]:
    """From `start`, which is in free space, round the zones and the other pads to the drone's own."""
    places = finder.airspace.area.frame.east_north([v.lat for v in visits], [v.lon for v in visits])
    network = finder.airspace.network(np.vstack([places, start, finder.network.xy[finder.home]]))
    track = replace(finder, network=network, home=len(visits) + 1).ground_track(len(visits), range(len(visits)))
    return [mark if mark.cell is None else Mark(mark.xy, visit=visits[mark.cell]) for mark in track]


def up_to_last_visit(track: Sequence[Mark]) -> tuple[Mark, ...]:
    return tuple(track[: 1 + max(index for index, mark in enumerate(track) if mark.visit)])
