"""MAVLink 2 messages to and from one other system."""

import select
import sys
import time
from collections.abc import Iterator
from typing import Any, Protocol

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.channels import Channel, open_channel
from pdrp_planner.mavlink.routing.frames import Senders, decoded
from pdrp_planner.mavlink.routing.shared_channel import SharedChannel

Message = Any
"""One of pymavlink's message classes, whose fields differ."""
Address = tuple[int, int]
"""A system id and a component id."""

GROUND_STATION: Address = (255, mav.MAV_COMP_ID_USER1)
"""ArduPilot counts heartbeats only from system 255. The component is not QGroundControl's, so both can connect."""
AUTOPILOT = mav.MAV_COMP_ID_AUTOPILOT1
MOST_READS = 2000
"""A flood must not keep one call from returning."""


class Link(Protocol):
    peer: Address

    def send(self, message: Message) -> None: ...

    def receive(self) -> list[Message]:
        """All that has arrived from the peer. Never blocks."""

    def wait(self, wall_s: float) -> bool:
        """Block until something may have arrived, for `wall_s` at most."""

    def close(self) -> None: ...


def open_link(url: str, system_id: int) -> "WireLink":
    """The ground station's link to the autopilot with this system id. On Linux, other drones' links may share it."""
    if not 1 <= system_id <= 254:
        raise InputError(f"link '{url}': {system_id} is no vehicle's system id. Use its MAV_SYS_ID, from 1 to 254.")
    can_share = sys.platform == "linux" and not url.endswith(":0")
    return WireLink(
        SharedChannel(url, system_id) if can_share else open_channel(url), GROUND_STATION, (system_id, AUTOPILOT)
    )


class WireLink:
    def __init__(self, channel: Channel, own: Address, peer: Address) -> None:
        self.channel, self.own, self.peer = channel, own, peer
        self._codec = mav.MAVLink(channel, *own)
        self._senders = Senders()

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
        if message.get_msgId() == mav.MAVLINK_MSG_ID_CAMERA_IMAGE_CAPTURED:  # Also from the drone's camera.
            return bool(message.get_srcSystem() == self.peer[0])
        return (
            (message.get_srcSystem(), message.get_srcComponent()) == self.peer
            and getattr(message, "target_system", 0) in (0, self.own[0])
            and getattr(message, "target_component", 0) in (0, self.own[1])
        )

    def _decode(self, data: bytes) -> Iterator[Message]:
        for frame in self._senders.feed(self.channel.sender, data):
            try:
                yield decoded(self._codec, frame)
            except mav.MAVError:
                continue
