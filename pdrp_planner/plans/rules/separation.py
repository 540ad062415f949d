"""The rule `separation`, and the lists of pairs on which pilots and bridges rely to keep it."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, Finding
from pdrp_planner.plans.separation import meeting_s, track_of, until
from pdrp_planner.plans.trip import Reservation
from pdrp_planner.problem.network import Floats


def between_trips(plan: Plan, flights: Sequence[CheckedTrip], judged: Collection[str]) -> Iterator[Finding]:
    """For each pair of `flights` in which one of the drones `judged` has a part."""
    area, safety = plan.area, plan.area.safety
    flights = sorted(flights, key=lambda flight: flight.trip.start_s)
    tracks = [_track(flight) for flight in flights]
    drones = np.array([flight.trip.drone for flight in flights])
    wanted = np.array([flight.trip.drone in judged for flight in flights])
    lows = np.array([track[:, 1:3].min(axis=0) - track[:, 4].max() - safety.horizontal_m for track in tracks])
    highs = np.array([track[:, 1:3].max(axis=0) + track[:, 4].max() for track in tracks])
    timed, ordered = {frozenset(pair) for pair in plan.timed_pairs}, set(plan.ordered_pairs)
    for index, (flight, track) in enumerate(zip(flights, tracks, strict=True)):
        near = ((lows <= highs[index]) & (highs >= lows[index])).all(axis=1)
        near &= (drones != drones[index]) & (wanted | wanted[index])
        for earlier in np.flatnonzero(near[:index]).tolist():
            first, second, theirs = flights[earlier].trip, flight.trip, tracks[earlier]
            pair = (first.id, second.id)
            together = second.start_s < first.end_s - SLACK
            listed = frozenset(pair) in timed or (not together and pair in ordered)
            if not listed and meeting_s(area, theirs, track) == math.inf:
                continue
            if (at_s := meeting_s(area, track, theirs, safety.time_margin_s)) < math.inf:
                message = f"{second.id} comes too close to {first.id} on its leg from {at_s:.0f} s"
                yield Finding("separation", message, (first, second))
            elif not listed:
                key = "timed_pairs" if together else "ordered_pairs"
                message = f"{first.id} and {second.id} share airspace, and {key} does not say so"
                yield Finding("separation", message, (first, second))


def from_reservations(
    plan: Plan, flights: Sequence[CheckedTrip], reservations: Sequence[Reservation]
) -> Iterator[Finding]:
    """A reservation has no clock. It may have come after a trip began, so it binds the others."""
    area = plan.area
    reserved = [(reservation, track_of(area, reservation.trip)) for reservation in reservations]
    for flight in (flight for flight in flights if not flight.begun):
        for reservation, theirs in reserved:
            name, ours = reservation.trip.drone, until(_track(flight), reservation.until_s + area.safety.time_margin_s)
            if name != flight.trip.drone and meeting_s(area, ours, theirs) < math.inf:
                message = f"{flight.trip.id} enters the path that is kept clear for {name}"
                yield Finding("separation", message, (flight.trip,))


def timed_pairs(plan: Plan) -> Iterator[Finding]:
    """A bridge launches across the path of a trip's partner, so the pair must be one whose timing is proved here."""
    trips = {trip.id: trip for trip in plan.trips if trip.waypoints}
    for one, other in plan.timed_pairs:
        named = tuple(trips[name] for name in (one, other) if name in trips)
        if len(named) == 1 or (named and max(t.start_s for t in named) > min(t.end_s for t in named)):
            message = f"timed_pairs has {one} with {other}, which are not two trips of the plan that fly together"
            yield Finding("separation", message, named)


def _track(flight: CheckedTrip) -> Floats:
    """From the start of the leg that the drone is on."""
    return flight.path.corridor_after(flight.done)
