"""A trip against time: where it is, how high, over what ground, and with how much battery."""

from dataclasses import dataclass

import numpy as np

from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats

GROUND_SAMPLES = 240


@dataclass(frozen=True, eq=False)
class Profile:
    """The arrays have an entry for each arrival, and for each departure after a hold."""

    t_s: Floats
    east_north: Floats
    alt_amsl_m: Floats
    battery: Floats
    """The share of a full one."""
    ground_t_s: Floats
    ground_amsl_m: Floats


def profile_of(plan: Plan, trip: Trip) -> Profile:
    path = TimedPath(plan.area.frame, trip.waypoints)
    t_s, east_north, alt_m = path.track[:, 0], path.track[:, 1:3], path.track[:, 3]

    drone = plan.fleet.drone(trip.drone)
    charge_s = drone.usable_s if trip.charge_s is None else trip.charge_s
    used_s = np.interp(t_s, path.arrivals_s, energy_profile(drone, trip))
    battery = drone.reserve + (charge_s - used_s) / drone.endurance_s

    terrain = plan.area.terrain
    ground_t_s = np.linspace(trip.start_s, trip.end_s, 2 if terrain is None else GROUND_SAMPLES)
    if terrain is None:
        ground_m = np.full(2, plan.pads[trip.drone].alt_m)
    else:
        below = np.stack([np.interp(ground_t_s, t_s, axis) for axis in east_north.T], axis=-1)
        ground_m = terrain.height_amsl_m(*plan.area.frame.lat_lon(below).T)
    return Profile(t_s, east_north, alt_m, battery, ground_t_s, ground_m)
