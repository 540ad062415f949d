"""The rule `locks`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, Finding
from pdrp_planner.plans.trip import Lock


def broken(plan: Plan, flights: Sequence[CheckedTrip], stated: Sequence[Lock] | None) -> Iterator[Finding]:
    """`stated` is a file's list. A cell is held if that says so, and also if the trips and reservations do."""
    cells = {cell for flight in flights for cell in flight.trip.locked_cells}
    by_trips = [
        Lock(cell, trip.drone, trip.start_s, trip.end_s)
        for trip in plan.trips
        for cell in trip.locked_cells
        if cell in cells
    ]
    reserved = [
        Lock(cell, held.trip.drone, held.trip.start_s, held.until_s)
        for held in plan.reservations
        for cell in held.trip.locked_cells
    ]
    listed, flown, held = _by_cell(stated or ()), _by_cell(by_trips), _by_cell(reserved)
    for flight in flights:
        trip = flight.trip
        start_s, from_s, end_s = trip.start_s + SLACK, flight.from_s + SLACK, trip.end_s - SLACK
        if trip.searches_after(flight.done) and not trip.locked_cells and not trip.starts_airborne:
            yield Finding("locks", f"{trip.id}: searches, but holds no cell", (trip,))
        for cell in replace(trip, waypoints=trip.waypoints[flight.done :]).locked_cells:
            own = (lock for lock in listed[cell] if lock.drone == trip.drone)
            if stated is not None and not any(lock.from_s <= start_s and lock.until_s >= end_s for lock in own):
                yield Finding("locks", f"{trip.id}: cell {cell} is not locked for the whole trip", (trip,))
            # A reservation may have come after the trip began.
            locks = flown[cell] if flight.begun else flown[cell] + held[cell] + listed[cell]
            for name in sorted({k.drone for k in locks if k.from_s < end_s and k.until_s > from_s} - {trip.drone}):
                yield Finding("locks", f"{trip.id}: visits cell {cell} while {name} holds it", (trip,))


def _by_cell(locks: Iterable[Lock]) -> dict[int, list[Lock]]:
    grouped = defaultdict(list)
    for lock in locks:
        grouped[lock.cell].append(lock)
    return grouped
