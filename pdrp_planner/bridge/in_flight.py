"""In the air: fly on, hold for another drone, change over to a new trip, or go home."""

import math
from dataclasses import replace

from pdrp_planner.bridge import charge, claims
from pdrp_planner.bridge.diversions import change_over, ways_home
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.loaded_mission import LoadedMission
from pdrp_planner.bridge.status_report import status_of
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.ground_station import AutopilotError, Steps
from pdrp_planner.mavlink.mission_protocol import read_back
from pdrp_planner.mavlink.telemetry import Mode
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic.trip_progress import delayed

CHANGE_OVER_S = 45.0
"""A new trip that cannot be joined within this time is declined."""
TURNING_S = 25.0
"""The energy kept in hand for the time between two looks at the battery, braking, and an upload."""
BATTERY_LOOK_S = 8.0
RETHINK_S = 3.0
LOWEST_HOLD_M = 5.0


class InFlight:
    """Lives for one flight. All that it decides follows from the state, so a new one can take over at any time."""

    def __init__(self, state: DroneState) -> None:
        self.state = state
        self._home_because = ""
        self._pressed = False
        self._zones_checked = 0
        self._battery_checked_s = -math.inf
        self._offered_s: dict[str, float] = {}

    def fly_on(self) -> Steps[None]:
        state = self.state
        while not (reason := self._reason_to_stop()):
            state.note = self._home_because
            yield
        state.note = reason
        state.enter(Phase.STOPPING)

    def stop(self) -> Steps[None]:
        yield from commands.hold(self.state.station)
        self.state.enter(Phase.HOVERING)

    def carry_on(self) -> Steps[None]:
        """From a hover. Returns without starting anything when the best course has changed."""
        if trip := self._new_trip():
            yield from self._change_over(trip)
        elif self._must_go_home():
            yield from self._go_home()
        else:
            yield from self._resume()

    def _reason_to_stop(self) -> str | None:
        state = self.state
        if not state.seen.airborne or (state.progress.done < 2 and abs(state.seen.above_home_m) < LOWEST_HOLD_M):
            return None
        if state.progress.done < len(state.mission.path.waypoints) - 1:
            if trip := self._new_trip():
                return f"changing over to trip {trip.id}"
            if self._must_go_home():
                return self._home_because
        return self._traffic()

    def _traffic(self) -> str | None:
        state = self.state
        stayed_s = state.progress.stayed_s(state.t_s) if state.entry.phase is Phase.FLYING else 0.0
        if state.mission.homeward and not self._pressed:
            self._pressed = not self._has_charge_for(state.progress.energy_to_finish_s(state.here) * state.drain)
        reason = state.traffic.reason_to_hold(status_of(state), stayed_s, self._pressed)
        return reason and f"holding: {reason}"

    def _new_trip(self) -> Trip | None:
        state = self.state
        trip = state.next_trip(starts_airborne=True)
        if trip is None or state.entry.recalled or state.mission.homeward:
            return None
        if state.t_s > self._offered_s.setdefault(trip.id, state.t_s) + CHANGE_OVER_S:
            state.declined.add(trip.id)
            return None
        return trip

    def _must_go_home(self) -> bool:
        """Also true of a drone on its way home that needs another."""
        state, mission, plan = self.state, self.state.mission, self.state.plan
        if plan.revision > max(mission.revision, self._zones_checked):
            checked = not mission.homeward and any(trip.id == mission.trip.id for trip in plan.trips)
            if not checked and self._rest_enters_zone():
                self._home_because = "going home: a no-fly zone lies ahead"
                return True
            self._zones_checked = plan.revision
        if mission.homeward:
            return False
        if state.entry.recalled:
            self._home_because = "going home: recalled"
        elif not self._home_because and self._is_short_of_charge():
            self._home_because = "going home: short of charge"
        return bool(self._home_because)

    def _rest_enters_zone(self) -> bool:
        state, here = self.state, self.state.here
        path = state.traffic.path_of(state.name, state.mission.path.waypoints)
        return path.enters_zone(path.locate(state.progress.done, here.lat, here.lon, here.alt_m))

    def _is_short_of_charge(self) -> bool:
        """The trip cannot be finished, and the charge above the reserve is just enough for the way home."""
        state, battery = self.state, self.state.seen.battery
        if battery is None or state.t_s < self._battery_checked_s + BATTERY_LOOK_S:
            return False
        self._battery_checked_s = state.t_s
        rest_s = state.progress.energy_to_finish_s(state.here) * state.drain
        waiting_s = TURNING_S if state.entry.phase is Phase.HOVERING else 0.0
        if charge.covers_finish(state.drone, battery, rest_s + waiting_s):
            return False
        ways = self._ways_home()
        way = next((way for way in ways if not claims.obstacle(state, way)), ways[0])
        home_s = self._energy_s(way) + TURNING_S
        return (waiting_s > 0 or home_s < rest_s) and charge.above_reserve_s(state.drone, battery) <= home_s

    def _ways_home(self) -> list[LoadedMission]:
        """The quickest, and then the others that the battery covers."""
        state = self.state
        charge_s = charge.above_reserve_s(state.drone, state.seen.battery or 0.0)
        quickest, *others = ways_home(state.plan, state.mission, state.progress.done, state.here, charge_s)
        return [quickest, *(way for way in others if self._has_charge_for(self._energy_s(way)))]

    def _has_charge_for(self, energy_s: float) -> bool:
        return charge.covers_finish(self.state.drone, self.state.seen.battery or 0.0, energy_s + TURNING_S)

    def _energy_s(self, mission: LoadedMission) -> float:
        return float(energy_profile(self.state.drone, mission.path)[-1]) * self.state.drain

    def _change_over(self, trip: Trip) -> Steps[None]:
        state = self.state
        mission = change_over(state.plan, state.mission, state.progress.done, state.here, trip)
        if mission is None:
            state.declined.add(trip.id)
            return
        yield from self._load(mission)
        while self._new_trip() is trip:
            if claims.cleared(state, mission):
                self._home_because = ""
                return (yield from self._start(mission))
            yield

    def _go_home(self) -> Steps[None]:
        """By the quickest way that is free. If none is, wait for as long as the battery allows."""
        state, plan = self.state, self.state.plan
        ways = self._ways_home()
        free = next((way for way in ways if not claims.obstacle(state, way)), None)
        way = free or ways[0]
        if free is None and self._has_charge_for(self._energy_s(way)):
            state.note = f"waiting: {claims.obstacle(state, way)}"
            return (yield from state.station.pause(RETHINK_S))
        if free is None:
            # Times set the order of passing. Timed from now, it would queue behind drones that have more charge.
            way = replace(way, lead_in=delayed(way.path, -max(status_of(state).late_s, 0.0)).waypoints)
        yield from self._load(way)
        while state.plan is plan:
            if claims.cleared(state, way) or (free is None and state.claimed_s is None):
                return (yield from self._start(way))
            if state.claimed_s is None:
                return
            yield

    def _resume(self) -> Steps[None]:
        state = self.state
        rest = state.progress.rest(state.here)
        try:
            yield from self._load(rest, claim=False)
        except AutopilotError:
            # An autopilot that takes no uploads may still hold the mission it was flying.
            yield from read_back(state.station, state.progress.items)
            if (
                state.seen.item >= len(state.progress.items)
                or state.progress.items[state.seen.item].waypoint != state.progress.done
            ):
                raise
            rest = state.mission
        while not self._new_trip() and not self._must_go_home():
            if not (reason := self._traffic()):
                return (yield from self._start(rest))
            state.note = reason
            yield

    def _load(self, mission: LoadedMission, claim: bool = True) -> Steps[None]:
        """The claim goes out meanwhile, so that the handshake adds nothing to the hover."""
        state = self.state
        for _ in commands.load(
            state.station, mission.items(state.plan, state.seen.ardupilot), mission.fence(state.plan)
        ):
            if claim:
                claims.cleared(state, mission)
            yield

    def _start(self, mission: LoadedMission) -> Steps[None]:
        state = self.state
        if mission is state.mission:
            state.enter(Phase.STARTING)
        else:
            claims.begin(state, mission)
        yield from commands.set_mode(state.station, Mode.MISSION)
