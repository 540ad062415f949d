"""The rules for one drone as a whole: its pad, and the order of its trips."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, Finding
from pdrp_planner.scenario.fleet import Drone

BASE_RADIUS_M = 150.0
ELEVATION_SLACK_M = 0.5
MOST_LIFT_M = 20.0
"""Between a base's stated elevation and the terrain, as on a roof."""


def pads(plan: Plan, drones: Sequence[Drone]) -> Iterator[Finding]:
    """Those of these drones."""
    frame, names = plan.area.frame, [drone.name for drone in plan.fleet.drones]
    spots = frame.east_north(*np.array([plan.pads[name][:2] for name in names]).T)
    judged = np.zeros(len(names), bool)
    for drone in drones:
        index, base, trips = names.index(drone.name), plan.fleet.base_of(drone), tuple(plan.trips_of(drone.name))
        judged[index] = True
        near = np.hypot(*(spots - spots[index]).T) < plan.area.safety.horizontal_m - SLACK
        for other in np.flatnonzero(near & ~judged).tolist():
            first, second = names[min(index, other)], names[max(index, other)]
            both = (*trips, *plan.trips_of(names[other]))
            yield Finding("flight", f"the pads of {first} and {second} are too close", both)
        if math.dist(spots[index], frame.east_north(base.lat, base.lon)) > BASE_RADIUS_M:
            yield Finding("flight", f"the pad of {drone.name} is not at base '{base.name}'", trips)
        elif not _is_on_the_ground(plan, drone):
            yield Finding("terrain", f"the pad of {drone.name} is not at the height of the ground there", trips)


def _is_on_the_ground(plan: Plan, drone: Drone) -> bool:
    """A mission's heights count from the pad, so a false altitude there would move the whole flight up or down."""
    pad, base, terrain = plan.pads[drone.name], plan.fleet.base_of(drone), plan.area.terrain
    if terrain is None:
        levels_m = [plan.pads[other.name].alt_m for other in plan.fleet.drones if other.base == drone.base]
        stated = levels_m if base.elevation_m is None else [base.elevation_m]
        return all(abs(pad.alt_m - level_m) <= ELEVATION_SLACK_M for level_m in stated)
    at_pad_m, at_base_m = terrain.height_amsl_m([pad.lat, base.lat], [pad.lon, base.lon])
    lift_m = 0.0 if base.elevation_m is None else base.elevation_m - at_base_m
    return bool(abs(lift_m) <= MOST_LIFT_M and abs(pad.alt_m - at_pad_m - lift_m) <= ELEVATION_SLACK_M)


def launches(plan: Plan, flights: Sequence[CheckedTrip]) -> Iterator[Finding]:
    """`flights` are those of one drone, in the order in which the plan lists them."""
    if flights:
        yield from _recharges(plan, flights)
    for key, names in (("lost", plan.ledger.lost), ("down", plan.ledger.down)):
        for trip in (flight.trip for flight in flights if not flight.begun and not flight.trip.starts_airborne):
            if trip.drone in names:
                yield Finding("flight", f"{trip.id}: takes off though {trip.drone} is {key}", (trip,))


def _recharges(plan: Plan, flights: Sequence[CheckedTrip]) -> Iterator[Finding]:
    trips, drone = tuple(flight.trip for flight in flights), flights[0].drone
    packs = plan.packs_of(drone)
    for before, trip in pairwise(trips):
        ready_s, packs = packs.landed(before.end_s)
        if trip.starts_airborne or trip.start_s < ready_s - SLACK:
            why = "a full pack can be in the drone" if packs.spares else "the drone has recharged"
            yield Finding("battery", f"{trip.id}: starts before {why}", (trip,))
