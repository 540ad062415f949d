"""From cells to the blocks of a canvas."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.detection import MOST_LOOKS, missed_after
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.moving.looks.canvas import BLOCK, TABLE, TOGETHER, Canvas, Counts, Singles, recount
from pdrp_planner.solvers.moving.looks.lines import LINE
from pdrp_planner.solvers.moving.looks.slices import NO_SLICES, Slices
from pdrp_planner.solvers.moving.looks.tiles import TILE
from pdrp_planner.solvers.moving.looks.vectors import FINE_BITS, SAMPLES
from pdrp_planner.solvers.moving.problem import MovingProblem

CACHE_LINE = 64
PATTERNS = 32
MOST_KINDS = 64
NEGLIGIBLE = 1e-4
"""The table ends where further looks would find less than this share."""
NO_RANKS = np.zeros((1, 2, SAMPLES), np.float32)


class Blocks(NamedTuple):
    canvas: Canvas
    """With the strips done, and no path."""
    centres: Floats
    """(blocks, 2)."""
    scale: float
    """The targets that a gain of 1 stands for."""


def blocks_of(problem: MovingProblem, halvings: int, random: np.random.Generator) -> Blocks:
    """Blocks are cells, halved or doubled until they are about as large as a picture allows, then `halvings` more."""
    ground = problem.ground
    assert isinstance(ground, Ground)
    halvings += math.ceil(math.log2(ground.side / (1.5 * ground.radius)))
    side, split = ground.side / 2**halvings, max(4 * 2**halvings, 1) if halvings >= -2 else 1
    split = int(split)
    steps = ((np.arange(split) + 0.5) / split - 0.5) * ground.side
    near = np.abs(ground.xy - np.clip(ground.xy, problem.limits[:2], problem.limits[2:])).max(axis=1)
    cells = np.flatnonzero((ground.targets * ground.p > 0) & (near < ground.radius + ground.side))
    corner = ground.xy[0] - ground.side / 2
    corner = corner + side * np.floor((ground.xy[cells].min(axis=0, initial=1e9) - ground.side / 2 - corner) / side)
    columns = ((ground.xy[cells, :1] + np.tile(steps, split) - corner[0]) * (4 / side)).astype(np.int64).ravel()
    rows = ((ground.xy[cells, 1:] + np.repeat(steps, split) - corner[1]) * (4 / side)).astype(np.int64).ravel()
    grid = np.zeros((rows.max(initial=0) // 4 + TILE, columns.max(initial=0) // 4 + TILE), np.int32)
    squares = (rows >> 2) * grid.shape[1] + (columns >> 2)
    grid.ravel()[squares] = 1
    places = np.flatnonzero(grid)
    grid.ravel()[places] = np.arange(1, len(places) + 1)
    numbers = grid.ravel()[squares].astype(np.int64)
    scale = float(ground.targets.sum()) or 1.0
    samples = numbers * SAMPLES + (rows & 3) * 4 + (columns & 3)

    ranks, own_ranks = NO_RANKS, None
    if problem.shares_layers:
        ranks, own_ranks = _sample_ranks(len(places) + 1, random), np.zeros((len(ground.xy), split**2), np.float32)
        own_ranks[cells] = ranks.ravel()[samples].reshape(-1, split**2)
        shares = ground.lens_shares[cells].repeat(split**2, axis=0) if len(ground.lens_shares) else ground.lens_shares
        ranks = ranks_by_lens(ranks, samples, shares)
    p, alpha, looks = ground.p[cells], ground.alpha[cells], ground.looks(problem.strips_done, split, own_ranks)
    left = (ground.targets[cells, None] / split**2 / scale * missed_after(p, alpha, looks[cells])).ravel() + 1e-30
    geometry = (float(corner[0]), float(corner[1]), float(side), float(ground.radius))
    parts = (samples, left, looks[cells].ravel(), np.repeat(p, split**2), np.repeat(alpha, split**2))
    canvas = canvas_of(grid, geometry, len(places) + 1, *parts, _aligned(sample_offsets(random)), ranks, NO_SLICES)
    centres = corner + side * (np.column_stack([places % grid.shape[1], places // grid.shape[1]]) + 0.5)
    return Blocks(canvas, np.vstack([corner, centres]), scale)


def canvas_of(
    grid: Counts,
    geometry: tuple[float, float, float, float],
    count: int,
    samples: Ints,
    left: Floats,
    looks: NDArray[np.floating],
    p: Floats,
    alpha: Floats,
    offsets: Singles,
    ranks: Singles,
    slices: Slices,
) -> Canvas:
    """With `count` blocks. The five arrays after that describe small parts of the targets, first by their samples.

    Each sample gets what its parts still hold, and the looks that these have had on average.
    """
    numbers = samples // SAMPLES
    sums = np.bincount(samples, left, count * SAMPLES).reshape(count, SAMPLES)
    had = np.bincount(samples, left * looks, count * SAMPLES).reshape(sums.shape) / (sums + 1e-300)
    in_block = np.bincount(numbers, left, count) + 1e-300
    kinds, kind_of = _kinds(np.column_stack([np.bincount(numbers, left * v, count) / in_block for v in (p, alpha)]))
    table, unit = _table(kinds)
    missed = missed_after(kinds[kind_of, 0].copy(), kinds[kind_of, 1].copy(), had.astype(np.float32))
    targets = _aligned(np.where(missed > 1e-9, sums / np.maximum(missed, 1e-9), 0).astype(np.float32))

    blocks = np.zeros(count, BLOCK)
    blocks["table"], blocks["slot"] = kind_of * TABLE, -1
    counts = _aligned((np.minimum(had, MOST_LOOKS) * unit + 2 ** (FINE_BITS - 1)).astype(np.int32))
    canvas = Canvas(grid, *geometry, unit, targets, table, offsets, ranks, slices, blocks, counts, **_scratch(count))
    recount(canvas)
    return canvas


def ranks_by_lens(ranks: Singles, samples: Ints, lens_shares: Floats) -> Singles:
    """`Canvas.ranks` from one rank for each sample. `lens_shares` is empty, or has a row for each of `samples`."""
    by_lens = np.stack([ranks, ranks], axis=1)
    for lens, shares in enumerate(lens_shares.T if len(lens_shares) else ()):
        means = np.bincount(samples, shares, ranks.size) / np.bincount(samples, minlength=ranks.size).clip(1)
        by_lens[:, lens] /= means.reshape(ranks.shape).clip(1e-6)
    return _aligned(by_lens)


def _sample_ranks(count: int, random: np.random.Generator) -> Singles:
    """(blocks, 16). Each block has them spread evenly, in an order of its own."""
    order = random.permuted(np.tile(np.arange(SAMPLES, dtype=np.float32), (count, 1)), axis=1)
    return (order + random.random((count, 1), np.float32)) / SAMPLES


def copy_of(canvas: Canvas) -> Canvas:
    """For another worker."""
    blocks = canvas.blocks.copy()
    blocks["row"] = 0
    return canvas._replace(blocks=blocks, looks=_aligned(canvas.looks), **_scratch(len(blocks)))


def aligned_empty(shape: tuple[int, ...], kind: DTypeLike) -> NDArray[Any]:
    """An array in which the samples of each block fill one cache line, and do not straddle two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:size].view(kind).reshape(shape)


