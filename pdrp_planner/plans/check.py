"""Prove a plan safe from the plan alone. Nothing that it says of its own history switches a rule off.

A trip has begun if its times say so. Every other trip is checked in full. docs/safety.md lists what differs for one
that has begun, or that starts in the air.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.rules import drone as drone_rules
from pdrp_planner.plans.rules import locks, separation
from pdrp_planner.plans.rules import trip as trip_rules
from pdrp_planner.plans.rules.flight import CheckedTrip, Finding, flight_of, why_malformed
from pdrp_planner.plans.trip import Lock, Trip


class Fault(NamedTuple):
    rule: str
    """One of flight, battery, scans, zones, range, terrain, mission, locks, separation and score."""
    message: str


class Claims(NamedTuple):
    """What a plan's file states, and a Plan works out for itself."""

    expected_found: float
    locks: tuple[Lock, ...]


def check_plan(plan: Plan, claims: Claims | None = None, *, drone: str | None = None) -> list[Fault]:
    """Every broken rule. An empty list means that the plan is safe as written.

    With `drone`, only the faults that concern its trips: their own rules, their locks, and separation from all others.
    """
    if drone is not None and drone not in plan.pads:
        raise InputError(f"The plan has no drone '{drone}'.")
    faults = [Fault(found.rule, found.message) for found in _findings(plan, claims, drone, ())]
    if drone is None and not any(why_malformed(plan, trip) for trip in plan.trips if faults):
        faults += [Fault("score", message) for message in _score(plan, claims)]
    return faults


def faults_by_trip(plan: Plan, drone: str, *, not_begun: Collection[str] = ()) -> dict[str, list[Fault]]:
    """For the id of each trip of the drone, its faults. One of the drone as a whole goes to all of them.

    `not_begun` has the ids of trips that the caller knows not to have begun. They are checked in full, whatever the
    plan's times say. Whoever is about to launch a trip should name it here.
    """
    faults: dict[str, list[Fault]] = {trip.id: [] for trip in plan.trips_of(drone)}
    for found in _findings(plan, None, drone, not_begun):
        for name in {trip.id for trip in found.trips if trip.drone == drone}:
            faults[name].append(Fault(found.rule, found.message))
    return faults


def findings_of(plan: Plan) -> list[Finding]:
    """The broken rules of flight, each with the trips that it concerns."""
    return list(_findings(plan, None, None, ()))


def faults_from_start(plan: Plan, trip: Trip) -> list[Fault]:
    """The rules that a trip would break by itself if all of it were flown, as a mission file has it."""
    return [Fault(found.rule, found.message) for found in trip_rules.broken(flight_of(plan, trip, False))]


def unfit_to_load(plan: Plan) -> dict[str, str]:
    """Why, for the id of each trip under way that could not be flown again, as when a new zone lies behind it."""
    faults = {trip.id: faults_from_start(plan, trip) for trip in begun_trips(plan)}
    return {name: found[0].message.removeprefix(f"{name}: ") for name, found in faults.items() if found}


def begun_trips(plan: Plan) -> list[Trip]:
    """Those that were under way when the plan was made."""
    return [flight.trip for flight in _flights(plan, ())[0] if flight.begun]


def _findings(plan: Plan, claims: Claims | None, drone: str | None, not_begun: Collection[str]) -> Iterator[Finding]:
    drones = [each for each in plan.fleet.drones if drone in (None, each.name)]
    flights, malformed = _flights(plan, not_begun)
    own = [flight for flight in flights if drone in (None, flight.trip.drone)]
    reservations = []
    for held in plan.reservations:
        if why := why_malformed(plan, held.trip) or (math.isnan(held.until_s) and "has no end"):
            malformed.append(Finding("separation", f"the reservation of {held.trip.id} {why}", plan.trips))
        else:
            reservations.append(held)
    findings = [
        *malformed,
        *_ids(plan),
        *(found for flight in own for found in trip_rules.broken(flight)),
        *drone_rules.pads(plan, drones),
        *(found for each in drones for found in drone_rules.launches(plan, [f for f in own if f.drone is each])),
        *locks.broken(plan, own, claims.locks if claims else None),
        *separation.between_trips(plan, flights, {each.name for each in drones}),
        *separation.from_reservations(plan, own, reservations),
        *separation.timed_pairs(plan),
    ]
    return (found for found in findings if drone is None or any(trip.drone == drone for trip in found.trips))


def _flights(plan: Plan, not_begun: Collection[str]) -> tuple[list[CheckedTrip], list[Finding]]:
    """Nothing can be proved apart from a malformed trip, so that is a fault of every trip."""
    flights, malformed, seen = [], [], set()
    for trip in plan.trips:
        if why := why_malformed(plan, trip):
            malformed.append(Finding("flight", f"{trip.id}: {why}", plan.trips))
        else:
            is_first = trip.drone not in seen
            flights.append(flight_of(plan, trip, is_first and plan.revision > 1 and trip.id not in not_begun))
        seen.add(trip.drone)
    return flights, malformed


def _ids(plan: Plan) -> Iterator[Finding]:
    """Bridges look up what another drone flies by its id."""
    named = defaultdict(list)
    for trip in plan.trips:
        named[trip.id].append(trip)
    for held in plan.reservations:
        if any(trip.drone != held.trip.drone for trip in named[held.trip.id]):
            named[held.trip.id].append(held.trip)
    for name, trips in named.items():
        if len(trips) > 1:
            yield Finding("flight", f"{len(trips)} trips are called {name}", plan.trips)


def _score(plan: Plan, claims: Claims | None) -> Iterator[str]:
    if claims and not math.isclose(claims.expected_found, plan.expected_found, rel_tol=1e-6, abs_tol=1e-12):
        yield f"claims to find {claims.expected_found:g}, but its scans find {plan.expected_found:g}"
    if plan.upper_bound < plan.expected_found * (1 - 1e-6):
        yield f"claims that no plan finds more than {plan.upper_bound:g}, but finds {plan.expected_found:g}"
