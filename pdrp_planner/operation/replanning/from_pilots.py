"""Replanning for pilots who fly exported files: the state of the search comes from their word and the timetable."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import changed_fleet
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.dead_reckoning import (
    ReportedTrip,
    is_awaited,
    left_to_its_pilot_until_s,
    paths_reserved,
    reckoned_status,
)
from pdrp_planner.operation.replanning.new_settings import with_new_charge
from pdrp_planner.operation.replanning.revise import revise
from pdrp_planner.operation.replanning.triggers import SEARCH_SHARE, Thresholds
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.validation import listing, validated
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.status import State
from pdrp_planner.traffic.trip_progress import delayed, time_at


def replan(
    plan: Plan,
    changes: Changes | None = None,
    *,
    flown: Iterable[str] = (),
    flying: Iterable[str] = (),
    at_s: float | None = None,
    as_planned: bool = False,
    search: Search | None = None,
    search_share: float = SEARCH_SHARE,
) -> Plan:
    """The next revision of `plan`, from `at_s` seconds after its start. By default that is the last landing.

    `flown` names the trips that have landed and `flying` those in the air, each as `TRIP[:STOPS][@TAKEOFF]`: its id,
    how many of its scan stops were made if not all, and the second of its take-off if not as planned.
    In a moving plan, STOPS counts the waypoints in the air that were passed, the top of the climb being the first.
    A drone that did not take up its changed trip, or got none, is named by the trip that it was on.
    Trips that are not named have not started, unless `as_planned` says that they kept to the timetable.
    Closer looks leave `search_share` of the fleet's flying to the search.
    """
    thresholds = validated(Thresholds, {"search_share": search_share}, "the options")
    changes = changes or Changes()
    flights = [_flight(plan, text, landed) for landed, texts in ((True, flown), (False, flying)) for text in texts]
    if at_s is None:
        if as_planned or not all(flight.landed for flight in flights):
            raise InputError("The time is needed to tell how far the drones are. Give it with --at SECONDS.")
        at_s = max([plan.made_at_s, *(flight.trip.end_s for flight in flights)])
    if not plan.made_at_s <= at_s < math.inf:
        raise InputError(f"The time is {at_s:g} s. Give seconds after the plan's start, {plan.made_at_s:g} or more.")
    lost = {*plan.ledger.lost, *changes.lost, *changes.down} - {drone.name for drone in changes.added}
    _refuse_if_impossible(plan, flights, at_s)
    unnamed_flights, not_flown = _unnamed(plan, flights, lost, at_s, as_planned)
    flights += unnamed_flights
    _refuse_two_at_once(flights)

    state = _state_of(plan, changes, flights, lost, at_s)
    revised = revise(plan, [changes], state, at_s, search or Search(), thresholds, by_bridges=False).plan
    notes = [f"These trips were due but are taken as not flown: {listing(not_flown)}."] if not_flown else []
    if at_s >= revised.area.horizon_s:
        notes.append(
            "The horizon has passed, so no further flight is planned. For more, give a later one with --horizon."
        )
    return replace(revised, notes=(*notes, *revised.notes, *_awaited_landings(revised)))


def _unnamed(
    plan: Plan, named: list[ReportedTrip], lost: set[str], at_s: float, as_planned: bool
) -> tuple[list[ReportedTrip], list[str]]:
    """The flights that follow from the plan though the pilots did not name them, and the ids of trips not flown."""
    ids, planned = {flight.trip.id for flight in named}, {trip.id for trip in plan.trips}
    unchanged = {flight.trip.drone for flight in named if flight.trip.id not in planned}
    flights, not_flown = [], []
    for trip in plan.trips:
        if trip.id in ids or (trip.starts_airborne and trip.drone in unchanged):
            continue
        if is_awaited(trip, at_s) or (as_planned and trip.start_s < at_s):
            flights.append(ReportedTrip(trip, None, trip.end_s <= at_s))
        elif trip.waypoints_flown or trip.starts_airborne:
            if trip.drone not in lost:
                raise InputError(
                    f"Trip '{trip.id}' was in the air when this plan was made. Give it as flown or flying."
                )
            # Nobody knows how far it came, so it earns no more.
            flights.append(ReportedTrip(trip, 0, trip.end_s <= at_s))
        elif trip.start_s < at_s:
            not_flown.append(trip.id)
    return flights, not_flown


def _state_of(plan: Plan, changes: Changes, flights: list[ReportedTrip], lost: set[str], at_s: float) -> FleetState:
    # No gauge is heard, so what the flights have used is reckoned with the drones' new settings.
    fleet = changed_fleet(plan.fleet, plan.ledger, changes)[0]
    flights = [flight._replace(trip=with_new_charge(flight.trip, plan.fleet, fleet)) for flight in flights]
    as_they_are, state = replace(plan, fleet=fleet), FleetState.before(plan)
    flown = {flight.trip.id: flight.trip for flight in flights}
    for drone in plan.fleet.drones:
        status = reckoned_status(as_they_are, drone.name, flights, at_s)
        for span in status.spans:
            state.cover([span], min(time_at(flown[span.trip_id], span.end), at_s))
        # Nobody can tell a lost drone to come home, so it counts as silent.
        state.hear(replace(status, state=State.SILENT) if drone.name in lost else status)
    return state


def _awaited_landings(plan: Plan) -> list[str]:
    notes = []
    for name in plan.pads:
        if (until_s := left_to_its_pilot_until_s(plan, name)) and (trips := paths_reserved(plan, name)):
            notes.append(f"{name} counts as flying until {until_s:.0f} s, or until {trips[0].id} is given as flown.")
    return notes


def _flight(plan: Plan, text: str, landed: bool) -> ReportedTrip:
    parts = re.fullmatch(r"([^:@]+)(?::(\d{1,9}))?(?:@(\d{1,9}(?:\.\d*)?))?", text.strip())
    if parts is None:
        raise InputError(f"'{text}' is not a trip. Write TRIP, TRIP:STOPS, TRIP@TAKEOFF or TRIP:STOPS@TAKEOFF.")
    name, stops, start_s = parts.groups()
    reserved = (trip for drone in plan.pads for trip in paths_reserved(plan, drone))
    trip = next((trip for trip in (*plan.trips, *reserved) if trip.id == name), None)
    if trip is None:
        raise InputError(f"The plan has no trip '{name}'. It has {listing(t.id for t in plan.trips) or 'none'}.")
    count, what = sum(waypoint.hover_pictures > 0 for waypoint in trip.waypoints), "scan stops"
    if plan.area.moving:
        count, what = len(trip.waypoints) - 2 + trip.starts_airborne, "waypoints in the air"
    if stops is not None and int(stops) > count:
        raise InputError(f"Trip '{name}' has {count} {what}, not {stops}. Give 0 to {count}.")
    trip = delayed(trip, float(start_s) - trip.start_s) if start_s else trip
    return ReportedTrip(trip, None if stops is None else int(stops), landed)


def _refuse_if_impossible(plan: Plan, named: list[ReportedTrip], at_s: float) -> None:
    ids = [flight.trip.id for flight in named]
    for trip, _, landed in named:
        if ids.count(trip.id) > 1:
            raise InputError(f"Trip '{trip.id}' is given twice. Give it once, as flown or as flying.")
        earlier = [other.id for other in paths_reserved(plan, trip.drone) if other.id in ids and other.id != trip.id]
        if trip.starts_airborne and earlier:
            raise InputError(f"Trip '{earlier[0]}' was changed in the air to '{trip.id}'. Give the one flown last.")
        is_early = trip.start_s > at_s and (landed or not trip.starts_airborne)
        if is_early or (not landed and trip.end_s <= at_s):
            raise InputError(
                f"Trip '{trip.id}' lasts from {trip.start_s:.0f} s to {trip.end_s:.0f} s, and the time is {at_s:g} s. "
                f"Correct the time, or give the real take-off as {trip.id}@SECONDS."
            )


def _refuse_two_at_once(flights: list[ReportedTrip]) -> None:
    for name, count in Counter(flight.trip.drone for flight in flights if not flight.landed).items():
        if count > 1:
            raise InputError(f"{name} cannot be flying two trips. Give the earlier one as flown.")
