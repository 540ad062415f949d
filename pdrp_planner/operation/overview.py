"""An operation at a glance: who is where, what is found, and what comes next."""

import time
from typing import NamedTuple

from pdrp_planner.belief.belief import Tally
from pdrp_planner.operation.alerts import alerts_of
from pdrp_planner.operation.journal import Record
from pdrp_planner.operation.replanning.triggers import Thresholds, is_silent
from pdrp_planner.operation.reported_looks import as_reported
from pdrp_planner.operation.stages import Stage, stage_of
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic.status import DroneStatus


class DroneOverview(NamedTuple):
    name: str
    state: str
    status: DroneStatus | None
    """None if it was never heard."""
    next_trip: Trip | None
    orders: list[str]
    """Those that stand, in words."""


class Overview(NamedTuple):
    now_s: float
    """The time of the journal's latest entry."""
    stage: Stage
    tally: Tally
    pictures: int
    cells_scanned: int
    drones: list[DroneOverview]
    alerts: list[str]
    """The planner's own. Each drone's status has those of its bridge."""


def overview(record: Record) -> Overview:
    plan, state = record.plan, record.state
    ledger = plan.ledger
    now_s = max([plan.made_at_s, *(status.t_s for status in state.statuses.values())])
    judged_s = _time_to_judge_by_s(record)
    drones = []
    for name in (drone.name for drone in plan.fleet.drones):
        status = state.statuses.get(name)
        if status is None or status.heard_s is None:
            status, word = None, "not heard"
        else:
            word = "silent" if is_silent(status, now_s, Thresholds()) else status.state.value.replace("_", " ")
        orders = state.statuses[name].orders if name in state.statuses else []
        orders += ["down"] if name in ledger.down else ["lost"] if name in ledger.lost else []
        waiting = next((trip for trip in plan.trips_of(name) if trip.id not in state.begun), None)
        drones.append(DroneOverview(name, word, status, waiting, orders))
    reported = as_reported(plan, state)
    return Overview(
        now_s,
        stage_of(plan, state, judged_s, Thresholds()),
        reported.tally,
        round(sum(look.footprint.pictures for look in reported.belief.looks)),
        int((reported.belief.pod > 0).sum()),
        drones,
        alerts_of(plan, state, judged_s, Thresholds()),
    )


def _time_to_judge_by_s(record: Record) -> float:
    """A first plan does not say when it was made, and with no status the journal does not tell the time at all."""
    plan, statuses = record.plan, record.state.statuses.values()
    told_s = [status.t_s for status in statuses] or [time.time() - plan.start_time.timestamp()]
    return max(told_s if plan.revision == record.first_plan.revision else [*told_s, plan.made_at_s])
