"""Carry out what the flight rules ask: fly on, stop, and from a hover hold, land, change trips, go home or resume."""

from dataclasses import replace

from pdrp_planner.bridge import claims
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.in_air.diversions import change_over, ends_at_pad, landing_here
from pdrp_planner.bridge.in_air.flight_rules import FlightRules
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.mission.loaded import Landing, LoadedMission
from pdrp_planner.bridge.mission.upload import put_on_board
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.bridge.status_report import status_of
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.ground_station import AutopilotError, Steps
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.mission_protocol import read_back
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic.trip_progress import delayed

RETHINK_S = 3.0
LOWEST_HOLD_M = 5.0
LANDING_WAIT_S = 15.0
"""An ordered landing waits this long for the air below to be free. Then it only holds short of whoever passes."""


class InFlight:
    """Lives for one flight."""

    def __init__(self, state: DroneState) -> None:
        self.state, self.rules = state, FlightRules(state)
        self._going: Notice | None = None
        self._making_way: Notice | None = None

    def fly_on(self) -> Steps[None]:
        state = self.state
        while True:
            if not state.seen.airborne and state.seen.armed and state.orders.against_launch:
                yield from commands.disarm(state.station)
            elif self._reason_to_stop():
                yield from state.station.refresh_mode()  # A hold that a pilot has just chosen must not pass for ours.
                state.note = self._reason_to_stop()
                return state.enter(Phase.STOPPING)
            state.note = self._making_way or self._going
            yield

    def stop(self) -> Steps[None]:
        yield from commands.hold(self.state.station)
        self.state.camera_in_doubt = False
        self.state.enter(Phase.HOVERING)

    def carry_on(self) -> Steps[None]:
        """From a hover. Returns without starting anything when the best course has changed."""
        state, rules = self.state, self.rules
        if not state.seen.airborne and state.seen.armed:
            yield from commands.disarm(state.station)
        elif landing := rules.wanted_landing():
            yield from self._land(landing)
        elif (course := rules.course()).why_home:
            yield from self._go_home(course.why_home)
        elif course.trip:
            yield from self._change_over(course.trip)
        elif course.holds:
            state.note = Notice(Code.HELD_IN_AIR)
        else:
            yield from self._resume()

    def _reason_to_stop(self) -> Notice | None:
        state, rules, progress = self.state, self.rules, self.state.progress
        self._making_way = None
        if not state.seen.airborne or (self._is_low and (progress.done < 2 or progress.is_on_last_leg)):
            return None
        if rules.wanted_landing():
            if not progress.is_on_last_leg:
                return Notice(Code.STOPPING_TO_LAND)
        elif reason := self._reason_to_leave_mission():
            if not (name := rules.makes_way_for()):
                return reason
            self._making_way = Notice(Code.CLEARING_WAY, peer=name)
        traffic = rules.why_wait_for_traffic()
        return Notice(Code.GIVING_WAY, reason=traffic) if traffic else None

    def _reason_to_leave_mission(self) -> Notice | None:
        state, rules = self.state, self.rules
        if rules.obeys_hold():
            return Notice(Code.HELD_IN_AIR)
        if not state.progress.is_on_last_leg or state.mission.mode is Mode.LAND:
            if trip := rules.new_trip():
                return Notice(Code.CHANGING_TRIP, trip=trip.id)
            if why := rules.why_go_home():
                return Notice(Code.GOING_HOME, reason=why)
            if state.camera_in_doubt and not state.mission.homeward and not self._is_low:
                return Notice(Code.SETTING_CAMERA)
        return None

    @property
    def _is_low(self) -> bool:
        return abs(self.state.seen.above_home_m) < LOWEST_HOLD_M

    def _land(self, why: Landing) -> Steps[None]:
        state = self.state
        mission = landing_here(state.plan, state.mission, state.here, why)
        self._going = Notice(Code.LANDING_HERE, reason=self.rules.last_resort or "ordered")
        if why is Landing.ORDERED and state.mission.landing is Landing.ORDERED:
            if reason := self.rules.why_wait_for_traffic():
                state.note = Notice(Code.GIVING_WAY, reason=reason)
                return
        elif why is Landing.ORDERED:
            yield from state.station.until(lambda: claims.cleared(state, mission), LANDING_WAIT_S)
        yield from self._start(mission, state.plan)

    def _change_over(self, trip: Trip) -> Steps[None]:
        state, plan = self.state, self.state.plan
        mission = change_over(plan, state.mission, state.progress.done, state.here, trip)
        if mission is None:
            state.declined.add(trip.id)
            return
        yield from self._load(mission)
        while self.rules.course().trip is trip:
            if claims.cleared(state, mission):
                self._going = None
                return (yield from self._start(mission, plan))
            yield

    def _go_home(self, why: str) -> Steps[None]:
        """By the quickest way that is free. If none is, wait for as long as the battery and the place allow."""
        state, rules, plan = self.state, self.rules, self.state.plan
        ways = rules.ways_home()
        free = next((way for way in ways if not claims.obstacle(state, way)), None)
        way = free or ways[0]
        if free is None and rules.can_afford(rules.energy_s(way)) and not (rules.is_in_zone() or rules.in_way_of()):
            state.note = Notice(Code.WAY_BLOCKED, reason=claims.obstacle(state, way))
            return (yield from state.station.pause(RETHINK_S))
        if free is None:
            # Times set the order of passing. Timed from now, it would queue behind drones that have more charge.
            way = replace(way, lead_in=delayed(way.path, -max(status_of(state).late_s, 0.0)).waypoints)
        yield from self._load(way)
        while state.plan is plan:
            if claims.cleared(state, way) or (free is None and state.claimed_s is None):
                reaches_pad, end = ends_at_pad(plan, state.name, way.lead_in), way.lead_in[-1]
                self._going = Notice(Code.GOING_HOME if reaches_pad else Code.LANDING_AWAY, reason=why)
                state.alert("way", None if reaches_pad else Notice(Code.PAD_OUT_OF_REACH, lat=end.lat, lon=end.lon))
                return (yield from self._start(way, plan))
            if state.claimed_s is None:
                return
            yield

    def _resume(self) -> Steps[None]:
        state, rules, progress = self.state, self.rules, self.state.progress
        rest = progress.rest(state.here)
        try:
            yield from self._load(rest, claim=False)
        except AutopilotError:
            # An autopilot that takes no uploads may still hold the mission it was flying.
            yield from read_back(state.station, progress.items)
            if state.seen.item >= len(progress.items) or progress.items[state.seen.item].waypoint != progress.done:
                raise
            rest = state.mission
        while not (course := rules.course()).leaves_mission:
            if not (reason := rules.why_wait_for_traffic()):
                return (yield from self._start(rest, None if course.makes_way_for else state.plan))
            state.note = Notice(Code.GIVING_WAY, reason=reason)
            yield

    def _load(self, mission: LoadedMission, claim: bool = True) -> Steps[None]:
        """The claim goes out meanwhile, so that the handshake adds nothing to the hover."""
        for _ in put_on_board(self.state, mission) if mission.mode is Mode.MISSION else ():
            if claim:
                claims.cleared(self.state, mission)
            yield

    def _start(self, mission: LoadedMission, under: Plan | None) -> Steps[None]:
        state = self.state
        yield from state.station.refresh_mode()  # A mission that a pilot has just resumed must not pass for ours.
        self.rules.started(mission, under)
        if mission is state.mission:
            state.enter(Phase.STARTING)
        else:
            claims.begin(state, mission)
        yield from commands.set_mode(state.station, mission.mode)