def _aligned(array: NDArray[Any]) -> NDArray[Any]:
    copy = aligned_empty(array.shape, array.dtype)
    copy[...] = array
    return copy


def _scratch(count: int) -> dict[str, Any]:
    return {
        "trial": _aligned(np.zeros((count + 1, SAMPLES), np.int32)),
        "touched": np.zeros(count + 2, np.int64),
        "trial_left": np.zeros(count + 1, np.float32),
        "met": np.zeros(count + 1, np.int64),
        "lines": np.zeros(TOGETHER, LINE),
    }


def _kinds(chances: Floats) -> tuple[Floats, Ints]:
    """Rows of p and alpha, rounded until there are few enough, and the row for each block."""
    chances[0], steps = chances[-1], 2.0**20
    # No matrix product here: BLAS threads spin for 0.1 s after one, on the cores that the search needs.
    while len(kinds := np.unique(rounded := np.round(np.sqrt(chances) * steps).view(complex)[:, 0])) > MOST_KINDS:
        steps = max(steps / 2, 1) if steps <= 256 else 256
    kind_of = np.searchsorted(kinds, rounded)
    return np.column_stack([np.bincount(kind_of, v) / np.bincount(kind_of) for v in chances.T]).clip(0, 1), kind_of


def _table(kinds: Floats) -> tuple[Singles, float]:
    def missed(looks: Floats) -> Singles:
        return missed_after(kinds[:, 0].copy(), kinds[:, 1].copy(), np.tile(looks.astype(np.float32), (len(kinds), 1)))

    whole = missed(np.arange(MOST_LOOKS + 1.0))
    most = max(int((whole - whole[:, -1:] > NEGLIGIBLE * (1 - whole[:, -1:])).sum(axis=1).max()), 1)
    table = missed(np.linspace(0, most, TABLE))
    return (table - table[:, -1:]).ravel(), (TABLE - 1) * 2**FINE_BITS / most


def sample_offsets(random: np.random.Generator) -> Singles:
    """One sample in each sixteenth of the block, and no two in a row or a column, so that no lane can slip between."""
    within = (random.permuted(np.tile(np.arange(4), (2, PATTERNS, 4, 1)), axis=3) + 0.5) / 4
    x, y = np.arange(4) + within[0].transpose(0, 2, 1), np.arange(4)[:, None] + within[1]
    return (np.stack([x, y], axis=1).reshape(PATTERNS, 2, SAMPLES) / 4 - 0.5).astype(np.float32)
