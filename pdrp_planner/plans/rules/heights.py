"""The rule `terrain` for one trip. No replan changes the ground, so it covers what has been flown too."""

from collections.abc import Iterator

import numpy as np

from pdrp_planner.plans.camera_limits import lowest_pictures_m
from pdrp_planner.plans.rules.flight import SAME_SPOT_M, CheckedTrip
from pdrp_planner.problem.network import Floats

HEIGHT_SLACK_M = 0.9
GROUND_STEP_M = 1.0
MOST_STEPS = 100_000
"""On one leg."""


def broken(flight: CheckedTrip) -> Iterator[str]:
    area, safety, xyz = flight.plan.area, flight.plan.area.safety, flight.path.xyz
    lengths_m = np.hypot(*np.diff(xyz[:, :2], axis=0).T)
    steps = np.clip(np.ceil(lengths_m / GROUND_STEP_M), 1, MOST_STEPS if area.terrain else 1)
    knots = np.append(0, np.cumsum(steps)).astype(int)
    points = flight.path.at_places(np.interp(np.arange(knots[-1] + 1), knots, np.arange(len(xyz))))
    ground_m = area.terrain.height_amsl_m(*area.frame.lat_lon(points[:, :2]).T) if area.terrain else flight.pad[2]
    heights_m = points[:, 2] - ground_m
    if np.isnan(heights_m).any():
        yield "flies where the terrain has no height"
        return

    # A drone cannot help where it starts. Over that spot and over its pad it may be low, on its way up or down.
    leaves, arrives = _last_on_the_spot(xyz), len(xyz) - 1 - _last_on_the_spot(xyz[::-1])
    floors_m = np.full(len(points), float(safety.min_height_m))
    if leaves < arrives:
        floors_m[: knots[leaves]] = min(heights_m[0], safety.min_height_m)
    floors_m[knots[arrives] + 1 if leaves < arrives else 0 :] = heights_m[-1]
    if (too_low := heights_m < floors_m - HEIGHT_SLACK_M).any():
        yield f"comes down to {heights_m[too_low].min():.0f} m above the ground"
    if (highest_m := heights_m[knots[min(leaves, 1)] :].max()) > safety.max_height_m + HEIGHT_SLACK_M:
        yield f"climbs to {highest_m:.0f} m above the ground"
    camera_m = lowest_pictures_m(area, flight.drone)
    if (heights_m[knots][[w.scans > 0 for w in flight.trip.waypoints]] < camera_m - 0.1).any():
        yield "scans from below the camera's height"
    lowest_m = np.minimum(np.minimum.reduceat(heights_m[:-1], knots[:-1]), heights_m[knots[1:]])
    if (lowest_m[[w.pictures for w in flight.trip.waypoints[1:]]] < camera_m - HEIGHT_SLACK_M).any():
        yield "takes pictures from below the camera's height"


def _last_on_the_spot(xyz: Floats) -> int:
    """The last waypoint before the path first leaves the spot where it starts."""
    on_the_spot = np.hypot(*(xyz[:, :2] - xyz[0, :2]).T) < SAME_SPOT_M
    return int(np.cumprod(on_the_spot).sum()) - 1
