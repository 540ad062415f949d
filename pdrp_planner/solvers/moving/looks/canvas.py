"""The looks that each piece of ground has had, and what further strips would find.

The ground is cut into square blocks of 16 samples, and only blocks with targets are kept. Looks are whole numbers,
so painting a strip with the opposite sign takes it back exactly.

A strip here is x and y of both ends, its pictures, their two sides (0 for a disc), the time at which it begins, and
the shares of people whom it makes out in colour and in thermal.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.kernels import Records, inner_kernel, outer_kernel, small_kernel, unsigned, whole
from pdrp_planner.solvers.moving.looks.slices import BRANCHES, Slices, slice_at
from pdrp_planner.solvers.moving.looks.tiles import TILE, blocks_in, blocks_near, take_lowest
from pdrp_planner.solvers.moving.looks.vectors import add_looks, copy_looks, left_in

TABLE = 1024
HOVER_LENGTH = 0.25
"""A hover is painted as a strip this long."""
FURTHEST_SAMPLE = 0.48
"""The furthest that a sample lies east or north of its block's centre, as a share of the block's side."""
TOGETHER = 6
"""Up to this many strips are painted in one pass, since so few lie close together. More are painted one by one."""

Singles = NDArray[np.float32]
Counts = NDArray[np.int32]
Box = tuple[float, float, float, float]
NOWHERE = (1e18, 1e18, -1e18, -1e18)

BLOCK = np.dtype([("left", np.float32), ("table", np.int32), ("row", np.int32), ("slot", np.int32)])
"""One block: `left` is what can still be found there, and `table` is where its entries begin in `Canvas.table`.
`row` is its row in `Canvas.trial`, or 0 if the trial does not touch it. `slot` is the trip that last changed it."""


class Canvas(NamedTuple):
    """The looks that each block of ground has had, as one worker sees them. Empty blocks share number 0."""

    grid: Counts
    """(rows, columns): the number of each block. Empty rows and columns follow, so a tile can start at any block."""
    x0: float
    y0: float
    side: float
    radius: float
    unit: float
    """The whole number that stands for one look in `looks` and `trial`."""
    targets: Singles
    """(blocks, 16), as shares of all targets."""
    table: Singles
    """For each kind of ground, the share of its targets that can still be found, against its looks."""
    offsets: Singles
    """(patterns, 2, 16): x and y of the samples from a block's centre, in blocks. `patterns` is a power of two.
    Where people move, there is a row for each slice and each block but the first, with places on the whole canvas."""
    ranks: Singles
    """(blocks, 2, 16): for each lens, the share of people that a picture must make out to count for each sample.
    Where every picture counts for everybody, there is only one row."""
    slices: Slices
    blocks: NDArray[np.void]
    looks: Counts
    trial: Counts
    """The looks that blocks would have after the change that is being tried: a row for each block touched, from 1."""
    touched: Ints
    """Entry 0 counts the rows of `trial` in use. Each further entry is the block of that row."""
    trial_left: Singles
    met: Ints
    """The blocks that the last painting met."""
    lines: Records
    """The strips that are being painted."""


@small_kernel
def clear_trial(canvas: Canvas) -> None:
    for row in range(1, canvas.touched[0] + 1):
        canvas.blocks[unsigned(canvas.touched[row])]["row"] = 0
    canvas.touched[0] = 0


@inner_kernel
def try_one_more(canvas: Canvas, strips: Floats, index: int) -> float:
    """Add one of the strips to the trial, and return what it finds beyond those already there."""
    rows, gain = canvas.touched[0], 0.0
    if len(canvas.slices.moments):
        met = _paint_people(canvas, strips, index)
    else:
        met = _paint(canvas, 1, _lay_line(canvas, 0, strips, index, 0.0, 0.0, 0.0, 0.0))
    for k in range(met):
        number = canvas.met[k]
        block = canvas.blocks[number]
        row = whole(block["row"])
        left = left_in(canvas.trial, row, canvas.targets, number, canvas.table, block["table"], TABLE - 1)
        gain += (block["left"] if row > rows else canvas.trial_left[row]) - left
        canvas.trial_left[row] = left
    return gain


@inner_kernel
def try_strips(canvas: Canvas, strips: Floats, count: int) -> float:
    """Start a new trial with these strips, and return what they find. Negative pictures take a strip back."""
    blocks, touched = canvas.blocks, canvas.touched
    clear_trial(canvas)
    lines, box = 0, NOWHERE
    for k in range(count):
        if len(canvas.slices.moments):
            _paint_people(canvas, strips, k)
            continue
        own = _lay_line(canvas, lines, strips, k, 0.0, 0.0, 0.0, 0.0)
        lines, box = lines + 1, (min(box[0], own[0]), min(box[1], own[1]), max(box[2], own[2]), max(box[3], own[3]))
        if count > TOGETHER or lines == count:
            _paint(canvas, lines, box)
            lines, box = 0, NOWHERE
    gain = 0.0
    for row in range(1, touched[0] + 1):
        block = blocks[unsigned(touched[row])]
        left = left_in(canvas.trial, row, canvas.targets, touched[row], canvas.table, block["table"], TABLE - 1)
        canvas.trial_left[row] = left
        gain += block["left"] - left
    return gain


@inner_kernel
def keep_strips(canvas: Canvas, slot: int) -> None:
    """Make the trial part of the canvas."""
    for row in range(1, canvas.touched[0] + 1):
        block = canvas.touched[row]
        copy_looks(canvas.looks, block, canvas.trial, row)
        canvas.blocks[block]["left"], canvas.blocks[block]["slot"] = canvas.trial_left[row], slot


@outer_kernel
def recount(canvas: Canvas) -> float:
    """Work out each block's `left` anew from `looks`, and return their sum."""
    total = 0.0
    for number in range(len(canvas.blocks)):
        block = canvas.blocks[number]
        block["left"] = left_in(canvas.looks, number, canvas.targets, number, canvas.table, block["table"], TABLE - 1)
        total += block["left"]
    return total


