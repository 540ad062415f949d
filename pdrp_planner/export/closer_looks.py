"""The closer looks of a trip, as files and sheets name them."""

from typing import NamedTuple

from pdrp_planner.planning.way_home import ground_below_m
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint


class LookAhead(NamedTuple):
    title: str
    """Such as `Closer look at sighting 3`."""
    waypoint: Waypoint
    height_m: float
    """Above the ground."""


def looks_ahead(plan: Plan, trip: Trip) -> list[LookAhead]:
    """Those still to come."""
    kinds, looks = {item.number: item.kind.value for item in plan.history.evidence}, []
    for waypoint in trip.closer_looks_after(trip.waypoints_flown):
        number = waypoint.sighting
        purpose = "Stay over" if number == plan.ledger.closer_looks.overhead else "Closer look at"
        ground_m = ground_below_m(plan.area, plan.pads[trip.drone], waypoint.lat, waypoint.lon)
        looks.append(
            LookAhead(f"{purpose} {kinds.get(number, 'evidence')} {number}", waypoint, waypoint.alt_m - ground_m)
        )
    return looks
