"""Takes orders, asks first where it must, and keeps their answers."""

import json
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.console.alerts import Alerts
from pdrp_planner.console.live import LiveOperation, View
from pdrp_planner.console.orders.looks import asks_for_a_drone, look_asked_for
from pdrp_planner.console.orders.questions import Question, named, question_for
from pdrp_planner.console.orders.requests import Envelope, Request, read_body, request_of
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.order_log import GivenOrder

ORDERS_SHOWN, REASONS_IN_AN_ALERT = 30, 2
LATE_S = 5.0
"""An order that was held up for longer, as by a console that had hung, may no longer be meant."""
REPEAT_S = 2.0
"""The same order for the planner within this time is the second half of a double click."""
NEVER_LATE = ("recall", "stop")
ALERT_IF_FAILED = ("recall", "hold", "stop", "land", "zone", "wind", "down")


@dataclass(eq=False)
class Ticket:
    """An order on its way."""

    request: Request
    record: GivenOrder
    given_s: float
    """By the console's clock."""
    trips: dict[str, str] = field(default_factory=dict)
    """Of a go-ahead: the trip that the operator said yes to, by drone."""
    answers: dict[str, tuple[bool, str]] = field(default_factory=dict)
    """By drone, or `planner`."""
    failed: list[str] = field(default_factory=list)
    """The drones that do not obey."""
    evidence_before: Sequence[Evidence] = ()
    revision: int = 0
    """The one that the planner has answered with."""
    look: dict[str, Any] | None = None
    """Of an order that asks for a drone: which one goes and when, or why none does."""

    def awaits_plan(self, view: View) -> bool:
        """The planner's answer may come before the revision that tells which drone goes."""
        return asks_for_a_drone(self.request.changes) and (view.plan is None or view.plan.revision < self.revision)


