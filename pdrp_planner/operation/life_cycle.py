"""What the planner node does with descriptions and requests: plan afresh, resume, or replan. Needs no ROS."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.replanning.requests import Reply, Requests
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.status import DroneStatus


class LifeCycle:
    """Its methods return at once. Plans are made in a worker thread, from which `on_plan` is called."""

    def __init__(
        self,
        settings: PlannerSettings,
        posix_s: Callable[[], float],
        on_plan: Callable[[Plan], None],
        on_failure: Callable[[str], None],
    ) -> None:
        self._settings, self._posix_s = settings, posix_s
        self._on_plan, self._on_failure = on_plan, on_failure
        self._journal = Path(settings.journal) if settings.journal else None
        self._worker = ThreadPoolExecutor(1, "plan")
        self._lock = threading.RLock()
        self._coordinator: Coordinator | None = None
        self._requests: Requests | None = None
        self._in_the_air: set[str] = set()
        self._superseded = threading.Event()
        self._planned_area: SearchArea | None = None
        self.planning: Future[Plan] | None = None
        """The latest fresh plan that was asked for."""
        self.area: SearchArea | None = None
        self.fleet: Fleet | None = None
        """These two as last described. Replans do not alter them."""

    @property
    def plan(self) -> Plan | None:
        coordinator = self._coordinator
        return coordinator.plan if coordinator else None

    @property
    def busy(self) -> bool:
        requests = self._requests
        return bool(self.planning and not self.planning.done()) or bool(requests and requests.busy)

    @property
    def under_way(self) -> bool:
        """Whether a fresh plan would ignore drones in the air or the scans of an unfinished search."""
        with self._lock:
            operation = self._coordinator
            begun = operation and operation.under_way and not operation.finished(self._plan_s(operation))
            return bool(self._in_the_air or begun)

    def resume(self) -> bool:
        """Take up the journal's operation, if it has one."""
        coordinator = Coordinator.resume(self._journal, self._settings.thresholds) if self._journal else None
        if coordinator:
            self.area = self._planned_area = coordinator.first_plan.area
            self.fleet = coordinator.first_plan.fleet
            self._take_up(coordinator)
        return coordinator is not None

    def hear(self, status: DroneStatus) -> None:
        with self._lock:
            (self._in_the_air.add if status.airborne or status.trip_id else self._in_the_air.discard)(status.drone)
            if self._coordinator:
                self._coordinator.hear(status)

    def replan_if_due(self) -> None:
        with self._lock:
            if self._requests and self._settings.auto_replan and not self.busy:
                self._requests.replan_if_due()

    def replan(self, changes: Changes, time_limit_s: float | None = None) -> "Future[Reply]":
        with self._lock:
            if self._requests is None:
                raise InputError("There is no plan to change yet. Send pdrp/area and pdrp/fleet first.")
            return self._requests.submit(changes, time_limit_s)

    def plan_afresh(self, search: Search) -> "Future[Plan]":
        """Start a new operation. An earlier call that is still at work ends in CancelledError."""
        if self.area is None or self.fleet is None:
            raise InputError("There is nothing to plan yet. Send pdrp/area and pdrp/fleet first.")
        self._refuse_if_under_way()
        self._superseded.set()
        self._superseded = threading.Event()
        self.planning = self._worker.submit(self._plan_afresh, self.area, self.fleet, search, self._superseded)
        return self.planning

    def close(self) -> None:
        self._superseded.set()
        self._worker.shutdown(cancel_futures=True)
        self._put_down()

    def _plan_afresh(self, area: SearchArea, fleet: Fleet, search: Search, superseded: threading.Event) -> Plan:
        while (requests := self._requests) and requests.busy and not superseded.wait(0.05):
            continue
        earlier = self._coordinator
        # Zones, wind and tips that came with replans still hold, until the area is described anew.
        amended = earlier.plan.area if earlier and area is self._planned_area and not earlier.under_way else area
        asked = search.cancelled
        plan = plan_search(amended, fleet, replace(search, cancelled=lambda: superseded.is_set() or asked()))
        while not self._posix_s() and not superseded.wait(0.05):
            continue  # a simulated clock that has not been heard yet
        if superseded.is_set():
            raise CancelledError
        self._refuse_if_under_way()
        soon = datetime.fromtimestamp(round(self._posix_s() + self._settings.start_delay_s), timezone.utc)
        revision = earlier.plan.revision + 1 if earlier else 1
        trips = tuple(replace(trip, planned_in=revision) for trip in plan.trips)
        plan = replace(plan, revision=revision, trips=trips, start_time=area.start_time or soon)
        coordinator = Coordinator.start(plan, self._journal, self._settings.thresholds)
        self._put_down()
        self._planned_area = area
        self._take_up(coordinator)
        return coordinator.plan

    def _refuse_if_under_way(self) -> None:
        if self.under_way:
            raise InputError(
                "A search is under way, and a fresh plan would ignore its drones and scans. "
                "Change it through pdrp/replan, or wait until it has ended."
            )

    def _take_up(self, coordinator: Coordinator) -> None:
        settings = self._settings
        search = Search(time_limit_s=settings.replan_time_limit_s, seed=settings.seed, workers=settings.workers)
        requests = Requests(coordinator, lambda: self._plan_s(coordinator), self._on_plan, search, self._on_failure)
        with self._lock:
            self._coordinator = coordinator
        self._on_plan(coordinator.plan)
        self._requests = requests

    def _put_down(self) -> None:
        with self._lock:
            requests, self._requests = self._requests, None
        if requests:
            requests.close()
        with self._lock:
            if self._coordinator:
                self._coordinator.close()
            self._coordinator = None

    def _plan_s(self, coordinator: Coordinator) -> float:
        return self._posix_s() - coordinator.plan.start_time.timestamp()


def fleet_changes(plan: Plan, before: Fleet, after: Fleet) -> Changes:
    """A new description of the fleet, as changes to a search under way."""
    in_search = {drone.name for drone in plan.fleet.drones} - set(plan.ledger.get("lost", ()))
    earlier = {drone.name: drone for drone in before.drones}
    bases = {base.name: base for base in plan.fleet.bases}
    altered = [drone.name for drone in after.drones if earlier.get(drone.name, drone) != drone]
    altered += [base.name for base in after.bases if bases.get(base.name, base) != base]
    if altered:
        raise InputError(
            f"pdrp/fleet: '{altered[0]}' has changed while a search is under way. "
            "Until it ends, drones and bases can only be added, and drones dropped."
        )
    return Changes(
        lost=tuple(sorted(in_search & earlier.keys() - {drone.name for drone in after.drones})),
        added=tuple(drone for drone in after.drones if drone.name not in earlier.keys() | in_search),
        bases=tuple(base for base in after.bases if base.name not in bases),
    )
