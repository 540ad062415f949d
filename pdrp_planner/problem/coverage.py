"""What a moving camera sees. docs/moving.md has the model.

A strip is a row of numbers: x and y of its start, x and y of its end, and the pictures that are spread evenly between
them. A hover is a strip that ends where it starts. Three more may follow, for pictures that are not the ground's disc:
the width and the length of their rectangle, and in a hover its heading, in degrees clockwise from y. A ninth
is the time at which the strip begins, which counts only for people who move.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.detection import Looks, missed_after
from pdrp_planner.problem.network import Floats, Ints

NO_STRIPS = np.empty((0, 9))
SAMPLES_A_RADIUS = 6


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

    @property
    def split(self) -> int:
        """The samples along a cell's side with which plans are scored."""
        return math.ceil(SAMPLES_A_RADIUS * self.side / self.radius)

    def looks(self, strips: Floats, split: int | None = None) -> Looks:
        looks = np.zeros((len(self.xy), (split or self.split) ** 2), np.float32)
        self.add_looks(looks, strips, 0)
        return looks

    def add_looks(self, looks: Looks, strips: Floats, first: int) -> None:
        """`first` is the number of the first of these strips."""
        rows = np.zeros((len(strips), NO_STRIPS.shape[1]))
        rows[:, : strips.shape[1]] = strips
        _add_looks(looks, rows, self.first_strip - first, self.xy, *self._by_row, float(self.side), float(self.radius))

    def reach(self, strips: Floats) -> Floats:
        """For each strip, how far its pictures show ground from their centres."""
        return np.where(strips[:, 5] > 0, np.hypot(strips[:, 5], strips[:, 6]) / 2, self.radius)

    def seen_share(self, looks: Looks) -> Floats:
        """For each cell, the share of its targets that the looks find."""
        return 1 - missed_after(self.p, self.alpha, looks).mean(axis=1, dtype=np.float64)

    def found(self, strips: Floats) -> float:
        return float(self.targets @ self.seen_share(self.looks(strips)))

    @cached_property
    def _by_row(self) -> tuple[Ints, Floats, Floats]:
        """The cells in rows one side high and from west to east, with the row and the x of each."""
        rows = np.floor((self.xy[:, 1] - self.xy[0, 1]) / self.side + 0.5)
        order = np.lexsort((self.xy[:, 0], rows))
        return order, rows[order], self.xy[order, 0]


@kernel
def _add_looks(
    looks: Looks,
    strips: Floats,
    first_strip: Ints,
    xy: Floats,
    order: Ints,
    rows: Floats,
    xs: Floats,
    side: float,
    radius: float,
) -> None:
    split = round(math.sqrt(looks.shape[1]))
    steps = ((np.arange(split) + 0.5) / split - 0.5) * side
    for number in range(len(strips)):
        ax, ay, bx, by, pictures, wide, long, heading, _ = strips[number]
        reach = (math.hypot(wide, long) / 2 if wide else radius) + side
        length = math.hypot(bx - ax, by - ay)
        ux, uy = ((bx - ax) / length, (by - ay) / length) if length > 0 else (1.0, 0.0)
        if wide and length == 0:
            ux, uy = math.sin(math.radians(heading)), math.cos(math.radians(heading))
        at = np.searchsorted(rows, (min(ay, by) - reach - xy[0, 1]) / side)
        while at < len(rows) and rows[at] <= (max(ay, by) + reach - xy[0, 1]) / side:
            end = np.searchsorted(rows, rows[at] + 0.5)
            for k in range(at + np.searchsorted(xs[at:end], min(ax, bx) - reach), end):
                cell = order[k]
                x, y = xy[cell, 0] - ax, xy[cell, 1] - ay
                if xs[k] > max(ax, bx) + reach:
                    break
                if number < first_strip[cell] or abs(y * ux - x * uy) > reach:
                    continue
                for row in range(split):
                    for column in range(split):
                        east, north = x + steps[column], y + steps[row]
                        along, across = east * ux + north * uy, north * ux - east * uy
                        spare = radius**2 - across**2  # The square of half the picture's chord through the sample.
                        if wide:
                            spare = long * long / 4 if abs(across) <= wide / 2 else -1.0
                        if length == 0:
                            looks[cell, row * split + column] += pictures * (along * along <= spare)
                        elif spare > 0:
                            in_view = min(along + math.sqrt(spare), length) - max(along - math.sqrt(spare), 0.0)
                            looks[cell, row * split + column] += pictures * max(in_view, 0.0) / length
            at = end
