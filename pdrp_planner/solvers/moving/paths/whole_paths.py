"""Put a whole path in a slot, or read it."""

import math

import numpy as np

from pdrp_planner.solvers.kernels import inner_kernel, outer_kernel, whole
from pdrp_planner.solvers.moving.looks.canvas import Canvas, keep_strips, try_strips
from pdrp_planner.solvers.moving.paths.arrays import Paths, World
from pdrp_planner.solvers.moving.paths.costs import room_at, shortest_leg
from pdrp_planner.solvers.moving.paths.discount import keep_tried, try_edits
from pdrp_planner.solvers.moving.paths.edits import add, begin, end, list_hover, list_leg, measure
from pdrp_planner.solvers.moving.paths.ways import add_way_to
from pdrp_planner.solvers.moving.problem import Path


def path_of(paths: Paths, slot: int) -> Path:
    points = paths.points[slot, : paths.trips[slot]["count"]]
    return np.column_stack([points[key] for key in ("x", "y", "pace", "hover")])


@outer_kernel
def set_path(world: World, paths: Paths, canvas: Canvas, slot: int, path: Path) -> float:
    """Give the slot this path, without the points that cannot be reached. Returns the gain."""
    for count in range(len(path) - 1, -1, -1):  # With fewer points, if it cannot be flown.
        begin(paths, 0, slot, 0)
        for k in range(1, count):
            add_point(world, paths, path[k, 0], path[k, 1], path[k, 2], path[k, 3])
        if finish(world, paths, path[-1, 2] if count == len(path) - 1 else 1.0) < math.inf:
            return keep_draft(paths, canvas)
    return 0.0


@outer_kernel
def paint_all(paths: Paths, canvas: Canvas) -> None:
    """Paint every path on a canvas that has none yet. That puts all clocks right."""
    for slot in range(len(paths.trips)):
        trip, points, count = paths.trips[slot], paths.points[slot], 0
        for k in range(1, trip["count"]):
            before, point = points[k - 1], points[k]
            point["clock"] = before["clock"] + (before["cost"] + before["turn"]) / trip["cruise_power"]
            count = list_hover(paths, list_leg(paths, count, trip, before, point, 1.0, 0), trip, point, 1.0, 0)
        try_strips(canvas, paths.strips, count)
        keep_strips(canvas, slot)


@inner_kernel
def add_point(world: World, paths: Paths, x: float, y: float, pace: float, hover: float) -> bool:
    """Add a point and the way there to draft 0. If it cannot be reached, change nothing and return False."""
    edit = paths.edits[0]
    trip, count = paths.trips[edit["slot"]], edit["count"]
    last = paths.drafts[0, count - 1]
    room = room_at(world, trip, x, y)
    is_apart = math.hypot(x - last["x"], y - last["y"]) >= shortest_leg(trip, hover or last["hover"] or count == 1)
    if count + 1 < trip["most_points"] and room >= 0 and is_apart and add_way_to(world, paths, x, y):
        add(paths, 0, x, y, pace if edit["count"] == count else 1.0, hover)
        return True
    edit["count"] = count
    return False


@inner_kernel
def finish(world: World, paths: Paths, pace: float) -> float:
    """End draft 0 at the pad, and return the energy that the whole path would use."""
    edit = paths.edits[0]
    trip = paths.trips[edit["slot"]]
    pad = paths.points[edit["slot"], trip["count"] - 1]
    if not add_way_to(world, paths, pad["x"], pad["y"]):
        return math.inf
    end(paths, 0, trip["count"] - 1)
    last = paths.drafts[0, edit["count"] - 1]
    last["pace"] = pace
    return float(trip["used"] + measure(world, paths, whole(0)))


@inner_kernel
def keep_draft(paths: Paths, canvas: Canvas) -> float:
    gain = try_edits(paths, canvas)
    keep_tried(paths, canvas, paths.edits[0]["slot"])
    return gain
