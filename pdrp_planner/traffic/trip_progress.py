"""Where a drone is along its trip, and what the rest of it takes."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip, changed
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone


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
