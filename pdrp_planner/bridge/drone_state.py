"""All that a bridge knows about its drone at one moment, kept up to date from telemetry."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pdrp_planner.bridge import charge
from pdrp_planner.bridge.journal import Logbook, Phase
from pdrp_planner.bridge.loaded_mission import Sortie
from pdrp_planner.mavlink.fence import trip_fence
from pdrp_planner.mavlink.ground_station import Conversation
from pdrp_planner.mavlink.items import Item, mission_items
from pdrp_planner.mavlink.telemetry import Mode
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timing import timed
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.traffic.clearance import Traffic
from pdrp_planner.traffic.status import DroneStatus, Scan, State

OUR_MODES = {
    Phase.STARTING: (Mode.HOLD, Mode.MISSION),
    Phase.FLYING: (Mode.MISSION,),
    Phase.STOPPING: (Mode.HOLD, Mode.MISSION),
    Phase.HOVERING: (Mode.HOLD,),
}
"""In any other mode, somebody else is flying."""


class Cockpit:
    def __init__(self, name: str, plan: Plan, talk: Conversation, log: Logbook, traffic: Traffic) -> None:
        self.name, self.talk, self.log, self.traffic = name, talk, log, traffic
        self.seen = talk.telemetry
        self.set_plan(plan)
        self.done = log.entry.done
        """How many waypoints of the sortie's path are finished."""
        self.drain = log.entry.drain
        self.piloted = False
        self.intent: Sortie | None = None
        """What the bridge wants to start next."""
        self.claimed_s: float | None = None
        self.go_until_s = -math.inf
        self.declined: set[str] = set()
        """Trips that could not be joined in the air."""
        self.note = ""
        self._listening_since_s = math.inf
        self._item_since: tuple[int, float] = (-1, 0.0)
        self._followed_s = -math.inf
        self._described: tuple[Sortie, bool] | None = None

    def set_plan(self, plan: Plan) -> None:
        self.plan = plan
        self.drone, self.pad = plan.fleet.drone(self.name), plan.pads[self.name]
        self.epoch = plan.start_time.timestamp()
        self._trips = plan.trips_of(self.name)
        self._pad_xy = plan.area.frame.projection(self.pad.lon, self.pad.lat)

    @property
    def t_s(self) -> float:
        return self.talk.now - self.epoch

    @property
    def here(self) -> Waypoint:
        """Missions give heights above home, so altitudes count from the pad rather than from the GPS's sea level."""
        return Waypoint(self.t_s, self.seen.lat, self.seen.lon, self.pad.alt_m + self.seen.above_home_m)

    @property
    def off_pad_m(self) -> float:
        return math.dist(self._pad_xy, self.plan.area.frame.projection(self.seen.lon, self.seen.lat))

    @property
    def stayed_s(self) -> float:
        """How long the drone has been at the waypoint it is bound for, at most."""
        item, since_s = self._item_since
        arrived = 0 < item < len(self.items) and any(i.has_position for i in self._items_before(item))
        hold_s = self._holds_s[min(self.done, len(self._holds_s) - 1)]
        return min(hold_s, self.t_s - since_s + 2) if arrived else 0.0

    def next_trip(self, starts_airborne: bool) -> Trip | None:
        """The first that is neither flown nor stale."""
        entry, limit_s = self.log.entry, self.talk.settings.stale_after_s
        for trip in self._trips:
            spent = trip.id in entry.trips_flown or trip.id in self.declined or trip.waypoints_flown
            stale = self.t_s > min(trip.start_s + limit_s, max(self.plan.area.horizon_s, trip.end_s))
            if trip.starts_airborne == starts_airborne and not spent and not stale:
                return trip
        return None

    def mission(self, sortie: Sortie) -> list[Item]:
        return mission_items(sortie.path, self.pad, self.plan.area.scan_time_s, self.seen.ardupilot)

    def fence(self, sortie: Sortie) -> list[Item]:
        return list(trip_fence(sortie.path, self.plan.area.no_fly, self.plan.area.keep_in).items)

    def energy_to_finish_s(self) -> float:
        return float(self._energy_s[-1] - np.interp(self._progress, np.arange(len(self._energy_s)), self._energy_s))

    def rest_of_sortie(self) -> Sortie:
        """It keeps the sortie's timetable, however long the drone has held."""
        return self.sortie.rest(replace(self.here, t_s=float(self._airway.planned_s(self._progress))), self.done)

    @property
    def _progress(self) -> float:
        bound_for = min(self.done, len(self._energy_s) - 1)
        return self._airway.locate(bound_for, self.seen.lat, self.seen.lon, self.here.alt_m)

    def rest_enters_zone(self) -> bool:
        airway = self.traffic.airway_of(self.name, self.sortie.path.waypoints)
        return airway.enters_zone(airway.locate(self.done, self.seen.lat, self.seen.lon, self.here.alt_m))

    @property
    def sortie(self) -> Sortie:
        assert self.log.entry.sortie is not None
        return self.log.entry.sortie

    def enter(self, phase: Phase, **changes: Any) -> None:
        self.log.write(phase=phase, done=self.done, drain=self.drain, **changes)

    def begin(self, sortie: Sortie) -> None:
        """Call just before the order to start."""
        status = self.status()
        changes: dict[str, Any] = {"left_at": (status.progress, status.waypoints_flown)}
        if not sortie.lead_in:
            changes |= {"launched_s": self.t_s, "launch_battery": self.seen.battery}
        else:
            changes["trips_flown"] = self._with(sortie.trip)
        self.done, self.intent, self.claimed_s = 0, None, None
        self.enter(Phase.STARTING, sortie=sortie, **changes)
        self._describe(sortie)

    def cleared(self, sortie: Sortie) -> bool:
        """Claim the sortie, and tell whether it may start now. Call on every tick for as long as it is wanted."""
        self.intent = sortie
        if obstacle := self.obstacle(sortie):
            self.claimed_s, self.note = None, f"waiting: {obstacle}"
            return False
        if self.claimed_s is None:
            self.claimed_s = self.t_s
        name = self.traffic.unconfirmed(self.claimed_s, self.t_s, self._listening_since_s)
        self.note = f"waiting to hear from {name}" if name else ""
        return name is None

    def obstacle(self, sortie: Sortie) -> str | None:
        claimed_s = self.claimed_s if sortie is self.intent and self.claimed_s is not None else self.t_s
        return self.traffic.obstacle(self._claiming(self.status(), sortie, claimed_s))

    def observe(self) -> None:
        """Take in the latest telemetry."""
        self._listening_since_s = min(self._listening_since_s, self.t_s)
        entry, seen = self.log.entry, self.seen
        if entry.sortie:
            self._describe(entry.sortie)
        if self.talk.silent:
            return
        was_piloted = self.piloted
        if entry.sortie is None:
            self.piloted = seen.armed or seen.airborne
        else:
            # ArduPilot leaves its home row out of the count.
            ours = entry.phase is Phase.HOVERING or seen.item_count in (0, len(self.items) - seen.ardupilot)
            if seen.airborne:
                self.piloted = not ours or seen.mode not in OUR_MODES[entry.phase]
            if ours and entry.phase is not Phase.HOVERING:
                self._follow(entry.sortie, scanning=not (was_piloted and self.piloted))
            self._watch_take_off_and_landing(entry.sortie, was_piloted)
        if self.piloted:
            self.go_until_s = -math.inf

    def status(self) -> DroneStatus:
        entry, seen, sortie = self.log.entry, self.seen, self.log.entry.sortie
        heard = math.isfinite(seen.complete_at)
        alt_m = self.pad.alt_m + seen.above_home_m
        progress, waypoints_flown, late_s = 0.0, 0, 0.0
        if sortie and sortie.homeward:
            progress, waypoints_flown = entry.left_at
        elif sortie:
            self.traffic.know(sortie.trip)
            airway, waypoints_flown = self.traffic.airway(sortie.trip.id), sortie.in_trip(self.done)
            progress = max(waypoints_flown - 1.0, 0.0)
            if heard and not self.piloted:
                progress = airway.locate(waypoints_flown, seen.lat, seen.lon, alt_m)
            late_s = self.t_s - self.stayed_s - float(airway.planned_s(progress))
        elif trip := self.next_trip(starts_airborne=False):
            late_s = max(0.0, self.t_s - trip.start_s)
        status = DroneStatus(
            self.name,
            self.t_s,
            self._state(),
            self.plan.plan_id,
            self.plan.revision,
            heard_s=seen.complete_at - self.epoch if heard else None,
            lat=seen.lat,
            lon=seen.lon,
            alt_m=alt_m,
            airborne=seen.airborne if heard else sortie is not None,
            battery=seen.battery or 0.0,
            charge_s=charge.above_reserve_s(self.drone, seen.battery or 0.0),
            drain=self.drain,
            ready_s=max(entry.ready_s, 0.0),
            trip_id=sortie.trip.id if sortie else "",
            progress=progress,
            waypoints_flown=waypoints_flown,
            late_s=late_s,
            stayed_s=self.stayed_s if sortie else 0.0,
            route=sortie.route(self.done) if sortie else (),
            recalled=entry.recalled,
            trips_flown=entry.trips_flown,
            scans=self.log.scans,
            note=self.note,
        )
        if self.intent is None or self.claimed_s is None:
            return status
        return self._claiming(status, self.intent, self.claimed_s)

    def _claiming(self, status: DroneStatus, sortie: Sortie, claimed_s: float) -> DroneStatus:
        next_trip_id = "" if sortie.homeward else sortie.trip.id
        return replace(status, next_trip_id=next_trip_id, claimed_s=claimed_s, route=sortie.route(0))

    def _state(self) -> State:
        entry = self.log.entry
        if self.talk.silent:
            return State.SILENT
        if self.piloted:
            return State.PILOT
        if entry.sortie is None:
            return State.ON_PAD if self.off_pad_m <= self.talk.settings.pad_radius_m else State.GROUNDED
        if entry.sortie.homeward:
            return State.RETURNING
        if entry.phase is Phase.STARTING and not self.seen.airborne:
            return State.LAUNCHING
        return State.HOLDING if entry.phase in (Phase.STOPPING, Phase.HOVERING) else State.FLYING

    def _describe(self, sortie: Sortie) -> None:
        if self._described and self._described[0] is sortie and self._described[1] == self.seen.ardupilot:
            return
        self._described = sortie, self.seen.ardupilot
        self.items = self.mission(sortie)
        self._airway = self.traffic.airway_of(self.name, sortie.path.waypoints)
        self._holds_s = [waypoint.hold_s for waypoint in sortie.path.waypoints]
        path = sortie.path
        if sortie.lead_in:  # It need not reach the trip at the planned time.
            path = replace(path, waypoints=timed(self.plan.area, self.drone, path.waypoints))
        self._energy_s = energy_profile(self.drone, path)
        planned_s = energy_profile(self.drone, sortie.trip)[-1]
        self._power = float(planned_s / max(sortie.trip.end_s - sortie.trip.start_s, 1.0))
        self._item_since = (-1, self.t_s)

    def _items_before(self, item: int) -> list[Item]:
        """Those that belong to the same waypoint."""
        return [i for i in self.items[max(item - 3, 0) : item] if i.waypoint == self.items[item].waypoint]

    def _follow(self, sortie: Sortie, scanning: bool) -> None:
        """All items before the current one are done, whatever messages were lost on the way."""
        seen, entry = self.seen, self.log.entry
        if self._item_since[0] < seen.item < len(self.items):
            waypoints = sortie.path.waypoints
            bound_for = self.items[seen.item].waypoint
            for index in range(self.done, bound_for):
                waypoint = waypoints[index]
                if scanning and waypoint.scans and waypoint.cell is not None:
                    # After a silence, the plan's pace tells roughly when it was.
                    ago_s = waypoints[bound_for - 1].t_s - waypoint.t_s
                    t_s = max(self.t_s - ago_s, self._followed_s)
                    self.log.record(Scan(sortie.trip.id, sortie.in_trip(index), waypoint.cell, waypoint.scans, t_s))
            self.done = max(self.done, bound_for)
            self._item_since = (seen.item, self.t_s)
        self._followed_s = seen.complete_at - self.epoch
        if seen.airborne and seen.battery is not None:
            expected_s = (self.t_s - entry.launched_s) * self._power
            self.drain = charge.drain(self.drone, entry.launch_battery - seen.battery, expected_s) or self.drain

    def _watch_take_off_and_landing(self, sortie: Sortie, was_piloted: bool) -> None:
        entry, seen = self.log.entry, self.seen
        if sortie.trip.id not in entry.trips_flown and (seen.airborne or self.done > 1):
            self.go_until_s = -math.inf
            self.log.write(trips_flown=self._with(sortie.trip))
        elif sortie.trip.id in entry.trips_flown and not seen.airborne and not seen.armed:
            if entry.phase is Phase.STARTING and self.t_s < entry.launched_s + self.talk.settings.silent_after_s:
                return  # Messages from before the take-off can still arrive.
            taken_over = was_piloted or self.done < len(sortie.path.waypoints) - 1
            ready_s = self.t_s + self.drone.recharge_s
            self.enter(Phase.STARTING, sortie=None, ready_s=ready_s, recalled=entry.recalled or taken_over)
            self.piloted, self.note = False, ""

    def _with(self, trip: Trip) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.log.entry.trips_flown, trip.id)))
