"""One operation: it hears the drones, knows when the plan no longer fits, and keeps the revisions."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from pdrp_planner.operation.alerts import alerts_of
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.journal import Journal
from pdrp_planner.operation.recorder import Recorder
from pdrp_planner.operation.replanning.drone_roles import RoleAssigner
from pdrp_planner.operation.replanning.revise import Revised, revise, without_trips
from pdrp_planner.operation.replanning.triggers import Thresholds, troubles
from pdrp_planner.operation.reported_looks import as_reported
from pdrp_planner.operation.stages import Stage, reported_stage, stage_of
from pdrp_planner.operation.unreported import unreported_drones
from pdrp_planner.plans.plan import Plan
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.status import DroneStatus

CATCH_UP_WALL_S = 5.0
FIRST_PLAN = "the first plan"


@dataclass(frozen=True)
class Cause:
    """What a revision was made from, besides the one before."""

    reason: str
    changes: Sequence[Changes] = ()
    """Empty if the plan was not made from the one before. A replan that changes nothing has `Changes()`."""
    heard_t_s: Mapping[str, float] = field(default_factory=dict)
    """The time of each drone's latest status in this operation."""


class Coordinator:
    """Safe to call from several threads. Times are seconds after the plan's start."""

    def __init__(
        self, first_plan: Plan, plan: Plan, state: FleetState, journal: Journal | None, thresholds: Thresholds
    ) -> None:
        self.first_plan = first_plan
        self.plan = plan
        self.cause = Cause(FIRST_PLAN)
        """Of `plan`."""
        self.descriptions = journal.descriptions(plan.plan_id) if journal else {}
        self._state = state
        self._recorder = Recorder(journal)
        self.thresholds = thresholds
        self._quiet_until_s: float | None = -math.inf
        self._has_revised = False
        self._caught_up = threading.Event()
        self._caught_up.set()
        self._state_lock = threading.Lock()
        self._replan_lock = threading.Lock()

    @classmethod
    def start(cls, plan: Plan, journal: Path | None = None, thresholds: Thresholds | None = None) -> "Coordinator":
        """Begin an operation. Earlier ones stay in the journal. Unlike a revision, it needs the journal to work."""
        with ExitStack() as on_failure:
            opened = on_failure.enter_context(closing(Journal(journal))) if journal else None
            if opened:
                opened.add_revision(plan, FIRST_PLAN)
            coordinator = cls(plan, plan, FleetState.before(plan), opened, thresholds or Thresholds())
            on_failure.pop_all()
        return coordinator

    @classmethod
    def resume(cls, journal: Path, thresholds: Thresholds | None = None) -> "Coordinator | None":
        """Take up the journal's last operation, if it has one."""
        if not journal.exists():
            return None
        with ExitStack() as unless_resumed:
            opened = unless_resumed.enter_context(closing(Journal(journal)))
            if (record := opened.record()) is None:
                return None
            unless_resumed.pop_all()
        coordinator = cls(record.first_plan, record.plan, record.state, opened, thresholds or Thresholds())
        coordinator.cause = Cause("resumed from the journal")
        coordinator._quiet_until_s = None
        if coordinator._recorder.missed_writes:
            coordinator._caught_up.clear()
        return coordinator

    @property
    def has_begun(self) -> bool:
        """Some drone has started a trip."""
        return bool(self._state.begun)

    @property
    def map_was_changed(self) -> bool:
        """Replans have brought a heatmap or evidence."""
        is_same_heatmap = np.array_equal(self.first_plan.area.cells.targets, self.plan.area.cells.targets)
        return bool(self.plan.history.evidence or self.plan.history.team_searches) or not is_same_heatmap

    def as_reported(self) -> Plan:
        """The plan with all that has been searched by now."""
        with self._state_lock:
            plan, state = self.plan, self._state.snapshot()
        return as_reported(plan, state)

    @property
    def statuses(self) -> list[DroneStatus]:
        with self._state_lock:
            return list(self._state.statuses.values())

    @property
    def journal_failure(self) -> str:
        return self._recorder.failure

    def plan_s(self, posix_s: float) -> float:
        return posix_s - self.plan.start_time.timestamp()

    def stage(self, now_s: float) -> Stage:
        with self._state_lock:
            return stage_of(self.plan, self._state, now_s, self.thresholds)

    def reported_stage(self, now_s: float) -> Stage:
        with self._state_lock:
            return reported_stage(self.plan, self._state, now_s, self.thresholds)

    def unreported_drones(self, now_s: float) -> list[str]:
        with self._state_lock:
            return unreported_drones(self.plan, self._state, now_s)

    def alerts(self, now_s: float) -> list[str]:
        with self._state_lock:
            return alerts_of(self.plan, self._state, now_s, self.thresholds)

    def describe(self, name: str, description: Any) -> None:
        """Keep this with the operation, as JSON."""
        with self._state_lock:
            if self.descriptions.get(name) != description:
                self.descriptions[name] = description
                plan_id = self.plan.plan_id
                self._recorder.write(lambda journal: journal.add_description(plan_id, name, description))

    def hear(self, status: DroneStatus, now_s: float | None = None) -> None:
        with self._state_lock:
            if all(drone.name != status.drone for drone in self.plan.fleet.drones):
                return
            if self.lacks_revision_of(status):
                # Its scans may be of cells that only that revision has. Later statuses repeat them.
                status = replace(status, scans=())
            elif status.plan_id == self.plan.plan_id:
                self._caught_up.set()
            news = self._state.hear(status, now_s)
            if news is not None:
                plan_id, latest = self.plan.plan_id, self._state.statuses[status.drone]
                self._recorder.write(lambda journal: journal.add_status(plan_id, latest, news), keep=any(news))

    def lacks_revision_of(self, status: DroneStatus) -> bool:
        """The bridge has one that the journal lost, and `adopt` could take it back."""
        return status.plan_id == self.plan.plan_id and status.revision > self.plan.revision and not self._has_revised

    def adopt(self, plan: Plan) -> bool:
        """Take back a revision that the journal lost. False if it is not one, or too late."""
        with self._state_lock:
            is_lost = plan.plan_id == self.plan.plan_id and plan.revision > self.plan.revision and not self._has_revised
            if is_lost:
                self._take(plan, Cause("taken back from a bridge"))
                self._caught_up.set()
            return is_lost

    def follow(self, plan: Plan, cause: Cause) -> None:
        """Take a revision that was made elsewhere, as in a replay."""
        with self._state_lock:
            self._take(plan, cause)

    def wait_for_lost_revisions(self) -> None:
        """Before a replan, which would otherwise undo their zones and orders. Bridges that stay silent are given up."""
        self._caught_up.wait(CATCH_UP_WALL_S)
        self._caught_up.set()

    def due(self, now_s: float) -> str | None:
        """Why the operation should be replanned now, if it should."""
        with self._state_lock:
            if self._quiet_until_s is None:
                # After a restart every drone seems silent until it has had time to speak.
                self._quiet_until_s = now_s + self.thresholds.silence_s
            if now_s < self._quiet_until_s or self.plan.ledger.ended:
                return None
            return "; ".join(troubles(self.plan, self._state, now_s, self.thresholds)) or None

    def replan(
        self,
        now_s: float,
        changes: Changes | list[Changes] | None = None,
        search: Search | None = None,
        reason: str = "",
    ) -> Plan:
        """Make, record and adopt the next revision. On an error the plan stands."""
        asked = [changes] if isinstance(changes, Changes) else changes or [Changes()]
        return self._revise(
            now_s,
            lambda state: revise(self.plan, asked, state, now_s, search or Search(), self.thresholds),
            reason or "; ".join(change.summary for change in asked),
        )

    def end(self, now_s: float) -> Plan:
        """The last revision with any meaning for the drones. It has no trips."""

        def last(state: FleetState) -> Revised:
            conditions = Conditions.of(self.plan, state, now_s)
            conditions = replace(conditions, ledger=conditions.ledger.model_copy(update={"ended": True}))
            assigner = RoleAssigner(self.plan, conditions, state, now_s, now_s, self.thresholds)
            return Revised(without_trips(assigner, "The operation has ended."), [Changes()])

        return self._revise(now_s, last, "ended by the operator")

    def close(self) -> None:
        with self._state_lock:
            self._recorder.close()

    def _revise(self, now_s: float, make: Callable[[FleetState], Revised], reason: str) -> Plan:
        with self._replan_lock:
            try:
                with self._state_lock:
                    state, self._has_revised = self._state.snapshot(), True
                plan, changes = make(state)
                heard_t_s = {name: told.t_s for name, told in state.statuses.items() if told.plan_id == plan.plan_id}
                with self._state_lock:
                    self._take(plan, Cause(reason, changes, heard_t_s))
                return plan
            finally:
                self._quiet_until_s = now_s + self.thresholds.pause_s

    def _take(self, plan: Plan, cause: Cause) -> None:
        self._recorder.write(lambda journal: journal.add_revision(plan, cause.reason))
        self._state.learn(plan)
        self.plan, self.cause = plan, cause
