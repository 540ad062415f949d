"""What the operator must know and no bridge will say. Each alert stands for as long as its cause does."""

from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.notes import dangers_in
from pdrp_planner.operation.replanning.triggers import Thresholds, is_overdue
from pdrp_planner.operation.unreported import unreported_drones
from pdrp_planner.plans.plan import Plan


def alerts_of(plan: Plan, state: FleetState, now_s: float, thresholds: Thresholds) -> list[str]:
    """In sentences, with the drones that could not be made safe first."""
    if plan.ledger.ended:
        return []
    alerts, unreported = dangers_in(plan), unreported_drones(plan, state, now_s, thresholds.silence_s)
    for name in plan.pads:
        status = state.statuses.get(name)
        is_missed = is_overdue(plan, name, now_s, thresholds) or name in (*plan.ledger.absent, *unreported)
        if is_missed and (status is None or status.heard_s is None):
            part = "autopilot" if status else "bridge"
            alerts.append(f"{name} was due to fly, and its {part} has never been heard.")
        elif name in unreported:
            alerts.append(f"{name} was due to fly and no longer reports, so it may be in the air.")
    return alerts
