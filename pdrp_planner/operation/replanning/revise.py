"""From a plan and the state of its fleet to the next revision."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pdrp_planner.operation.belief.cell_grid import padded
from pdrp_planner.operation.belief.target_map import scans_set_aside
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.operation.replanning.triggers import Thresholds, has_scans_ahead
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.planning.start_state import Airborne, Committed, OnPad, StartState
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.separation import meeting_s, track_of
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.detection import expected_found
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.solvers.search import Search

REPLAN_TIME_LIMIT_S = 2.0
WORTH_OF_A_CHANGE = 0.05
"""Safe trips in the air are changed only to gain this share of what they would still find."""
SEARCH_NOISE = 0.005
"""Nor for less than this share of all that is still to be found, by which two searches differ anyway."""


def revise(
    plan: Plan,
    conditions: Conditions,
    state: FleetState,
    now_s: float,
    search: Search,
    thresholds: Thresholds,
    change_for_gain: bool = True,
) -> Plan:
    """Plan the rest of the search. Trips in the air stay as they are, unless they are unsafe or a change pays."""
    if search.time_limit_s is None and search.iterations is None:
        search = replace(search, time_limit_s=REPLAN_TIME_LIMIT_S)
    began = search.clock()
    limit_s = search.time_limit_s
    assigner = RoleAssigner(plan, conditions, state, now_s, now_s + (limit_s or 0.0), thresholds)
    roles = _without_conflicts(assigner, {drone.name: assigner.role(drone) for drone in conditions.fleet.drones})
    open_to_change = _open_to_change(assigner, roles) if change_for_gain else {}
    if not open_to_change:
        return _planned(assigner, roles, search)

    kept = _planned(assigner, roles, replace(search, time_limit_s=limit_s and limit_s / 2))
    left_s = None if limit_s is None else limit_s - (search.clock() - began)
    if search.cancelled() or (left_s is not None and left_s <= 0):
        return kept
    freed = {name: replace(changed, why="finds more that way") for name, (_, changed) in open_to_change.items()}
    freed = _without_conflicts(assigner, roles | freed)
    changed = _planned(assigner, freed, replace(search, time_limit_s=left_s))
    at_stake = _worth(kept, [trip for trip, _ in open_to_change.values()])
    least_gain = max(WORTH_OF_A_CHANGE * at_stake, SEARCH_NOISE * _worth(kept, list(kept.trips)))
    return changed if changed.expected_found - kept.expected_found > least_gain else kept


def found_so_far(plan: Plan) -> float:
    """Expected, by the scans made before the plan was."""
    cells = plan.area.cells
    return plan.found_earlier + expected_found(cells.targets, cells.p, cells.alpha, plan.scans_done)


def _planned(assigner: RoleAssigner, roles: Mapping[str, Role], search: Search) -> Plan:
    conditions, state, cell_count = assigner.conditions, assigner.state, len(assigner.conditions.area.cells)
    flying = {status.trip_id for status in state.statuses.values()}
    start_state = StartState(
        replace(
            assigner.plan, trips=tuple(t for t in assigner.plan.trips if t.id in flying or t.id not in state.begun)
        ),
        assigner.now_s,
        padded(state.scans, cell_count) - scans_set_aside(conditions.ledger, cell_count),
        {name: role.start for name, role in roles.items() if role.start},
        tuple(reservation for role in roles.values() for reservation in role.reservations),
    )
    drones = tuple(_as_it_performs(assigner, drone, roles[drone.name]) for drone in conditions.fleet.drones)
    plan = plan_search(conditions.area, conditions.fleet.model_copy(update={"drones": drones}), search, start_state)

    lost = conditions.ledger.lost
    absent = tuple(name for name, role in roles.items() if not role.start and name not in lost)
    ready_s = {name: start.ready_s for name, start in start_state.drones.items() if isinstance(start, OnPad)}
    notes = [
        f"{name} {role.why}, so {_outcome(role)}."
        for name, role in roles.items()
        if role.why and (role.start or role.reservations or name not in lost)
    ]
    return replace(
        plan,
        fleet=conditions.fleet,
        ledger=conditions.ledger.model_copy(update={"absent": absent, "ready_s": ready_s}).model_dump(mode="json"),
        found_earlier=conditions.found_earlier,
        upper_bound=plan.upper_bound + conditions.found_earlier,
        notes=(*notes, *plan.notes),
    )


def _outcome(role: Role) -> str:
    if isinstance(role.start, Airborne):
        return "its trip is changed in the air"
    if role.start:
        return "its next trip is planned anew"
    return "it gets no trips" + (", and keeps its cells and layer" if role.reservations else "")


def _as_it_performs(assigner: RoleAssigner, drone: Drone, role: Role) -> Drone:
    """The drone with the endurance that it has shown. A lost one that is still flying never takes off again."""
    update = {"endurance_s": drone.endurance_s / assigner.state.strain(drone.name)}
    if drone.name in assigner.conditions.ledger.lost:
        update["recharge_s"] = assigner.conditions.area.horizon_s
    return drone.model_copy(update=update)


def _without_conflicts(assigner: RoleAssigner, roles: dict[str, Role]) -> dict[str, Role]:
    """Free each committed trip that delays or a silent drone have left too close to another."""
    area = assigner.conditions.area
    unruly = [r.trip for s in roles.values() if not s.start for r in s.reservations]
    avoided = [(trip.drone, track_of(area, trip), math.inf) for trip in unruly]
    result = dict(roles)
    committed = [(s.start.trip, s) for s in roles.values() if isinstance(s.start, Committed)]
    for trip, role in sorted(committed, key=lambda pair: (pair[1].changed is not None, pair[0].start_s)):
        track = track_of(area, trip)
        met = [drone for drone, theirs, margin_s in avoided if meeting_s(area, track, theirs, margin_s) < math.inf]
        if met and role.changed:
            result[trip.drone] = replace(role.changed, why=f"would come too close to {met[0]}")
        else:
            avoided.append((trip.drone, track, area.safety.time_margin_s))
    return result


def _open_to_change(assigner: RoleAssigner, roles: Mapping[str, Role]) -> dict[str, tuple[Trip, Role]]:
    """The committed trips for which the changes since the last revision may have made something better."""
    plan, conditions = assigner.plan, assigner.conditions
    committed = {
        name: (role.start.trip, role.changed)
        for name, role in roles.items()
        if isinstance(role.start, Committed) and role.changed and name not in conditions.ledger.lost
    }
    names: set[str] = set()
    orphaned = any(not roles[trip.drone].start for trip in plan.trips)
    if orphaned or conditions.area.horizon_s != plan.area.horizon_s:
        # A drone with a later trip can take up the best of the work then.
        for name, (trip, _) in committed.items():
            later = [t for t in plan.trips_of(name) if t.id != trip.id and t.id not in assigner.state.begun]
            if not later and has_scans_ahead(trip, trip.waypoints_flown):
                names.add(name)
    if committed and conditions.area.cells is not plan.area.cells:
        new = conditions.area.cells.targets
        old = np.pad(plan.area.cells.targets, (0, len(new) - len(plan.area.cells)))
        for name, (trip, _) in committed.items():
            cells = [cell for cell, _ in trip.scan_stops]
            if np.abs(new - old)[cells].sum() > WORTH_OF_A_CHANGE * old[cells].sum():
                names.add(name)
        if (new > old).any():
            richest = conditions.area.cells_east_north[np.argmax(new - old)]
            names.add(min(committed, key=lambda name: _distance_m(assigner, committed[name][0], richest)))
    return {name: pair for name, pair in committed.items() if name in names}


def _distance_m(assigner: RoleAssigner, trip: Trip, east_north: np.ndarray) -> float:
    ahead = trip.waypoints[min(trip.waypoints_flown, len(trip.waypoints) - 1) :]
    points = assigner.conditions.area.frame.east_north([w.lat for w in ahead], [w.lon for w in ahead])
    return float(np.hypot(*(points - east_north).T).min())


def _worth(plan: Plan, trips: list[Trip]) -> float:
    """What the plan would find less without the scans still to come on these of its trips."""
    ids = {trip.id for trip in trips}
    return plan.expected_found - replace(plan, trips=tuple(t for t in plan.trips if t.id not in ids)).expected_found
