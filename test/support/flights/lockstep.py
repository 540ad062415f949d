"""Bridges and simulated vehicles in one process, a second at a time. For rehearsals and fault campaigns without ROS."""

import math
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdrp_planner.belief.looks import Look, Strip
from pdrp_planner.bridge.bridge import Bridge
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.mavlink.link import AUTOPILOT, GROUND_STATION, Address, Link, Message, WireLink, open_link
from pdrp_planner.plans.plan import Plan
from pdrp_planner.simulation.radio import Air, Packet
from pdrp_planner.simulation.setup import Radio
from pdrp_planner.simulation.vehicle.autopilot import NO_FAULTS, Vehicle
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.simulation.vehicle.fleet import SimulatedFleet
from pdrp_planner.simulation.vehicle.navigator import Capture
from pdrp_planner.traffic.status import DroneStatus

AUTO_START = BridgeSettings(auto_start=True)
LEAD_S = 10.0
"""The clock starts this long before the plan, for the first uploads."""
OVER_CELL_M = 3.0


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


class Modem:
    """One end of a vehicle's talk over the air, as a channel within this process."""

    sender = None

    def __init__(self, air: Air, vehicle: int, on_ground: bool) -> None:
        self._air, self._vehicle, self._on_ground = air, vehicle, on_ground
        self.arrived = b""

    def read(self) -> bytes:
        data, self.arrived = self.arrived, b""
        return data

    def write(self, data: bytes, to: Hashable = None) -> None:
        self._air.send(Packet(self._vehicle, self._on_ground, bytes(data)))

    def answer_last_sender(self) -> None:
        """There is only one."""

    def fileno(self) -> int:
        return -1

    def close(self) -> None:
        self.arrived = b""


class TrackPoint(NamedTuple):
    t_s: float
    drone: str
    lat: float
    lon: float
    alt_m: float
    airborne: bool


class TrueScan(NamedTuple):
    t_s: float
    drone: str
    cell: int
    scans: int


