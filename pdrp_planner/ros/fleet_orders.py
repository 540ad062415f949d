"""Give one order to many bridges. Each is called as soon as it is found, so none holds up another."""

import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

import pdrp_planner.srv as srv
from pdrp_planner.bridge.orders import Order
from pdrp_planner.errors import InputError
from pdrp_planner.processes.nodes import full_name
from pdrp_planner.ros.running import WALL_CLOCK
from pdrp_planner.ros.settings import check_drone_name

Answer = tuple[str, bool, str]
"""The drone, whether it obeys, and what it will do."""

RELAY_WAIT_S = 3.0
RELAYED = [order.value for order in Order if order is not Order.GO]
"""Motors are started one drone at a time."""
GO_FOR_TRIP = "go_for_trip"


def drones_serving(node: Node, service: str) -> set[str]:
    """The drones of the node's namespace whose `<drone>/<service>` is there, also if the node has a remap for it."""
    prefix, served = full_name(node.get_namespace(), ""), {name for name, _ in node.get_service_names_and_types()}
    pattern = re.compile(re.escape(prefix) + r"([A-Za-z]\w*)/\w+", re.ASCII)
    plain = {match[1]: f"{prefix}{match[1]}/{service}" for match in map(pattern.fullmatch, served) if match}
    remapped = {drone: node.resolve_service_name(name) for drone, name in plain.items()}
    # A remap to alpha/recall does not make alpha a drone.
    aliases = {name for drone, name in remapped.items() if name != plain[drone]}
    return {drone for drone, name in remapped.items() if name in served and plain[drone] not in aliases}


class OrderCalls:
    """No drones means all: any whose bridge is found, and those added to `wanted`. Poll it while the node spins.

    A drone that is in `trips` gets a go-ahead for that trip alone.
    """

    def __init__(
        self,
        node: Node,
        order: str,
        drones: Sequence[str],
        clients: dict[str, Client],
        trips: Mapping[str, str] | None = None,
    ) -> None:
        self._node, self._clients, self._trips = node, clients, trips or {}
        self._order, self._is_for_all = order, not drones
        self.wanted = set(drones)
        self._calls: dict[str, Future] = {}
        self.answered: set[str] = set()

    @property
    def complete(self) -> bool:
        return bool(self.wanted) and self.wanted == self.answered

    def poll(self) -> list[Answer]:
        """The new answers."""
        if self._is_for_all:
            self.wanted |= drones_serving(self._node, self._order)
        answers = []
        for drone in sorted(self.wanted - self.answered):
            order, kind = (GO_FOR_TRIP, srv.GoAhead) if drone in self._trips else (self._order, Trigger)
            if (name := f"{drone}/{order}") not in self._clients:
                self._clients[name] = self._node.create_client(kind, name)
            if drone not in self._calls and self._clients[name].service_is_ready():
                request = kind.Request(trip_id=self._trips[drone]) if drone in self._trips else kind.Request()
                self._calls[drone] = self._clients[name].call_async(request)
            if drone in self._calls and self._calls[drone].done():
                self.answered.add(drone)
                answers.append((drone, self._calls[drone].result().success, self._calls[drone].result().message))
        return answers

    def withdraw(self, drones: Iterable[str]) -> list[Answer]:
        """Do not call those of them that have not been found yet. A later order must not be undone by this one."""
        uncalled = sorted(self.wanted.intersection(drones) - self._calls.keys() - self.answered)
        self.answered.update(uncalled)
        return [(drone, False, f"{drone} was not told, since a later order took its place") for drone in uncalled]

    def unanswered(self, wait_s: float) -> list[Answer]:
        late = sorted(self.wanted - self.answered)
        return [(drone, False, f"the bridge of {drone} did not answer within {wait_s:g} s") for drone in late]


class OrderRelay:
    """The `Order` service. `fleet` gives the drones that should answer an order to all."""

    def __init__(self, node: Node, name: str, fleet: Callable[[], Iterable[str]]) -> None:
        self._node, self._fleet = node, fleet
        self._clients: dict[str, Client] = {}
        node.create_service(srv.Order, name, self._on_order, callback_group=ReentrantCallbackGroup())

    async def _on_order(self, request: srv.Order.Request, response: srv.Order.Response) -> srv.Order.Response:
        try:
            if request.order not in RELAYED:
                raise InputError(f"order is '{request.order}'. Give one of {', '.join(RELAYED)}.")
            calls = OrderCalls(self._node, request.order, list(map(check_drone_name, request.drones)), self._clients)
        except InputError as error:
            response.message = str(error)
            return response
        calls.wanted |= set(request.drones or self._fleet())
        answers, done, until_s = calls.poll(), Future(), time.monotonic() + RELAY_WAIT_S

        def poll() -> None:
            answers.extend(calls.poll())
            if not done.done() and (calls.complete or time.monotonic() > until_s):
                done.set_result(True)

        timer = self._node.create_timer(0.02, poll, clock=WALL_CLOCK)
        await done
        self._node.destroy_timer(timer)
        answers = sorted(answers + calls.unanswered(RELAY_WAIT_S))
        response.success = bool(answers) and all(obeys for _, obeys, _ in answers)
        response.message = "\n".join(words for *_, words in answers) or "No bridge was found."
        return response
