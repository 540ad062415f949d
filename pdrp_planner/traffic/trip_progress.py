"""A trip as a line in space and time, and where a drone is along it."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from pdrp_planner.area.frame import Frame
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip, changed
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Wind


class Course(NamedTuple):
    """Each waypoint is listed twice, at its arrival and at its departure."""

    t_s: Floats
    east_north_up: Floats

    @classmethod
    def of(cls, frame: Frame, trip: Trip) -> "Course":
        lat, lon, alt_m = np.array([(w.lat, w.lon, w.alt_m) for w in trip.waypoints]).T
        points = np.column_stack([frame.east_north(lat, lon), alt_m])
        times = np.array([(w.t_s, w.t_s + w.hold_s) for w in trip.waypoints])
        return cls(times.reshape(-1), np.repeat(points, 2, axis=0))

    def at(self, t_s: float) -> Floats:
        return np.array([np.interp(t_s, self.t_s, axis) for axis in self.east_north_up.T])

    def first_entry_s(self, closed: shapely.Geometry, from_s: float) -> float | None:
        """When the rest of the path first touches `closed`."""
        times = np.append(from_s, self.t_s[self.t_s > from_s])
        points = np.vstack([self.at(from_s), self.east_north_up[self.t_s > from_s]])[:, :2]
        if closed.intersects(shapely.Point(points[0])):
            return from_s
        for index in np.flatnonzero(np.diff(points, axis=0).any(axis=1)):
            leg = shapely.LineString(points[index : index + 2])
            if closed.intersects(leg):
                share = shapely.Point(points[index]).distance(leg.intersection(closed)) / leg.length
                return float(np.interp(share, (0, 1), times[index : index + 2]))
        return None

    def outruns(self, drone: Drone, wind: Wind, from_s: float) -> bool:
        """Whether a leg still to come is timed faster than the drone can fly it in `wind`."""
        durations_s = np.diff(self.t_s)
        ahead = (self.t_s[1:] > from_s) & (durations_s > 0)
        over_ground = np.diff(self.east_north_up[:, :2], axis=0)[ahead] / durations_s[ahead, None]
        through_air = np.hypot(*(over_ground - wind.east_north_mps).T)
        return bool((through_air > drone.speed_mps * (1 + 1e-6)).any())


def time_at(trip: Trip, progress: float) -> float:
    """When the trip has its drone `progress` waypoints along. At a waypoint, that is the arrival."""
    index = min(max(math.floor(progress), 0), len(trip.waypoints) - 1)
    last = trip.waypoints[index]
    if progress <= index or index == len(trip.waypoints) - 1:
        return last.t_s
    return float(np.interp(progress - index, (0, 1), (last.t_s + last.hold_s, trip.waypoints[index + 1].t_s)))


def progress_at(trip: Trip, t_s: float) -> tuple[float, int]:
    """How many waypoints along the trip has its drone at `t_s`, and how many of them are finished."""
    times = np.array([(w.t_s, w.t_s + w.hold_s) for w in trip.waypoints])
    progress = np.interp(t_s, times.reshape(-1), np.repeat(np.arange(len(times)), 2))
    return float(progress), int(np.sum(times[:, 1] <= t_s))


def energy_after_s(drone: Drone, trip: Trip, t_s: float) -> float:
    """What the rest of the trip takes, in seconds of endurance."""
    times, used_s = _energy_by_time(drone, trip)
    return float(used_s[-1] - np.interp(t_s, times, used_s))


@lru_cache(maxsize=1024)
def _energy_by_time(drone: Drone, trip: Trip) -> tuple[Floats, Floats]:
    return np.array([w.t_s for w in trip.waypoints]), energy_profile(drone, trip)


def delayed(trip: Trip, delay_s: float) -> Trip:
    return replace(trip, waypoints=tuple(changed(w, t_s=w.t_s + delay_s) for w in trip.waypoints))
