"""Write into a revision what became of each tip and sighting, as its trips really have it."""

from dataclasses import replace

from pdrp_planner.operation.replanning.closer_looks.dispatch import RETRY_S, Dispatch
from pdrp_planner.operation.replanning.closer_looks.wanted import REPORT_S, looks_awaited, why_unwanted
from pdrp_planner.operation.replanning.drone_roles import RoleAssigner
from pdrp_planner.operation.replanning.notes import notes_on_evidence
from pdrp_planner.planning.way_home import ground_below_m
from pdrp_planner.plans.closer_looks import CloserLook, CloserLooks, Obstacle
from pdrp_planner.plans.plan import Plan


def with_closer_looks(plan: Plan, assigner: RoleAssigner, sent: Dispatch) -> Plan:
    """With the answers in its ledger, and its notes on evidence right after those on dangers."""
    looks = _recorded(plan, assigner, sent)
    if looks != plan.ledger.closer_looks:
        plan = replace(plan, ledger=plan.ledger.model_copy(update={"closer_looks": looks}))
    dangers, news = len(plan.ledger.not_made_safe), notes_on_evidence(assigner.plan, plan)
    return replace(plan, notes=(*plan.notes[:dangers], *news, *plan.notes[dangers:])) if news else plan


def _recorded(plan: Plan, assigner: RoleAssigner, sent: Dispatch) -> CloserLooks:
    earlier, now_s, retries_s = plan.ledger.closer_looks, assigner.now_s, list(sent.retries_s)
    planned = {
        look.sighting: (trip, look)
        for trip in plan.trips
        for look in (
            trip.closer_looks_after(0) if trip.planned_in == plan.revision else looks_awaited(earlier, trip, now_s)
        )
    }
    answers = {}
    for item in plan.history.evidence:
        number, old = item.number, earlier.of.get(item.number, CloserLook())
        if old.done:
            answers[number] = old
        elif item.is_unchecked or number == earlier.overhead:
            obstacle, leader = why_unwanted(assigner.conditions, item), sent.shared_with.get(number)
            if obstacle is None and (leader or number) in planned:
                trip, look = planned[leader or number]
                answers[number] = CloserLook(
                    forced_at_s=old.forced_at_s,
                    drone=trip.drone,
                    t_s=look.t_s,
                    height_m=round(
                        look.alt_m - ground_below_m(plan.area, plan.pads[trip.drone], look.lat, look.lon), 1
                    ),
                    hover_s=look.hold_s,
                    cost_s=0.0 if leader else sent.costs_s.get(number, old.cost_s),
                    shared_with=leader,
                )
                retries_s += [now_s + REPORT_S] * (look not in trip.closer_looks_after(trip.waypoints_flown))
                continue
            obstacle = obstacle or sent.obstacles.get(number)
            if obstacle is None and any(role.start for role in sent.roles.values()):
                obstacle = Obstacle.TRAFFIC  # Its trip had to be changed for another drone's sake.
                retries_s.append(now_s + RETRY_S[obstacle])
            answers[number] = CloserLook(forced_at_s=old.forced_at_s, obstacle=obstacle or Obstacle.NO_DRONE)
    retry_s = min(retries_s, default=None)
    return CloserLooks(
        of=answers,
        spent_s=earlier.spent_s
        + _given_up_s(assigner, {n for n, (trip, _) in planned.items() if n not in sent.costs_s}),
        retry_s=retry_s if retry_s is not None and retry_s < plan.area.horizon_s else None,
        overhead=earlier.overhead,
    )


def _given_up_s(assigner: RoleAssigner, kept: set[int]) -> float:
    """What drones have flown towards looks that they will not make on those trips."""
    looks, flown_s = assigner.conditions.ledger.closer_looks, 0.0
    for trip in (trip for trip in assigner.plan.trips if trip.id in assigner.state.begun):
        numbers = {look.sighting for look in trip.closer_looks_after(trip.waypoints_flown)} - kept - looks.done
        cost_s = sum(looks.of[number].cost_s for number in numbers & looks.of.keys())
        flown_s += min(cost_s, max(assigner.now_s - trip.start_s, 0.0) + assigner.thresholds.handover_s)
    return flown_s
