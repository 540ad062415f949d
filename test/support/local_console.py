"""A console's state beside real bridges and a coordinator in this process, on a clock that the test moves."""

import http.client
import io
import json
from collections import deque
from urllib.parse import urlsplit

from PIL import Image

from pdrp_planner.bridge.orders import Order
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.bridge.status_report import with_alerts
from pdrp_planner.console.live import LiveOperation
from pdrp_planner.console.state import ConsoleState
from pdrp_planner.errors import InputError
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.solvers import Search
from support.flights.lockstep import Lockstep


class LocalConsole:
    """Orders wait in `sent` until `carry_out`. Those in `silent`, drones or `planner`, do not reach the console."""

    def __init__(self, plan, auto_start=False, faults=None, **settings):
        self.now_s, self.silent, self.sent, self.records, self.alerts_of = 0.0, set(), deque(), [], {}
        self.world = Lockstep(plan, faults, settings=BridgeSettings(auto_start=auto_start, **settings))
        self.coordinator = Coordinator.start(plan)
        self.state = ConsoleState(LiveOperation(lambda: self.now_s))
        self.state.orders.send, self.state.orders.on_record = self.sent.append, self.records.append
        self.state.set_plan(plan)
        self.fly(8)

    def fly(self, seconds):
        world = self.world
        for _ in range(seconds):
            self.now_s += 1
            for status in world.step():
                self.coordinator.hear(status)
                if status.drone not in self.silent:
                    self.state.hear(with_alerts(status, self.alerts_of.get(status.drone, [])), world.now)
            if "planner" not in self.silent:
                self.state.live.hear_planner(self.coordinator.stage(world.t_s).value, world.now)
            self.state.watch()

    def replan(self, changes=None):
        plan = self.coordinator.replan(self.world.t_s, changes, Search(iterations=200))
        self.world.set_plan(plan)
        self.state.set_plan(plan)

    def carry_out(self):
        book = self.state.orders
        while self.sent:
            request = (ticket := self.sent.popleft()).request
            if request.changes is None:
                for name in request.drones or self.world.bridges:
                    reply = self.world.bridges[name].order(Order(request.order), ticket.trips.get(name))
                    book.answer(ticket, name, *reply)
            else:
                try:
                    self.replan(request.changes)
                    book.answer(ticket, "planner", True, "Replanned.")
                except InputError as error:
                    book.answer(ticket, "planner", False, str(error))
            book.finish(ticket)

    def give(self, order, **body):
        """With a yes to any question. The answer, as the page gets it."""
        result = self.state.orders.give(order, body)
        if hasattr(result, "confirm"):
            result = self.state.orders.give(order, body | {"confirmed": result.confirm})
        self.carry_out()
        return self.state.orders.shown(result)

    def card(self, name):
        return next(card for card in self.state.document()["drones"] if card["name"] == name)

    def evidence(self, number):
        return next(item for item in self.state.document()["evidence"] if item["number"] == number)

    def fly_until_looked_at(self, number):
        """With the replans that a planner makes by itself."""
        for _ in range(100):
            self.fly(5)
            if self.coordinator.due(self.world.t_s):
                self.replan()
            if self.evidence(number)["status"] == "looked_at":
                return
        raise AssertionError(self.evidence(number))

    @property
    def alerts(self):
        return [(alert["state"], alert["text"]) for alert in self.state.document()["alerts"]]

    def close(self):
        self.state.close()
        self.world.close()
        self.coordinator.close()


def call(url, path, body=None, **headers):
    """To the console that printed `url`: a POST if there is a body. A header of None is left out."""
    address = urlsplit(url)
    headers = {"Authorization": f"Bearer {address.query.removeprefix('token=')}"} | headers
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=120)
    content = body if body is None or isinstance(body, bytes) else json.dumps(body)
    connection.request("GET" if body is None else "POST", path, content, {k: v for k, v in headers.items() if v})
    response = connection.getresponse()
    response.content = response.read()
    connection.close()
    return response


def picture_of(colour, format="PNG", size=(64, 48)):
    content = io.BytesIO()
    Image.new("RGB", size, colour).save(content, format)
    return content.getvalue()
