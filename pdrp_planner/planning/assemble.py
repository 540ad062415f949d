"""Put a solver's trips together as a plan: separated, named and with notes."""

import secrets
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timezone

from pdrp_planner.planning.deconflict import Deconflicter, Jobs
from pdrp_planner.planning.drone_notes import drone_notes
from pdrp_planner.planning.lenses import with_pictures_credited
from pdrp_planner.planning.placed_trips import PlacedTrips
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip


def assemble_plan(routing: Routing, jobs: Callable[[PlacedTrips], Jobs]) -> Plan:
    """Fly the jobs with separation. The plan has no bound yet, and has not been checked."""
    area, fleet, start_state = routing.area, routing.fleet, routing.start_state
    revision = start_state.previous.revision + 1 if start_state else 1
    placed = PlacedTrips(area, start_state.reservations if start_state else ())
    trips = list(start_state.committed if start_state else ())
    for trip in trips:
        placed.add(trip)
    deconflicter, numbers = Deconflicter(routing, jobs(placed), placed), Counter[str]()
    waiting = (
        {_shape(t): t.id for t in start_state.previous.trips if t.start_s > start_state.now_s} if start_state else {}
    )
    for trip in deconflicter.trips():
        trip = with_pictures_credited(routing.settled, fleet.drone(trip.drone), trip)
        numbers[trip.drone] += 1
        name = f"{trip.drone}-{f'r{revision}-' if start_state else ''}{numbers[trip.drone]}"
        earlier = waiting.pop(_shape(trip), name)
        name = name if any(t.id == earlier for t in trips) else earlier
        trips.append(replace(trip, id=name, planned_in=revision))
        placed.add(trips[-1])
    order = {drone.name: index for index, drone in enumerate(fleet.drones)}
    timed_pairs, ordered_pairs = placed.pairs()
    now = datetime.now(timezone.utc).replace(microsecond=0)
    return Plan(
        area=area,
        fleet=fleet,
        pads=routing.pads,
        start_time=start_state.previous.start_time if start_state else area.start_time or now,
        trips=tuple(sorted(trips, key=lambda trip: (order[trip.drone], trip.start_s))),
        plan_id=start_state.previous.plan_id if start_state else secrets.token_hex(6),
        revision=revision,
        made_at_s=start_state.now_s if start_state else 0.0,
        unreachable=routing.unreachable,
        timed_pairs=timed_pairs,
        ordered_pairs=ordered_pairs,
        reservations=start_state.reservations if start_state else (),
        history=routing.history,
        notes=tuple(routing.notes + drone_notes(routing, trips, deconflicter)),
    )


def _shape(trip: Trip) -> tuple[object, ...]:
    return (
        trip.drone,
        trip.lens,
        tuple(w.sighting for w in trip.waypoints),
        tuple((w.lat, w.lon, w.alt_m, w.hold_s, w.scans, w.speed_mps, w.pictures, w.radius_m) for w in trip.waypoints),
    )
