"""Waypoints as a line in space and time, on the local map.

A place on the path is its progress: 2.25 is a quarter of the way from waypoint 2 to waypoint 3.
"""

import inspect
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pdrp_planner.area.frame import Frame
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem import corners
from pdrp_planner.problem.network import Floats

JUST_LEFT = 1e-6
"""A drone that is bound for the next waypoint has finished its hold at the last, even if it has not moved yet."""
_stray = inspect.unwrap(corners.stray)


class Cut(NamedTuple):
    """Between two places round a waypoint, the drone may be up to `stray_m` to the side of the path."""

    waypoint: int
    first: float
    last: float
    stray_m: float


class TimedPath:
    def __init__(self, frame: Frame, waypoints: Sequence[Waypoint]) -> None:
        self.frame = frame
        rows = np.array([(w.lat, w.lon, w.alt_m, w.t_s, w.hold_s, w.radius_m) for w in waypoints], float)
        lat, lon, alt_m, self.arrivals_s, self.holds_s, self.radii_m = rows.reshape(-1, 6).T
        self.xyz = np.column_stack([frame.east_north(lat, lon), alt_m])
        """(waypoints, 3): east, north and altitude."""

    @cached_property
    def track(self) -> Floats:
        """(knots, 4): time, east, north and altitude, with even motion between knots. A hold gives two knots."""
        knots = np.column_stack([self._times_s, np.repeat(self.xyz, 2, axis=0)])
        is_knot = np.column_stack([np.ones(len(self.xyz), bool), self._times_s[1::2] != self.arrivals_s]).ravel()
        return np.ascontiguousarray(knots[is_knot])

    @cached_property
    def cuts(self) -> list[Cut]:
        """The corners at which the drone leaves its legs. One at either end has an unknown angle, so the worst."""
        moves = np.diff(self.xyz[:, :2], axis=0, prepend=self.xyz[:1, :2], append=self.xyz[-1:, :2])
        lengths_m, dots, cuts = np.hypot(*moves.T).tolist(), (moves[:-1] * moves[1:]).sum(axis=1).tolist(), []
        for index, radius_m in enumerate(self.radii_m.tolist()):
            if radius_m > corners.TIGHT_M:
                product = lengths_m[index] * lengths_m[index + 1]
                stray_m = _stray(radius_m, dots[index] / product if product else -1.0)
                first = max(index - radius_m / max(lengths_m[index], radius_m), 0.0)
                cuts.append(Cut(index, first, float(min(index + 1, len(self.xyz) - 1)), stray_m))
        return cuts

    @cached_property
    def corridor(self) -> Floats:
        """(knots, 5): `track`, and how far sideways the drone may be from it until the next knot."""
        if not self.cuts:
            return np.column_stack([self.track, np.zeros(len(self.track))])
        spans_s = self.planned_s([(cut.first, cut.last) for cut in self.cuts])
        added = np.column_stack([np.interp(spans_s[:, 0], self.track[:, 0], axis) for axis in self.track.T])
        knots = np.vstack([self.track, added])
        knots, strays_m = knots[np.argsort(knots[:, 0], kind="stable")], np.zeros(len(knots))
        for cut, (first, last) in zip(self.cuts, np.searchsorted(knots[:, 0], spans_s - 1e-6).tolist(), strict=True):
            strays_m[first:last] = np.maximum(strays_m[first:last], cut.stray_m)
        return np.column_stack([knots, strays_m])

    def corridor_after(self, waypoints_flown: int) -> Floats:
        """`corridor` from the start of the leg that the drone is on. The corner behind it keeps its true angle."""
        if not waypoints_flown:
            return self.corridor
        return self.corridor[np.argmax(self.corridor[:, 0] >= self.arrivals_s[waypoints_flown - 1]) :]

    def strays_m(self, places: Floats) -> Floats:
        """How far to the side the drone may be at each of these places."""
        strays_m = np.zeros(len(places))
        for cut in self.cuts:
            np.maximum(strays_m, cut.stray_m * ((cut.first < places) & (places < cut.last)), out=strays_m)
        return strays_m

    def line_of(self, cut: Cut) -> Floats:
        """(points, 3): the part of the path along which the drone may stray."""
        return self.at_places([cut.first, *range(int(cut.first) + 1, math.ceil(cut.last)), cut.last])

    def at_time(self, t_s: float) -> Floats:
        """East, north and altitude."""
        return np.array([np.interp(t_s, self.track[:, 0], axis) for axis in self.track[:, 1:].T])

    def at_places(self, places: ArrayLike) -> Floats:
        """(places, 3): east, north and altitude."""
        indices = np.arange(len(self.xyz))
        return np.column_stack([np.interp(np.asarray(places, float), indices, axis) for axis in self.xyz.T])

    def position(self, progress: float) -> Floats:
        return self.at_places([progress])[0]

    def planned_s(self, progress: ArrayLike) -> Floats:
        """When the path has the drone there. At a waypoint, that is the arrival."""
        return np.interp(np.asarray(progress, float), self._places, self._times_s)

    def locate(self, bound_for: int, lat: float, lon: float, alt_m: float) -> float:
        """The progress of a drone at this position on its way to waypoint `bound_for`."""
        if not 0 < bound_for < len(self.xyz):
            return float(min(max(bound_for, 0), len(self.xyz) - 1))
        start, end = self.xyz[bound_for - 1 : bound_for + 1].tolist()
        here = (*self.frame.projection(lon, lat), alt_m)
        length_m2 = sum((b - a) ** 2 for a, b in zip(start, end, strict=True))
        along_m2 = sum((b - a) * (p - a) for a, b, p in zip(start, end, here, strict=True))
        return bound_for - 1 + (min(max(along_m2 / length_m2, JUST_LEFT), 1.0) if length_m2 else 1.0)

    def first_entry_s(self, closed: shapely.Geometry, from_s: float) -> float | None:
        """When the rest of the path first touches `closed`."""
        ahead = self.track[self.track[:, 0] > from_s]
        times, points = np.append(from_s, ahead[:, 0]), np.vstack([self.at_time(from_s)[:2], ahead[:, 1:3]])
        if closed.intersects(shapely.Point(points[0])):
            return from_s
        for index in np.flatnonzero(np.diff(points, axis=0).any(axis=1)):
            leg = shapely.LineString(points[index : index + 2])
            if closed.intersects(leg):
                share = shapely.Point(points[index]).distance(leg.intersection(closed)) / leg.length
                return float(np.interp(share, (0, 1), times[index : index + 2]))
        return None

    def top_airspeed_mps(self, wind_east_north_mps: ArrayLike, from_s: float) -> float:
        """What the times ask of a drone in this wind, from `from_s` on."""
        steps = np.diff(self.track, axis=0)
        steps = steps[(self.track[1:, 0] > from_s) & (steps[:, 0] > 0)]
        return float(np.hypot(*(steps[:, 1:3] / steps[:, :1] - np.asarray(wind_east_north_mps)).T).max(initial=0.0))

    @cached_property
    def _places(self) -> Floats:
        """Each waypoint twice: on arrival, and a hair later on leaving."""
        return (np.arange(len(self.xyz))[:, None] + [0, 1e-9]).ravel()

    @cached_property
    def _times_s(self) -> Floats:
        return np.column_stack([self.arrivals_s, self.arrivals_s + self.holds_s]).ravel()
