"""Replanning for pilots who fly exported files: the state of the search comes from their word and the timetable."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.flight.plan import Plan
from pdrp_planner.flight.trip import Trip
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.course import Course, delayed, energy_after_s, progress_at, time_at
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning import revise
from pdrp_planner.operation.status import DroneStatus, Scan, State
from pdrp_planner.operation.watch import Watch
from pdrp_planner.scenario.validation import listing
from pdrp_planner.solvers.search import Search


class _Flight(NamedTuple):
    trip: Trip
    """With the times at which it was really flown."""
    stops: int | None
    landed: bool


def replan(
    plan: Plan,
    changes: Changes | None = None,
    *,
    flown: Iterable[str] = (),
    flying: Iterable[str] = (),
    at_s: float | None = None,
    as_planned: bool = False,
    search: Search | None = None,
) -> Plan:
    """The next revision of `plan`, from `at_s` seconds after its start. By default that is the last landing.

    `flown` names the trips that have landed and `flying` those in the air, each as `TRIP[:STOPS][@TAKEOFF]`: its id,
    how many of its scan stops were made if not all, and the second of its take-off if not as planned.
    Trips that are not named have not started, unless `as_planned` says that they kept to the timetable.
    """
    changes = changes or Changes()
    flights = [_flight(plan, text, landed) for landed, texts in ((True, flown), (False, flying)) for text in texts]
    if at_s is None:
        if as_planned or not all(flight.landed for flight in flights):
            raise InputError("The time is needed to tell how far the drones are. Give it with --at SECONDS.")
        at_s = max([plan.made_at_s, *(flight.trip.end_s for flight in flights)])
    if not plan.made_at_s <= at_s < math.inf:
        raise InputError(f"The time is {at_s:g} s. Give seconds after the plan's start, {plan.made_at_s:g} or more.")
    named = {flight.trip.id for flight in flights}
    overdue = [trip for trip in plan.trips if trip.id not in named and trip.start_s < at_s]
    if as_planned:
        flights += [_Flight(trip, None, trip.end_s <= at_s) for trip in overdue]
    _refuse_if_impossible(plan, flights, at_s)

    state, watch = FleetState.before(plan), Watch()
    statuses = [_status(plan, drone.name, flights, at_s) for drone in plan.fleet.drones]
    for status in statuses:
        state.count(status.scans)
    conditions = Conditions.of(plan).changed(changes, state.scans)
    for status in statuses:
        # Nobody can tell a lost drone to come home, so it counts as silent.
        lost = status.drone in conditions.ledger.lost
        state.hear(replace(status, state=State.SILENT) if lost else status)
    revised = revise(plan, conditions, state, at_s, search or Search(), watch, change_for_gain=False)
    if overdue and not as_planned:
        note = f"These trips were due but are taken as not flown: {listing(trip.id for trip in overdue)}."
        revised = replace(revised, notes=(note, *revised.notes))
    return revised


def _flight(plan: Plan, text: str, landed: bool) -> _Flight:
    parts = re.fullmatch(r"([^:@]+)(?::(\d{1,9}))?(?:@(\d{1,9}(?:\.\d*)?))?", text.strip())
    if parts is None:
        raise InputError(f"'{text}' is not a trip. Write TRIP, TRIP:STOPS, TRIP@TAKEOFF or TRIP:STOPS@TAKEOFF.")
    name, stops, start_s = parts.groups()
    trip = next((trip for trip in plan.trips if trip.id == name), None)
    if trip is None:
        raise InputError(f"The plan has no trip '{name}'. It has {listing(t.id for t in plan.trips) or 'none'}.")
    count = sum(waypoint.scans > 0 for waypoint in trip.waypoints)
    if stops is not None and int(stops) > count:
        raise InputError(f"Trip '{name}' has {count} scan stops, not {stops}. Give 0 to {count}.")
    trip = delayed(trip, float(start_s) - trip.start_s) if start_s else trip
    return _Flight(trip, None if stops is None else int(stops), landed)


def _refuse_if_impossible(plan: Plan, flights: list[_Flight], at_s: float) -> None:
    ids = [flight.trip.id for flight in flights]
    for trip in plan.trips:
        if ids.count(trip.id) > 1:
            raise InputError(f"Trip '{trip.id}' is given twice. Give it once, as flown or as flying.")
        if trip.id not in ids and (trip.waypoints_flown or trip.starts_airborne):
            raise InputError(f"Trip '{trip.id}' was in the air when this plan was made. Give it as flown or flying.")
    in_the_air = [flight.trip.drone for flight in flights if not flight.landed]
    for trip, _, landed in flights:
        if in_the_air.count(trip.drone) > 1:
            raise InputError(f"{trip.drone} cannot be flying two trips. Give the earlier one as flown.")
        if trip.start_s > at_s or (not landed and trip.end_s <= at_s):
            raise InputError(
                f"Trip '{trip.id}' lasts from {trip.start_s:.0f} s to {trip.end_s:.0f} s, and the time is {at_s:g} s. "
                f"Correct the time, or give the real take-off as {trip.id}@SECONDS."
            )


def _status(plan: Plan, name: str, flights: list[_Flight], at_s: float) -> DroneStatus:
    """What a bridge would say of the drone."""
    drone, pad = plan.fleet.drone(name), plan.pads[name]
    own = [flight for flight in flights if flight.trip.drone == name]
    ready_s = [min(flight.trip.end_s, at_s) + drone.recharge_s for flight in own if flight.landed]
    status = DroneStatus(
        name,
        at_s,
        State.ON_PAD,
        plan.plan_id,
        plan.revision,
        at_s,
        *pad,
        battery=1.0,
        charge_s=drone.usable_s,
        ready_s=max([plan.ledger.get("ready_s", {}).get(name, 0.0), *ready_s]),
        trips_flown=tuple(flight.trip.id for flight in own),
        scans=tuple(scan for flight in own for scan in _scans(flight, at_s)),
    )
    trip = next((flight.trip for flight in own if not flight.landed), None)
    if trip is None:
        return status
    progress, finished = progress_at(trip, at_s)
    *east_north, alt_m = Course.of(plan.area.frame, trip).at(at_s)
    lat, lon = plan.area.frame.lat_lon(east_north)
    used_s = energy_after_s(drone, trip, trip.start_s) - energy_after_s(drone, trip, at_s)
    charge_s = (drone.usable_s if trip.charge_s is None else trip.charge_s) - used_s
    return replace(
        status,
        state=State.FLYING,
        airborne=True,
        lat=float(lat),
        lon=float(lon),
        alt_m=float(alt_m),
        battery=drone.reserve + charge_s / drone.endurance_s,
        charge_s=charge_s,
        trip_id=trip.id,
        progress=progress,
        stayed_s=at_s - time_at(trip, progress),
        waypoints_flown=finished,
    )


def _scans(flight: _Flight, at_s: float) -> list[Scan]:
    trip = flight.trip
    stops = [
        Scan(trip.id, index, waypoint.cell, waypoint.scans, waypoint.t_s + waypoint.hold_s)
        for index, waypoint in enumerate(trip.waypoints)
        if waypoint.cell is not None and waypoint.scans
    ]
    return [scan for scan in stops[: flight.stops] if flight.landed or scan.t_s <= at_s]
