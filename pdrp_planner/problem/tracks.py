"""People who move, as a weighted sample of possible tracks, and the looks that strips give them.

A timed strip is a strip of `problem.coverage` with a ninth number: the time at which it begins.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.network import Floats, Ints

Places = NDArray[np.float32]
LONGEST_PIECE_S = 10.0
"""A longer strip is cut into pieces, during each of which everybody keeps a straight course."""
TOGETHER = 16
"""This many tracks in a row share a box. Where neighbours in the list are neighbours on the map, most are skipped."""


class Hits(NamedTuple):
    """One entry for each time that a strip shows a person. A long strip may show them in several entries."""

    strips: Ints
    people: Ints
    looks: Floats


@dataclass(frozen=True, eq=False)
class Tracks:
    """Each is straight between the times, and stands still before the first and after the last."""

    times_s: Floats
    """At least two, rising."""
    xy: Places
    """(times, people, 2)."""
    sizes: Floats
    """How many people each track stands for."""
    since_s: Floats
    """When each person comes. Earlier looks do not count for them."""

    def __len__(self) -> int:
        return len(self.sizes)

    def at(self, t_s: float) -> Places:
        place = float(np.interp(t_s, self.times_s, np.arange(len(self.times_s))))
        before, after = self.xy[math.floor(place)], self.xy[math.ceil(place)]
        return before + (after - before) * np.float32(place % 1)

    def on(self, times_s: Floats) -> "Tracks":
        """The same tracks, given at other times."""
        return replace(self, times_s=times_s, xy=np.stack([self.at(t_s) for t_s in times_s.tolist()]))

    def only(self, people: Ints) -> "Tracks":
        return Tracks(self.times_s, np.take(self.xy, people, axis=1), self.sizes[people], self.since_s[people])

    def joined(self, other: "Tracks") -> "Tracks":
        """Both have the same times."""
        xy = np.concatenate([self.xy, other.xy], axis=1)
        return Tracks(self.times_s, xy, np.append(self.sizes, other.sizes), np.append(self.since_s, other.since_s))

    def middles(self) -> Floats:
        """(times, 2): the mean place of all."""
        return np.einsum("tpk,p->tk", self.xy, self.sizes / self.sizes.sum())

    def hits(self, strips: Floats, scan_time: float, radius: float) -> Hits:
        """`radius` is that of a picture which is a disc."""
        pieces, owners = _pieces(strips[:, :9], scan_time)
        found, looks = _hits(pieces, scan_time, radius, self.times_s, self.xy, self._boxes)
        rows, people = np.divmod(found, max(len(self), 1))
        is_there = pieces[rows, 8] + pieces[rows, 4] * scan_time > self.since_s[people]
        return Hits(owners[rows[is_there]], people[is_there], looks[is_there])

    @cached_property
    def _boxes(self) -> Places:
        """(times − 1, groups, 4): round where each group of tracks goes between two times."""
        firsts = np.arange(0, len(self), TOGETHER)
        low, high = (extreme.reduceat(self.xy, firsts, axis=1) for extreme in (np.minimum, np.maximum))
        return np.concatenate([np.minimum(low[:-1], low[1:]), np.maximum(high[:-1], high[1:])], axis=2)


def evenly_chosen(sizes: Floats, count: int, offset: float = 0.5) -> Ints:
    """`count` indices, each as often as its share of the sizes says. `offset` is between 0 and 1."""
    sums = np.cumsum(sizes)
    return np.searchsorted(sums, (np.arange(count) + offset) * (sums[-1] / count)).clip(0, len(sizes) - 1)


def _pieces(strips: Floats, scan_time: float) -> tuple[Floats, Ints]:
    """With the strip that each is part of."""
    counts = np.ceil(strips[:, 4] * scan_time / LONGEST_PIECE_S).clip(1, 1000).astype(np.int64)
    owners = np.repeat(np.arange(len(strips)), counts)
    pieces, numbers = strips[owners], np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    steps = (pieces[:, 2:4] - pieces[:, :2]) / counts[owners, None]
    pieces[:, :2] += steps * numbers[:, None]
    pieces[:, 2:4] = pieces[:, :2] + steps
    pieces[:, 4] /= counts[owners]
    pieces[:, 8] += numbers * pieces[:, 4] * scan_time
    return pieces, owners


@kernel
def _hits(
    strips: Floats, scan_time: float, radius: float, times_s: Floats, xy: Places, boxes: Places
) -> tuple[Ints, Floats]:
    """For each hit, strip · people + person, and the looks."""
    count, found, looks = xy.shape[1], [0][:0], [0.0][:0]
    for number in range(len(strips)):
        ax, ay, bx, by, pictures, wide, long, heading, begin_s = strips[number]
        end_s, length = begin_s + pictures * scan_time, math.hypot(bx - ax, by - ay)
        (j, first), (k, last) = _between(times_s, begin_s), _between(times_s, end_s)
        ux, uy = math.sin(math.radians(heading)), math.cos(math.radians(heading))
        if length > 0:
            ux, uy = (bx - ax) / length, (by - ay) / length
        reach = math.hypot(wide, long) / 2 if wide else radius
        west, south, east, north = min(ax, bx) - reach, min(ay, by) - reach, max(ax, bx) + reach, max(ay, by) + reach
        for group in range(boxes.shape[1]):
            if min(boxes[j, group, 0], boxes[k, group, 0]) > east or max(boxes[j, group, 2], boxes[k, group, 2]) < west:
                continue
            if (
                min(boxes[j, group, 1], boxes[k, group, 1]) > north
                or max(boxes[j, group, 3], boxes[k, group, 3]) < south
            ):
                continue
            for person in range(group * TOGETHER, min((group + 1) * TOGETHER, count)):
                # Where the person is at first, and how far they then move, both as the drone sees it.
                x, y = _place(xy, j, first, person, 0) - ax, _place(xy, j, first, person, 1) - ay
                dx, dy = _place(xy, k, last, person, 0) - bx - x, _place(xy, k, last, person, 1) - by - y
                if wide:
                    low, high = _within(x * ux + y * uy, dx * ux + dy * uy, long / 2, 0.0, 1.0)
                    low, high = _within(y * ux - x * uy, dy * ux - dx * uy, wide / 2, low, high)
                else:
                    low, high = _within_disc(x, y, dx, dy, radius)
                if high > low:
                    found.append(number * count + person)
                    looks.append(pictures * (high - low))
    return np.array(found, np.int64), np.array(looks, np.float64)


@kernel
def _between(times_s: Floats, t_s: float) -> tuple[int, float]:
    """The index of the time before, and the share of the way to the next."""
    k = min(max(int(np.searchsorted(times_s, t_s)) - 1, 0), len(times_s) - 2)
    return k, min(max((t_s - times_s[k]) / (times_s[k + 1] - times_s[k]), 0.0), 1.0)


@kernel(inline="always")
def _place(xy: Places, k: int, share: float, person: int, axis: int) -> float:
    return float(xy[k, person, axis] + share * (xy[k + 1, person, axis] - xy[k, person, axis]))


@kernel
def _within(place: float, change: float, limit: float, low: float, high: float) -> tuple[float, float]:
    """The part of the shares u from `low` to `high` for which |place + u · change| is within the limit."""
    if change == 0:
        return (low, high) if abs(place) <= limit else (1.0, 0.0)
    middle, half = -place / change, limit / abs(change)
    return max(low, middle - half), min(high, middle + half)


@kernel
def _within_disc(x: float, y: float, dx: float, dy: float, radius: float) -> tuple[float, float]:
    length = math.hypot(dx, dy)
    ux, uy = (dx / length, dy / length) if length > 0 else (1.0, 0.0)
    spare = radius**2 - (y * ux - x * uy) ** 2
    return _within(x * ux + y * uy, length, math.sqrt(spare), 0.0, 1.0) if spare > 0 else (1.0, 0.0)
