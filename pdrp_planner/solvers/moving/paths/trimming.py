"""Shorten a path to a budget, at the least loss."""

import math

from pdrp_planner.solvers.kernels import inner_kernel, outer_kernel, whole
from pdrp_planner.solvers.moving.looks.canvas import Canvas
from pdrp_planner.solvers.moving.paths.arrays import Paths, World
from pdrp_planner.solvers.moving.paths.discount import try_edits
from pdrp_planner.solvers.moving.paths.edits import add, begin, copy, end, is_walled, measure
from pdrp_planner.solvers.moving.paths.whole_paths import finish, keep_draft

DROP, SPEED_UP, HOVER_LESS, PULL = range(4)
LONGEST_PULL_S = 4.0
EXCESS_A_CORNER_S = 2.0
"""A change takes one corner or two, and more if there is this much to save for each. Without those, a trip to a far
patch would be straightened from end to end before it gave up any of the patch. It also takes more if nothing
less saves time: on a smooth curve, each corner that is dropped only makes the next ones sharper."""


@outer_kernel
def trim(world: World, paths: Paths, canvas: Canvas, slot: int, budget: float, most_points: int) -> None:
    """Shorten the slot's path until it fits. At worst only the way home is left, which may be over the budget."""
    trip = paths.trips[slot]
    while trip["count"] > 2 and (trip["used"] > budget or trip["count"] > most_points):
        excess, crowded = trip["used"] - budget, trip["count"] > most_points
        best, best_k, best_kind, best_count, count = math.inf, 0, 0, 0, whole(1)
        while count <= 2 or (
            not crowded and count < trip["count"] and (count <= excess / EXCESS_A_CORNER_S or not best_k)
        ):
            for k in range(1, trip["count"] - count, max(count // 4, 1)):
                for kind in range(SPEED_UP if crowded else PULL + 1):
                    saved = _draft(world, paths, slot, k, kind, count, excess)
                    if saved > (-math.inf if crowded else min(0.05, excess)):
                        loss = -try_edits(paths, canvas) / (count if crowded else min(saved, excess))
                        if loss < best and not is_walled(world, paths):
                            best, best_k, best_kind, best_count = loss, k, kind, count
            count *= 2
        if best_k:
            _draft(world, paths, slot, best_k, best_kind, best_count, excess)
        elif not _turn_back_sooner(world, paths, slot):
            return
        keep_draft(paths, canvas)


@inner_kernel
def _draft(world: World, paths: Paths, slot: int, k: int, kind: int, count: int, excess: float) -> float:
    """Draft a change of this kind to `count` corners from k, and return the energy that it saves."""
    trip, points, point = paths.trips[slot], paths.points[slot], paths.points[slot, k]
    if (kind == SPEED_UP and (count > 1 or point["pace"] == 1)) or (
        kind == HOVER_LESS and (count > 1 or not point["hover"])
    ):
        return -math.inf
    begin(paths, 0, slot, k - 1)
    if kind in (SPEED_UP, HOVER_LESS):
        hover = math.floor(0.9 * point["hover"]) if kind == HOVER_LESS else point["hover"]
        add(paths, 0, point["x"], point["y"], 1.0 if kind == SPEED_UP else point["pace"], float(hover))
    elif kind == PULL:
        # Against the pull of the two legs, the path shortens fastest.
        dx, dy = points[k + count]["ux"] - point["ux"], points[k + count]["uy"] - point["uy"]
        step = min(1.1 * excess + 0.1, max(LONGEST_PULL_S, excess / 8)) * trip["speed"] / max(dx * dx + dy * dy, 0.5)
        for index in range(k, k + count):
            moved = points[index]
            add(paths, 0, moved["x"] + step * dx, moved["y"] + step * dy, moved["pace"], moved["hover"])
    end(paths, 0, k + count)
    return -measure(world, paths, whole(0))


@inner_kernel
def _turn_back_sooner(world: World, paths: Paths, slot: int) -> bool:
    """Draft the path's first part and the way home from there. Among zones, no smaller change may be possible."""
    trip = paths.trips[slot]
    for kept in range(trip["count"] - 3, -1, -1):
        begin(paths, 0, slot, 0)
        for k in range(1, kept + 1):
            copy(paths, 0, slot, k)
        if finish(world, paths, 1.0) < trip["used"] - 0.01:
            return True
    return False
