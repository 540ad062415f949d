"""All that a bridge knows about its drone at one moment."""

import math
from typing import Any

from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.journal_entry import Entry, Phase
from pdrp_planner.bridge.loaded_mission import LoadedMission
from pdrp_planner.bridge.mission_progress import MissionProgress
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.mavlink.ground_station import GroundStation
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.traffic.clearance import Traffic


class DroneState:
    def __init__(
        self,
        name: str,
        plan: Plan,
        settings: BridgeSettings,
        station: GroundStation,
        journal: BridgeJournal,
        traffic: Traffic,
    ) -> None:
        self.name, self.settings, self.station, self.journal, self.traffic = name, settings, station, journal, traffic
        self.seen = station.telemetry
        self.set_plan(plan)
        self.drain = journal.entry.drain
        self.piloted = False
        self.intent: LoadedMission | None = None
        """What the bridge wants to start next."""
        self.claimed_s: float | None = None
        self.go_until_s = -math.inf
        self.declined: set[str] = set()
        """Trips that could not be joined in the air."""
        self.note = ""
        self.listening_since_s = math.inf
        self._progress: MissionProgress | None = None

    def set_plan(self, plan: Plan) -> None:
        self.plan = plan
        self.drone, self.pad = plan.fleet.drone(self.name), plan.pads[self.name]
        self.epoch = plan.start_time.timestamp()
        self._trips = plan.trips_of(self.name)
        self._pad_xy = plan.area.frame.projection(self.pad.lon, self.pad.lat)

    @property
    def t_s(self) -> float:
        return self.station.now - self.epoch

    @property
    def here(self) -> Waypoint:
        """Missions give heights above home, so altitudes count from the pad rather than from the GPS's sea level."""
        return Waypoint(self.t_s, self.seen.lat, self.seen.lon, self.pad.alt_m + self.seen.above_home_m)

    @property
    def off_pad_m(self) -> float:
        return math.dist(self._pad_xy, self.plan.area.frame.projection(self.seen.lon, self.seen.lat))

    @property
    def entry(self) -> Entry:
        return self.journal.entry

    @property
    def mission(self) -> LoadedMission:
        assert self.entry.mission is not None
        return self.entry.mission

    @property
    def progress(self) -> MissionProgress:
        """Along the mission on board."""
        known, mission = self._progress, self.mission
        if known is None or known.mission is not mission or known.ardupilot != self.seen.ardupilot:
            known = self._progress = MissionProgress(self.plan, mission, self.seen.ardupilot, self.entry.done, self.t_s)
        return known

    def next_trip(self, starts_airborne: bool) -> Trip | None:
        """The first that is neither flown nor stale."""
        for trip in self._trips:
            spent = trip.id in self.entry.trips_flown or trip.id in self.declined or trip.waypoints_flown
            stale = self.t_s > min(
                trip.start_s + self.settings.stale_after_s, max(self.plan.area.horizon_s, trip.end_s)
            )
            if trip.starts_airborne == starts_airborne and not spent and not stale:
                return trip
        return None

    def enter(self, phase: Phase, **changes: Any) -> None:
        self.journal.write(phase=phase, done=self.progress.done, drain=self.drain, **changes)

    def flown_with(self, trip: Trip) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.entry.trips_flown, trip.id)))
