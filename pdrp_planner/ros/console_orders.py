"""Carries the console's orders to the bridges and the planner, and their answers back."""

import time
from collections import deque
from collections.abc import Iterable
from functools import partial

from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

import pdrp_planner.srv as srv
from pdrp_planner.console.live import View
from pdrp_planner.console.orders.book import OrderBook, Ticket
from pdrp_planner.console.orders.looks import asks_for_a_drone
from pdrp_planner.operation.order_log import GivenOrder
from pdrp_planner.ros import topics
from pdrp_planner.ros.fleet_orders import RELAY_WAIT_S, Answer, OrderCalls
from pdrp_planner.ros.messages.orders import changes_request, order_record_message

REPLAN_WAIT_S, SILENT_PLANNER_WAIT_S = 60.0, 5.0
REVISION_WAIT_S = 5.0
"""For the plan that tells which drone goes, once the planner has answered."""
NO_PLANNER = "The planner is not there, so this is NOT in force. Hold or recall the drones if they are in danger."
NO_ANSWER = "The planner has not answered, so do NOT count on this. Hold or recall the drones if they are in danger."


class ConsoleOrders:
    """Orders come from any thread, and leave from the node's, in the order in which they were given."""

    def __init__(self, node: Node, book: OrderBook) -> None:
        self._node, self._book = node, book
        self._clients: dict[str, Client] = {}
        self._planner = node.create_client(srv.Replan, topics.REPLAN_SERVICE, qos_profile=topics.EVENTS)
        self._log = topics.ORDER_LOG.publisher(node)
        self._waiting: deque[Ticket | GivenOrder] = deque()
        self._calls: dict[Ticket, tuple[OrderCalls, float]] = {}
        self._replans: dict[Ticket, float] = {}
        self._answered: dict[Ticket, float] = {}
        self._drones: list[str] = []
        self._wake = node.create_guard_condition(self._send_waiting)
        book.send = book.on_record = self._enqueue

    def expect(self, drones: Iterable[str]) -> None:
        """Those that should answer an order to all. A recall then has no bridge to look for first."""
        self._drones = list(drones)
        for name in (f"{drone}/recall" for drone in self._drones):
            if name not in self._clients:
                self._clients[name] = self._node.create_client(Trigger, name)

    def poll(self, view: View) -> None:
        now_s = time.monotonic()
        for ticket, (calls, sent_s) in list(self._calls.items()):
            self._pass_on(ticket, calls.poll())
            if calls.complete or now_s > sent_s + RELAY_WAIT_S:
                late = calls.unanswered(RELAY_WAIT_S)
                self._pass_on(ticket, [(drone, False, f"{words}; it may or may not obey") for drone, _, words in late])
                del self._calls[ticket]
                self._book.finish(ticket)
        for ticket, sent_s in list(self._replans.items()):
            if now_s > sent_s + (SILENT_PLANNER_WAIT_S if view.planner_is_silent else REPLAN_WAIT_S):
                self._settle(ticket, False, NO_ANSWER)
        for ticket, answered_s in list(self._answered.items()):
            if not ticket.awaits_plan(view) or now_s > answered_s + REVISION_WAIT_S:
                del self._answered[ticket]
                self._book.finish(ticket)

    def _enqueue(self, item: Ticket | GivenOrder) -> None:
        self._waiting.append(item)
        self._wake.trigger()

    def _send_waiting(self) -> None:
        while self._waiting:
            item = self._waiting.popleft()
            if isinstance(item, GivenOrder):
                self._log.publish(order_record_message(item))
                self._node.get_logger().info(f"{item.summary}. {item.answer}".replace("\n", " "))
                continue
            try:
                self._send(item)
            except Exception as error:  # An order is never left unanswered, and never holds up the next.
                self._settle(item, False, f"The console could not send this: {error!r}")

    def _send(self, ticket: Ticket) -> None:
        request = ticket.request
        if request.changes is None:
            calls = OrderCalls(self._node, request.order, request.drones, self._clients, ticket.trips)
            calls.wanted.update(request.drones or self._drones)
            self._pass_on(ticket, calls.poll())
            for earlier, (earlier_calls, _) in self._calls.items():
                self._pass_on(earlier, earlier_calls.withdraw(calls.wanted))
            self._calls[ticket] = calls, time.monotonic()
        elif self._planner.service_is_ready():
            self._replans[ticket] = time.monotonic()
            call = self._planner.call_async(changes_request(request.changes))
            call.add_done_callback(partial(self._on_replanned, ticket))
        else:
            self._settle(ticket, False, NO_PLANNER)

    def _pass_on(self, ticket: Ticket, answers: Iterable[Answer]) -> None:
        for answer in answers:
            self._book.answer(ticket, *answer)

    def _on_replanned(self, ticket: Ticket, call: Future) -> None:
        """Even after it was given up."""
        reply = call.result()
        if reply.success and asks_for_a_drone(ticket.request.changes):
            self._replans.pop(ticket, None)
            self._book.answer(ticket, "planner", True, reply.message)
            ticket.revision, self._answered[ticket] = reply.revision, time.monotonic()
        else:
            self._settle(ticket, reply.success, reply.message)

    def _settle(self, ticket: Ticket, success: bool, words: str) -> None:
        self._replans.pop(ticket, None)
        self._book.answer(ticket, "planner", success, words)
        self._book.finish(ticket)
