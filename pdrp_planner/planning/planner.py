"""From an area and a fleet to a plan that has passed the check."""

import secrets
from collections import Counter
from dataclasses import replace
from datetime import datetime, timezone
from itertools import product

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.planning.deconflict import Deconflicter
from pdrp_planner.planning.placed_trips import PlacedTrips
from pdrp_planner.planning.start_state import CarriedOver, NoSafeTripError, StartState
from pdrp_planner.planning.to_instance import Routing, build_routing
from pdrp_planner.plans.check import check_plan
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers import Search, solve
from pdrp_planner.solvers.bound import upper_bound


def plan_search(
    area: SearchArea,
    fleet: Fleet,
    search: Search | None = None,
    start_state: StartState | None = None,
    *,
    bound_time_s: float = 0.0,
    carried: CarriedOver | None = None,
) -> Plan:
    """Plan the whole search, or with `start_state` the rest of one. `bound_time_s` is spent on a tighter bound."""
    search, routing = search or Search(), build_routing(area, fleet, start_state, carried)
    solution = solve(routing.instance, search, _earlier_routes(routing, start_state) if start_state else None)
    plan = plan_from(area, fleet, routing, solution, start_state)
    settled = replace(plan, trips=tuple(start_state.committed if start_state else ())).expected_found
    bound = settled + upper_bound(routing.lowest, bound_time_s, solution, search.cancelled)
    plan = replace(plan, upper_bound=min(max(bound, plan.expected_found), plan.total_targets))
    if faults := check_plan(plan):
        in_the_air = [t for t in plan.trips if t.starts_airborne or t.planned_in < plan.revision]
        for trip, fault in product(in_the_air, faults):
            if fault.message.startswith((f"{trip.id}:", f"{trip.id} ")):
                raise NoSafeTripError(trip.drone, f"has no safe trip ({fault.message})")
        raise InputError(
            f"No safe plan was found, so none is given. The best one breaks the rule '{faults[0].rule}': "
            f"{faults[0].message}. Try another seed or wider limits, and please report this."
        )
    return plan


def plan_from(
    area: SearchArea, fleet: Fleet, routing: Routing, solution: Solution, start_state: StartState | None
) -> Plan:
    """Fly the solution's trips with separation. The plan has no bound yet, and has not been checked."""
    revision = start_state.previous.revision + 1 if start_state else 1
    placed, trips = (
        PlacedTrips(area, start_state.reservations if start_state else ()),
        list(start_state.committed if start_state else ()),
    )
    for trip in trips:
        placed.add(trip)
    deconflicter, numbers = Deconflicter(routing, solution, placed), Counter[str]()
    waiting = (
        {_shape(t): t.id for t in start_state.previous.trips if t.start_s > start_state.now_s} if start_state else {}
    )
    for trip in deconflicter.trips():
        numbers[trip.drone] += 1
        name = f"{trip.drone}-{f'r{revision}-' if start_state else ''}{numbers[trip.drone]}"
        earlier = waiting.pop(_shape(trip), name)
        trips.append(replace(trip, id=name if any(t.id == earlier for t in trips) else earlier, planned_in=revision))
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
        scans_done=start_state.scans_done if start_state else np.zeros(len(area.cells), np.int64),
        plan_id=start_state.previous.plan_id if start_state else secrets.token_hex(6),
        revision=revision,
        made_at_s=start_state.now_s if start_state else 0.0,
        unreachable=routing.unreachable,
        timed_pairs=timed_pairs,
        ordered_pairs=ordered_pairs,
        reservations=start_state.reservations if start_state else (),
        notes=tuple(routing.notes + _notes(routing, trips, deconflicter.dropped)),
    )


def _earlier_routes(routing: Routing, start_state: StartState) -> Solution:
    """The rest of the old plan, as a start for the search."""
    committed, tours = {trip.id for trip in start_state.committed}, []
    done = start_state.scans_done[: len(start_state.previous.scans_done)] > start_state.previous.scans_done
    for index, active in enumerate(routing.active_drones):
        for trip in start_state.previous.trips_of(active.drone.name):
            visits = tuple((cell, waypoint.scans) for cell, waypoint in trip.scan_stops if not done[cell])
            if trip.id not in committed and (visits or active.airborne):
                tours.append(Tour(index, max(trip.start_s, active.ready_s), visits))
    return Solution.of(routing.instance, tours)


def _shape(trip: Trip) -> tuple[object, ...]:
    return trip.drone, tuple((w.lat, w.lon, w.alt_m, w.hold_s, w.scans, w.speed_mps) for w in trip.waypoints)


def _notes(routing: Routing, trips: list[Trip], dropped: Counter[str]) -> list[str]:
    notes = []
    for active in routing.active_drones:
        name = active.drone.name
        own = [trip for trip in trips if trip.drone == name]
        if count := dropped[name]:
            notes.append(f"The airspace is too full for {count} {'trip' if count == 1 else 'trips'} of {name}.")
        elif not own:
            notes.append(f"{name} stays home: no trip of its could add anything in the time.")
        if active.airborne and (short_s := energy_profile(active.drone, own[0])[-1] - active.airborne.charge_s) > 0.5:
            notes.append(f"{name} flies straight home, which takes {short_s:.0f} s of its reserve.")
    return notes
