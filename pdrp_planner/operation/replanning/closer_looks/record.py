"""Write into a revision what became of each tip and sighting, as its trips really have it."""

import math
from dataclasses import replace
from typing import Any

from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.operation.replanning.closer_looks.dispatch import RETRY_S, Dispatch
from pdrp_planner.operation.replanning.closer_looks.wanted import REPORT_S, looks_awaited, why_unwanted
from pdrp_planner.operation.replanning.drone_roles import RoleAssigner
from pdrp_planner.operation.replanning.notes import notes_on_evidence
from pdrp_planner.planning.way_home import ground_below_m
from pdrp_planner.plans.closer_looks import CloserLook, CloserLooks, Obstacle
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint

Planned = dict[int, tuple[Trip, Waypoint]]
"""By the number of the evidence."""


def with_closer_looks(plan: Plan, assigner: RoleAssigner, sent: Dispatch) -> Plan:
    """With the answers in its ledger, and its notes on evidence right after those on dangers."""
    looks = _recorded(plan, assigner, sent)
    if looks != plan.ledger.closer_looks:
        plan = replace(plan, ledger=plan.ledger.model_copy(update={"closer_looks": looks}))
    dangers, news = len(plan.ledger.not_made_safe), notes_on_evidence(assigner.plan, plan)
    return replace(plan, notes=(*plan.notes[:dangers], *news, *plan.notes[dangers:])) if news else plan


def _recorded(plan: Plan, assigner: RoleAssigner, sent: Dispatch) -> CloserLooks:
    earlier, now_s, planned = plan.ledger.closer_looks, assigner.now_s, _planned(plan, assigner.now_s)
    answers = {}
    for item in plan.history.evidence:
        old = earlier.of.get(item.number, CloserLook())
        if old.done:
            answers[item.number] = old
        elif item.is_unchecked or item.number == earlier.overhead:
            answer = _answer(plan, assigner, sent, planned, item)
            answers[item.number] = CloserLook(forced_at_s=old.forced_at_s, missed_by=old.missed_by, **answer)

    retries_s = [now_s + RETRY_S[look.obstacle] for look in answers.values() if look.obstacle in RETRY_S]
    passed = {number for number, (trip, look) in planned.items() if look in trip.waypoints[: trip.waypoints_flown]}
    retries_s += [now_s + REPORT_S] * bool(passed & answers.keys() - earlier.done)
    retry_s = min(sent.retry_s, *retries_s, math.inf)
    given_up_s = _given_up_s(assigner, kept=planned.keys() - sent.costs_s.keys())
    return CloserLooks(
        of=answers,
        spent_s=earlier.spent_s + given_up_s,
        retry_s=retry_s if retry_s < plan.area.horizon_s else None,
        overhead=earlier.overhead,
    )


def _planned(plan: Plan, now_s: float) -> Planned:
    planned: Planned = {}
    for trip in plan.trips:
        is_new = trip.planned_in == plan.revision
        for look in trip.closer_looks_after(0) if is_new else looks_awaited(plan.ledger.closer_looks, trip, now_s):
            planned.setdefault(look.sighting, (trip, look))
    return planned


def _answer(plan: Plan, assigner: RoleAssigner, sent: Dispatch, planned: Planned, item: Evidence) -> dict[str, Any]:
    """Fields of its `CloserLook`."""
    leader = sent.shared_with.get(item.number)
    if obstacle := why_unwanted(assigner.conditions, item) or sent.obstacles.get(item.number):
        return {"obstacle": obstacle}
    if (leader or item.number) not in planned:
        # Either no trips could be planned at all, or its trip had to be changed for another drone's sake.
        has_drones = any(role.start for role in sent.roles.values())
        return {"obstacle": Obstacle.TRAFFIC if has_drones else Obstacle.NO_DRONE}
    trip, look = planned[leader or item.number]
    last = trip.closer_looks_after(0)[-1]
    ground_m = ground_below_m(plan.area, plan.pads[trip.drone], look.lat, look.lon)
    earlier_cost_s = plan.ledger.closer_looks.of.get(item.number, CloserLook()).cost_s
    return {
        "drone": trip.drone,
        "t_s": look.t_s,
        "height_m": round(look.alt_m - ground_m, 1),
        "hover_s": last.t_s + last.hold_s - look.t_s if plan.ledger.closer_looks.overhead else look.hold_s,
        "cost_s": 0.0 if leader else sent.costs_s.get(item.number, earlier_cost_s),
        "shared_with": leader,
    }


def _given_up_s(assigner: RoleAssigner, kept: set[int]) -> float:
    """What drones have flown towards looks that they will not make on those trips."""
    looks, flown_s = assigner.conditions.ledger.closer_looks, 0.0
    for trip in (trip for trip in assigner.plan.trips if trip.id in assigner.state.begun):
        numbers = {look.sighting for look in trip.closer_looks_after(trip.waypoints_flown)} - kept - looks.done
        cost_s = sum(looks.of[number].cost_s for number in numbers & looks.of.keys())
        flown_s += min(cost_s, max(assigner.now_s - trip.start_s, 0.0) + assigner.thresholds.handover_s)
    return flown_s
