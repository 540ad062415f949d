"""What a drone in the air should do.

By rank: land, leave a zone, make way, hold, change trips, go home, fly on.
"""

import math
from typing import NamedTuple

import shapely

from pdrp_planner.bridge import charge, claims
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.in_air.diversions import ways_home
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.mission.loaded import Landing, LoadedMission
from pdrp_planner.bridge.status_report import status_of
from pdrp_planner.planning.way_home import ground_below_m
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.timing import landing_s
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic import clearance
from pdrp_planner.traffic.conflicts import is_in_margin

CHANGE_OVER_S = 45.0
"""A new trip that cannot be joined within this time is declined."""
TURNING_S = 25.0
"""The energy kept in hand for the time between two looks at the battery, braking, and an upload."""
BRAKING_S = 10.0
"""The same for a landing on the spot."""
BATTERY_LOOK_S = 8.0


class Course(NamedTuple):
    """The one of these that ranks highest. With none, it flies on."""

    makes_way_for: str = ""
    holds: bool = False
    trip: Trip | None = None
    why_home: str = ""

    @property
    def leaves_mission(self) -> bool:
        return bool(self.holds or self.trip or self.why_home)


class FlightRules:
    """Lives for one flight. All that it decides follows from the state, so a new one can take over at any time."""

    def __init__(self, state: DroneState) -> None:
        self.state = state
        self.last_resort = ""
        """Why it must come down at once, whatever is below."""
        self._unsafe_because = ""
        """Of the mission on board."""
        self._short_of_charge = self._pressed = False
        self._checked: Plan | None = state.plan if state.mission.revision == state.plan.revision else None
        self._battery_checked_s = -math.inf
        self._offered_s: dict[str, float] = {}

    def started(self, mission: LoadedMission, under: Plan | None) -> None:
        """A new mission, or the rest of the last, is about to be flown. It was found sound `under` that plan."""
        self._unsafe_because, self._checked = "", under
        self._short_of_charge &= mission.homeward

    def look_for_last_resort(self) -> bool:
        """True once, when nothing is left but to land."""
        state = self.state
        if self.last_resort or not state.seen.airborne:
            return False
        if state.stall and state.mission.homeward and state.plan.area.wind.speed_mps >= state.drone.speed_mps:
            self.last_resort = "the wind is too strong to get home"
        elif (battery := state.battery) is not None and battery < 0.5:
            left_s, here = battery * state.drone.endurance_s / state.drain, state.here
            height_m = here.alt_m - ground_below_m(state.plan.area, state.pad, here.lat, here.lon)
            coming_down = state.entry.phase is Phase.FLYING and state.progress.is_on_last_leg
            if left_s <= landing_s(state.drone, max(height_m, 0.0)) + BRAKING_S and not coming_down:
                self.last_resort = "the battery is almost empty"
        return bool(self.last_resort)

    def wanted_landing(self) -> Landing | None:
        return Landing.NEEDED if self.last_resort else Landing.ORDERED if self.state.orders.landing else None

    def course(self) -> Course:
        """For a drone that hovers."""
        if name := self.makes_way_for():
            return Course(makes_way_for=name)
        if self.obeys_hold():
            return Course(holds=True)
        if trip := self.new_trip():
            return Course(trip=trip)
        return Course(why_home=self.why_go_home())

    def in_way_of(self) -> str | None:
        return clearance.in_way_of(self.state.peers, status_of(self.state))

    def makes_way_for(self) -> str | None:
        """The drone in whose way it must not stop, if its own mission can take it clear."""
        state, name = self.state, self.in_way_of()
        if not name or state.stall or state.mission.landing is not Landing.BY_MISSION or self._rest_enters_zone():
            return None
        if state.mission.homeward:
            return name
        self._short_of_charge = self._short_of_charge or self._runs_short()
        return None if self._short_of_charge else name

    def obeys_hold(self) -> bool:
        """A hold ends by itself when the battery is just enough to get home, and gives way to leaving a zone."""
        state = self.state
        if not state.orders.held or self._short_of_charge or self.is_in_zone():
            return False
        if self._is_time_to_look():
            self._short_of_charge = self._charge_s() <= self._quickest_free_way_s() + TURNING_S
        return not self._short_of_charge

    def new_trip(self) -> Trip | None:
        state = self.state
        trip = state.next_trip(starts_airborne=True)
        if trip is None or state.orders.recalled or state.mission.homeward:
            return None
        if state.t_s > self._offered_s.setdefault(trip.id, state.t_s) + CHANGE_OVER_S + state.on_board.upload_s:
            state.declined.add(trip.id)
            return None
        return trip

    def why_go_home(self) -> str:
        """Also of a drone on its way home that needs another way."""
        state, mission = self.state, self.state.mission
        if self._checked is not state.plan or state.left_its_path or state.superseded:
            self._unsafe_because = self._unsafe_because or self._hazard()
            self._checked, state.left_its_path = state.plan, False
        if self._unsafe_because:
            return self._unsafe_because
        if mission.homeward:
            return "the order to land is lifted" * (mission.landing is Landing.ORDERED and not state.orders.landing)
        if state.orders.recalled:
            return "recalled"
        self._short_of_charge = self._short_of_charge or self._runs_short()
        return "short of charge" * self._short_of_charge

    def why_wait_for_traffic(self) -> str | None:
        state = self.state
        if self.last_resort:
            return None
        stayed_s = state.progress.stayed_s(state.t_s) if state.entry.phase is Phase.FLYING else 0.0
        if state.mission.homeward and not self._pressed:
            self._pressed = not self.can_afford(state.progress.energy_to_finish_s(state.here) * state.drain)
        pressed = self._pressed or (state.mission.homeward and (state.orders.landing or self.is_in_zone()))
        return clearance.reason_to_hold(state.peers, status_of(state), stayed_s, pressed)

    def is_in_zone(self) -> bool:
        state, area = self.state, self.state.plan.area
        return is_in_margin(area, shapely.Point(area.frame.projection(state.seen.lon, state.seen.lat)))

    def ways_home(self) -> list[LoadedMission]:
        """The quickest, and then the others that the battery covers."""
        state, drone = self.state, self.state.drone
        battery = 1.0 if state.rested_battery is None else state.rested_battery / state.drain
        quickest, *others = ways_home(
            state.plan,
            state.mission,
            state.progress.done,
            state.here,
            charge.above_reserve_s(drone, battery),
            state.peers.landing_spots(),
        )
        return [quickest, *(way for way in others if self.can_afford(self.energy_s(way)))]

    def can_afford(self, energy_s: float) -> bool:
        return charge.covers_finish(self.state.drone, self.state.battery or 0.0, energy_s + TURNING_S)

    def energy_s(self, mission: LoadedMission) -> float:
        return float(energy_profile(self.state.drone, mission.path)[-1]) * self.state.drain

    def _hazard(self) -> str:
        """What the plan, as it is now, has against the rest of the mission."""
        state, mission, plan = self.state, self.state.mission, self.state.plan
        if mission.homeward:
            same_zones = self._checked is not None and self._checked.area.no_fly == plan.area.no_fly
            is_old_news = (same_zones and not state.left_its_path) or mission.landing is Landing.ORDERED
            return "a no-fly zone lies ahead" * (not is_old_news and self._rest_enters_zone())
        if state.superseded or plan.ledger.ended:
            return "its operation is over"
        if state.vouches_for(mission.trip) and not state.left_its_path:
            return ""
        if self._rest_enters_zone():
            return "a no-fly zone lies ahead"
        if state.name in plan.ledger.lost:
            return "it is taken out of the search"
        trip, wind = TimedPath(plan.area.frame, mission.trip.waypoints), plan.area.wind
        ahead_s = float(trip.planned_s(mission.in_trip(state.progress.done) - 1))
        too_windy = trip.top_airspeed_mps(wind.east_north_mps, ahead_s) > state.drone.speed_mps * (1 + 1e-3)
        return "the wind is too strong for its trip" * (too_windy or wind.speed_mps >= state.drone.speed_mps)

    def _rest_enters_zone(self) -> bool:
        state = self.state
        ahead = state.mission.path.waypoints[state.progress.done :]
        return state.peers.path_of(state.name, [state.here, *ahead]).enters_zone()

    def _runs_short(self) -> bool:
        """The trip cannot be finished, and the charge above the reserve is just enough for the way home."""
        state, battery = self.state, self.state.battery
        if battery is None or not self._is_time_to_look():
            return False
        # After a hold, the hover that it broke off starts again.
        stayed_s = state.progress.stayed_s(state.t_s) if state.entry.phase is Phase.FLYING else 0.0
        rest_s = state.progress.energy_to_finish_s(state.here, stayed_s) * state.drain
        waiting_s = TURNING_S if state.entry.phase is Phase.HOVERING else 0.0
        if charge.covers_finish(state.drone, battery, rest_s + waiting_s):
            return False
        home_s = self._quickest_free_way_s() + TURNING_S
        return (waiting_s > 0 or home_s < rest_s) and self._charge_s() <= home_s

    def _is_time_to_look(self) -> bool:
        if self.state.t_s < self._battery_checked_s + BATTERY_LOOK_S:
            return False
        self._battery_checked_s = self.state.t_s
        return True

    def _charge_s(self) -> float:
        battery = self.state.rested_battery
        return math.inf if battery is None else charge.above_reserve_s(self.state.drone, battery)

    def _quickest_free_way_s(self) -> float:
        ways = self.ways_home()
        return self.energy_s(next((way for way in ways if not claims.obstacle(self.state, way)), ways[0]))
