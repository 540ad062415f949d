"""MAVLink 2 messages to and from one other system."""

import select
import time
from collections.abc import Iterator
from typing import Any, Protocol

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.channels import Channel, open_channel

Message = Any
"""One of pymavlink's message classes, whose fields differ."""
Address = tuple[int, int]
"""A system id and a component id."""

GROUND_STATION: Address = (255, mav.MAV_COMP_ID_USER1)
"""ArduPilot counts heartbeats only from system 255. The component is not QGroundControl's, so both can connect."""
AUTOPILOT = mav.MAV_COMP_ID_AUTOPILOT1
MOST_READS = 2000
"""A flood must not keep one call from returning."""
_USED = frozenset(
    number
    for number, kind in mav.mavlink_map.items()
    if kind.msgname.startswith(("MISSION_", "COMMAND_", "PARAM_REQUEST_READ", "PARAM_VALUE"))
    or kind.msgname in ("HEARTBEAT", "SYS_STATUS", "GLOBAL_POSITION_INT", "EXTENDED_SYS_STATE", "STATUSTEXT")
)


class Link(Protocol):
    peer: Address

    def send(self, message: Message) -> None: ...

    def receive(self) -> list[Message]:
        """All that has arrived from the peer. Never blocks."""

    def wait(self, wall_s: float) -> bool:
        """Block until something may have arrived, for `wall_s` at most."""

    def close(self) -> None: ...


def open_link(url: str, system_id: int) -> "WireLink":
    """The ground station's link to the autopilot with this system id. Others on the same channel are ignored."""
    if not 1 <= system_id <= 254:
        raise InputError(f"link '{url}': {system_id} is no vehicle's system id. Use its MAV_SYS_ID, from 1 to 254.")
    return WireLink(open_channel(url), GROUND_STATION, (system_id, AUTOPILOT))


class WireLink:
    def __init__(self, channel: Channel, own: Address, peer: Address) -> None:
        self.channel, self.own, self.peer = channel, own, peer
        self._codec = mav.MAVLink(channel, *own)
        self._codec.robust_parsing = True

    def send(self, message: Message) -> None:
        self._codec.send(message)

    def receive(self) -> list[Message]:
        messages = []
        for _ in range(MOST_READS):
            data = self.channel.read()
            if not data:
                break
            ours = [message for message in self._decode(data) if self._is_ours(message)]
            if ours:
                self.channel.answer_last_sender()
                messages += ours
        return messages

    def wait(self, wall_s: float) -> bool:
        if self.channel.fileno() < 0:
            time.sleep(wall_s)
            return False
        return bool(select.select([self.channel], [], [], wall_s)[0])

    def close(self) -> None:
        self.channel.close()

    def _is_ours(self, message: Message) -> bool:
        return (
            (message.get_srcSystem(), message.get_srcComponent()) == self.peer
            and message.get_msgId() in _USED
            and getattr(message, "target_system", 0) in (0, self.own[0])
            and getattr(message, "target_component", 0) in (0, self.own[1])
        )

    def _decode(self, data: bytes) -> Iterator[Message]:
        if not self.channel.whole_frames:
            yield from self._codec.parse_buffer(data) or ()
            return
        for frame in _used_frames(data):
            try:
                yield self._codec.decode(bytearray(frame))
            except mav.MAVError:
                continue


def _used_frames(datagram: bytes) -> Iterator[bytes]:
    """PX4 streams hundreds of messages a second that nothing here reads, so they are dropped by their headers."""
    while len(datagram) >= 8:
        if datagram[0] == mav.PROTOCOL_MARKER_V2:
            signed = datagram[2] & mav.MAVLINK_IFLAG_SIGNED
            size = mav.HEADER_LEN_V2 + datagram[1] + 2 + (mav.MAVLINK_SIGNATURE_BLOCK_LEN if signed else 0)
            number = int.from_bytes(datagram[7:10], "little")
        elif datagram[0] == mav.PROTOCOL_MARKER_V1:
            size, number = mav.HEADER_LEN_V1 + datagram[1] + 2, datagram[5]
        else:
            return
        if number in _USED and size <= len(datagram):
            yield datagram[:size]
        datagram = datagram[size:]


class DirectLink:
    """One end of a link within a process, which spares long campaigns the encoding."""

    def __init__(self, peer: Address, inbox: list[Message], outbox: list[Message]) -> None:
        self.peer, self._inbox, self._outbox = peer, inbox, outbox

    @classmethod
    def pair(cls, system_id: int) -> tuple["DirectLink", "DirectLink"]:
        """The ground station's end and the vehicle's."""
        down: list[Message] = []
        up: list[Message] = []
        return cls((system_id, AUTOPILOT), down, up), cls(GROUND_STATION, up, down)

    def send(self, message: Message) -> None:
        self._outbox.append(message)

    def receive(self) -> list[Message]:
        messages = self._inbox.copy()
        self._inbox.clear()
        return messages

    def wait(self, wall_s: float) -> bool:
        return bool(self._inbox)

    def close(self) -> None:
        self._inbox.clear()
