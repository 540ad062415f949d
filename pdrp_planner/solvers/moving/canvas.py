"""The looks that each piece of ground has had, and what further strips would find.

The ground is cut into square blocks of 16 samples, and only blocks with targets are kept. Looks are whole numbers,
so painting a strip with the opposite sign takes it back exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.kernels import inner_kernel, outer_kernel, small_kernel, unsigned, whole
from pdrp_planner.solvers.moving.tiles import TILE, blocks_met, take_lowest
from pdrp_planner.solvers.moving.vectors import add_looks, copy_looks, left_in

TABLE = 1024
HOVER_LENGTH = 0.25
"""A hover is painted as a strip this long."""

Singles = NDArray[np.float32]
Counts = NDArray[np.int32]

BLOCK = np.dtype([("left", np.float32), ("table", np.int32), ("row", np.int32), ("slot", np.int32)])
"""`left` is what can still be found in it, and `table` where its entries of the table begin. `row` is its row of
`trial`, or 0. `slot` is the trip that last changed it."""


class Canvas(NamedTuple):
    """One worker's. Block 0 stands for all that are empty."""

    grid: Counts
    """(rows, columns): the number of each block. Empty rows and columns follow, so a tile can start at any block."""
    x0: float
    y0: float
    side: float
    radius: float
    unit: float
    """The count for one look."""
    targets: Singles
    """(blocks, 16), as shares of all targets."""
    table: Singles
    """For each kind of ground, the share of its targets that can still be found, against its looks."""
    offsets: Singles
    """(patterns, 2, 16): x and y of the samples, from the block's centre. Their number is a power of two."""
    blocks: NDArray[np.void]
    looks: Counts
    trial: Counts
    """The looks of the blocks that the change on trial touches, from row 1."""
    touched: Ints
    """How many those are, then their numbers."""
    trial_left: Singles
    met: Ints
    """The blocks that one strip meets."""
    places: Singles
    """(2, blocks of a tile): their centres, along and across that strip."""


@small_kernel
def clear_trial(canvas: Canvas) -> None:
    for row in range(1, canvas.touched[0] + 1):
        canvas.blocks[unsigned(canvas.touched[row])]["row"] = 0
    canvas.touched[0] = 0


@inner_kernel
def try_one_more(
    canvas: Canvas, ax: float, ay: float, bx: float, by: float, pictures: float, wide: float, long: float
) -> float:
    """What this strip adds to those on trial."""
    rows, gain = canvas.touched[0], 0.0
    for k in range(_paint(canvas, ax, ay, bx, by, pictures, wide, long)):
        number = canvas.met[k]
        block = canvas.blocks[number]
        row = whole(block["row"])
        left = left_in(canvas.trial, row, canvas.targets, number, canvas.table, block["table"], TABLE - 1)
        gain += (block["left"] if row > rows else canvas.trial_left[row]) - left
        canvas.trial_left[row] = left
    return gain


@inner_kernel
def try_strips(canvas: Canvas, strips: Floats, count: int) -> float:
    """What these strips would find. One with a negative number of pictures is taken back."""
    blocks, touched = canvas.blocks, canvas.touched
    clear_trial(canvas)
    for k in range(count):
        _paint(canvas, strips[k, 0], strips[k, 1], strips[k, 2], strips[k, 3], strips[k, 4], strips[k, 5], strips[k, 6])
    gain = 0.0
    for row in range(1, touched[0] + 1):
        block = blocks[unsigned(touched[row])]
        left = left_in(canvas.trial, row, canvas.targets, touched[row], canvas.table, block["table"], TABLE - 1)
        canvas.trial_left[row] = left
        gain += block["left"] - left
    return gain


@inner_kernel
def keep_strips(canvas: Canvas, slot: int) -> None:
    """Those last tried."""
    for row in range(1, canvas.touched[0] + 1):
        block = canvas.touched[row]
        copy_looks(canvas.looks, block, canvas.trial, row)
        canvas.blocks[block]["left"], canvas.blocks[block]["slot"] = canvas.trial_left[row], slot


@outer_kernel
def recount(canvas: Canvas) -> float:
    """After `looks` was changed from outside. Returns all that can still be found."""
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
def _paint(
    canvas: Canvas, ax: float, ay: float, bx: float, by: float, pictures: float, wide: float, long: float
) -> int:
    """Returns the number of blocks `met`. `wide` and `long` are the sides of a rectangle, or 0 for the disc."""
    half_width = wide / 2 if wide else canvas.radius
    if (by, bx) < (ay, ax):  # So that a leg gives the same counts whichever way it is flown.
        ax, ay, bx, by = bx, by, ax, ay
    if ax == bx and ay == by:
        ax, bx = ax - HOVER_LENGTH / 2, bx + HOVER_LENGTH / 2
        if wide:  # Its heading changes with the leg before it, so a disc of the same area stands in.
            half_width, long = math.sqrt(wide * long / math.pi), 0.0
    ax, ay, dx, dy = ax - canvas.x0, ay - canvas.y0, bx - ax, by - ay
    side, grid, touched, places = canvas.side, canvas.grid, canvas.touched, canvas.places
    radius, length = math.sqrt(half_width**2 + long**2 / 4) if long else half_width, math.sqrt(dx * dx + dy * dy)
    ux, uy, density, per_side = dx / length, dy / length, pictures * canvas.unit / length, 1 / side
    slack = 0.47 * side * (abs(ux) + uy)  # No sample lies further from its block's centre.
    ahead, per_dy, patterns = (long / 2 if long else half_width) + slack, 1 / max(dy, 1e-9), len(canvas.offsets) - 1
    count, rows, width = 0, touched[0], grid.shape[1]
    top = min(int((ay + dy + radius) * per_side) + 1, len(grid) - TILE + 1)
    for south in range(max(int((ay - radius) * per_side), 0), top, TILE):
        y = south * side - ay
        one, other = dx * max((y - radius) * per_dy, 0.0), dx * min((y + TILE * side + radius) * per_dy, 1.0)
        end = min(int((ax + max(one, other) + radius) * per_side) + 1, width - TILE + 1)
        for west in range(max(int((ax + min(one, other) - radius) * per_side), 0), end, TILE):
            east, north = (west + 0.5) * side - ax, y + 0.5 * side
            window = (south * width + west, width, min(top - south, TILE), min(end - west, TILE))
            tile = (east * ux + north * uy, north * ux - east * uy, side * ux, side * uy)
            mask = blocks_met(grid, window, places, (*tile, -ahead, length + ahead, half_width + slack))
            while mask:
                lane, mask = take_lowest(mask)
                number = grid[unsigned(south + lane // TILE), unsigned(west + lane % TILE)]
                block = canvas.blocks[unsigned(number)]
                canvas.met[unsigned(count)], touched[unsigned(rows + 1)], is_new = number, number, block["row"] == 0
                count, rows = count + 1, rows + is_new
                block["row"] += is_new * rows
                place = (np.float64(places[0, lane]), np.float64(places[1, lane]))
                strip = (*place, ux, uy, length, half_width * half_width, density)
                at = (canvas.looks, number, canvas.trial, block["row"], is_new, canvas.offsets, number & patterns)
                if long:
                    add_looks(*at, (*strip, long / 2))
                else:
                    add_looks(*at, strip)
    touched[0] = rows
    return count
