"""When a safe trip in the air is worth changing."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.planning.progress import finds_to_come
from pdrp_planner.planning.start_state import Committed
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip

WORTH_OF_A_CHANGE = 0.05
"""Safe trips in the air are changed only to gain this share of what they would still find."""
SEARCH_NOISE = 0.005
"""Nor for less than this share of all that is still to be found, by which two searches differ anyway."""
LEAST_SEARCH_S = 0.25
"""A search that is shorter than this says too little about whether a change pays. The figure is a guess."""


def pays(changed: Plan, kept: Plan, trips: list[Trip]) -> bool:
    """Whether the plan with these trips changed is worth the trouble."""
    least_gain = max(WORTH_OF_A_CHANGE * _worth(kept, trips), SEARCH_NOISE * _worth(kept, list(kept.trips)))
    return finds_to_come(changed) - finds_to_come(kept) > least_gain


def trips_to_weigh(assigner: RoleAssigner, roles: Mapping[str, Role]) -> set[str]:
    """The ids of the trips under way for which something better may exist.

    That is because of the changes since the last revision, or of earlier ones that no search has weighed yet.
    """
    plan, conditions = assigner.plan, assigner.conditions
    committed = {name: trip for name, (trip, _) in changeable_trips(assigner, roles).items()}
    names: set[str] = set()
    orphaned = any(not roles[trip.drone].start for trip in plan.trips)
    if orphaned or conditions.area.horizon_s != plan.area.horizon_s:
        # A drone with a later trip can take up the best of the work then.
        for name, trip in committed.items():
            later = [t for t in plan.trips_of(name) if t.id != trip.id and t.id not in assigner.state.begun]
            if not later and trip.searches_after(trip.waypoints_flown):
                names.add(name)
    # A drone that takes no orders now, as when it is silent or held, may come back to its trip.
    statuses = assigner.state.statuses
    away = {statuses[name].trip_id for name, role in roles.items() if not role.start and name in statuses} - {""}
    # A trip that is on its way to a closer look is weighed against a new map once that is made.
    kept = {role.start.trip.id for role in roles.values() if isinstance(role.start, Committed) and role.changed}
    ids = set(conditions.ledger.unweighed) & (away | kept)
    if _is_another_map(plan.area, conditions.area):
        ids |= kept - {trip.id for trip in committed.values()}
    has_news = conditions.area.cells is not plan.area.cells or conditions.history.evidence != plan.history.evidence
    has_news = has_news or conditions.history.team_searches != plan.history.team_searches
    if conditions.area.tracks:
        # A path meets people who move only at its own time.
        due_s = {trip.id: trip.end_s + assigner.thresholds.behind_s for trip in plan.trips}
        names |= {name for name, trip in committed.items() if has_news or trip.end_s > due_s.get(trip.id, math.inf)}
        ids |= away if has_news else set()
    elif has_news:
        new = conditions.belief.targets
        old = np.pad(plan.belief.targets, (0, len(new) - len(plan.area.cells)))
        for name, trip in committed.items():
            cells = [cell for cell, _ in trip.scan_stops] + list(trip.cells or ())
            if np.abs(new - old)[cells].sum() > WORTH_OF_A_CHANGE * old[cells].sum():
                names.add(name)
        if committed and (new > old).any():
            richest = conditions.area.cells_east_north[np.argmax(new - old)]
            names.add(min(committed, key=lambda name: _distance_m(assigner, committed[name], richest)))
        ids |= away if (new != old).any() else set()
    return ids | {committed[name].id for name in names}


def changeable_trips(assigner: RoleAssigner, roles: Mapping[str, Role]) -> dict[str, tuple[Trip, Role]]:
    """For each drone that keeps a trip which could be changed, that trip and the drone's role if it were.

    No gain is worth the loss of a closer look.
    """
    return {
        name: (role.start.trip, role.changed)
        for name, role in roles.items()
        if isinstance(role.start, Committed) and role.changed and name not in assigner.conditions.ledger.lost
        if not role.visits and not role.start.trip.closer_looks_after(role.start.trip.waypoints_flown)
    }


def _is_another_map(old: SearchArea, new: SearchArea) -> bool:
    """Tips may have added empty cells."""
    old_targets = np.pad(old.cells.targets, (0, len(new.cells) - len(old.cells)))
    return new.tracks is not old.tracks or not np.array_equal(new.cells.targets, old_targets)


def _distance_m(assigner: RoleAssigner, trip: Trip, east_north: np.ndarray) -> float:
    ahead = trip.waypoints[min(trip.waypoints_flown, len(trip.waypoints) - 1) :]
    points = assigner.conditions.area.frame.east_north([w.lat for w in ahead], [w.lon for w in ahead])
    return float(np.hypot(*(points - east_north).T).min())


def _worth(plan: Plan, trips: list[Trip]) -> float:
    """What the plan would find less without the scans still to come on these of its trips."""
    ids = {trip.id for trip in trips}
    return finds_to_come(plan) - finds_to_come(replace(plan, trips=tuple(t for t in plan.trips if t.id not in ids)))
