"""Drones that may have taken off though nobody has said so. Silence is no sign that a drone is on the ground."""

from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.plans.plan import Plan

REPORT_S = 3.0
"""Statuses come once a second. An older one than this no longer shows that its drone is on the ground."""


def unreported_drones(plan: Plan, state: FleetState, now_s: float, for_s: float = 0.0) -> list[str]:
    """Those that had a take-off due at least `for_s` ago, and have not reported for as long.

    A trip may start late, so this holds until a battery that was full at the horizon must be empty.
    """
    if plan.ledger.ended:
        return []
    return [
        drone.name
        for drone in plan.fleet.drones
        if drone.name not in plan.ledger.down and now_s < plan.area.horizon_s + drone.endurance_s
        if _is_unreported(plan, state, drone.name, now_s, for_s)
    ]


def _is_unreported(plan: Plan, state: FleetState, name: str, now_s: float, for_s: float) -> bool:
    status = state.statuses.get(name)
    if status and now_s - status.t_s <= max(REPORT_S, for_s):
        return False
    # It may be flying by the last revision that it told of, or by any later one.
    revision = status.revision if status else 0
    trips = (*plan.trips_of(name), *(t for t in state.trips.values() if t.drone == name and t.planned_in >= revision))
    return any(t.start_s + for_s <= now_s and not t.starts_airborne and t.id not in state.begun for t in trips)
