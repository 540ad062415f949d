"""Which operation this is, and what becomes of descriptions and requests: plan afresh, resume, replan or end."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.airborne import AirborneDrones
from pdrp_planner.operation.changes import Changes, Sighting
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.described_facts import FACTS, DescribedFacts, stored_facts
from pdrp_planner.operation.descriptions import AreaMark, Description, facts_in_area, fleet_changes, refuse_if_altered
from pdrp_planner.operation.next_operation import Predecessor, first_plan, numbered_and_timed
from pdrp_planner.operation.order_log import GivenOrder
from pdrp_planner.operation.replanning.requests import Reply, Requests
from pdrp_planner.operation.replanning.revise import REPLAN_TIME_LIMIT_S
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.operation.stages import Stage, require
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.status import DroneStatus


class LifeCycle:
    """Its methods return at once. Plans are made in other threads, from which `on_plan` and `on_failure` are called."""

    def __init__(
        self,
        settings: PlannerSettings,
        posix_s: Callable[[], float],
        on_plan: Callable[[Plan], None],
        on_failure: Callable[[str], None],
        replan_search: Search | None = None,
    ) -> None:
        self._settings, self._posix_s, self._on_plan, self._on_failure = settings, posix_s, on_plan, on_failure
        self._replan_search = replan_search or settings.replan_search
        self._journal = Path(settings.journal) if settings.journal else None
        self._worker = ThreadPoolExecutor(1, "plan")
        self._lock = threading.RLock()
        self._requests: Requests | None = None
        self._airborne = AirborneDrones(settings.silence_s)
        self._superseded = threading.Event()
        self._area: SearchArea | None = None
        self._mark: AreaMark | None = None
        self._fleet: Fleet | None = None
        """These three as last described. Replans do not alter them."""
        self._facts = DescribedFacts()
        self._has_new_area = False
        """The next fresh plan is for another description than the one in force."""
        self._scenario: Description | None = None
        self._unkept_orders: deque[GivenOrder] = deque(maxlen=1000)
        self.operation: Coordinator | None = None
        self.planning: Future[Plan] | None = None
        """The latest fresh plan that was asked for."""

    @property
    def plan(self) -> Plan | None:
        operation = self.operation
        return operation.plan if operation else None

    @property
    def takes_requests(self) -> bool:
        return self._requests is not None

    @property
    def busy(self) -> bool:
        requests = self._requests
        return bool(self.planning and not self.planning.done()) or bool(requests and requests.busy)

    @property
    def stage(self) -> Stage:
        operation = self.operation
        return operation.stage(self._plan_s(operation)) if operation else Stage.WAITING

    @property
    def alerts(self) -> list[str]:
        operation = self.operation
        return operation.alerts(self._plan_s(operation)) if operation else []

    def start(self, scenario: tuple[SearchArea, Fleet] | None = None) -> bool:
        """Whether the journal's operation was resumed. A scenario that contradicts one under way is refused first."""
        self._scenario = scenario and Description.of(*scenario)
        operation = Coordinator.resume(self._journal, self._settings) if self._journal else None
        if operation is None:
            if scenario:
                self.describe(*scenario)
            return False
        self.operation, first, stored = operation, operation.first_plan, operation.descriptions
        in_force = (
            Description.read(stored["in force"]) if "in force" in stored else Description.of(first.area, first.fleet)
        )
        self._area, (self._mark, self._fleet) = first.area, in_force
        self._facts = stored_facts(stored, first, operation.plan, in_force.area)
        for status in operation.statuses:
            self._airborne.hear(status, first.start_time.timestamp() + status.t_s)
        known = Description.read(stored["scenario"]) if "scenario" in stored else in_force
        if scenario is None or self._scenario == known:
            if scenario and known.area == in_force.area:
                self._area = scenario[0]
            self._take_up(operation)
        elif self._is_under_way():
            self._resume_with(operation, known, *scenario)
        else:
            self._area, self._mark, self._fleet = scenario[0], AreaMark.of(scenario[0]), scenario[1]
            self._facts = self._facts.after_description(scenario[0], operation.plan.area, in_force.area.wind)
            self._has_new_area = self._mark != in_force.area
            self.plan_afresh()
            return False
        return True

    def describe(self, area: SearchArea | None = None, fleet: Fleet | None = None) -> None:
        """A description that says nothing new, such as a latched one after a restart, leaves the plan alone.

        New zones, a new wind and dropped drones take effect at once, even where the rest is refused.
        """
        with self._lock:
            mark, plan = area and AreaMark.of(area), self.plan
            new_area, new_fleet = mark not in (None, self._mark), fleet not in (None, self._fleet)
            under_way = plan is not None and self._is_under_way()
            if area and new_area:
                wind = self._mark.wind if self._mark else None
                self._facts = self._facts.after_description(area, plan.area if plan else None, wind)
            if plan and self._mark and area and new_area:
                self._replan_for(facts_in_area(plan, self._mark, area))
                if under_way and mark and mark.ground != self._mark.ground:
                    raise InputError("The area is not that of the search under way. Change that through pdrp/replan.")
                self._has_new_area = not under_way
            if plan and self._fleet and fleet and new_fleet:
                changes = fleet_changes(plan, self._fleet, fleet)
                self._replan_for(Changes(lost=changes.lost))
                if under_way:
                    refuse_if_altered(plan, self._fleet, fleet)
                    self._replan_for(Changes(added=changes.added, bases=changes.bases))
                elif self.stage is not Stage.ENDED:
                    self._replan_for(Changes(added=tuple(drone for drone in changes.added if drone.name in plan.pads)))
            self._area, self._mark, self._fleet = area or self._area, mark or self._mark, fleet or self._fleet
            if under_way:
                self._keep_descriptions(self._mark, self._fleet)
            elif (new_area or new_fleet) and self._area and self._fleet:
                self.plan_afresh()

    def hear(self, status: DroneStatus) -> None:
        with self._lock:
            self._airborne.hear(status, self._posix_s())
            if self.operation:
                self.operation.hear(status, self._plan_s(self.operation))

    def keep_order(self, order: GivenOrder) -> None:
        """In the journal. One that comes before the first plan is kept with that."""
        with self._lock:
            self._unkept_orders.append(order)
            self._keep_orders()

    def adopt(self, plan: Plan) -> None:
        """Take back from a bridge a revision that the journal lost."""
        with self._lock:
            if self.operation and self.operation.adopt(plan):
                self._on_plan(plan)

    def replan_if_due(self) -> None:
        with self._lock:
            if self._requests and not self.busy:
                self._requests.replan_if_due(self._settings.auto_replan)

    def hear_sighting(self, sighting: Sighting) -> None:
        """It waits for its replan among the others. An InputError says why it is refused."""
        operation, requests = self.operation, self._requests
        if operation is None or requests is None:
            raise InputError("There is no plan yet. Send pdrp/area and pdrp/fleet first.")
        requests.inbox.add(operation.plan, sighting, self._plan_s(operation))

    def replan(self, changes: Changes, time_limit_s: float | None = None) -> "Future[Reply]":
        with self._lock:
            if self._requests is None:
                raise InputError("There is no plan to change yet. Send pdrp/area and pdrp/fleet first.")
            self._facts = self._facts.after_replan(changes)
            self._keep_facts()
            return self._requests.submit(changes, time_limit_s)

    def plan_afresh(self, search: Search | None = None) -> "Future[Plan]":
        """Start a new operation. An earlier call that is still at work ends in CancelledError."""
        with self._lock:
            if not (self._area and self._mark and self._fleet):
                raise InputError("There is nothing to plan yet. Send pdrp/area and pdrp/fleet first.")
            self._refuse_if_under_way()
            self._superseded.set()
            self._superseded = superseded = threading.Event()
            search, described = search or self._settings.search(), (self._area, self._mark, self._fleet)
            self.planning = self._worker.submit(self._plan_afresh, *described, search, superseded)
            return self.planning

    def end(self) -> "Future[Plan]":
        """End the operation, so that the next can begin. Its drones must be on the ground."""
        return self._worker.submit(self._end)

    def close(self) -> None:
        self._superseded.set()
        self._worker.shutdown(cancel_futures=True)
        self._put_down()

    def _resume_with(self, operation: Coordinator, known: Description, area: SearchArea, fleet: Fleet) -> None:
        """An edited scenario may drop and add drones, as a new pdrp/fleet could."""
        try:
            if AreaMark.of(area) != known.area:
                raise InputError("Its area differs.")
            refuse_if_altered(operation.plan, known.fleet, fleet)
        except InputError as error:
            raise InputError(
                f"{self._journal}: holds a search that is under way, and the scenario is not its own. {error} "
                "Start with its scenario or with none, or give another journal."
            ) from None
        self._take_up(operation)
        self._replan_for(fleet_changes(operation.plan, known.fleet, fleet))
        self._fleet = fleet
        self._keep_descriptions(self._mark, fleet)

    def _replan_for(self, changes: Changes) -> None:
        def tell_failure(reply: "Future[Reply]") -> None:
            if not reply.result().success:
                self._on_failure(reply.result().message)

        if changes != Changes() and self._requests:
            # A fresh plan follows unless the search is under way, so this one need not be good.
            limit_s = min(self._settings.replan_time_limit_s, REPLAN_TIME_LIMIT_S) if changes.facts == changes else None
            self._requests.submit(changes, limit_s if self._is_under_way() else 0.0).add_done_callback(tell_failure)

    def _plan_afresh(
        self, area: SearchArea, mark: AreaMark, fleet: Fleet, search: Search, superseded: threading.Event
    ) -> Plan:
        asked = search.cancelled
        search = replace(search, cancelled=lambda: superseded.is_set() or asked())
        while True:
            self._wait_until(lambda: not (self._requests and self._requests.busy), superseded)
            with self._lock:
                earlier, replaced = self.operation, self._facts if self._has_new_area else None
                before = (
                    Predecessor(earlier.plan, earlier.has_begun, replaced, earlier.map_was_changed) if earlier else None
                )
            plan = first_plan(area, fleet, search, before)
            self._wait_until(lambda: bool(self._posix_s()), superseded)  # A simulated clock may not have been heard.
            with self._lock:
                if before and (self.plan is not before.plan or (self._requests and self._requests.busy)):
                    continue  # A zone or an order has come meanwhile, which this plan lacks.
                self._refuse_if_under_way()
                soon = datetime.fromtimestamp(round(self._posix_s() + self._settings.start_delay_s), timezone.utc)
                plan = numbered_and_timed(plan, before, area.start_time or soon)
                operation = Coordinator.start(plan, self._journal, self._settings)
                self._put_down()
                self.operation, self._has_new_area = operation, False
                self._keep_descriptions(mark, fleet)
                self._take_up(operation)
                return plan

    def _end(self) -> Plan:
        while True:
            self._wait_until(lambda: not (self._requests and self._requests.busy), threading.Event())
            with self._lock:
                if self._requests and self._requests.busy:
                    continue
                require(self.stage, "end")
                self._refuse_if_airborne()
                assert self.operation is not None
                plan = self.operation.end(self._plan_s(self.operation))
                self._on_plan(plan)
                return plan

    def _wait_until(self, condition: Callable[[], bool], superseded: threading.Event) -> None:
        while not condition() and not superseded.wait(0.01):
            continue
        if superseded.is_set():
            raise CancelledError

    def _is_under_way(self) -> bool:
        return self.stage is Stage.UNDER_WAY or bool(self._airborne.names(self.plan, self._posix_s()))

    def _refuse_if_under_way(self) -> None:
        require(self.stage, "plan")
        self._refuse_if_airborne()

    def _refuse_if_airborne(self) -> None:
        if names := self._airborne.names(self.plan, self._posix_s()):
            raise InputError(
                f"{', '.join(names)} may be in the air. Recall and await the landing, or give a crashed one as down."
            )

    def _keep_descriptions(self, mark: AreaMark | None, fleet: Fleet | None) -> None:
        if self.operation and mark and fleet:
            self.operation.describe("in force", Description(mark, fleet).record)
            if self._scenario:
                self.operation.describe("scenario", self._scenario.record)
        self._keep_facts()

    def _keep_facts(self) -> None:
        if self.operation:
            self.operation.describe(FACTS, self._facts.model_dump(mode="json"))

    def _keep_orders(self) -> None:
        while self.operation and self._unkept_orders:
            order = self._unkept_orders.popleft()
            # A console tells a restarted planner all its orders again, those of earlier operations too.
            if order.plan_id in ("", self.operation.plan.plan_id):
                self.operation.describe(*order.stored)

    def _take_up(self, operation: Coordinator) -> None:
        self._keep_orders()
        self._on_plan(operation.plan)
        self._requests = Requests(
            operation, lambda: self._plan_s(operation), self._on_plan, self._replan_search, self._on_failure
        )

    def _put_down(self) -> None:
        requests, self._requests = self._requests, None
        if requests:
            requests.close()
        if self.operation:
            self.operation.close()

    def _plan_s(self, operation: Coordinator) -> float:
        return self._posix_s() - operation.plan.start_time.timestamp()
