"""One slow, lossy radio between a fleet's vehicles and its bridges, on the simulation's time."""

import heapq
import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from pdrp_planner.mavlink.channels import UdpChannel
from pdrp_planner.mavlink.routing.frames import Frames, addressee, origin
from pdrp_planner.simulation.setup import Radio, Setup
from pdrp_planner.simulation.vehicle.fleet import LOOPBACK

BUFFER_BYTES = 2048
"""What one modem holds before it drops what it is given."""


class Packet(NamedTuple):
    vehicle: int
    """The system id of the vehicle that it comes from or is meant for. 0 is meant for all."""
    upward: bool
    data: bytes

    @property
    def modem(self) -> int:
        return 0 if self.upward else self.vehicle


class Air:
    """One modem speaks at a time, whoever it is for.

    The clock moves in whole steps, and several questions and answers may fit into one. So within a step the talk with
    each vehicle keeps a time of its own: a packet leaves no sooner than the last one from the other side arrived.
    """

    def __init__(self, radio: Radio, seed: int) -> None:
        self._radio, self._chance, self._order = radio, random.Random(seed), itertools.count()
        self._now_s = -math.inf
        self._busy: list[tuple[float, float]] = []
        """When the air is taken, in order."""
        self._under_way: list[tuple[float, int, Packet]] = []
        self._held: Counter[int] = Counter()
        self._left_s: dict[tuple[int, bool], float] = {}
        self._arrived_s: dict[tuple[int, bool], float] = {}

    def begin_step(self, t_s: float) -> None:
        self._now_s, self._busy = t_s, [slot for slot in self._busy if slot[1] > t_s]

    def send(self, packet: Packet) -> None:
        if self._held[packet.modem] + len(packet.data) > BUFFER_BYTES:
            return
        way, back = (packet.vehicle, packet.upward), (packet.vehicle, not packet.upward)
        start_s = max(self._now_s, self._left_s.get(way, -math.inf), self._arrived_s.get(back, -math.inf))
        self._left_s[way] = self._take_air(start_s, len(packet.data) / self._radio.bytes_per_s)
        self._held[packet.modem] += len(packet.data)
        heapq.heappush(self._under_way, (self._left_s[way] + self._radio.delay_s, next(self._order), packet))

    def arrivals(self, step_s: float = 1.0) -> Iterator[Packet]:
        """Those that arrive before this step ends."""
        while self._under_way and self._under_way[0][0] < self._now_s + step_s:
            due_s, _, packet = heapq.heappop(self._under_way)
            self._held[packet.modem] -= len(packet.data)
            if self._chance.random() >= self._radio.loss:
                self._arrived_s[packet.vehicle, packet.upward] = due_s
                yield packet

    def _take_air(self, start_s: float, length_s: float) -> float:
        """The end of the first gap that is long enough."""
        index = 0
        while index < len(self._busy) and self._busy[index][0] < start_s + length_s:
            start_s, index = max(start_s, self._busy[index][1]), index + 1
        self._busy.insert(index, (start_s, start_s + length_s))
        return start_s + length_s


class RadioRelay:
    """The air between each vehicle's own port and the one port that all bridges share."""

    def __init__(self, setup: Setup, radio: Radio, first_s: float) -> None:
        self._air = Air(radio, setup.seed)
        self._air.begin_step(first_s)
        wirings = setup.wiring.values()
        self._vehicles = {wiring.system_id: UdpChannel((LOOPBACK, wiring.station_port), True) for wiring in wirings}
        self._ground = UdpChannel((LOOPBACK, next(iter(wirings)).bridge_port), listen=False)
        self.channels = [self._ground, *self._vehicles.values()]

    def begin_step(self, t_s: float) -> None:
        self._air.begin_step(t_s)

    def serve(self) -> None:
        for channel in self.channels:
            upward = channel is self._ground
            while data := channel.read():
                channel.answer_last_sender()
                for frame in Frames(every_kind=True).feed(data):
                    self._air.send(Packet(addressee(frame) if upward else origin(frame)[0], upward, frame))
        for packet in self._air.arrivals():
            # Every vehicle's modem hears all that the ground sends.
            for channel in self._vehicles.values() if packet.upward else [self._ground]:
                channel.write(packet.data)

    def close(self) -> None:
        for channel in self.channels:
            channel.close()