class OrderBook:
    """Safe to call from several threads. Whoever carries the orders sets `send` and `on_record`."""

    def __init__(self, live: LiveOperation, alerts: Alerts) -> None:
        self.send: Callable[[Ticket], None] = self._not_connected
        self.on_record: Callable[[GivenOrder], None] = lambda record: None
        self._live, self._alerts = live, alerts
        self._lock = threading.RLock()
        self._tickets: deque[Ticket] = deque(maxlen=ORDERS_SHOWN)

    def give(self, order: str, body: Any) -> Question | Ticket:
        """Raises InputError for a body that makes no sense. Any other refusal is the ticket's answer."""
        envelope, given = read_body(order, body)
        view = self._live.view()
        request = Request(order, order.capitalize())
        try:
            request = request_of(order, given, view)
            self._refuse_if_late(order, envelope)
            question = question_for(request, view)
            if question and envelope.confirmed is None:
                return question
            trips = envelope.confirmed or {}
            if question and order == "go":
                going = _going(request, question, trips)
                request = request._replace(drones=going, title=f"Go {named(going)}")
            elif question and not question.confirm.keys() <= trips.keys():
                return question
        except InputError as error:
            ticket = self._open(request, given, view, {})
            self.answer(ticket, "console", False, str(error))
            self.finish(ticket)
            return ticket
        with self._lock:
            if earlier := self._repeated_by(request):
                return earlier
            ticket = self._open(request, given, view, trips)
        self.send(ticket)
        return ticket

    def answer(self, ticket: Ticket, who: str, success: bool, words: str) -> None:
        sentence = _sentence(words, self._live.view().drones)
        with self._lock:
            ticket.answers[who] = success, sentence

    def finish(self, ticket: Ticket) -> None:
        """All have answered, or have been given up. Call it again after an answer that comes late."""
        view = self._live.view()
        with self._lock:
            if not ticket.answers:
                ticket.answers["console"] = False, "No bridge was found."
            # An order to all has not failed for the silence of a drone that is known to be down.
            excused = [] if ticket.request.drones else list(filter(view.is_given_up, view.drones))
            failed = {
                who: words for who, (obeys, words) in sorted(ticket.answers.items()) if not obeys and who not in excused
            }
            ticket.failed = [who for who in failed if who in view.drones]
            changes = ticket.request.changes
            if view.plan and changes and asks_for_a_drone(changes) and not (failed or ticket.awaits_plan(view)):
                ticket.look = look_asked_for(changes, ticket.evidence_before, view.plan)
            answer = "\n".join(line["text"] for line in _lines(ticket))
            ticket.record = ticket.record.model_copy(
                update={"outcome": "failed" if failed else "done", "answer": answer}
            )
            self.on_record(ticket.record)
        if failed and ticket.request.order in ALERT_IF_FAILED:
            self._alerts.tell(" ".join([_headline(ticket), *list(failed.values())[:REASONS_IN_AN_ALERT]]))

    def shown(self, ticket: Ticket) -> dict[str, Any]:
        with self._lock:
            record, lines, headline = ticket.record, _lines(ticket), _headline(ticket)
        told = record.model_dump(include={"id", "posix_s", "t_s", "order", "outcome"})
        return told | {
            "headline": headline,
            "success": record.outcome == "done",
            "message": record.answer,
            "answers": lines,
            "look": ticket.look,
        }

    def listed(self) -> list[dict[str, Any]]:
        """Newest first."""
        with self._lock:
            return [self.shown(ticket) for ticket in reversed(self._tickets)]

    def _open(self, request: Request, given: Any, view: View, trips: dict[str, str]) -> Ticket:
        record = GivenOrder(
            id=secrets.token_hex(8),
            plan_id=view.plan.plan_id if view.plan else "",
            posix_s=time.time(),
            t_s=view.t_s,
            order=request.order,
            title=request.title,
            request_json=json.dumps(given.model_dump(mode="json") | ({"confirmed": trips} if trips else {})),
        )
        going = [name for name in trips if request.order == "go" and view.heard[name].status.names_its_trips]
        ticket = Ticket(request, record, self._live.clock(), {name: trips[name] for name in going})
        ticket.evidence_before = view.plan.history.evidence if view.plan else ()
        with self._lock:
            self._tickets.append(ticket)
            self.on_record(record)
        return ticket

    def _refuse_if_late(self, order: str, envelope: Envelope) -> None:
        late_s = 0.0 if envelope.as_of_s is None else self._live.clock() - envelope.as_of_s
        if late_s > LATE_S and order not in NEVER_LATE:
            raise InputError(f"The page was {late_s:.0f} s out of date, so nothing was sent. Look, and give it again.")

    def _repeated_by(self, request: Request) -> Ticket | None:
        """The last order for the planner, if it is the same as `request` and is unanswered or was only just given.

        Only the last counts, since an order may undo the one before it. Orders for bridges are always sent.
        """
        standing = (t for t in reversed(self._tickets) if t.request.changes and t.record.outcome != "failed")
        last = next(standing, None)
        if last is None or last.request != request:
            return None
        return last if last.record.outcome == "sent" or self._live.clock() <= last.given_s + REPEAT_S else None

    def _not_connected(self, ticket: Ticket) -> None:
        self.answer(ticket, "console", False, "The console has not joined ROS yet.")
        self.finish(ticket)


def _going(request: Request, question: Question, trips: dict[str, str]) -> tuple[str, ...]:
    """Only those that were confirmed, though others may have become ready since."""
    if not trips:
        raise InputError("No drone and trip were confirmed.")
    for name in (*trips, *request.drones):
        if name not in trips or question.confirm.get(name) != trips[name]:
            raise InputError(
                f"The next trip of {name[:64]} is not the one confirmed, so nothing starts. Give it again."
            )
    return tuple(trips)


def _sentence(words: str, drones: Sequence[str]) -> str:
    """Without the name of the request's field, which means nothing on the page. A drone's name keeps its case."""
    label, _, rest = words.partition(": ")
    if label.partition("[")[0] in Changes.model_fields:
        words = rest
    if not words.startswith(tuple(drones)):
        words = words[:1].upper() + words[1:]
    return words.removesuffix(".") + "."


def _headline(ticket: Ticket) -> str:
    if ticket.record.outcome == "done" and asks_for_a_drone(ticket.request.changes):
        answer = ticket.look["answer"] if ticket.look else "taken. The planner's answer says whether a drone goes."
        return f"{ticket.request.title}: {answer}"
    outcome = {"sent": "sent, not yet answered", "done": "done", "failed": "FAILED"}[ticket.record.outcome]
    is_partial = 0 < len(ticket.failed) < len(ticket.answers)
    return f"{ticket.request.title}: {outcome}{f' for {named(ticket.failed)}' if is_partial else ''}."


def _lines(ticket: Ticket) -> list[dict[str, Any]]:
    """Failures first."""
    ordered = sorted(ticket.answers.items(), key=lambda entry: (entry[1][0], entry[0]))
    return [{"who": who, "success": success, "text": words} for who, (success, words) in ordered]
