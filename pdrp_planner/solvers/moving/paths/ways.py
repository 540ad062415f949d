"""Extend a draft to a point, round whatever zones lie between."""

import math

import numpy as np

from pdrp_planner.problem.detours import crosses_wall, turns_in_range
from pdrp_planner.problem.legs import motion_in
from pdrp_planner.problem.network import Obstacles
from pdrp_planner.solvers.kernels import inner_kernel, small_kernel, whole
from pdrp_planner.solvers.moving.paths.arrays import DETOUR, Paths, World
from pdrp_planner.solvers.moving.paths.edits import add

MOST_SEEN = 64
"""The most corners of zones that are tried as the last turn of a way."""


@inner_kernel
def add_way_to(world: World, paths: Paths, x: float, y: float) -> bool:
    """Add to draft 0 the corners of the shortest way in range from its last point to (x, y), if there is one."""
    obstacles, edit = world.obstacles, paths.edits[0]
    ax, ay = paths.drafts[0, edit["count"] - 1]["x"], paths.drafts[0, edit["count"] - 1]["y"]
    if not crosses_wall(obstacles, ax, ay, x, y):
        return True
    count = 0
    corners, seen = obstacles.corners, paths.strips  # The strips are not in use while a draft is written.
    for k in range(len(corners)):
        if count < min(MOST_SEEN, len(seen)) and _can_turn_at(obstacles, k, x, y):
            seen[count, 0], seen[count, 1] = k, math.hypot(corners[k, 0] - x, corners[k, 1] - y)
            count += 1
    best, corner, last, motion = np.inf, -1, -1, motion_in(paths.trips[edit["slot"]])
    for k in range(len(corners) if count else 0):
        if _can_turn_at(obstacles, k, ax, ay):
            out = math.hypot(corners[k, 0] - ax, corners[k, 1] - ay)
            for row in range(count):
                other = whole(seen[row, 0])
                length = out + obstacles.corner_distance[k, other] + seen[row, 1]
                if length < best and turns_in_range(obstacles, motion, k, other):
                    best, corner, last = length, k, other
    while corner >= 0 and edit["count"] < paths.points.shape[1]:
        add(paths, 0, corners[corner, 0], corners[corner, 1], 1.0, 0.0)
        added = paths.drafts[0, edit["count"] - 1]
        added["source"], added["room"] = DETOUR, 0.0
        corner = -1 if corner == last else whole(obstacles.corner_before[last, corner])
    return bool(best < np.inf and corner < 0)


@small_kernel
def _can_turn_at(obstacles: Obstacles, k: int, x: float, y: float) -> bool:
    corners = obstacles.corners
    dx, dy = corners[k, 0] - x, corners[k, 1] - y
    before = dx * (corners[k, 3] - corners[k, 1]) - dy * (corners[k, 2] - corners[k, 0])
    after = dx * (corners[k, 5] - corners[k, 1]) - dy * (corners[k, 4] - corners[k, 0])
    grazes = before * after >= 0 or min(abs(before), abs(after)) < 1e-5
    return bool(grazes and (dx or dy) and not crosses_wall(obstacles, x, y, corners[k, 0], corners[k, 1]))
