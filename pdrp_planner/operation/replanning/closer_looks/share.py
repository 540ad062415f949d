"""How much of the fleet's flying closer looks may take, so that false alarms cannot stall the search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pdrp_planner.operation.replanning.closer_looks.trial import Tried
from pdrp_planner.operation.replanning.drone_roles import RoleAssigner
from pdrp_planner.planning.start_state import Searching
from pdrp_planner.scenario.fleet import Drone


class Allowance(NamedTuple):
    """It grows with the time that the fleet can have flown.

    A sighting may borrow from the time to come, by its confidence times one battery. So the doubtful ones cannot use
    up what a confident one will need.
    """

    rate: float
    """Seconds of closer looks for each second of the operation."""
    battery_s: float
    horizon_s: float

    @classmethod
    def of(cls, drones: Sequence[Drone], search_share: float, horizon_s: float) -> "Allowance":
        in_the_air = sum(map(_share_in_the_air, drones))
        return cls((1 - search_share) * in_the_air, min((drone.usable_s for drone in drones), default=0.0), horizon_s)

    def allows_from_s(self, spent_s: float, confidence: float) -> float:
        """When a further look may begin. Infinite if that is never."""
        if spent_s >= self.rate * self.horizon_s:
            return math.inf
        return spent_s / self.rate - confidence * self.battery_s


def cost_s(assigner: RoleAssigner, tried: Tried) -> float:
    """The flying that these visits take from the search. A trip that searches on had to take off and land anyway."""
    trip, drone = tried.trip, assigner.conditions.fleet.drone(tried.trip.drone)
    if assigner.searching(drone.name) is Searching.AFTER_LANDING:
        return trip.end_s - trip.start_s + _turnaround_s(drone) * _share_in_the_air(drone)
    last = max(index for index, waypoint in enumerate(trip.waypoints) if waypoint.sighting)
    look, after = trip.waypoints[last : last + 2]
    back_up_s = after.t_s if after.alt_m > look.alt_m and not after.speed_mps else look.t_s + look.hold_s
    return back_up_s - (
        trip.start_s - assigner.thresholds.handover_s if trip.starts_airborne else trip.waypoints[1].t_s
    )


def _share_in_the_air(drone: Drone) -> float:
    return drone.usable_s / (drone.usable_s + _turnaround_s(drone))


def _turnaround_s(drone: Drone) -> float:
    """On the pad between two whole batteries, in the long run."""
    if drone.packs == 1:
        return drone.recharge_s
    return max(drone.swap_s, (drone.usable_s + drone.recharge_s) / drone.packs - drone.usable_s)
