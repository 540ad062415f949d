"""In the air: fly on, hold for another drone, change over to a new trip, or go home."""

import math
from dataclasses import replace

from pdrp_planner.bridge import charge
from pdrp_planner.bridge.diversions import change_over, ways_home
from pdrp_planner.bridge.drone_state import Cockpit
from pdrp_planner.bridge.journal import Phase
from pdrp_planner.bridge.loaded_mission import Sortie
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


class Steering:
    """Lives for one flight. All that it decides follows from the cockpit, so a new one can take over at any time."""

    def __init__(self, cockpit: Cockpit) -> None:
        self.cockpit = cockpit
        self._home_because = ""
        self._pressed = False
        self._zones_checked = 0
        self._battery_checked_s = -math.inf
        self._offered_s: dict[str, float] = {}

    def fly_on(self) -> Steps[None]:
        cockpit = self.cockpit
        while not (reason := self._reason_to_stop()):
            cockpit.note = self._home_because
            yield
        cockpit.note = reason
        cockpit.enter(Phase.STOPPING)

    def stop(self) -> Steps[None]:
        yield from commands.hold(self.cockpit.talk)
        self.cockpit.enter(Phase.HOVERING)

    def carry_on(self) -> Steps[None]:
        """From a hover. Returns without starting anything when the best course has changed."""
        if trip := self._new_trip():
            yield from self._change_over(trip)
        elif self._must_go_home():
            yield from self._go_home()
        else:
            yield from self._resume()

    def _reason_to_stop(self) -> str | None:
        cockpit = self.cockpit
        if not cockpit.seen.airborne or (cockpit.done < 2 and abs(cockpit.seen.above_home_m) < LOWEST_HOLD_M):
            return None
        if cockpit.done < len(cockpit.sortie.path.waypoints) - 1:
            if trip := self._new_trip():
                return f"changing over to trip {trip.id}"
            if self._must_go_home():
                return self._home_because
        return self._traffic()

    def _traffic(self) -> str | None:
        cockpit = self.cockpit
        stayed_s = cockpit.stayed_s if cockpit.log.entry.phase is Phase.FLYING else 0.0
        if cockpit.sortie.homeward and not self._pressed:
            self._pressed = not self._has_charge_for(cockpit.energy_to_finish_s() * cockpit.drain)
        reason = cockpit.traffic.reason_to_hold(cockpit.status(), stayed_s, self._pressed)
        return reason and f"holding: {reason}"

    def _new_trip(self) -> Trip | None:
        cockpit = self.cockpit
        trip = cockpit.next_trip(starts_airborne=True)
        if trip is None or cockpit.log.entry.recalled or cockpit.sortie.homeward:
            return None
        if cockpit.t_s > self._offered_s.setdefault(trip.id, cockpit.t_s) + CHANGE_OVER_S:
            cockpit.declined.add(trip.id)
            return None
        return trip

    def _must_go_home(self) -> bool:
        """Also true of a drone on its way home that needs another."""
        cockpit, sortie, plan = self.cockpit, self.cockpit.sortie, self.cockpit.plan
        if plan.revision > max(sortie.revision, self._zones_checked):
            checked = not sortie.homeward and any(trip.id == sortie.trip.id for trip in plan.trips)
            if not checked and cockpit.rest_enters_zone():
                self._home_because = "going home: a no-fly zone lies ahead"
                return True
            self._zones_checked = plan.revision
        if sortie.homeward:
            return False
        if cockpit.log.entry.recalled:
            self._home_because = "going home: recalled"
        elif not self._home_because and self._is_short_of_charge():
            self._home_because = "going home: short of charge"
        return bool(self._home_because)

    def _is_short_of_charge(self) -> bool:
        """The trip cannot be finished, and the charge above the reserve is just enough for the way home."""
        cockpit, battery = self.cockpit, self.cockpit.seen.battery
        if battery is None or cockpit.t_s < self._battery_checked_s + BATTERY_LOOK_S:
            return False
        self._battery_checked_s = cockpit.t_s
        rest_s = cockpit.energy_to_finish_s() * cockpit.drain
        waiting_s = TURNING_S if cockpit.log.entry.phase is Phase.HOVERING else 0.0
        if charge.covers_finish(cockpit.drone, battery, rest_s + waiting_s):
            return False
        ways = self._ways_home()
        way = next((way for way in ways if not cockpit.obstacle(way)), ways[0])
        home_s = self._energy_s(way) + TURNING_S
        return (waiting_s > 0 or home_s < rest_s) and charge.above_reserve_s(cockpit.drone, battery) <= home_s

    def _ways_home(self) -> list[Sortie]:
        """The quickest, and then the others that the battery covers."""
        cockpit = self.cockpit
        charge_s = charge.above_reserve_s(cockpit.drone, cockpit.seen.battery or 0.0)
        quickest, *others = ways_home(cockpit.plan, cockpit.sortie, cockpit.done, cockpit.here, charge_s)
        return [quickest, *(way for way in others if self._has_charge_for(self._energy_s(way)))]

    def _has_charge_for(self, energy_s: float) -> bool:
        return charge.covers_finish(self.cockpit.drone, self.cockpit.seen.battery or 0.0, energy_s + TURNING_S)

    def _energy_s(self, sortie: Sortie) -> float:
        return float(energy_profile(self.cockpit.drone, sortie.path)[-1]) * self.cockpit.drain

    def _change_over(self, trip: Trip) -> Steps[None]:
        cockpit = self.cockpit
        sortie = change_over(cockpit.plan, cockpit.sortie, cockpit.done, cockpit.here, trip)
        if sortie is None:
            cockpit.declined.add(trip.id)
            return
        yield from self._load(sortie)
        while self._new_trip() is trip:
            if cockpit.cleared(sortie):
                self._home_because = ""
                return (yield from self._start(sortie))
            yield

    def _go_home(self) -> Steps[None]:
        """By the quickest way that is free. If none is, wait for as long as the battery allows."""
        cockpit, plan = self.cockpit, self.cockpit.plan
        ways = self._ways_home()
        free = next((way for way in ways if not cockpit.obstacle(way)), None)
        way = free or ways[0]
        if free is None and self._has_charge_for(self._energy_s(way)):
            cockpit.note = f"waiting: {cockpit.obstacle(way)}"
            return (yield from cockpit.talk.pause(RETHINK_S))
        if free is None:
            # Times set the order of passing. Timed from now, it would queue behind drones that have more charge.
            way = replace(way, lead_in=delayed(way.path, -max(cockpit.status().late_s, 0.0)).waypoints)
        yield from self._load(way)
        while cockpit.plan is plan:
            if cockpit.cleared(way) or (free is None and cockpit.claimed_s is None):
                return (yield from self._start(way))
            if cockpit.claimed_s is None:
                return
            yield

    def _resume(self) -> Steps[None]:
        cockpit = self.cockpit
        rest = cockpit.rest_of_sortie()
        try:
            yield from self._load(rest, claim=False)
        except AutopilotError:
            # An autopilot that takes no uploads may still hold the mission it was flying.
            yield from read_back(cockpit.talk, cockpit.items)
            if cockpit.seen.item >= len(cockpit.items) or cockpit.items[cockpit.seen.item].waypoint != cockpit.done:
                raise
            rest = cockpit.sortie
        while not self._new_trip() and not self._must_go_home():
            if not (reason := self._traffic()):
                return (yield from self._start(rest))
            cockpit.note = reason
            yield

    def _load(self, sortie: Sortie, claim: bool = True) -> Steps[None]:
        """The claim goes out meanwhile, so that the handshake adds nothing to the hover."""
        cockpit = self.cockpit
        for _ in commands.load(cockpit.talk, cockpit.mission(sortie), cockpit.fence(sortie)):
            if claim:
                cockpit.cleared(sortie)
            yield

    def _start(self, sortie: Sortie) -> Steps[None]:
        cockpit = self.cockpit
        if sortie is cockpit.sortie:
            cockpit.enter(Phase.STARTING)
        else:
            cockpit.begin(sortie)
        yield from commands.set_mode(cockpit.talk, Mode.MISSION)
