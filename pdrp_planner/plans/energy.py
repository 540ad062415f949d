"""What flying takes from the battery, in seconds of endurance."""

from typing import NamedTuple

import numpy as np

from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone

RESERVE_TOLERANCE = 0.25
"""A trip under way may be heading this far into the reserve. Plans use all the rest, so less would be mere noise."""


class Loads(NamedTuple):
    hover: float = 1.0
    """For each second of holding, or of going straight up or down."""
    cruise: float = 1.0
    climb_per_m: float = 0.0
    """On top of those."""


def loads_of(drone: Drone) -> Loads:
    """No load is below 1, so no trip lasts longer than the endurance."""
    if drone.power is None:
        return Loads()
    hover, cruise, climb = drone.power.hover_w, drone.power.cruise_w, drone.power.climb_w
    least = min(hover, cruise)
    return Loads(hover / least, cruise / least, max(climb - hover, 0.0) / least / drone.climb_mps)


def heaviest_load(drone: Drone) -> float:
    """For seconds of which it is not known whether they are flown or hovered."""
    loads = loads_of(drone)
    return max(loads.hover, loads.cruise)


def tolerance_s(drone: Drone) -> float:
    return RESERVE_TOLERANCE * drone.reserve * drone.endurance_s


def energy_profile(drone: Drone, trip: Trip) -> Floats:
    """For each waypoint, the energy used on arriving there."""
    t_s, hold_s, alt_m, speed_mps = np.array([(w.t_s, w.hold_s, w.alt_m, w.speed_mps) for w in trip.waypoints]).T
    loads = loads_of(drone)
    flying = (np.diff(t_s) - hold_s[:-1]) * np.where(speed_mps[1:] > 0, loads.cruise, loads.hover)
    legs = hold_s[:-1] * loads.hover + flying + np.maximum(np.diff(alt_m), 0) * loads.climb_per_m
    return np.append(0.0, np.cumsum(legs))
