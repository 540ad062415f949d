"""Whether two drones can come too close, worked out exactly for even motion along each leg."""

import math

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.compiled import kernel
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats

ROUNDING_M = 0.005
"""Pads and layers that lie exactly the safe distance apart are separated."""


def track_of(area: SearchArea, trip: Trip) -> Floats:
    """The `TimedPath.corridor` of what is still to be flown."""
    if trip.waypoints_flown >= len(trip.waypoints):
        return np.empty((0, 5))
    return TimedPath(area.frame, trip.waypoints).corridor_after(trip.waypoints_flown)


def until(track: Floats, t_s: float) -> Floats:
    """The part of the track that is flown by then."""
    if not len(track) or track[-1, 0] <= t_s:
        return track
    last = [np.interp(t_s, track[:, 0], column) for column in track.T]
    return np.vstack([track[track[:, 0] < t_s], last]) if track[0, 0] < t_s else track[:0]


def meeting_s(
    area: SearchArea,
    one: Floats,
    other: Floats,
    margin_s: float = math.inf,
    slack_m: float = 0.0,
    height_slack_m: float = 0.0,
) -> float:
    """When `one` begins its first leg that is not separated from `other`, with clocks up to `margin_s` apart.

    Each is a `TimedPath.corridor`, or a `track` if it cuts no corner. Infinite if there is no such leg.
    `slack_m` widens the separation sideways, and `height_slack_m` in height.
    """
    safety = area.safety
    if not safety.horizontal_m or not safety.vertical_m:
        return math.inf
    level_m, height_m = safety.horizontal_m + slack_m - ROUNDING_M, safety.vertical_m + height_slack_m - ROUNDING_M
    one, other = (each if each.shape[1] == 5 else np.pad(each, ((0, 0), (0, 1))) for each in (one, other))
    return _meeting_s(one, other, float(level_m), float(height_m), float(min(margin_s, 1e12)))


@kernel
def _meeting_s(a: Floats, b: Floats, level_m: float, height_m: float, margin_s: float) -> float:
    polygon, spare = np.empty((12, 2)), np.empty((12, 2))
    for i in range(len(a) - 1):
        for j in range(len(b) - 1):
            near, apart_m = True, level_m + a[i, 4] + b[j, 4]
            reach = (margin_s, apart_m, apart_m, height_m)
            for k in range(4):
                low, high = min(a[i, k], a[i + 1, k]) - reach[k], max(a[i, k], a[i + 1, k]) + reach[k]
                if min(b[j, k], b[j + 1, k]) > high or max(b[j, k], b[j + 1, k]) < low:
                    near = False
                    break
            if not near:
                continue
            # A point (s, u) of the unit square is a place on each leg. Cut away those apart in time or in height.
            count = 4
            for corner in range(4):
                polygon[corner, 0], polygon[corner, 1] = (corner + 1) // 2 % 2, corner // 2
            for k in (0, 3):
                for sign in (1.0, -1.0):
                    slopes = (sign * (a[i + 1, k] - a[i, k]), sign * (b[j, k] - b[j + 1, k]))
                    count = _cut(polygon, count, slopes, sign * (a[i, k] - b[j, k]) - reach[k], spare)
                    polygon, spare = spare, polygon
            for corner in range(count):
                s, u = polygon[corner, 0], polygon[corner, 1]
                for k in (1, 2):
                    ours, theirs = a[i, k] + s * (a[i + 1, k] - a[i, k]), b[j, k] + u * (b[j + 1, k] - b[j, k])
                    polygon[corner, k - 1] = ours - theirs
            if _distance_from_origin(polygon, count) < apart_m:
                return float(a[i, 0])
    return np.inf


@kernel
def _cut(polygon: Floats, count: int, slopes: tuple[float, float], offset: float, kept: Floats) -> int:
    """Write to `kept` the part of a convex polygon where slopes·point + offset ≤ 0, and return its size."""
    size = 0
    for k in range(count):
        after = (k + 1) % count
        here = slopes[0] * polygon[k, 0] + slopes[1] * polygon[k, 1] + offset
        there = slopes[0] * polygon[after, 0] + slopes[1] * polygon[after, 1] + offset
        for share, wanted in ((0.0, here <= 0), (here / (here - there) if here != there else 0.0, here * there < 0)):
            if wanted and size < len(kept):
                kept[size, 0] = polygon[k, 0] + share * (polygon[after, 0] - polygon[k, 0])
                kept[size, 1] = polygon[k, 1] + share * (polygon[after, 1] - polygon[k, 1])
                size += 1
    return size


@kernel
def _distance_from_origin(polygon: Floats, count: int) -> float:
    least, inside = np.inf, False
    for k in range(count):
        x, y = polygon[k, 0], polygon[k, 1]
        next_x, next_y = polygon[(k + 1) % count, 0], polygon[(k + 1) % count, 1]
        dx, dy = next_x - x, next_y - y
        share = min(max(-(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
        least = min(least, math.sqrt((x + share * dx) ** 2 + (y + share * dy) ** 2))
        if (y > 0) != (next_y > 0) and x - y * dx / dy > 0:
            inside = not inside
    return 0.0 if inside else least
