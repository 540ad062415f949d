"""Boxes of parallel lanes, one for each trip, as a pilot would draw them."""

import math

from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.kernels import inner_kernel, outer_kernel, small_kernel
from pdrp_planner.solvers.moving.looks.canvas import Canvas
from pdrp_planner.solvers.moving.looks.slices import drift_at
from pdrp_planner.solvers.moving.paths.arrays import Paths, World, below, scatter, uniform
from pdrp_planner.solvers.moving.paths.discount import try_edits
from pdrp_planner.solvers.moving.paths.edits import begin
from pdrp_planner.solvers.moving.paths.whole_paths import add_point, finish, keep_draft

Box = tuple[float, float, float, float, float, float]
"""x and y of the middle of its first lane, the direction of that lane, the length of lanes, their spacing (negative
to the right), and the share of the trip's energy that it may use. A box of zeros is none. Where people move, each
corner lies as far from its place in the box as they have drifted by then."""
BOX_SIZE = 6
NARROWEST, WIDEST = 1.01, 2.2
"""The limits of the spacing of lanes, in half the width of a picture."""
LANE_END_S = 6.0
"""Roughly the time for the turn at the end of a lane. It serves to guess how many lanes a box will have."""
PULLS = 8
"""The end of a lane that cannot be reached is tried at this many places further in."""


@outer_kernel
def choose_box(
    world: World, paths: Paths, canvas: Canvas, centres: Floats, boxes: Floats, slot: int, tries: int, fresh: int
) -> None:
    """Try the slot's present box, `fresh` random boxes and `tries` changes to the best so far. Keep the best."""
    begin(paths, 0, slot, 0)
    if finish(world, paths, 1.0) == math.inf:
        return
    keep_draft(paths, canvas)
    row, radius = boxes[slot], _half_swath(paths, canvas, slot)
    best, best_value = (row[0], row[1], row[2], row[3], row[4], row[5]), 0.0
    found = False
    for number in range(1 + fresh + tries):
        box = best
        if 0 < number <= fresh or (number and not found):
            box = _random_box(paths, canvas, centres, slot)
        elif number:
            box = _changed(paths, best, radius)
        used = _draft(world, paths, canvas, slot, box) if box[3] > 0 else math.inf
        if used < math.inf:
            value = try_edits(paths, canvas) - paths.run[0]["least_price"] * used
            if value > best_value:
                best, best_value, found = box, value, True
    for k in range(BOX_SIZE):
        row[k] = best[k] * found
    if found:
        _draft(world, paths, canvas, slot, best)
        keep_draft(paths, canvas)


@small_kernel
def _half_swath(paths: Paths, canvas: Canvas, slot: int) -> float:
    return float(paths.trips[slot]["wide"] / 2) if paths.trips[slot]["wide"] else canvas.radius


@small_kernel
def _random_box(paths: Paths, canvas: Canvas, centres: Floats, slot: int) -> Box:
    """A box as large as the battery allows, round a block that is near and has many targets left."""
    trip, start, radius = paths.trips[slot], paths.points[slot, 0], _half_swath(paths, canvas, slot)
    reach, block, best = trip["budget"] / trip["cruise_power"] * trip["speed"], 0, -math.inf
    dx, dy = drift_at(canvas.slices, trip["start"] + reach / trip["speed"] / 2)
    for _ in range(1 << below(paths, 7)):
        other = 1 + below(paths, len(centres) - 1)
        x, y = centres[other, 0] + dx, centres[other, 1] + dy
        spare = reach - 2 * math.sqrt((x - start["x"]) ** 2 + (y - start["y"]) ** 2)
        away = math.sqrt((x - trip["pad_x"]) ** 2 + (y - trip["pad_y"]) ** 2)
        spare = spare if away <= trip["max_range"] else min(spare, trip["max_range"] - away)
        appeal = spare * (canvas.blocks[other]["left"] if spare > 0 else 1.0)
        if appeal > best:
            block, best = other, appeal
    x, y = centres[block, 0], centres[block, 1]
    spare = max(reach - 2 * math.hypot(x + dx - start["x"], y + dy - start["y"]), radius)
    spacing = radius * (NARROWEST + uniform(paths))
    length = math.sqrt(spare * spacing) * math.exp(0.3 + 1.5 * scatter(paths))
    lanes = max(spare / (length + spacing + LANE_END_S * trip["speed"]), 1.0)
    angle, spacing = 2 * math.pi * uniform(paths), spacing if uniform(paths) < 0.5 else -spacing
    across = (lanes - 1) / 2 * spacing
    return x + across * math.sin(angle), y - across * math.cos(angle), angle, length, spacing, 1.0


