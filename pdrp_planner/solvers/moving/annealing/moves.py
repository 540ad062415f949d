"""The moves that shift, add or drop corners. Each drafts an edit, and returns False if it has none."""

import math

from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.kernels import small_kernel
from pdrp_planner.solvers.moving.looks.canvas import Canvas, block_at
from pdrp_planner.solvers.moving.looks.slices import drift_at
from pdrp_planner.solvers.moving.paths.arrays import Paths, World, below, scatter, uniform
from pdrp_planner.solvers.moving.paths.edits import add, begin, end
from pdrp_planner.solvers.moving.paths.ways import add_way_to

PACES = (1.0, 0.7, 0.5)
"""The shares of full speed at which a leg may be flown. For more looks than the last gives, a drone hovers."""
DETOUR_SHARE = 0.15
LONG_LEG = 2.0
"""A corner between legs longer than this many times the camera's radius is moved further."""


@small_kernel
def _step(paths: Paths, canvas: Canvas) -> float:
    """A distance from a tenth of the camera's radius to a few times it."""
    share = uniform(paths)
    return float(paths.run[0]["stride"]) * canvas.radius * (0.18 + 3.5 * share * share * share)


@small_kernel
def shift(paths: Paths, canvas: Canvas, slot: int, k: int, count: int, along: bool) -> bool:
    """Move `count` corners from k alike: any way, or along a leg that leads to or from them."""
    points = paths.points[slot]
    if k + count >= paths.trips[slot]["count"]:
        return False
    shorter_leg = min(points[k]["length"], points[k + count]["length"])
    step = _step(paths, canvas) * max(1.0, shorter_leg / (LONG_LEG * canvas.radius))
    dx, dy = step * scatter(paths), step * scatter(paths)
    if along:
        leg = points[k + count * below(paths, 2)]
        dx, dy = 1.5 * dx * leg["ux"], 1.5 * dx * leg["uy"]
    _move_corners(paths, slot, k, count, dx, dy)
    return True


@small_kernel
def _move_corners(paths: Paths, slot: int, k: int, count: int, dx: float, dy: float) -> None:
    points, paths.run[0]["dx"], paths.run[0]["dy"] = paths.points[slot], dx, dy
    begin(paths, 0, slot, k - 1)
    for index in range(k, k + count):
        add(paths, 0, points[index]["x"] + dx, points[index]["y"] + dy, points[index]["pace"], points[index]["hover"])
    end(paths, 0, k + count)


@small_kernel
def shift_again(paths: Paths, factor: float) -> None:
    """Redraft the shift just tried, `factor` times as far from where the corners stand now."""
    edit = paths.edits[0]
    slot, k, count = edit["slot"], edit["first"] + 1, edit["count"] - 2
    dx, dy = factor * paths.run[0]["dx"], factor * paths.run[0]["dy"]
    _move_corners(paths, slot, k, count, dx, dy)


@small_kernel
def bend(paths: Paths, canvas: Canvas, slot: int, k: int, count: int) -> bool:
    """Put one or two new corners beside the leg that ends at k."""
    before, point = paths.points[slot, k - 1], paths.points[slot, k]
    step, share = 0.6 * _step(paths, canvas), uniform(paths)
    begin(paths, 0, slot, k - 1)
    for _ in range(count):
        x, y = before["x"] + share * (point["x"] - before["x"]), before["y"] + share * (point["y"] - before["y"])
        add(paths, 0, x + step * scatter(paths), y + step * scatter(paths), point["pace"], 0.0)
        share += (1 - share) * uniform(paths)
    end(paths, 0, k)
    return True


