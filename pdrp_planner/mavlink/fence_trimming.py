"""Give a region fewer corners, only ever by cutting pieces off it."""

from collections.abc import Callable

import numpy as np
import shapely

from pdrp_planner.problem.network import Floats

MAX_ROUNDS = 60
STRAIGHT_M = 1e-4
"""A vertex this close to the line through its neighbours is no corner."""
LONGEST_CUT_M = 50_000.0


def part_holding(region: shapely.Geometry, kept: shapely.Geometry) -> shapely.Polygon | None:
    """The polygon of `region` that covers `kept`."""
    parts = shapely.get_parts(region)
    return next((part for part in parts[shapely.covers(parts, kept)] if isinstance(part, shapely.Polygon)), None)


def trimmed(
    region: shapely.Polygon, path: shapely.Geometry, clearance_m: float, excess: Callable[[shapely.Polygon], int]
) -> shapely.Polygon | None:
    """Cut off the smallest triangles that stay `clearance_m` from `path`, until `excess` counts no corner too many."""
    shapely.prepare(path)
    for _ in range(MAX_ROUNDS):
        too_many = excess(region)
        if too_many <= 0:
            return region
        cuts = _smallest_cuts(region, path, clearance_m, 1 + too_many // 2)
        if not len(cuts):
            return None
        rest = part_holding(region.difference(shapely.union_all(cuts)).simplify(STRAIGHT_M), path)
        if rest is None:
            return None
        region = rest
    return None


def _smallest_cuts(region: shapely.Polygon, path: shapely.Geometry, clearance_m: float, count: int) -> np.ndarray:
    """Up to `count` triangles, no two of which move the same corner."""
    rings = [np.array(ring.coords)[:-1] for ring in shapely.get_rings(shapely.geometry.polygon.orient(region))]
    starts = np.cumsum([0, *map(len, rings[:-1])])
    corners = np.concatenate(rings)
    neighbours = np.concatenate(
        [
            start + (np.arange(len(ring))[:, None] + [-1, 0, 1, 2]) % len(ring)
            for start, ring in zip(starts, rings, strict=True)
        ]
    )
    points, usable = _cut_at_each_corner(corners[neighbours])
    neighbours, triangles = neighbours[usable], shapely.polygons(points[usable])
    clear = np.flatnonzero(~shapely.dwithin(path, triangles, clearance_m))
    taken = np.zeros(len(corners), bool)
    chosen: list[int] = []
    for index in clear[np.argsort(shapely.area(triangles[clear]), kind="stable")][: 2 * count]:
        if len(chosen) < count and not taken[neighbours[index, 1:3]].any():
            taken[neighbours[index]] = True
            chosen.append(index)
    return triangles[chosen]


def _cut_at_each_corner(windows: Floats) -> tuple[Floats, np.ndarray]:
    """For (n, 4, 2) corners a, b, c, d with the region on their left: the triangle that saves corner b, if any.

    A convex corner is cut off. Two reflex corners become one, where the edges beside them meet.
    """
    a, b, c, d = windows.transpose(1, 0, 2)
    convex = _cross(b - a, c - b) > 0
    turn = _cross(b - a, d - c)
    meet = ~convex & (_cross(c - b, d - c) < 0) & (turn < 0)
    reach = np.divide(_cross(c - b, d - c), turn, out=np.zeros(len(turn)), where=meet)[:, None] * (b - a)
    points = np.stack([np.where(convex[:, None], a, b + reach), b, c], axis=1)
    short = np.linalg.norm(points - b[:, None], axis=2).max(axis=1) < LONGEST_CUT_M
    return points, (convex | meet) & short


def _cross(u: Floats, v: Floats) -> Floats:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
