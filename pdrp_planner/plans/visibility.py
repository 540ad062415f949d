"""From the space that is free to fly in to the walls, corners and sight lines that detours are made of."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.detours import crosses_wall
from pdrp_planner.problem.network import NO_OBSTACLES, Floats, Ints, Obstacles

CORNER_GAP_M = 0.05
"""Corners stand this far off the walls, so that a way along a wall does not touch it."""
WALLS_A_RUN = 16
_POINTS_AT_ONCE = 4096


def corners_of(free: shapely.Geometry) -> Floats:
    """As `Obstacles.corners`: the vertices that jut into the free space, since shortest ways turn only there."""
    corners = [np.empty((0, 6))]
    for ring in _rings(shapely.orient_polygons(free.buffer(-CORNER_GAP_M, join_style="mitre"))):
        here, before, after = ring[:-1], np.roll(ring[:-1], 1, axis=0), ring[1:]
        (ax, ay), (bx, by) = (here - before).T, (after - here).T
        corners.append(np.hstack([here, before, after])[ax * by - ay * bx < 0])
    return np.concatenate(corners)


def obstacles_of(free: shapely.Geometry) -> Obstacles:
    """For no nodes yet."""
    sides = [np.hstack([ring[:-1], ring[1:]]) for ring in _rings(free)]
    runs = [walls[k : k + WALLS_A_RUN] for walls in sides for k in range(0, len(walls), WALLS_A_RUN)]
    boxes = [(*run.reshape(-1, 2).min(axis=0), *run.reshape(-1, 2).max(axis=0)) for run in runs]
    corners = corners_of(free)
    obstacles = NO_OBSTACLES._replace(
        walls=np.concatenate([np.empty((0, 4)), *runs]),
        run_start=np.cumsum([0, *map(len, runs)], dtype=np.int64),
        run_box=np.array(boxes, float).reshape(-1, 4),
        corners=corners,
    )
    if not len(corners):
        return obstacles
    one, other = _sight_lines(obstacles, np.ascontiguousarray(corners[:, :2]))
    mutual = np.isin(one * len(corners) + other, other * len(corners) + one) & (one != other)
    one, other = one[mutual], other[mutual]
    lengths = np.hypot(*(corners[one, :2] - corners[other, :2]).T) + 1e-9
    graph = csr_array((lengths, (one.astype(np.int32), other.astype(np.int32))), shape=(len(corners), len(corners)))
    distance, before = dijkstra(graph, return_predecessors=True)
    return obstacles._replace(corner_distance=distance, corner_before=before.astype(np.int32))


def with_nodes(obstacles: Obstacles, xy: Floats) -> Obstacles:
    node, corner = _sight_lines(obstacles, xy)
    walls = shapely.STRtree(shapely.linestrings(obstacles.walls.reshape(-1, 2, 2)))
    return obstacles._replace(
        sight_start=np.searchsorted(node, np.arange(len(xy) + 1)).astype(np.int64),
        sight_corner=corner.astype(np.int32),
        clearance=walls.query_nearest(shapely.points(xy), return_distance=True, all_matches=False)[1],
    )


def _rings(shape: shapely.Geometry) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]


def _sight_lines(obstacles: Obstacles, xy: Floats) -> tuple[Ints, Ints]:
    """Pairs of a point and a corner that a way from it could turn at, by point."""
    points, corners = [], []
    for first in range(0, len(xy), _POINTS_AT_ONCE):
        batch = xy[first : first + _POINTS_AT_ONCE]
        seen = np.zeros((len(batch), len(obstacles.corners)), bool)
        _look(obstacles, batch, seen)
        point, corner = np.nonzero(seen)
        points.append((point + first).astype(np.int32))
        corners.append(corner.astype(np.int32))
    return np.concatenate(points, dtype=np.int64), np.concatenate(corners, dtype=np.int64)


@kernel
def _look(obstacles: Obstacles, xy: Floats, seen: NDArray[np.bool_]) -> None:
    corners = obstacles.corners
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        for k in range(len(corners)):
            dx, dy = corners[k, 0] - x, corners[k, 1] - y
            before = dx * (corners[k, 3] - corners[k, 1]) - dy * (corners[k, 2] - corners[k, 0])
            after = dx * (corners[k, 5] - corners[k, 1]) - dy * (corners[k, 4] - corners[k, 0])
            grazes = before * after >= 0 or min(abs(before), abs(after)) < 1e-5
            seen[point, k] = grazes and not crosses_wall(obstacles, x, y, corners[k, 0], corners[k, 1])
