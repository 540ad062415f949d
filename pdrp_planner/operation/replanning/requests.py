"""Requests to replan, answered in the order of their arrival and each within its time limit."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.people_inbox import TAKEN, NewPeople, PeopleInbox, changes_for
from pdrp_planner.operation.replanning.revise import REPLAN_TIME_LIMIT_S
from pdrp_planner.operation.replanning.time_budget import TimeBudget
from pdrp_planner.operation.sighting_inbox import SightingInbox
from pdrp_planner.planning.start_state import NoSafeTripError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.solvers.search import Search


class Reply(NamedTuple):
    success: bool
    message: str
    revision: int
    """The one in force."""


class _Request(NamedTuple):
    changes: Changes
    deadline: float
    reply: "Future[Reply]"
    reason: str = ""
    """Of a replan that nobody asked for."""
    people: NewPeople | None = None
    """The map that `changes` is to be made from. It stays in its inbox until it is in force."""


class Requests:
    """Replans in a thread of its own.

    A new request cuts the running search short. Those that wait are applied in order and share one search, so that a
    queue does not add up their limits.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        now_s: Callable[[], float],
        on_plan: Callable[[Plan], object],
        search: Search | None = None,
        on_failure: Callable[[str], object] = lambda message: None,
        people: PeopleInbox | None = None,
    ) -> None:
        self._coordinator = coordinator
        self._now_s = now_s
        self._on_plan = on_plan
        self._search = search or Search()
        self._on_failure = on_failure
        self._budget = TimeBudget()
        self.inbox = SightingInbox(coordinator.thresholds.handover_s)
        self._people = people or PeopleInbox()
        self._next_people_s = -math.inf
        self._waiting: list[_Request] = []
        self._working = self._closed = False
        self._wake = threading.Condition()
        self._thread = threading.Thread(target=self._serve, name="replan", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        with self._wake:
            return self._working or bool(self._waiting)

    def submit(self, changes: Changes | None = None, time_limit_s: float | None = None) -> "Future[Reply]":
        """The limit counts from now, and covers all the work."""
        return self._enqueue(changes or Changes(), time_limit_s, "")

    def replan_if_due(self, for_troubles: bool = True) -> None:
        """Replan if the operation needs it, or sightings or a new map wait. Call this about once a second.

        Those two go only when no request waits, and any request cuts their search short. They go together, so that
        drones get the time to launch between two replans.
        """
        if self.busy:
            return
        now_s = self._now_s()
        reason = self._coordinator.due(now_s) if for_troubles else None
        people = self._new_people()
        is_due = bool(reason) or (people is not None and now_s >= self._next_people_s)
        sightings = self.inbox.take(now_s, at_once=is_due)
        if is_due or sightings:
            self._next_people_s = now_s + self.inbox.interval_s
        with self._wake:  # They share one replan, and one that it refuses does not take the others with it.
            if reason:
                self._enqueue(Changes(), self._follow_up_limit_s(), reason)
            if people and (is_due or sightings):
                self._enqueue(Changes(), self._follow_up_limit_s(), "a new map of people came in", people)
            for sighting in sightings:
                self._enqueue(Changes(sightings=(sighting,)), None, "a sighting came in")

    def close(self) -> None:
        """Answer what is waiting, with no more search, and stop."""
        with self._wake:
            self._closed = True
            self._wake.notify()
        self._thread.join()

    def _new_people(self) -> NewPeople | None:
        """A map that only repeats the last, as a latched one does after a restart, is no news."""
        people = self._people.waiting
        if people is None or self._coordinator.plan.ledger.ended:
            return None
        if people.digest == self._coordinator.descriptions.get(TAKEN):
            self._people.settle(people)
            return None
        return people

    def _follow_up_limit_s(self) -> float | None:
        """Where the last replan had no time to weigh the trips in the air, enough for both of its searches."""
        plan = self._coordinator.plan
        if not plan.ledger.unweighed:
            return None
        usual_s = max(self._search.time_limit_s or 0.0, REPLAN_TIME_LIMIT_S)
        return usual_s + 3 * self._budget.allowance_s(plan, self._now_s())

    def _enqueue(
        self, changes: Changes, time_limit_s: float | None, reason: str, people: NewPeople | None = None
    ) -> "Future[Reply]":
        if time_limit_s is None:
            time_limit_s = REPLAN_TIME_LIMIT_S if self._search.time_limit_s is None else self._search.time_limit_s
        request = _Request(changes, self._search.clock() + time_limit_s, Future(), reason, people)
        request.reply.set_running_or_notify_cancel()
        with self._wake:
            if not 0 <= time_limit_s < math.inf:
                self._refuse(request, f"The time limit is {time_limit_s}. Give a number of seconds, 0 or more.")
            elif self._closed:
                self._refuse(request, "This operation has ended or been replaced. Ask again.")
            else:
                self._waiting.append(request)
                self._wake.notify()
        return request.reply

    def _serve(self) -> None:
        while True:
            with self._wake:
                self._working = False
                self._wake.wait_for(lambda: self._waiting or self._closed)
                if not self._waiting:
                    return
                batch, self._waiting, self._working = self._waiting, [], True
            self._coordinator.wait_for_lost_revisions()
            if batch := [ready for request in batch if (ready := self._with_people_gridded(request))]:
                self._answer(batch)

    def _with_people_gridded(self, request: _Request) -> _Request | None:
        """None if its map is refused. A large one takes too long for the thread that hears the drones."""
        if request.people is None:
            return request
        try:
            return request._replace(changes=changes_for(self._coordinator.plan, request.people))
        except Exception as error:
            self._people.settle(request.people)
            self._next_people_s = -math.inf
            self._refuse(request, _why(error))
            return None

    def _answer(self, batch: list[_Request], hurried: bool = False) -> None:
        began, now_s = self._search.clock(), self._now_s()
        left_s = min(request.deadline for request in batch) - began
        # A zone or a gale must not wait for a long search. It gets a quick revision, and the search makes the next.
        facts_first = left_s > 2 * REPLAN_TIME_LIMIT_S and any(request.changes.facts != Changes() for request in batch)
        left_s = REPLAN_TIME_LIMIT_S if facts_first else left_s
        search_s = 0.0 if hurried else max(left_s - self._budget.allowance_s(self._coordinator.plan, now_s), 0.0)
        search = replace(self._search, time_limit_s=search_s, cancelled=lambda: bool(self._waiting) or self._closed)
        reason = "; ".join(dict.fromkeys(request.reason or request.changes.summary for request in batch))
        try:
            plan = self._coordinator.replan(now_s, [request.changes for request in batch], search, reason)
        except Exception as error:
            of_the_inbox = [request for request in batch if request.reason and request.changes.sightings]
            if of_the_inbox and (isinstance(error, NoSafeTripError) or self._waiting):
                # Either no sighting is to blame, or the search for the bad one would keep a request waiting.
                self._put_back(of_the_inbox)
                if others := [request for request in batch if request not in of_the_inbox]:
                    self._answer(others, hurried=True)
            elif len(batch) > 1:
                # One of them is bad. Find it by halves, so that the others still take effect in their order.
                self._answer(batch[: len(batch) // 2], hurried=True)
                self._answer(batch[len(batch) // 2 :], hurried)
            else:
                self._refuse(batch[0], _why(error))
            return
        for request in batch:
            if request.people and any(request.changes is change for change in self._coordinator.cause.changes):
                self._coordinator.describe(TAKEN, request.people.digest)
                self._people.settle(request.people)
        try:
            self._on_plan(plan)
        except Exception as error:
            reply = Reply(False, f"Revision {plan.revision} is in force but was not sent: {error!r}", plan.revision)
            self._on_failure(reply.message)
        else:
            found = f"Revision {plan.revision} expects to find {plan.expected_found:,.6g} of {plan.total_targets:,.6g}."
            reply = Reply(True, " ".join((found, *plan.notes)), plan.revision)
        if not search.cancelled():
            self._budget.learn(plan, now_s, search.clock() - began - search_s)
        if facts_first and reply.success and not hurried:
            better = _Request(Changes(), min(request.deadline for request in batch), Future())
            self._answer([better])
            if better.reply.result().success:
                revision = better.reply.result().revision
                reply = Reply(True, f"{reply.message} Revision {revision} followed from the longer search.", revision)
        for request in batch:
            request.reply.set_result(reply)

    def _put_back(self, requests: list[_Request]) -> None:
        for request in requests:
            try:
                self.inbox.add(self._coordinator.plan, request.changes.sightings[0], self._now_s())
            except InputError as error:
                self._refuse(request, str(error))

    def _refuse(self, request: _Request, message: str) -> None:
        if request.reason:
            self._on_failure(f"{request.reason}, but the plan stands. {message}")
        request.reply.set_result(Reply(False, message, self._coordinator.plan.revision))


def _why(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"Replanning failed: {error!r}"