@small_kernel
def block_at(canvas: Canvas, x: float, y: float) -> int:
    column, row = (x - canvas.x0) / canvas.side, (y - canvas.y0) / canvas.side
    if 0 <= row < canvas.grid.shape[0] and 0 <= column < canvas.grid.shape[1]:
        return int(canvas.grid[int(row), int(column)])
    return 0


@small_kernel
def _lay_line(
    canvas: Canvas, number: int, strips: Floats, k: int, off_ax: float, off_ay: float, off_bx: float, off_by: float
) -> Box:
    """Write strip k to `lines`, with its ends moved by so much, and return the box round it."""
    ax, ay, bx, by = strips[k, 0] + off_ax, strips[k, 1] + off_ay, strips[k, 2] + off_bx, strips[k, 3] + off_by
    pictures, wide, long = strips[k, 4], strips[k, 5], strips[k, 6]
    line, per_side, half_width = canvas.lines[number], 1 / canvas.side, wide / 2 if wide else canvas.radius
    x, y = ((ax + bx) / 2 - canvas.x0) * per_side - 0.5, ((ay + by) / 2 - canvas.y0) * per_side - 0.5
    dx, dy = (bx - ax) * per_side, (by - ay) * per_side
    if strips[k, 0] == strips[k, 2] and strips[k, 1] == strips[k, 3]:
        dx += HOVER_LENGTH * per_side
        if wide:  # Its heading changes with the leg before it, so a disc of the same area stands in.
            half_width, long = math.sqrt(wide * long / math.pi), 0.0
    length, half_width, ahead = math.sqrt(dx * dx + dy * dy), half_width * per_side, long / 2 * per_side
    per_length = 1 / length
    ux, uy = dx * per_length, dy * per_length
    line["ux"], line["uy"], line["along"], line["across"] = ux, uy, -x * ux - y * uy, x * uy - y * ux
    line["colour"], line["thermal"] = strips[k, 8], strips[k, 9]
    line["half_length"], line["squared_width"], line["ahead"] = length / 2, half_width * half_width, ahead
    line["density"], slack = pictures * canvas.unit * per_length, FURTHEST_SAMPLE * (abs(ux) + abs(uy))
    line["reach_along"], line["reach_across"] = length / 2 + (ahead if long else half_width) + slack, half_width + slack
    radius = (math.sqrt(half_width * half_width + ahead * ahead) if long else half_width) + FURTHEST_SAMPLE
    return x - abs(dx) / 2 - radius, y - abs(dy) / 2 - radius, x + abs(dx) / 2 + radius, y + abs(dy) / 2 + radius


