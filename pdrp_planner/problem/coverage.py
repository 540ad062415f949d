"""What a moving camera sees. docs/moving.md has the model.

A strip is a row of numbers: x and y of its start, x and y of its end, and the pictures that are spread evenly between
them. A hover is a strip that ends where it starts. Three more may follow, for pictures that are not the ground's disc:
the width and the length of their rectangle, and in a hover its heading, in degrees clockwise from y. A ninth
is the time at which the strip begins, which counts only for people who move.

Five more say who can be made out. They are the pictures' sharpness, or 0 if they make out everybody; the index of their
lens; and over terrain, the height for which the rectangle and the sharpness are given, and the altitudes of both ends.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.detection import Looks, missed_after
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.sight import DEEPEST, SHARPEST, Ranks, made_out, ranks_in

SHARPNESS, LENS, HEIGHT, FROM_ALTITUDE, TO_ALTITUDE = range(9, 14)
NO_STRIPS = np.empty((0, 14))
SAMPLES_A_RADIUS = 6
_MADE_OUT = made_out(np.linspace(0, SHARPEST, 5001))
_NO_RANKS = np.zeros((0, 0), np.float32)


@dataclass(frozen=True, eq=False)
class Ground:
    """Squares of ground, each with its targets spread evenly over it, and the radius of the disc in a picture."""

    xy: Floats
    side: float
    targets: Floats
    p: Floats
    alpha: Floats
    radius: float
    first_strip: Ints
    """For each square, the first strip that counts. Earlier ones were flown before its targets came."""
    cell: Ints
    """The cell of each square. Targets that came to a cell at different times have a square each."""
    lens_shares: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """(squares, lenses): the share of people whom the land cover leaves in view. Empty if that is all."""
    ground_m: Floats = field(default_factory=lambda: np.zeros((0, 3, 3)))
    """(squares, 3, 3): the altitude of each square's corners and middles, from the south-west. Empty if level."""

    @property
    def split(self) -> int:
        """The samples along a cell's side with which plans are scored."""
        return math.ceil(SAMPLES_A_RADIUS * self.side / self.radius)

    @cached_property
    def ranks(self) -> Ranks:
        """Of the people at the samples with which plans are scored."""
        return ranks_in(self.cell, self.split)

    def looks(self, strips: Floats, split: int | None = None, ranks: Ranks | None = None) -> Looks:
        looks = np.zeros((len(self.xy), (split or self.split) ** 2), np.float32)
        self.add_looks(looks, strips, 0, ranks)
        return looks

    def add_looks(self, looks: Looks, strips: Floats, first: int, ranks: Ranks | None = None) -> None:
        """`first` is the number of the first of these strips. `ranks` has an entry for each of `looks`."""
        rows, split = full_rows(strips), math.isqrt(looks.shape[1])
        if ranks is None and rows[:, SHARPNESS].any():
            ranks = self.ranks if split == self.split else ranks_in(self.cell, split)
        sight = _NO_RANKS if ranks is None else ranks, self.lens_shares, self.ground_m
        squares = _Squares(self.xy, *self._by_row, float(self.side), float(self.radius), *sight)
        _add_looks(looks, rows, self.reach(rows), self.first_strip - first, squares)

    def reach(self, strips: Floats) -> Floats:
        """For each strip, how far its pictures show ground from their centres."""
        reach = np.where(strips[:, 5] > 0, np.hypot(strips[:, 5], strips[:, 6]) / 2, self.radius)
        if not len(self.ground_m) or strips.shape[1] <= HEIGHT:
            return reach
        depth = strips[:, FROM_ALTITUDE:].max(axis=1) - self._lowest_m
        return np.where(strips[:, HEIGHT] > 0, reach * np.clip(depth / strips[:, HEIGHT].clip(1e-9), 0, DEEPEST), reach)

    def seen_share(self, looks: Looks) -> Floats:
        """For each cell, the share of its targets that the looks find."""
        return 1 - missed_after(self.p, self.alpha, looks).mean(axis=1, dtype=np.float64)

    def found(self, strips: Floats) -> float:
        return float(self.targets @ self.seen_share(self.looks(strips)))

    @cached_property
    def _lowest_m(self) -> float:
        return float(np.fmin.reduce(self.ground_m, axis=None, initial=math.inf))

    @cached_property
    def _by_row(self) -> tuple[Ints, Floats, Floats]:
        """The cells in rows one side high and from west to east, with the row and the x of each."""
        rows = np.floor((self.xy[:, 1] - self.xy[0, 1]) / self.side + 0.5)
        order = np.lexsort((self.xy[:, 0], rows))
        return order, rows[order], self.xy[order, 0]


