"""Which operation this is, and what becomes of descriptions and requests: plan afresh, resume, replan or end."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timezone
from functools import partial
from pathlib import Path

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes, Sighting
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.described import Described
from pdrp_planner.operation.descriptions import AreaMark, Description, facts_in_area, fleet_changes, refuse_if_altered
from pdrp_planner.operation.flight_watch import FlightWatch, UnreportedError
from pdrp_planner.operation.next_operation import Predecessor, first_plan, numbered_and_timed
from pdrp_planner.operation.order_log import GivenOrder
from pdrp_planner.operation.people_inbox import NewPeople, PeopleInbox
from pdrp_planner.operation.replanning.requests import Reply, Requests
from pdrp_planner.operation.replanning.revise import REPLAN_TIME_LIMIT_S
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.operation.stages import Stage, require
from pdrp_planner.operation.unkept_orders import UnkeptOrders
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.status import DroneStatus

PLANNED_LATER = "What you have described is planned as soon as none can be flying."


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
        self._flights = FlightWatch(settings.silence_s, lambda: self.operation, posix_s)
        self._superseded = threading.Event()
        self._described = Described()
        self._orders = UnkeptOrders()
        self._people = PeopleInbox()
        self._put_off: dict[str, Callable[[], object]] = {}
        """What was refused only because drones do not report, to be tried again when they do."""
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
    def now_s(self) -> float:
        """After the start of the operation."""
        operation = self.operation
        return operation.plan_s(self._posix_s()) if operation else 0.0

    @property
    def stage(self) -> Stage:
        operation = self.operation
        return operation.stage(self.now_s) if operation else Stage.WAITING

    def start(self, scenario: tuple[SearchArea, Fleet] | None = None) -> bool:
        """Whether the journal's operation was resumed. A scenario that contradicts one under way is refused first."""
        described = self._described
        described.scenario = scenario and Description.of(*scenario)
        self.operation = operation = Coordinator.resume(self._journal, self._settings) if self._journal else None
        if operation is None:
            if scenario:
                self.describe(*scenario)
            return False
        known = described.resume(operation)
        for status in operation.statuses:
            self._flights.hear(status, operation.plan.start_time.timestamp() + status.t_s)
        if scenario is None or described.scenario == known:
            if scenario and known.area == described.mark:
                described.area = scenario[0]
            self._take_up(operation)
        elif self._flights.is_seen_under_way:
            self._resume_with(operation, known, *scenario)
        else:
            (area, fleet), mark = scenario, AreaMark.of(scenario[0])
            described.note_facts(area, operation.plan.area)
            described.has_new_area = mark != described.mark
            described.area, described.mark, described.fleet = area, mark, fleet
            if names := self._flights.unreported:
                self._put_off["plan"] = self.plan_afresh
                self._on_failure(str(UnreportedError(names, f"{PLANNED_LATER} A new journal needs no wait.")))
            else:
                self.plan_afresh()
            return False
        return True

    def describe(self, area: SearchArea | None = None, fleet: Fleet | None = None) -> None:
        """A description that says nothing new, such as a latched one after a restart, leaves the plan alone.

        New zones, a new wind and dropped drones take effect at once, even where the rest is refused.
        """
        with self._lock:
            parts = {"area": partial(self.describe, area)} if area else {}
            parts |= {"fleet": partial(self.describe, fleet=fleet)} if fleet else {}
            self._put_off = {name: again for name, again in self._put_off.items() if name not in parts}
            try:
                self._describe(area, fleet)
            except InputError as error:
                if self._flights.is_seen_under_way or not (names := self._flights.unreported):
                    raise
                self._put_off |= parts
                raise UnreportedError(names, PLANNED_LATER) from error

    def hear(self, status: DroneStatus) -> None:
        with self._lock:
            self._flights.hear(status, self._posix_s())
            if self.operation:
                self.operation.hear(status, self.now_s)

    def keep_order(self, order: GivenOrder) -> None:
        """In the journal. One that comes before the first plan is kept with that."""
        with self._lock:
            self._orders.add(order)
            self._orders.keep_in(self.operation)

    def adopt(self, plan: Plan) -> None:
        """Take back from a bridge a revision that the journal lost."""
        with self._lock:
            if self.operation and self.operation.adopt(plan):
                self._on_plan(plan)

    def replan_if_due(self) -> None:
        with self._lock:
            while self._put_off and not self._flights.unreported:
                try:
                    self._put_off.pop(next(iter(self._put_off)))()
                except InputError as error:
                    self._on_failure(str(error))
            if self._requests and not self.busy:
                self._requests.replan_if_due(self._settings.auto_replan)

    def hear_people(self, people: NewPeople) -> None:
        """The map waits for a plan and for its replan, unless a newer one takes its place."""
        self._people.put(people)

    def hear_sighting(self, sighting: Sighting) -> None:
        """It waits for its replan among the others. An InputError says why it is refused."""
        operation, requests = self.operation, self._requests
        if operation is None or requests is None:
            raise InputError("There is no plan yet. Send pdrp/area and pdrp/fleet first.")
        requests.inbox.add(operation.plan, sighting, self.now_s)

    def replan(self, changes: Changes, time_limit_s: float | None = None) -> "Future[Reply]":
        with self._lock:
            if self._requests is None or self.operation is None:
                raise InputError("There is no plan to change yet. Send pdrp/area and pdrp/fleet first.")
            self._described.facts = self._described.facts.after_replan(changes)
            self._described.keep_facts(self.operation)
            return self._requests.submit(changes, time_limit_s)

    def plan_afresh(self, search: Search | None = None) -> "Future[Plan]":
        """Start a new operation. An earlier call that is still at work ends in CancelledError."""
        with self._lock:
            area, mark, fleet = self._described.area, self._described.mark, self._described.fleet
            if not (area and mark and fleet):
                raise InputError("There is nothing to plan yet. Send pdrp/area and pdrp/fleet first.")
            self._flights.refuse_if_under_way()
            self._superseded.set()
            self._superseded = superseded = threading.Event()
            self.planning = self._worker.submit(self._plan_afresh, area, mark, fleet, search, superseded)
            return self.planning

    def end(self) -> "Future[Plan]":
        """End the operation, so that the next can begin. Its drones must be on the ground."""
        return self._worker.submit(self._end)

    def close(self) -> None:
        self._superseded.set()
        self._worker.shutdown(cancel_futures=True)
        self._put_down()

    def _describe(self, area: SearchArea | None, fleet: Fleet | None) -> None:
        described, plan, mark = self._described, self.plan, area and AreaMark.of(area)
        new_area, new_fleet = mark not in (None, described.mark), fleet not in (None, described.fleet)
        under_way = plan is not None and self._flights.may_be_under_way
        if area and new_area:
            described.note_facts(area, plan.area if plan else None)
        if plan and described.mark and area and new_area:
            self._replan_for(facts_in_area(plan, described.mark, area))
            if under_way and mark and mark.ground != described.mark.ground:
                raise InputError("The area is not that of the search under way. Use pdrp/people or pdrp/replan.")
            described.has_new_area = not under_way
        if plan and described.fleet and fleet and new_fleet:
            changes = fleet_changes(plan, described.fleet, fleet)
            self._replan_for(Changes(lost=changes.lost))
            if under_way:
                refuse_if_altered(plan, described.fleet, fleet)
                self._replan_for(Changes(added=changes.added, bases=changes.bases))
            elif self.stage is not Stage.ENDED:
                self._replan_for(Changes(added=tuple(drone for drone in changes.added if drone.name in plan.pads)))
        described.area, described.mark = area or described.area, mark or described.mark
        described.fleet = fleet or described.fleet
        if self.operation and under_way:
            described.keep(self.operation)
        elif (new_area or new_fleet) and described.area and described.fleet:
            self.plan_afresh()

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
        self._described.fleet = fleet
        self._described.keep(operation)

    def _replan_for(self, changes: Changes) -> None:
        def tell_failure(reply: "Future[Reply]") -> None:
            if not reply.result().success:
                self._on_failure(reply.result().message)

        if changes != Changes() and self._requests:
            # A fresh plan follows unless the search is under way, so this one need not be good.
            limit_s = min(self._settings.replan_time_limit_s, REPLAN_TIME_LIMIT_S) if changes.facts == changes else None
            reply = self._requests.submit(changes, limit_s if self._flights.may_be_under_way else 0.0)
            reply.add_done_callback(tell_failure)

    def _plan_afresh(
        self, area: SearchArea, mark: AreaMark, fleet: Fleet, goal: Search | None, superseded: threading.Event
    ) -> Plan:
        search = goal or self._settings.search()
        asked = search.cancelled
        search = replace(search, cancelled=lambda: superseded.is_set() or asked())
        while True:
            self._wait_until(lambda: not (self._requests and self._requests.busy), superseded)
            with self._lock:
                earlier, replaced = self.operation, self._described.facts if self._described.has_new_area else None
                before = (
                    Predecessor(earlier.plan, earlier.has_begun, replaced, earlier.map_was_changed) if earlier else None
                )
            plan = first_plan(area, fleet, search, before)
            self._wait_until(lambda: bool(self._posix_s()), superseded)  # A simulated clock may not have been heard.
            with self._lock:
                if before and (self.plan is not before.plan or (self._requests and self._requests.busy)):
                    continue  # A zone or an order has come meanwhile, which this plan lacks.
                if goal is None and self._flights.unreported:
                    self._put_off["plan"] = self.plan_afresh
                self._flights.refuse_if_under_way()
                soon = datetime.fromtimestamp(round(self._posix_s() + self._settings.start_delay_s), timezone.utc)
                plan = numbered_and_timed(plan, before, area.start_time or soon)
                operation = Coordinator.start(plan, self._journal, self._settings)
                self._put_down()
                self.operation, self._described.has_new_area = operation, False
                self._described.keep(operation, Description(mark, fleet))
                self._take_up(operation)
                return plan

    def _end(self) -> Plan:
        while True:
            self._wait_until(lambda: not (self._requests and self._requests.busy), threading.Event())
            with self._lock:
                if self._requests and self._requests.busy:
                    continue
                require(self.stage, "end")
                self._flights.refuse_if_airborne()
                assert self.operation is not None
                plan = self.operation.end(self.now_s)
                self._on_plan(plan)
                return plan

    def _wait_until(self, condition: Callable[[], bool], superseded: threading.Event) -> None:
        while not condition() and not superseded.wait(0.01):
            continue
        if superseded.is_set():
            raise CancelledError

    def _take_up(self, operation: Coordinator) -> None:
        self._orders.keep_in(operation)
        self._on_plan(operation.plan)
        self._requests = Requests(
            operation,
            lambda: operation.plan_s(self._posix_s()),
            self._on_plan,
            self._replan_search,
            self._on_failure,
            self._people,
        )

    def _put_down(self) -> None:
        requests, self._requests = self._requests, None
        if requests:
            requests.close()
        if self.operation:
            self.operation.close()
