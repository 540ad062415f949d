"""All that a bridge knows about its drone at one moment."""

import math
from typing import Any

from pdrp_planner.bridge import charge
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.journal_entry import Entry, Phase
from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.bridge.mission.on_board import OnBoard
from pdrp_planner.bridge.mission.progress import MissionProgress
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.bridge.orders import StandingOrders
from pdrp_planner.bridge.picture_count import SpanCount, StopCount
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.bridge.stall import Stall
from pdrp_planner.mavlink.ground_station import GroundStation
from pdrp_planner.mavlink.habits import Values
from pdrp_planner.plans.check import faults_by_trip
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.traffic.peers import Peers


class DroneState:
    def __init__(
        self,
        name: str,
        plan: Plan,
        settings: BridgeSettings,
        station: GroundStation,
        journal: BridgeJournal,
        peers: Peers,
    ) -> None:
        self.name, self.settings, self.station, self.journal, self.peers = name, settings, station, journal, peers
        self.seen = station.telemetry
        self._alerts: dict[str, Notice] = {}
        self.set_plan(plan)
        self.plan_is_live = False
        """It has come from the planner, not only from the journal, where it may have been outdated since."""
        self.superseded = False
        """Another operation has begun, or the drone has been dropped from the fleet."""
        self.parameters: Values | None = None
        self.parameters_read_s = -math.inf
        self.full_pack_v: float | None = None
        """By the parameters last read."""
        self.judged_trip: Trip | None = None
        self.refusal: Notice | None = None
        """What the parameters have against that trip."""
        self.on_board = OnBoard()
        self.stall = Stall()
        self.left_its_path = False
        """Its autopilot has skipped waypoints, so the leg that it flies was never checked."""
        self.drain = journal.entry.drain
        self.piloted = False
        self.camera_in_doubt = False
        """The mission goes on after a take-over that stopped its camera, or a jump past the items that set it."""
        self.trigger_was_set = False
        """A mission has had legs on which the camera fires by distance."""
        count = SpanCount if plan.area.moving else StopCount
        self.pictures = count(journal.entry.unconfirmed, settings.require_pictures or journal.entry.camera_failed)
        self.span_noted_s = -math.inf
        self.pictures_heard = self.seen.pictures.count
        self.camera_stops: list[float] = []
        """When the camera was told to stop, since it last had to work."""
        self.intent: LoadedMission | None = None
        """What the bridge wants to start next."""
        self.claimed_s: float | None = None
        self.declined: set[str] = set()
        """Trips that could not be joined in the air."""
        self.note: Notice | None = None
        self.listening_since_s = math.inf
        self._progress: MissionProgress | None = None

    def set_plan(self, plan: Plan) -> None:
        begun = {*self.entry.trips_flown, self.entry.mission.trip.id if self.entry.mission else ""}
        not_begun = {trip.id for trip in plan.trips_of(self.name)} - begun
        self.refused = {
            trip_id: f"{faults[0].rule}: {faults[0].message}"
            for trip_id, faults in faults_by_trip(plan, self.name, not_begun=not_begun).items()
            if faults
        }
        """Why, for each trip that fails the check. It is never started."""
        self.plan = plan
        self.drone, self.pad = plan.fleet.drone(self.name), plan.pads[self.name]
        self.epoch = plan.start_time.timestamp()
        self._trips = plan.trips_of(self.name)
        fault = next(iter(self.refused.values()), None)
        self.alert("plan", Notice(Code.UNSAFE_PLAN, fault=fault) if fault else None)
        self.peers.set_plan(plan)
        self._pad_xy = plan.area.frame.projection(self.pad.lon, self.pad.lat)

    @property
    def t_s(self) -> float:
        return self.station.now - self.epoch

    @property
    def here(self) -> Waypoint:
        """Missions give heights above home, so altitudes count from the pad rather than from the GPS's sea level."""
        return Waypoint(self.t_s, self.seen.lat, self.seen.lon, self.pad.alt_m + self.seen.above_home_m)

    @property
    def battery(self) -> float | None:
        """The gauge, less what the pack's voltage at rest has shown it to overstate."""
        seen = self.seen
        if seen.battery is None:
            return None
        if self.entry.mission:
            return max(seen.battery - self.entry.overstated, 0.0)
        if seen.armed or seen.volts is None or self.full_pack_v is None:
            return seen.battery
        return charge.believed_at_rest(seen.battery, seen.volts, self.full_pack_v)

    @property
    def rested_battery(self) -> float | None:
        """What that would be without the load. Whatever must end before a failsafe acts goes by `battery`."""
        battery = self.battery
        if battery is None or not (self.entry.mission and self.seen.airborne):
            return battery
        return battery + charge.sag_allowed_for(self.drone, self.entry.sag)

    @property
    def off_pad_m(self) -> float:
        return math.dist(self._pad_xy, self.plan.area.frame.projection(self.seen.lon, self.seen.lat))

    @property
    def entry(self) -> Entry:
        return self.journal.entry

    @property
    def orders(self) -> StandingOrders:
        return self.journal.orders

    @property
    def alerts(self) -> list[Notice]:
        return list(self._alerts.values())

    def alert(self, about: str, notice: Notice | None) -> None:
        """It replaces the last alert about the same thing. None lifts that."""
        if notice:
            self._alerts[about] = notice
        else:
            self._alerts.pop(about, None)

    @property
    def go_trip_id(self) -> str:
        """The trip whose go-ahead has neither lapsed nor been used."""
        return self.entry.go_trip_id if self.t_s <= self.entry.go_until_s else ""

    def withdraw_go_ahead(self) -> None:
        if self.entry.go_trip_id:
            self.journal.write(go_trip_id="")

    def vouches_for(self, trip: Trip) -> bool:
        """Whether the plan has this trip, along the same path, and it passed the check."""
        same = any(own.id == trip.id and _places(own) == _places(trip) for own in self._trips)
        return same and trip.id not in self.refused

    @property
    def mission(self) -> LoadedMission:
        assert self.entry.mission is not None
        return self.entry.mission

    @property
    def progress(self) -> MissionProgress:
        """Along the mission on board."""
        known, mission = self._progress, self.mission
        if known is None or known.mission is not mission or known.ardupilot != self.seen.ardupilot:
            known = self._progress = MissionProgress(
                self.plan, mission, self.seen.ardupilot, self.entry.done, self.entry.done_s
            )
        return known

    def next_trip(self, starts_airborne: bool) -> Trip | None:
        """The first that is neither flown, stale nor unsafe."""
        for trip in self._trips:
            spent = trip.id in self.entry.trips_flown or trip.id in self.declined or trip.waypoints_flown
            stale = self.t_s > min(
                trip.start_s + self.settings.stale_after_s, max(self.plan.area.horizon_s, trip.end_s)
            )
            if trip.starts_airborne == starts_airborne and not spent and not stale and trip.id not in self.refused:
                return trip
        return None

    def due_s(self, trip: Trip) -> float:
        return max(trip.start_s, self.entry.ready_s)

    def go_from_s(self, trip: Trip) -> float:
        """A go-ahead that is given any earlier would lapse before the trip is due."""
        return self.due_s(trip) - self.settings.go_valid_s

    def enter(self, phase: Phase, **changes: Any) -> None:
        self.journal.write(
            phase=phase, done=self.progress.done, done_s=self.progress.done_s, drain=self.drain, **changes
        )

    def flown_with(self, trip: Trip) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.entry.trips_flown, trip.id)))


def _places(trip: Trip) -> list[tuple[float, float, float]]:
    return [(waypoint.lat, waypoint.lon, waypoint.alt_m) for waypoint in trip.waypoints]
