"""The vehicle's side of the mission protocol, with PX4's answers to stray and repeated messages."""

from collections.abc import Callable

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink.link import GROUND_STATION, Message
from pdrp_planner.mavlink.mission_protocol import FENCE, MISSION
from pdrp_planner.simulation.vehicle.refusals import FENCE_ITEMS, item_verdict

REPEAT_AFTER_S = 0.25
GIVE_UP_AFTER_S = 5.0


class MissionServer:
    def __init__(self, send: Callable[[Message], None], on_stored: Callable[[int, bool], None], capacity: int) -> None:
        """`on_stored` gets the mission type, and whether the items differ from those before."""
        self._send, self._on_stored = send, on_stored
        self.capacity = {MISSION: capacity, FENCE: FENCE_ITEMS}
        self.stored: dict[int, list[Message]] = {MISSION: [], FENCE: []}
        self._incoming: list[Message] | None = None
        self._sending = self._asked_before = False
        self._kind = MISSION
        self._count = self._seq = 0
        self._now = self._heard_s = self._asked_s = 0.0

    def advance(self, now: float) -> None:
        self._now = now
        if now - self._heard_s > GIVE_UP_AFTER_S:
            self._incoming, self._sending = None, False
        elif self._incoming is not None and now - self._asked_s > REPEAT_AFTER_S:
            self._request()

    def handle(self, message: Message) -> None:
        handler = {
            mav.MAVLINK_MSG_ID_MISSION_COUNT: self._on_count,
            mav.MAVLINK_MSG_ID_MISSION_ITEM_INT: self._on_item,
            mav.MAVLINK_MSG_ID_MISSION_REQUEST_LIST: self._on_list_request,
            mav.MAVLINK_MSG_ID_MISSION_REQUEST_INT: self._on_item_request,
            mav.MAVLINK_MSG_ID_MISSION_ACK: self._on_ack,
        }.get(message.get_msgId())
        if handler and message.mission_type in self.stored:
            self._heard_s = self._now
            handler(message)

    def _on_count(self, message: Message) -> None:
        if self._sending or self._incoming:
            return self._ack(mav.MAV_MISSION_ERROR)
        if self._incoming is None:
            self._kind, self._count, self._seq = message.mission_type, message.count, 0
            if self._count > self.capacity[self._kind]:
                return self._ack(mav.MAV_MISSION_NO_SPACE)
            self._incoming = []
        self._go_on(self._incoming)

    def _on_item(self, item: Message) -> None:
        if item.mission_type != self._kind or self._sending:
            self._ack(mav.MAV_MISSION_ERROR)
        elif self._incoming is None:
            self._ack(mav.MAV_MISSION_ACCEPTED if item.seq + 1 == self._seq else mav.MAV_MISSION_ERROR)
        elif item.seq == self._seq:
            if verdict := item_verdict(item):
                self._incoming = None
                return self._ack(verdict)
            self._incoming.append(item)
            self._seq += 1
            self._go_on(self._incoming)

    def _go_on(self, items: list[Message]) -> None:
        if len(items) < self._count:
            return self._request()
        before, self.stored[self._kind], self._incoming = self.stored[self._kind], items, None
        self._ack(mav.MAV_MISSION_ACCEPTED)
        self._on_stored(self._kind, repr([_fields(i) for i in before]) != repr([_fields(i) for i in items]))

    def _on_list_request(self, message: Message) -> None:
        busy = self._sending and message.mission_type != self._kind and self._seq < len(self.stored[self._kind])
        if self._incoming is None and not busy:
            self._sending, self._kind, self._seq = True, message.mission_type, 0
            self._send(mav.MAVLink_mission_count_message(*GROUND_STATION, len(self.stored[self._kind]), self._kind))

    def _on_item_request(self, message: Message) -> None:
        if not self._sending or message.mission_type != self._kind:
            return
        items = self.stored[self._kind]
        if message.seq not in (self._seq - 1, self._seq) or message.seq >= len(items):
            self._sending = False
            return self._ack(mav.MAV_MISSION_ERROR)
        self._seq = message.seq + 1
        self._send(mav.MAVLink_mission_item_int_message(*GROUND_STATION, *_fields(items[message.seq]), self._kind))

    def _on_ack(self, message: Message) -> None:
        if message.mission_type == self._kind:
            self._sending = False
        if message.type == mav.MAV_MISSION_OPERATION_CANCELLED:
            self._incoming = None

    def _request(self) -> None:
        """Like PX4 up to v1.16, it asks the first time with the deprecated message."""
        request = mav.MAVLink_mission_request_int_message if self._asked_before else mav.MAVLink_mission_request_message
        self._asked_before, self._asked_s = True, self._now
        self._send(request(*GROUND_STATION, self._seq, self._kind))

    def _ack(self, result: int) -> None:
        self._send(mav.MAVLink_mission_ack_message(*GROUND_STATION, result, self._kind))


def _fields(item: Message) -> tuple[float, ...]:
    params = (item.param1, item.param2, item.param3, item.param4)
    return item.seq, item.frame, item.command, item.current, item.autocontinue, *params, item.x, item.y, item.z
