"""The trips that have their place, and what a further one would meet."""

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.pad_columns import SIDEWAYS_SLACK_M
from pdrp_planner.plans.layers import LAYER_SLACK_M
from pdrp_planner.plans.separation import meeting_s, track_of, until
from pdrp_planner.plans.trip import Reservation, Trip
from pdrp_planner.problem.network import Floats

DRIFT_S = 30.0
"""Trips with less than this and the time margin between them are kept apart as if they flew together."""
TIMING_SLACK = 1.25
"""On the time margin, where a pair depends on timing."""

Pairs = tuple[tuple[str, str], ...]


class Fit(IntEnum):
    APART = 0
    """From every trip that flies at about the same time, with slack, whatever the clocks say."""
    THIN = 1
    """The same, but with no slack in height: the layers of bases at different elevations do not line up."""
    TIMED = 2
    UNSAFE = 3


class _PlacedTrip(NamedTuple):
    trip: Trip
    track: Floats
    cells: frozenset[int]


class PlacedTrips:
    def __init__(self, area: SearchArea, reservations: Sequence[Reservation] = ()) -> None:
        self.area = area
        self._flights: list[_PlacedTrip] = []
        self._boxes = np.empty((0, 2, 4))
        self._reserved = [(r, track_of(area, r.trip), frozenset(r.trip.locked_cells)) for r in reservations]

    def add(self, trip: Trip) -> None:
        track = track_of(self.area, trip)
        self._flights.append(_PlacedTrip(trip, track, frozenset(trip.locked_cells)))
        self._boxes = np.concatenate([self._boxes, [_box(track)]])

    def locked_until(self, drone: str, start_s: float) -> dict[int, float]:
        """The cells that other drones hold at `start_s` or later."""
        held = [(f.trip.drone, f.trip.end_s, f.cells) for f in self._flights]
        held += [(r.trip.drone, r.until_s, cells) for r, _, cells in self._reserved]
        locks: dict[int, float] = {}
        for holder, until_s, cells in sorted(held, key=lambda lock: lock[1]):
            if holder != drone and until_s > start_s + 1e-6:
                locks.update(dict.fromkeys(cells, until_s))
        return locks

    def releases_s(self, drone: str) -> list[float]:
        """When each path that is reserved for another drone opens."""
        margin_s = self.area.safety.time_margin_s
        return [r.until_s + margin_s for r, track, _ in self._reserved if len(track) and r.trip.drone != drone]

    def fit(self, trip: Trip) -> Fit:
        area, track, margin_s = self.area, track_of(self.area, trip), self.area.safety.time_margin_s
        for reservation, reserved, _ in self._reserved:
            ours = until(track, reservation.until_s + margin_s)
            if reservation.trip.drone != trip.drone and meeting_s(area, ours, reserved) < math.inf:
                return Fit.UNSAFE
        fit = Fit.APART
        for other in self._near(trip.drone, track, margin_s + DRIFT_S):
            if meeting_s(area, track, other.track, math.inf, SIDEWAYS_SLACK_M, LAYER_SLACK_M) == math.inf:
                continue
            fit = max(fit, Fit.THIN)
            if meeting_s(area, track, other.track, slack_m=SIDEWAYS_SLACK_M) < math.inf:
                slack_m = SIDEWAYS_SLACK_M if meeting_s(area, track, other.track) < math.inf else 0.0
                if meeting_s(area, track, other.track, TIMING_SLACK * margin_s, slack_m) < math.inf:
                    return Fit.UNSAFE
                fit = Fit.TIMED
        return fit

    def pairs(self) -> tuple[Pairs, Pairs]:
        """The timed pairs and the ordered pairs, as Plan describes them."""
        timed, ordered = [], []
        for trip, track, cells in self._flights:
            for other in self._near(trip.drone, track, math.inf):
                if (trip.start_s, trip.id) < (other.trip.start_s, other.trip.id):
                    meet = meeting_s(self.area, track, other.track) < math.inf
                    if other.trip.start_s < trip.end_s - 1e-6:
                        timed += [(trip.id, other.trip.id)] * meet
                    elif meet or cells & other.cells:
                        ordered.append((trip.id, other.trip.id))
        return tuple(timed), tuple(ordered)

    def _near(self, drone: str, track: Floats, within_s: float) -> Iterator[_PlacedTrip]:
        level_m = self.area.safety.horizontal_m + SIDEWAYS_SLACK_M
        (low, high), reach = _box(track), np.array([within_s, level_m, level_m, math.inf])
        near = ((self._boxes[:, 0] <= high + reach) & (self._boxes[:, 1] >= low - reach)).all(axis=1)
        return (self._flights[k] for k in np.flatnonzero(near) if self._flights[k].trip.drone != drone)


def _box(track: Floats) -> Floats:
    widening = track[:, 4].max(initial=0.0) * np.array([0, 1, 1, 0])
    return np.array(
        [track[:, :4].min(axis=0, initial=1e18) - widening, track[:, :4].max(axis=0, initial=-1e18) + widening]
    )