@small_kernel
def round_off(paths: Paths, slot: int, k: int) -> bool:
    """Replace corner k by two gentler corners, one on each of its legs."""
    point, after = paths.points[slot, k], paths.points[slot, k + 1]
    back, on = 0.5 * uniform(paths) * point["length"], 0.5 * uniform(paths) * after["length"]
    begin(paths, 0, slot, k - 1)
    add(paths, 0, point["x"] - back * point["ux"], point["y"] - back * point["uy"], point["pace"], 0.0)
    add(
        paths,
        0,
        point["x"] + on * after["ux"],
        point["y"] + on * after["uy"],
        PACES[below(paths, 5) // 2 % 3 * (point["hover"] > 0)],
        0.0,
    )
    end(paths, 0, k + 1)
    return True


@small_kernel
def drop(paths: Paths, slot: int, k: int, count: int, merged: bool) -> bool:
    """Leave out `count` corners from k, or put one in their place."""
    if k + count >= paths.trips[slot]["count"]:
        return False
    begin(paths, 0, slot, k - 1)
    if merged:
        one, other, share = paths.points[slot, k], paths.points[slot, k + count - 1], uniform(paths)
        x, y = one["x"] + share * (other["x"] - one["x"]), one["y"] + share * (other["y"] - one["y"])
        add(paths, 0, x, y, one["pace"], one["hover"] + other["hover"])
    end(paths, 0, k + count)
    return True


@small_kernel
def change_pace(paths: Paths, slot: int, k: int) -> bool:
    pace = PACES[below(paths, len(PACES))]
    begin(paths, 0, slot, k - 1)
    end(paths, 0, k)
    paths.drafts[0, 1]["pace"] = pace
    return bool(pace != paths.points[slot, k]["pace"])


@small_kernel
def change_hover(paths: Paths, slot: int, k: int) -> bool:
    point = paths.points[slot, k]
    hover = max(point["hover"] + math.floor((3 + 0.5 * point["hover"]) * 2 * scatter(paths) + 0.5), 0.0)
    begin(paths, 0, slot, k - 1)
    add(paths, 0, point["x"], point["y"], point["pace"], hover)
    end(paths, 0, k + 1)
    return bool(hover != point["hover"])


@small_kernel
def visit(world: World, paths: Paths, canvas: Canvas, centres: Floats, slot: int, k: int) -> bool:
    """Go out of the way for a rich block: one near corner k, or one anywhere. Now and then, round zones."""
    points, count = paths.points[slot], paths.trips[slot]["count"]
    anywhere, reach, block = count == 2 or uniform(paths) < 0.3, canvas.radius * (2.5 + 9.5 * uniform(paths)), 0
    trip, pad = paths.trips[slot], points[count - 1]
    furthest = (
        trip["budget"] / trip["cruise_power"] * trip["speed"]
        + math.hypot(points[0]["x"] - pad["x"], points[0]["y"] - pad["y"])
    ) / 2
    dx, dy = drift_at(canvas.slices, points[k]["clock"])
    for _ in range(1 + below(paths, 8)):
        x, y = points[k]["x"] - dx + reach * scatter(paths), points[k]["y"] - dy + reach * scatter(paths)
        other = 1 + below(paths, len(centres) - 1) if anywhere else block_at(canvas, x, y)
        in_reach = (centres[other, 0] + dx - pad["x"]) ** 2 + (centres[other, 1] + dy - pad["y"]) ** 2 < furthest**2
        block = other if in_reach and canvas.blocks[other]["left"] > canvas.blocks[block]["left"] else block
    x, y = (
        centres[block, 0] + dx + 0.5 * canvas.side * scatter(paths),
        centres[block, 1] + dy + 0.5 * canvas.side * scatter(paths),
    )
    leg = cheapest_leg(paths, slot, x, y, 0, 0)
    replaced = leg < count - 1 and uniform(paths) < 0.2
    begin(paths, 0, slot, leg - 1)
    goes_round, after = len(world.obstacles.walls) > 0 and uniform(paths) < DETOUR_SHARE, points[leg + replaced]
    if goes_round and not add_way_to(world, paths, x, y):
        return False
    add(paths, 0, x, y, 1.0, float(below(paths, 8) if uniform(paths) < 0.2 else 0))
    if goes_round and not add_way_to(world, paths, after["x"], after["y"]):
        return False
    end(paths, 0, leg + replaced)
    return block > 0


@small_kernel
def cheapest_leg(paths: Paths, slot: int, x: float, y: float, skip_from: int, skip_until: int) -> int:
    """The leg that a visit to (x, y) lengthens least, or 0."""
    points, best, least = paths.points[slot], 0, math.inf
    before = math.sqrt((points[0]["x"] - x) ** 2 + (points[0]["y"] - y) ** 2)
    for k in range(1, paths.trips[slot]["count"]):
        here = math.sqrt((points[k]["x"] - x) ** 2 + (points[k]["y"] - y) ** 2)
        if before + here - points[k]["length"] < least and not skip_from <= k < skip_until:
            best, least = k, before + here - points[k]["length"]
        before = here
    return best
