"""How often a path comes near another that flies on its layer at the same time. Such trips cannot share the layer."""

from typing import Any

from pdrp_planner.problem.network import Ints
from pdrp_planner.solvers.kernels import inner_kernel, outer_kernel, small_kernel, unsigned, whole
from pdrp_planner.solvers.moving.paths.arrays import Paths, World
from pdrp_planner.solvers.moving.paths.costs import squared_distance


@outer_kernel
def copy_lines(paths: Paths) -> None:
    """Note where all paths lie. Workers go by their own notes, since other workers change their paths meanwhile."""
    for slot in range(len(paths.trips)):
        copy_line(paths, slot)


@inner_kernel
def copy_line(paths: Paths, slot: int) -> None:
    points, line, box = paths.points[slot], paths.lines[slot], paths.boxes[slot]
    box["count"] = paths.trips[slot]["count"]
    box["west"], box["south"], box["east"], box["north"] = 1e18, 1e18, -1e18, -1e18
    for k in range(box["count"]):
        line[k, 0], line[k, 1] = x, y = points[k]["x"], points[k]["y"]
        box["west"], box["east"] = min(box["west"], x), max(box["east"], x)
        box["south"], box["north"] = min(box["south"], y), max(box["north"], y)


@inner_kernel
def count_meetings(world: World, paths: Paths, slots: Ints) -> None:
    """Set `meetings` for each leg of these slots."""
    paths.run[0]["edits"] = 0
    for slot in slots:
        points = paths.points[slot]
        for k in range(1, paths.trips[slot]["count"]):
            points[k]["meetings"] = _with_legs_that_stay(world, paths, slot, points[k - 1], points[k])


@small_kernel
def meetings_replaced(paths: Paths) -> float:
    """Those of the legs that the edits take away, as they were last counted."""
    meetings = 0.0
    for number in range(paths.run[0]["edits"]):
        edit = paths.edits[number]
        for k in range(edit["first"] + 1, edit["last"] + 1):
            meetings += paths.points[unsigned(edit["slot"]), unsigned(k)]["meetings"]
    return meetings


@inner_kernel
def more_meetings(world: World, paths: Paths) -> float:
    """How many more pairs of legs would meet after the edits. It sets `meetings` in the drafts."""
    change, first = 0.0, paths.edits[0]
    for number in range(paths.run[0]["edits"]):
        edit, draft = paths.edits[number], paths.drafts[number]
        slot, points = edit["slot"], paths.points[edit["slot"]]
        has_rival = number == 1 and _are_rivals(paths.trips[slot], paths.trips[first["slot"]])
        for k in range(1, edit["count"]):
            draft[k]["meetings"] = _with_legs_that_stay(world, paths, slot, draft[k - 1], draft[k])
            if has_rival:
                draft[k]["meetings"] += _with_legs(world, paths.drafts[0], whole(0), first["count"] - 1, draft, k)
            change += draft[k]["meetings"]
        for k in range(edit["first"] + 1, edit["last"] + 1):
            change -= _with_legs_that_stay(world, paths, slot, points[k - 1], points[k])
            if has_rival:
                change -= _with_legs(world, paths.points[first["slot"]], first["first"], first["last"], points, k)
    return change


@inner_kernel
def legs_meet(
    ax: float, ay: float, bx: float, by: float, px: float, py: float, qx: float, qy: float, within: float
) -> bool:
    """Whether the legs from a to b and from p to q come this near."""
    dx, dy, px, py, qx, qy = bx - ax, by - ay, px - ax, py - ay, qx - ax, qy - ay
    ex, ey = qx - px, qy - py
    side, turn = px * ey - py * ex, dx * ey - dy * ex
    if (px * dy - py * dx) * (qx * dy - qy * dx) < 0 and side * (side - turn) < 0:
        return True
    theirs = min(squared_distance(px, py, dx, dy), squared_distance(qx, qy, dx, dy))
    ours = min(squared_distance(-px, -py, ex, ey), squared_distance(dx - px, dy - py, ex, ey))
    return min(theirs, ours) < within * within


@inner_kernel
def _with_legs(world: World, others: Any, first: int, last: int, points: Any, k: int) -> int:
    """The meetings of leg k of `points` with the legs of `others` from point `first` to point `last`."""
    a, b, meetings = points[k - 1], points[k], 0
    for j in range(first, last):
        p, q = others[j], others[j + 1]
        meetings += legs_meet(a["x"], a["y"], b["x"], b["y"], p["x"], p["y"], q["x"], q["y"], world.separation)
    return meetings


@inner_kernel
def _with_legs_that_stay(world: World, paths: Paths, slot: int, a: Any, b: Any) -> int:
    within, meetings = world.separation, 0
    west, east = min(a["x"], b["x"]) - within, max(a["x"], b["x"]) + within
    south, north = min(a["y"], b["y"]) - within, max(a["y"], b["y"]) + within
    for other in range(len(paths.trips)):
        box, line = paths.boxes[other], paths.lines[other]
        is_near = box["west"] < east and box["east"] > west and box["south"] < north and box["north"] > south
        if not (is_near and box["count"] > 2 and _are_rivals(paths.trips[slot], paths.trips[other])):
            continue
        first, last = 0, 0
        for number in range(paths.run[0]["edits"]):
            if paths.edits[number]["slot"] == other:
                first, last = paths.edits[number]["first"], paths.edits[number]["last"]
        for j in range(box["count"] - 1):
            px, py = line[unsigned(j), 0], line[unsigned(j), 1]
            qx, qy = line[unsigned(j + 1), 0], line[unsigned(j + 1), 1]
            is_near = (min(px, qx) < east) & (max(px, qx) > west) & (min(py, qy) < north) & (max(py, qy) > south)
            if is_near and not first <= j < last:
                meetings += legs_meet(a["x"], a["y"], b["x"], b["y"], px, py, qx, qy, within)
    return meetings


@small_kernel
def _are_rivals(one: Any, other: Any) -> bool:
    is_same_layer = one["layer"] == other["layer"] and one["pad"] != other["pad"]
    return bool(is_same_layer and one["start"] < other["until"] and other["start"] < one["until"])