@small_kernel
def _changed(paths: Paths, box: Box, radius: float) -> Box:
    x, y, angle, length, spacing, share = box
    size, kind = math.exp(-3 * uniform(paths)), below(paths, 11)
    if kind < 4:
        x, y = x + 6 * radius * size * scatter(paths), y + 6 * radius * size * scatter(paths)
    if kind in (3, 4, 5):
        angle += 0.8 * size * scatter(paths)
    if kind in (6, 7):
        longer = length * (math.exp(size * scatter(paths)) - 1)
        shift = longer / 2 * (below(paths, 3) - 1)
        x, y, length = x + shift * math.cos(angle), y + shift * math.sin(angle), length + longer
    if kind in (7, 8):
        wider = abs(spacing) * math.exp(0.6 * size * scatter(paths))
        spacing = math.copysign(min(max(wider, NARROWEST * radius), WIDEST * radius), spacing)
    if kind == 9:
        angle, spacing = angle + math.pi, -spacing
    if kind == 10:
        share = min(share * math.exp(2 * size * scatter(paths)), 1.0)
    return x, y, angle, length, spacing, share


@inner_kernel
def _draft(world: World, paths: Paths, canvas: Canvas, slot: int, box: Box) -> float:
    """Draft as much of the box as the battery allows, and return its energy."""
    x, y, angle, length, spacing, share = box
    trip, edit, draft = paths.trips[slot], paths.edits[0], paths.drafts[0]
    budget, ux, uy = share * trip["budget"], math.cos(angle), math.sin(angle)
    pad = paths.points[slot, trip["count"] - 1]
    seconds = budget / trip["cruise_power"]
    reach = seconds * trip["speed"]
    for attempt in range(6):
        begin(paths, 0, slot, 0)
        left, missed, corner = reach, 0, 0
        while left > 0 and missed < 8:
            lane, way = corner // 2, (1.0 if corner % 4 in (1, 2) else -1.0)
            count, reached = edit["count"], False
            last_x, last_y = draft[count - 1]["x"], draft[count - 1]["y"]
            ahead = length * (corner % 2) if corner else math.hypot(x - last_x, y - last_y)
            dx, dy = drift_at(canvas.slices, trip["start"] + (1 - (left - ahead) / reach) * seconds)
            for pull in range(PULLS):
                along = way * length * (0.5 - pull / PULLS)
                to_x, to_y = x + dx + along * ux - lane * spacing * uy, y + dy + along * uy + lane * spacing * ux
                part = _part_in_reach(to_x - last_x, to_y - last_y, pad["x"] - last_x, pad["y"] - last_y, left)
                reached = add_point(
                    world, paths, last_x + part * (to_x - last_x), last_y + part * (to_y - last_y), 1.0, 0.0
                )
                if reached:
                    break
            left = left - math.hypot(to_x - last_x, to_y - last_y) * reached if part == 1 else 0.0
            missed, corner = 0 if reached else missed + 1, corner + 1
        used = finish(world, paths, 1.0)
        if used <= budget and (used > 0.995 * budget or missed >= 8 or attempt >= 2):
            return used if edit["count"] > 2 else math.inf
        if used == math.inf:
            reach *= 0.8
        else:
            reach = min(reach, reach - max(left, 0.0)) * (budget / max(used, 1e-9)) * (1 - 0.002 * (1 + attempt**2))
    return math.inf


@small_kernel
def _part_in_reach(dx: float, dy: float, pad_x: float, pad_y: float, left: float) -> float:
    """How much of the leg (dx, dy) can be flown, with `left` metres for that and the way to the pad."""
    length = math.sqrt(dx * dx + dy * dy)
    if length + math.sqrt((dx - pad_x) ** 2 + (dy - pad_y) ** 2) <= left:
        return 1.0
    part = (left * left - pad_x * pad_x - pad_y * pad_y) / (2 * (left * length - dx * pad_x - dy * pad_y))
    return min(max(part, 0.0), 0.999999) if math.isfinite(part) else 0.0
