"""Prove a plan safe from the plan alone. Nothing here knows how it was made.

A trip that was already under way when a revision was made cannot be changed by it. Such a trip is checked against the
new ones, and passed the other rules in the revision that planned it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.plans import trip_rules
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.separation import meeting_s, track_of, until
from pdrp_planner.plans.trip import Lock
from pdrp_planner.plans.trip_rules import SLACK


class Fault(NamedTuple):
    rule: str
    """One of flight, battery, scans, zones, terrain, mission, locks, separation and score."""
    message: str


class Claims(NamedTuple):
    """What a plan's file states, and a Plan works out for itself."""

    expected_found: float
    locks: tuple[Lock, ...]


def check_plan(plan: Plan, claims: Claims | None = None) -> list[Fault]:
    """Every broken rule. An empty list means that the plan is safe as written."""
    claims = claims or Claims(plan.expected_found, plan.locks)
    faults = [
        Fault(rule, f"{trip.id}: {message}")
        for trip in plan.trips
        if trip.planned_in >= plan.revision
        for rule, message in trip_rules.broken(plan, trip)
    ]
    whole: dict[str, Iterable[str]] = {
        "flight": _pads(plan),
        "battery": _recharges(plan),
        "locks": _locks(plan, claims.locks),
        "separation": _separation(plan),
        "score": _score(plan, claims.expected_found),
    }
    return faults + [Fault(rule, message) for rule, messages in whole.items() for message in messages]


def _pads(plan: Plan) -> Iterator[str]:
    frame, drones = plan.area.frame, plan.fleet.drones
    xy = frame.east_north(*np.array([plan.pads[drone.name][:2] for drone in drones]).T)
    for one, other in sorted(KDTree(xy).query_pairs(max(plan.area.safety.horizontal_m - SLACK, 0))):
        yield f"the pads of {drones[one].name} and {drones[other].name} are too close"
    for drone, spot in zip(drones, xy, strict=True):
        base = plan.fleet.base_of(drone)
        if math.dist(spot, frame.east_north(base.lat, base.lon)) > 150:
            yield f"the pad of {drone.name} is not at base '{base.name}'"


def _recharges(plan: Plan) -> Iterator[str]:
    for drone in plan.fleet.drones:
        for before, trip in pairwise(sorted(plan.trips_of(drone.name), key=lambda trip: trip.start_s)):
            if trip.starts_airborne or trip.start_s < before.end_s + drone.recharge_s - SLACK:
                yield f"{trip.id}: starts before the drone has recharged"


def _locks(plan: Plan, locks: tuple[Lock, ...]) -> Iterator[str]:
    held = defaultdict(list)
    for lock in locks:
        held[lock.cell].append(lock)
    for trip in plan.trips:
        start_s, end_s = trip.start_s + SLACK, trip.end_s - SLACK
        for cell in dict(trip.scan_stops):
            if not any(k.drone == trip.drone and k.from_s <= start_s and k.until_s >= end_s for k in held[cell]):
                yield f"{trip.id}: cell {cell} is not locked for the whole trip"
            for lock in held[cell] if trip.planned_in >= plan.revision else ():
                if lock.drone != trip.drone and lock.from_s < end_s and lock.until_s > start_s:
                    yield f"{trip.id}: visits cell {cell} while {lock.drone} holds it"


def _separation(plan: Plan) -> Iterator[str]:
    area, margin_s = plan.area, plan.area.safety.time_margin_s
    flights = [(trip, track) for trip in plan.trips if len(track := track_of(area, trip))]
    reserved = [(reservation, track_of(area, reservation.trip)) for reservation in plan.reservations]
    reach = np.array([margin_s, area.safety.horizontal_m, area.safety.horizontal_m, area.safety.vertical_m])
    lows = np.array([track.min(axis=0) for _, track in flights])
    highs = np.array([track.max(axis=0) for _, track in flights])
    for index, (trip, track) in enumerate(flights):
        new = trip.planned_in >= plan.revision
        near = ((lows[:index] <= highs[index] + reach) & (highs[:index] >= lows[index] - reach)).all(axis=1)
        for other, theirs in (flights[k] for k in np.flatnonzero(near)):
            if other.drone != trip.drone and (new or other.planned_in >= plan.revision):
                at_s = meeting_s(area, track, theirs, margin_s)
                if at_s < math.inf:
                    yield f"{trip.id} comes too close to {other.id} on its leg from {at_s:.0f} s"
        for reservation, theirs in reserved if new else ():
            ours = until(track, reservation.until_s + margin_s)
            if reservation.trip.drone != trip.drone and meeting_s(area, ours, theirs) < math.inf:
                yield f"{trip.id} enters the path that is kept clear for {reservation.trip.drone}"


def _score(plan: Plan, claimed: float) -> Iterator[str]:
    if not math.isclose(claimed, plan.expected_found, rel_tol=1e-6, abs_tol=1e-12):
        yield f"claims to find {claimed:g}, but its scans find {plan.expected_found:g}"
    if plan.upper_bound < plan.expected_found * (1 - 1e-6):
        yield f"claims that no plan finds more than {plan.upper_bound:g}, but finds {plan.expected_found:g}"
    for name, count in Counter(trip.id for trip in plan.trips).items():
        if count > 1:
            yield f"{count} trips are called {name}"