def full_rows(strips: Floats) -> Floats:
    """With zeros for the numbers that the strips leave out."""
    return np.pad(strips, ((0, 0), (0, NO_STRIPS.shape[1] - strips.shape[1])))


class _Squares(NamedTuple):
    """What `_add_looks` takes of a `Ground`."""

    xy: Floats
    order: Ints
    rows: Floats
    xs: Floats
    side: float
    radius: float
    ranks: Ranks
    lens_shares: Floats
    ground_m: Floats


@kernel
def _add_looks(looks: Looks, strips: Floats, reaches: Floats, first_strip: Ints, squares: _Squares) -> None:
    xy, order, rows, xs, side = squares[:5]
    for number in range(len(strips)):
        ax, ay, bx, by, _, wide, _, heading = strips[number, :8]
        reach, length = reaches[number] + side, math.hypot(bx - ax, by - ay)
        ux, uy = ((bx - ax) / length, (by - ay) / length) if length > 0 else (1.0, 0.0)
        if wide and length == 0:
            ux, uy = math.sin(math.radians(heading)), math.cos(math.radians(heading))
        at = np.searchsorted(rows, (min(ay, by) - reach - xy[0, 1]) / side)
        while at < len(rows) and rows[at] <= (max(ay, by) + reach - xy[0, 1]) / side:
            end = np.searchsorted(rows, rows[at] + 0.5)
            for k in range(at + np.searchsorted(xs[at:end], min(ax, bx) - reach), end):
                cell = order[k]
                if xs[k] > max(ax, bx) + reach:
                    break
                if number >= first_strip[cell] and abs((xy[cell, 1] - ay) * ux - (xy[cell, 0] - ax) * uy) <= reach:
                    _add_to_square(looks, strips[number], ux, uy, length, cell, squares)
            at = end


@kernel(inline="always")
def _add_to_square(
    looks: Looks, strip: Floats, ux: float, uy: float, length: float, cell: int, squares: _Squares
) -> None:
    split, pictures, wide, long = round(math.sqrt(looks.shape[1])), strip[4], strip[5], strip[6]
    x, y, height = squares.xy[cell, 0] - strip[0], squares.xy[cell, 1] - strip[1], strip[HEIGHT]
    in_view = squares.lens_shares[cell, int(strip[LENS])] if len(squares.lens_shares) else 1.0
    for row in range(split):
        for column in range(split):
            right, up = (column + 0.5) / split, (row + 0.5) / split
            east, north = x + (right - 0.5) * squares.side, y + (up - 0.5) * squares.side
            along, across, scale = east * ux + north * uy, north * ux - east * uy, 1.0
            if height and len(squares.ground_m):
                share = min(max(along / length, 0.0), 1.0) if length else 0.0
                altitude = strip[FROM_ALTITUDE] + share * (strip[TO_ALTITUDE] - strip[FROM_ALTITUDE])
                scale = (altitude - _ground_at(squares.ground_m, cell, right, up)) / height
                if not 0 < scale <= DEEPEST:
                    continue
            spare = squares.radius**2 - across**2  # The square of half the picture's chord through the sample.
            if wide:
                spare = (scale * long) ** 2 / 4 if abs(across) <= scale * wide / 2 else -1.0
            if spare < 0:
                continue
            sample = row * split + column
            if strip[SHARPNESS] and squares.ranks[cell, sample] >= in_view * _made_out(strip[SHARPNESS] / scale):
                continue
            if length == 0:
                looks[cell, sample] += pictures * (along * along <= spare)
            else:
                flown = min(along + math.sqrt(spare), length) - max(along - math.sqrt(spare), 0.0)
                looks[cell, sample] += pictures * max(flown, 0.0) / length


@kernel(inline="always")
def _ground_at(ground_m: Floats, cell: int, right: float, up: float) -> float:
    """Bilinear. `right` and `up` are shares of the square's side."""
    column, row = int(2 * right), int(2 * up)
    east, north = 2 * right - column, 2 * up - row
    south_m = (1 - east) * ground_m[cell, row, column] + east * ground_m[cell, row, column + 1]
    north_m = (1 - east) * ground_m[cell, row + 1, column] + east * ground_m[cell, row + 1, column + 1]
    return float((1 - north) * south_m + north * north_m)


@kernel(inline="always")
def _made_out(sharpness: float) -> float:
    return float(_MADE_OUT[int(min(sharpness / SHARPEST, 1.0) * (len(_MADE_OUT) - 1) + 0.5)])
