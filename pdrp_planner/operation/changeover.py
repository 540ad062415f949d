"""Where a drone is along its trip, and how it gets from there onto a new one without leaving the old path."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.flight.trip import Trip, Waypoint
from pdrp_planner.problem.network import Floats

ON_PATH_M = 0.5


class Course(NamedTuple):
    """A trip as a line in space and time. Each waypoint is listed at its arrival and at its departure."""

    t_s: Floats
    east_north_up: Floats

    @classmethod
    def of(cls, frame: Frame, trip: Trip) -> "Course":
        times = np.array([(w.t_s, w.t_s + w.hold_s) for w in trip.waypoints]).reshape(-1)
        return cls(times, np.repeat(_points(frame, trip.waypoints), 2, axis=0))

    def at(self, t_s: float) -> Floats:
        return np.array([np.interp(t_s, self.t_s, axis) for axis in self.east_north_up.T])

    def time_of(self, waypoints_done: int, point: Floats) -> float:
        """When the trip has the drone at `point`, on its way to the first waypoint that is not done."""
        if not 0 < 2 * waypoints_done < len(self.t_s):
            return float(self.t_s[-1 if waypoints_done else 0])
        leg = slice(2 * waypoints_done - 1, 2 * waypoints_done + 1)
        share, _ = _nearest(self.east_north_up[leg], point)
        return float(np.interp(share[0], (0, 1), self.t_s[leg]))

    def first_entry_s(self, closed: shapely.Geometry, from_s: float) -> float | None:
        """When the rest of the path first touches `closed`."""
        times = np.append(from_s, self.t_s[self.t_s > from_s])
        points = np.vstack([self.at(from_s), self.east_north_up[self.t_s > from_s]])[:, :2]
        if closed.intersects(shapely.Point(points[0])):
            return from_s
        moves = np.flatnonzero(np.diff(points, axis=0).any(axis=1))
        if not len(moves):
            return None
        legs = shapely.linestrings(np.stack([points[moves], points[moves + 1]], axis=1))
        for leg, index in zip(legs, moves, strict=True):
            if closed.intersects(leg):
                share = shapely.Point(points[index]).distance(leg.intersection(closed)) / leg.length
                return float(np.interp(share, (0, 1), times[index : index + 2]))
        return None


def closed_airspace(area: SearchArea, slack_m: float) -> shapely.Geometry:
    """The no-fly zones with their margin, widened by `slack_m`."""
    if area.no_fly_local is None:
        return shapely.Polygon()
    closed = area.no_fly_local.buffer(max(area.safety.zone_margin_m + slack_m, 0))
    shapely.prepare(closed)
    return closed


def delayed(trip: Trip, delay_s: float) -> Trip:
    return replace(trip, waypoints=tuple(replace(w, t_s=w.t_s + delay_s) for w in trip.waypoints))


def joining_waypoints(old: Trip, waypoints_done: int, new: Trip) -> tuple[Waypoint, ...] | None:
    """The corners of `old` between its drone and the start of `new`, forwards or backwards, with no scans or holds.

    None if `new` does not start on the path of `old`.
    """
    start = new.waypoints[0]
    points = _points(Frame(start.lat, start.lon), old.waypoints)
    _, distance_m = _nearest(points, np.array([0, 0, start.alt_m]))
    ends = np.flatnonzero(distance_m <= ON_PATH_M) + 1
    if not len(ends):
        return None
    ahead = min(waypoints_done, len(old.waypoints) - 1)
    # Only the path from the drone's last waypoint on is sure to be reserved, so a leg ahead is taken before one behind.
    end = int(ends[ends >= ahead][0] if ends[-1] >= ahead else ends[-1])
    corners = old.waypoints[ahead:end] if end >= ahead else old.waypoints[end:ahead][::-1]
    speeds = [w.speed_mps for w in old.waypoints if w.speed_mps]
    # Flown backwards, a leg meets the wind from the other side.
    speed = {} if end >= ahead else {"speed_mps": min(speeds, default=0.0)}
    return tuple(replace(corner, hold_s=0.0, cell=None, scans=0, **speed) for corner in corners)


def _points(frame: Frame, waypoints: tuple[Waypoint, ...]) -> Floats:
    lat, lon, alt_m = np.array([(w.lat, w.lon, w.alt_m) for w in waypoints]).T
    return np.column_stack([frame.east_north(lat, lon), alt_m])


def _nearest(line: Floats, point: Floats) -> tuple[Floats, Floats]:
    """For each leg of `line`, how far along it `point` is nearest, from 0 to 1, and the distance there."""
    steps = np.diff(line, axis=0)
    share = np.clip(((point - line[:-1]) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0, 1)
    return share, np.linalg.norm(line[:-1] + share[:, None] * steps - point, axis=1)
