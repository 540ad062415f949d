"""Share targets among grid cells by exact area, in time and memory that grow with the outlines, not the areas."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.problem.network import Floats

Keys = NDArray[np.int64]

_ROW = 2**31
_MIDDLE = 2**30
LEAST_COVER = 1e-6
"""A smaller share of a cell is rounding. Its targets go to the polygon's other cells."""


def cell_keys(column_row: Floats) -> Keys:
    """One number for each cell, rising eastwards and then northwards. Positions are in cells."""
    column, row = np.floor(column_row).astype(np.int64).T + _MIDDLE
    return row * _ROW + column


def cell_centres(keys: Keys) -> Floats:
    row, column = np.divmod(keys, _ROW)
    return np.column_stack([column, row]) - _MIDDLE + 0.5


@dataclass(frozen=True)
class Runs:
    """Stretches of cells along rows, with the same targets in each cell of a stretch."""

    starts: Keys
    lengths: Keys
    targets: Floats

    @property
    def cell_count(self) -> int:
        return int(self.lengths.sum())

    def cells(self) -> tuple[Keys, Floats]:
        run, step = _counted_out(self.lengths)
        return self.starts[run] + step, self.targets[run]


def point_runs(column_row: Floats, targets: Floats) -> Runs:
    keys, cell = np.unique(cell_keys(column_row), return_inverse=True)
    return Runs(keys, np.ones_like(keys), np.bincount(cell, targets, len(keys)).astype(float))


def polygon_runs(tails: Floats, heads: Floats, owners: Keys, targets: Floats) -> Runs:
    """Spread `targets[k]` evenly over the polygon whose edges have the owner k, with the inside on their left.

    Each piece of an edge within a cell covers what lies east of it in its row, or uncovers it if it points north.
    The running sum of that along a row is the covered share of each cell.
    """
    corners = np.zeros((len(targets), 2))
    corners[owners] = tails
    sloped = tails[:, 1] != heads[:, 1]
    tails, heads, owners = _cut(*_cut(tails[sloped], heads[sloped], owners[sloped], axis=1), axis=0)
    middles, drops = (tails + heads) / 2, tails[:, 1] - heads[:, 1]
    west = drops * (middles[:, 0] % 1)
    keys = cell_keys(middles)
    keys, owners, steps = np.r_[keys, keys + 1], np.r_[owners, owners], np.r_[drops - west, west]
    order = np.lexsort((keys, owners))
    keys, owners, cover = keys[order], owners[order], np.cumsum(steps[order])
    lengths = np.diff(keys)
    kept = np.flatnonzero((lengths > 0) & (cover[:-1] > LEAST_COVER) & (np.diff(owners) == 0))
    keys, owners, cover, lengths = keys[kept], owners[kept], cover[kept], lengths[kept]
    areas = np.bincount(owners, cover * lengths, len(targets))
    specks = point_runs(corners[areas == 0], targets[areas == 0])
    return added([Runs(keys, lengths, targets[owners] * cover / areas[owners]), specks])


def added(parts: list[Runs]) -> Runs:
    """The sum of `parts`, as sorted runs that do not overlap."""
    starts, lengths, targets = (
        np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True)
    )
    bounds, index = np.unique(np.r_[starts, starts + lengths], return_inverse=True)
    first, spans = index[: len(starts)], index[len(starts) :] - index[: len(starts)]
    if spans.sum() <= 4 * len(spans) + 2_000_000:
        run, step = _counted_out(spans)
        sums = np.bincount(first[run] + step, targets[run], len(bounds))
    else:  # many overlaps: a running sum is as lean as the runs, though rounding swamps the very smallest
        sums = np.cumsum(np.bincount(index, np.r_[targets, -targets]))
        sums[np.cumsum(np.bincount(index, np.repeat([1, -1], len(starts)))) == 0] = 0
    kept = np.flatnonzero(sums > 0)
    return Runs(bounds[kept], np.diff(bounds)[kept], sums[kept].astype(float))


def _counted_out(counts: Keys) -> tuple[Keys, Keys]:
    """Each index k, counts[k] times, and beside it 0, 1, ..., counts[k] − 1."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _cut(tails: Floats, heads: Floats, owners: Keys, axis: int) -> tuple[Floats, Floats, Keys]:
    """The edges, cut wherever they cross a whole number along `axis`."""
    start, end = tails[:, axis], heads[:, axis]
    first, last = np.floor(start), np.floor(end)
    edge, step = _counted_out(np.abs(last - first).astype(np.int64) + 1)
    cut_tails, cut_heads = tails[edge], heads[edge]
    later = np.flatnonzero(step)
    edge_of, step = edge[later], step[later]
    line = first[edge_of] + np.where((last > first)[edge_of], step, 1 - step)
    share = (line - start[edge_of]) / (end - start)[edge_of]
    crossings = cut_tails[later] + share[:, None] * (cut_heads[later] - cut_tails[later])
    crossings[:, axis] = line
    cut_tails[later] = cut_heads[later - 1] = crossings
    return cut_tails, cut_heads, owners[edge]