@small_kernel
def _paint(canvas: Canvas, lines: int, box: Box) -> int:
    """Paint the first `lines` lines on the trial, within the box. Returns how many blocks it has listed in `met`."""
    count, (height, width) = 0, canvas.grid.shape
    west, south = max(int(box[0] + 1), 0), max(int(box[1] + 1), 0)
    while south <= min(box[3], height - TILE):
        column = west
        while column <= min(box[2], width - TILE):
            count, column = _paint_tile(canvas, lines, column, south, count), column + TILE
        south += TILE
    return count


@small_kernel
def _paint_tile(canvas: Canvas, lines: int, west: int, south: int, count: int) -> int:
    grid, touched, mask, chosen = canvas.grid, canvas.touched, 0, 0
    for line in range(lines):
        near = blocks_near(canvas.lines, line, west, south)
        mask, chosen = mask | near, chosen | (near != 0) << line
    mask, rows = mask & blocks_in(grid, south * grid.shape[1] + west, grid.shape[1]), touched[0]
    while mask:
        lane, mask = take_lowest(mask)
        east, north = west + lane % TILE, south + lane // TILE
        number = whole(grid[unsigned(north), unsigned(east)])
        rows = _paint_block(canvas, number, count, rows, number & (len(canvas.offsets) - 1), east, north, chosen)
        count += 1
    touched[0] = rows
    return count


@small_kernel
def _paint_block(
    canvas: Canvas, number: int, count: int, rows: int, pattern: int, east: int, north: int, chosen: int
) -> int:
    """Paint the chosen lines on a block, and list it as entry `count` of `met`. Returns the trial's new `rows`."""
    block = canvas.blocks[unsigned(number)]
    canvas.met[unsigned(count)], canvas.touched[unsigned(rows + 1)], is_new = number, number, whole(block["row"] == 0)
    rows += is_new
    block["row"] = row = block["row"] + is_new * rows
    numbers = (number, row, is_new, pattern, east, north, chosen, min(number, len(canvas.ranks) - 1))
    add_looks(canvas.looks, canvas.trial, canvas.offsets, canvas.ranks, canvas.lines, numbers)
    return rows


@inner_kernel
def _paint_people(canvas: Canvas, strips: Floats, k: int) -> int:
    """As `_paint`, for one strip over people who move. It is laid as they see it, in the slice of its middle."""
    slices, blocks = canvas.slices, len(canvas.blocks) - 1
    begin_s, end_s = strips[k, 7], strips[k, 7] + abs(strips[k, 4]) * slices.scan_time
    number = slice_at(slices, (begin_s + end_s) / 2)
    moment, count, rows = slices.moments[number], 0, canvas.touched[0]
    vx, vy, before_s, after_s = moment["vx"], moment["vy"], moment["t_s"] - begin_s, moment["t_s"] - end_s
    _lay_line(canvas, 0, strips, k, vx * before_s, vy * before_s, vx * after_s, vy * after_s)
    line, circles, zero, one = canvas.lines[0], slices.circles, whole(0), whole(1)
    for first in range(blocks + blocks // BRANCHES, circles.shape[2], BRANCHES):
        large = _circles_near(line, circles, number, first)
        while large:
            lane, large = take_lowest(large)
            first_small = (first + lane - blocks) * BRANCHES
            small = _circles_near(line, circles, number, first_small)
            while small:
                lane, small = take_lowest(small)
                first_block = (first_small + lane - blocks) * BRANCHES
                near = _circles_near(line, circles, number, first_block)
                while near:
                    lane, near = take_lowest(near)
                    block = first_block + lane
                    rows = _paint_block(canvas, block + 1, count, rows, number * blocks + block, zero, zero, one)
                    count += 1
    canvas.touched[0] = rows
    return count


@small_kernel
def _circles_near(line: Any, circles: Singles, number: int, first: int) -> int:
    """The mask of the `BRANCHES` circles from `first` that the line's pictures may reach."""
    wide, mask = np.sqrt(line["squared_width"]), 0
    long = line["half_length"] + (line["ahead"] if line["ahead"] else wide)
    for lane in range(BRANCHES):
        k = unsigned(first + lane)
        x, y, radius = circles[unsigned(number), 0, k], circles[unsigned(number), 1, k], circles[unsigned(number), 2, k]
        along, across = (
            x * line["ux"] + y * line["uy"] + line["along"],
            y * line["ux"] - x * line["uy"] + line["across"],
        )
        mask |= whole((abs(along) < long + radius) & (abs(across) < wide + radius)) << lane
    return mask
