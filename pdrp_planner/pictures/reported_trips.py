"""Which trip of an earlier revision a picture was taken on. Of such a trip only its reported looks are known."""

from collections import defaultdict

import numpy as np
import shapely

from pdrp_planner.belief.looks import Footprints, Look, Source, Stop
from pdrp_planner.pictures.flights import FLOWN_SHARE, ON_PATH_M
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.network import Floats

NEAR_M = 2 * ON_PATH_M
"""A drone cuts its corners, and strips do not."""
CARD_SHARE = 0.5
"""A trip with this share of the pictures is theirs, however few they are. They must not count on top of it."""


def reported_looks_at(plan: Plan, xy: Floats) -> list[Look | None]:
    """For the picture at each place, the nearest look of the trip that took it, if any did.

    The trip that explains the most pictures chooses first. Of equals, that is one whose card has not been read yet.
    """
    by_trip = defaultdict[str, list[Look]](list)
    for look in plan.history.looks:
        if look.source is Source.REPORTED:
            by_trip[look.trip_id].append(look)
    unread, points = {look.trip_id for look in plan.belief.looks if look.source is Source.REPORTED}, shapely.points(xy)
    near = {name: _nearest(plan, looks, points) for name, looks in by_trip.items()}
    taken: dict[int, Look] = {}
    while near:
        name = max(near, key=lambda name: (len(near[name].keys() - taken), name in unread))
        own = {row: look for row, look in near.pop(name).items() if row not in taken}
        if _share_shown(by_trip[name], list(own.values())) >= FLOWN_SHARE or len(own) >= CARD_SHARE * len(xy):
            taken |= own
    return [taken.get(row) for row in range(len(xy))]


def _nearest(plan: Plan, looks: list[Look], points: np.ndarray) -> dict[int, Look]:
    """By the row of each picture that was taken near one of the looks, which are all stops or all strips."""
    footprints = Footprints.of(plan.area.frame, looks)
    centres = shapely.points(plan.area.cells_east_north[footprints.stops[:, 0]])
    lines = shapely.linestrings(footprints.strips[:, :4].reshape(-1, 2, 2))
    rows, nearest = shapely.STRtree([*centres, *lines]).query_nearest(points, NEAR_M, all_matches=False).tolist()
    return {row: looks[k] for row, k in zip(rows, nearest, strict=True)}


def _share_shown(looks: list[Look], nearest: list[Look]) -> float:
    """Of a trip's pictures, by the look that each picture is nearest to. A stop counts as one."""
    if isinstance(looks[0].footprint, Stop):
        return len(set(nearest)) / len(looks)
    return len(nearest) / max(sum(look.footprint.pictures for look in looks), 1.0)
