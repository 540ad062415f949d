"""The states of an operation, and the moves between them."""

from enum import Enum
from typing import Literal

from pdrp_planner.errors import InputError
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.triggers import Thresholds, is_given_up, is_silent, troubles
from pdrp_planner.operation.unreported import unreported_drones
from pdrp_planner.plans.plan import Plan


class Stage(Enum):
    WAITING = "waiting"
    """There is no plan."""
    PLANNED = "planned"
    """No drone has launched."""
    UNDER_WAY = "under_way"
    """A drone has launched, or may have."""
    FINISHED = "finished"
    """All have landed, and no trip is left."""
    ENDED = "ended"
    """By the operator."""


Move = Literal["plan", "launch", "call_off", "land", "replan", "end"]
"""`plan` begins the next operation, with a new identity. `call_off` ends a first launch on the ground, or shows that
there was none. `land` is the last landing."""

MOVES: dict[Stage, dict[Move, Stage]] = {
    Stage.WAITING: {"plan": Stage.PLANNED},
    Stage.PLANNED: {"plan": Stage.PLANNED, "launch": Stage.UNDER_WAY, "end": Stage.ENDED},
    Stage.UNDER_WAY: {"call_off": Stage.PLANNED, "land": Stage.FINISHED, "end": Stage.ENDED},
    Stage.FINISHED: {"plan": Stage.PLANNED, "replan": Stage.UNDER_WAY, "end": Stage.ENDED},
    Stage.ENDED: {"plan": Stage.PLANNED},
}
_REFUSALS = {
    Stage.WAITING: "There is no operation yet. Send pdrp/area and pdrp/fleet first.",
    Stage.UNDER_WAY: "A search is under way, and a fresh plan would ignore its drones and scans. "
    "Change it through pdrp/replan, or end it with `pdrp end`.",
    Stage.ENDED: "The operation has ended already.",
}


def require(stage: Stage, move: Move) -> None:
    if move not in MOVES[stage]:
        raise InputError(_REFUSALS[stage])


def stage_of(plan: Plan, state: FleetState, now_s: float, thresholds: Thresholds) -> Stage:
    """It follows from what the journal holds, so a restart cannot lose it."""
    if unreported_drones(plan, state, now_s):
        return Stage.UNDER_WAY
    return reported_stage(plan, state, now_s, thresholds)


def reported_stage(plan: Plan, state: FleetState, now_s: float, thresholds: Thresholds) -> Stage:
    """What the statuses show, which is all that has happened only while every drone reports."""
    if plan.ledger.ended:
        return Stage.ENDED
    if not state.begun and not any(status.trip_id for status in state.statuses.values()):
        return Stage.PLANNED
    return Stage.FINISHED if _is_finished(plan, state, now_s, thresholds) else Stage.UNDER_WAY


def _is_finished(plan: Plan, state: FleetState, now_s: float, thresholds: Thresholds) -> bool:
    if any(trip.id not in state.begun for trip in plan.trips):
        return False
    reserved = {r.trip.drone for r in plan.reservations if r.until_s > now_s}
    for name, status in state.statuses.items():
        if is_given_up(plan.ledger.down, status, name, now_s, thresholds):
            continue
        if is_silent(status, now_s, thresholds):
            if name in reserved:
                return False
        elif status.airborne or status.trip_id or ((status.held or status.stopped) and now_s < plan.area.horizon_s):
            return False
    return not troubles(plan, state, now_s, thresholds)