class Lockstep:
    """Bridges keep their journals in `folder`. Without one, a revived bridge has forgotten everything."""

    def __init__(
        self,
        plan: Plan,
        faults: Mapping[str, Faults] | None = None,
        seed: int = 0,
        udp: bool = False,
        folder: Path | None = None,
        settings: BridgeSettings = AUTO_START,
        radio: Radio | None = None,
    ) -> None:
        self._air = Air(radio, seed) if radio else None
        self._modems: dict[tuple[int, bool], Modem] = {}
        """By system id, and whether it is the ground's end."""
        self.plan, self._faults, self._seed = plan, faults or {}, seed
        self._folder, self._settings = folder, settings
        self._epoch = plan.start_time.timestamp()
        self.t_s = plan.made_at_s - LEAD_S
        """After the start of the first plan, whatever operations follow."""
        self.bridges: dict[str, Bridge] = {}
        """Those that are alive."""
        self.statuses: dict[str, DroneStatus] = {}
        """The latest of each."""
        self.tracks: list[TrackPoint] = []
        """Where the vehicles truly were, heard or not."""
        self._udp = SimulatedFleet(plan, faults, seed) if udp else None
        self.vehicles: dict[str, Vehicle] = self._udp.vehicles if self._udp else {}
        self._direct: dict[str, Link] = {}
        for name in self.vehicles:
            self.revive(name)
        self.set_plan(plan)

    @property
    def now(self) -> float:
        """In POSIX seconds."""
        return self._epoch + self.t_s

    @property
    def finished(self) -> bool:
        """Nothing flies, and no trip is left that could still start."""
        for name, vehicle in self.vehicles.items():
            status = self.statuses.get(name)
            if vehicle.lost:
                continue
            if vehicle.armed or status is None or status.trip_id:
                return False
            latest_s = self.t_s - self._settings.stale_after_s
            left = [trip for trip in self.plan.trips_of(name) if trip.id not in status.trips_flown]
            if not (status.recalled or status.held or status.stopped) and any(
                trip.start_s >= latest_s and not trip.starts_airborne for trip in left
            ):
                return False
        return True

    @property
    def scans(self) -> list[TrueScan]:
        """What the cameras truly took, looking down in a hover. In a stopping search, over a cell's centre."""
        area, scans = self.plan.area, []
        for name, vehicle in self.vehicles.items():
            for capture in vehicle.navigator.captures:
                spot = area.frame.east_north(*vehicle.lat_lon_alt(capture.position)[:2])
                off_m = np.hypot(*(area.cells_east_north - spot).T)
                if capture.looking_down and off_m.min() <= (math.inf if area.moving else OVER_CELL_M):
                    scans.append(TrueScan(capture.t_s, name, int(off_m.argmin()), capture.pictures))
        return sorted(scans)

    @property
    def pictures(self) -> list[Look]:
        """Each that was truly taken looking down, by distance or in a hover."""
        pictures = []
        for name, vehicle in self.vehicles.items():
            singles = [Capture(*shot[:2], 1, shot.looking_down) for shot in vehicle.navigator.trigger.pictures]
            for capture in (*singles, *vehicle.navigator.captures):
                lat, lon, _ = vehicle.lat_lon_alt(capture.position)
                pictures += [
                    Look(capture.t_s, name, Strip(lat, lon, lat, lon, capture.pictures))
                ] * capture.looking_down
        return sorted(pictures, key=lambda look: look.t_s)

    def set_plan(self, plan: Plan) -> None:
        """A drone that the plan adds gets a vehicle and a bridge."""
        self.plan = plan
        for drone in plan.fleet.drones:
            if (name := drone.name) not in self.vehicles:
                self._direct[name], link = self._links(len(self.vehicles) + 1)
                faults = self._faults.get(name, NO_FAULTS)
                self.vehicles[name] = Vehicle(
                    drone, plan.pads[name], plan.area.wind, link, faults, f"{self._seed} {name}", plan.area.terrain
                )
                self.revive(name)
        for bridge in self.bridges.values():
            bridge.set_plan(plan)

    def kill(self, name: str) -> None:
        """Closing writes nothing, so it leaves the journal as a kill would."""
        self.bridges.pop(name).close()

    def revive(self, name: str, planner_lives: bool = True) -> None:
        """A plan reaches a new bridge only from a planner that lives."""
        link = self._direct[name] if name in self._direct or not self._udp else open_link(*self._udp.links[name])
        link.receive()
        journal = self._folder / f"{name}.sqlite" if self._folder else None
        self.bridges[name] = Bridge(name, link, self._settings, journal)
        if planner_lives:
            self.bridges[name].set_plan(self.plan)

    def step(self) -> list[DroneStatus]:
        """One second. All bridges decide on the statuses of the second before, as if at the same moment."""
        self.t_s += 1
        now = self.now
        if self._air:
            self._air.begin_step(self.t_s)
        for name, vehicle in self.vehicles.items():
            vehicle.advance_to(self.t_s)
            self.tracks.append(TrackPoint(self.t_s, name, *vehicle.lat_lon_alt(), vehicle.airborne))
            if bridge := self.bridges.get(name):
                bridge.tick(now)
                while vehicle.serve() and bridge.awaiting_reply:
                    bridge.tick(now)
        if self._air:
            self._talk_over(self._air)
        statuses = [bridge.status() for bridge in self.bridges.values()]
        for status in statuses:
            self.statuses[status.drone] = status
            for bridge in self.bridges.values():
                bridge.hear(status)
        return statuses

    def close(self) -> None:
        for name in list(self.bridges):
            self.kill(name)
        if self._udp:
            self._udp.close()

    def _links(self, system_id: int) -> tuple[Link, Link]:
        """The bridge's end and the vehicle's."""
        if self._air is None:
            return DirectLink.pair(system_id)
        ground = self._modems[system_id, True] = Modem(self._air, system_id, on_ground=True)
        aloft = self._modems[system_id, False] = Modem(self._air, system_id, on_ground=False)
        address = (system_id, AUTOPILOT)
        return WireLink(ground, GROUND_STATION, address), WireLink(aloft, address, GROUND_STATION)

    def _talk_over(self, air: Air) -> None:
        """For as long as packets arrive within this second."""
        names = list(self.vehicles)
        for packet in air.arrivals():
            self._modems[packet.vehicle, not packet.upward].arrived += packet.data
            name = names[packet.vehicle - 1]
            if packet.upward:
                self.vehicles[name].serve()
            elif (bridge := self.bridges.get(name)) and bridge.awaiting_reply:
                bridge.tick(self.now)
