"""An operation under way: it hears the drones, knows when the plan no longer fits, and keeps the revisions."""

import math
import threading
from pathlib import Path

from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.journal import Journal
from pdrp_planner.operation.replanning.revise import revise
from pdrp_planner.operation.replanning.triggers import Thresholds, is_silent, troubles
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.network import Ints
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.status import DroneStatus


class Coordinator:
    """Safe to call from several threads. Times are seconds after the plan's start."""

    def __init__(
        self, first_plan: Plan, plan: Plan, state: FleetState, journal: Journal | None, thresholds: Thresholds
    ) -> None:
        self.first_plan = first_plan
        self.plan = plan
        self._state = state
        self._journal = journal
        self._thresholds = thresholds
        self._quiet_until_s: float | None = -math.inf
        self._state_lock = threading.Lock()
        self._replan_lock = threading.Lock()

    @classmethod
    def start(cls, plan: Plan, journal: Path | None = None, thresholds: Thresholds | None = None) -> "Coordinator":
        """Begin an operation. Earlier ones stay in the journal."""
        opened = Journal(journal) if journal else None
        coordinator = cls(plan, plan, FleetState.before(plan), opened, thresholds or Thresholds())
        try:
            if opened:
                opened.add_revision(plan, "the first plan")
        except BaseException:
            coordinator.close()
            raise
        return coordinator

    @classmethod
    def resume(cls, journal: Path, thresholds: Thresholds | None = None) -> "Coordinator | None":
        """Take up the journal's last operation, if it has one."""
        if not journal.exists():
            return None
        opened, record = Journal(journal), None
        try:
            record = opened.record()
        finally:
            if record is None:
                opened.close()
        if record is None:
            return None
        coordinator = cls(record.first_plan, record.plan, record.state, opened, thresholds or Thresholds())
        coordinator._quiet_until_s = None
        return coordinator

    @property
    def under_way(self) -> bool:
        """Some drone has started a trip."""
        return bool(self._state.begun)

    @property
    def scans(self) -> Ints:
        """For each cell, the scans reported since the start."""
        with self._state_lock:
            return self._state.scans.copy()

    def hear(self, status: DroneStatus) -> None:
        with self._state_lock:
            if all(drone.name != status.drone for drone in self.plan.fleet.drones):
                return
            news = self._state.hear(status)
            if news is not None and self._journal:
                try:
                    self._journal.add_status(self.plan.plan_id, self._state.statuses[status.drone], news)
                except BaseException:
                    # The next status repeats these scans, and so gives the journal another chance.
                    self._state.forget(news)
                    raise

    def due(self, now_s: float) -> str | None:
        """Why the operation should be replanned now, if it should."""
        with self._state_lock:
            if self._quiet_until_s is None:
                # After a restart every drone seems silent until it has had time to speak.
                self._quiet_until_s = now_s + self._thresholds.silence_s
            if now_s < self._quiet_until_s:
                return None
            return "; ".join(troubles(self.plan, self._state, now_s, self._thresholds)) or None

    def finished(self, now_s: float) -> bool:
        """No drone is in the air or may still be, and no trip is left to fly."""
        with self._state_lock:
            plan, state = self.plan, self._state
            if any(trip.id not in state.begun for trip in plan.trips):
                return False
            reserved = {r.trip.drone for r in plan.reservations if r.until_s > now_s}
            for status in state.statuses.values():
                if is_silent(status, now_s, self._thresholds):
                    if status.drone in reserved:
                        return False
                elif status.airborne or status.trip_id:
                    return False
            return not troubles(plan, state, now_s, self._thresholds)

    def vet(self, changes: list[Changes]) -> Conditions:
        """The conditions after these changes, taken in order. Raises InputError for the first that is bad."""
        conditions, scans = Conditions.of(self.plan), self.scans
        for change in changes:
            conditions = conditions.changed(change, scans)
        return conditions

    def replan(
        self,
        now_s: float,
        changes: Changes | list[Changes] | None = None,
        search: Search | None = None,
        reason: str = "",
    ) -> Plan:
        """Make, record and adopt the next revision. On an error the plan stands."""
        changes = [changes] if isinstance(changes, Changes) else changes or [Changes()]
        with self._replan_lock:
            try:
                conditions = self.vet(changes)
                with self._state_lock:
                    state = self._state.snapshot()
                plan = revise(self.plan, conditions, state, now_s, search or Search(), self._thresholds)
                with self._state_lock:
                    if self._journal:
                        self._journal.add_revision(plan, reason or "; ".join(c.summary for c in changes))
                    self._state.learn(plan)
                    self.plan = plan
                return plan
            finally:
                self._quiet_until_s = now_s + self._thresholds.pause_s

    def close(self) -> None:
        with self._state_lock:
            if self._journal:
                self._journal.close()
                self._journal = None
