"""The rule `battery` for one trip."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pdrp_planner.plans.energy import energy_profile, tolerance_s
from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, has_work_ahead
from pdrp_planner.plans.timing import VERTICAL_M
from pdrp_planner.plans.trip import changed, took_off_s
from pdrp_planner.problem.network import Floats


def broken(flight: CheckedTrip) -> Iterator[str]:
    """The reserve and the horizon bind a drone that is on its pad or still searches. Any other has to come home."""
    plan, trip, drone = flight.plan, flight.trip, flight.drone
    used_s, charge_s, reserve_s = _used_s(flight), _charge_s(flight), drone.endurance_s - drone.usable_s
    in_the_air = flight.begun or trip.starts_airborne
    if in_the_air and used_s[-1] > charge_s + reserve_s + SLACK:
        yield (
            f"takes {used_s[-1]:.1f} s of battery, and has {max(charge_s + reserve_s, 0):.1f} s with the reserve. "
            f"Land {drone.name} where it is"
        )
    elif in_the_air:
        yield from _time_in_the_air(flight)
    if in_the_air and not has_work_ahead(flight):
        return
    ahead_s = used_s[-1] - np.interp(flight.from_s, flight.path.arrivals_s, used_s)
    if ahead_s > charge_s + SLACK:
        yield f"takes {ahead_s:.1f} s of battery, and has {charge_s:.1f} s above the reserve"
    late_s = plan.area.safety.time_margin_s if flight.begun else 0.0
    if trip.end_s > plan.area.horizon_s + late_s + SLACK:
        yield f"lands at {trip.end_s:.1f} s, after the horizon"


def _time_in_the_air(flight: CheckedTrip) -> Iterator[str]:
    """Counted from the take-off, through every change of trip. No stated charge makes a pack last longer."""
    trip, drone = flight.trip, flight.drone
    sound = (held for held in flight.plan.reservations if held.trip.waypoints)
    left_pad_s = min(took_off_s(trip, sound), flight.plan.made_at_s)
    aloft_s = trip.end_s - left_pad_s
    lands = f"lands {aloft_s:.1f} s after {drone.name} took off"
    if aloft_s > drone.endurance_s + SLACK:
        yield f"{lands}, and its battery lasts {drone.endurance_s:.1f} s"
    elif has_work_ahead(flight) and aloft_s > drone.usable_s + tolerance_s(drone) + SLACK:
        yield f"still searches and {lands}, and its battery lasts {drone.usable_s:.1f} s before the reserve"


def _charge_s(flight: CheckedTrip) -> float:
    """Above the reserve at the trip's start: as stated, but no more than is possible."""
    trip, most_s = flight.trip, flight.drone.usable_s
    if trip.starts_airborne:  # The drone has been in the air at least since the plan was made.
        most_s -= max(trip.start_s - flight.plan.made_at_s, 0)
    return most_s if trip.charge_s is None else min(trip.charge_s, most_s)


def _used_s(flight: CheckedTrip) -> Floats:
    """The energy model takes a leg with a speed as cruise. Here its length decides that."""
    first, *rest = flight.trip.waypoints
    cruising = np.hypot(*np.diff(flight.path.xyz[:, :2], axis=0).T) >= VERTICAL_M
    waypoints = (first, *(changed(w, speed_mps=float(cruises)) for w, cruises in zip(rest, cruising, strict=True)))
    return energy_profile(flight.drone, replace(flight.trip, waypoints=waypoints))
