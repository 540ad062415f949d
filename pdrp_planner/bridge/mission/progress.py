"""How far a drone has got with the mission on board, and what the rest of it takes."""

import math
from dataclasses import replace

import numpy as np

from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.items import Command
from pdrp_planner.plans.energy import energy_profile, loads_of
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import Span
from pdrp_planner.plans.timed_path import JUST_LEFT, TimedPath
from pdrp_planner.plans.timing import timed
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem.network import Floats
from pdrp_planner.traffic.status import Scan

REACHED_M = 3.0
"""An autopilot counts a waypoint as reached from this far, with the noise of its position."""
ON_LEG_M = 5.0
"""A drone that is further than this from its leg, beyond the cut of a corner, does not search it."""
LOOP_DOUBT = 1.3
"""Each round of a loop takes a little longer than its hold."""
SPEED_DOUBT, SKEW_S = 1.2, 1.5
"""A drone may fly this much faster than it is told to, and its position and its item may be reported this far apart."""


class MissionProgress:
    def __init__(self, plan: Plan, mission: LoadedMission, ardupilot: bool, done: int, done_s: float) -> None:
        self.mission, self.ardupilot = mission, ardupilot
        self.done = done
        """How many waypoints of the mission's path are finished."""
        self.done_s = done_s
        """When the drone was last known to be no further."""
        self.items = mission.items(plan, ardupilot)
        drone, path, trip = plan.fleet.drone(mission.trip.drone), mission.path, mission.trip
        self.fires_by_distance = trip.has_picture_legs
        self.power = float(energy_profile(drone, trip)[-1] / max(trip.end_s - trip.start_s, 1.0))
        """The energy that a second of the trip should take."""
        self._path = TimedPath(plan.area.frame, path.waypoints)
        if mission.lead_in:  # It need not reach the trip at the planned time.
            path = replace(path, waypoints=timed(plan.area, drone, path.waypoints))
        self._energy_s = energy_profile(drone, path)
        self._hover_load = loads_of(drone).hover
        self._item, self._item_since_s = -1, done_s
        self._loops = {item.waypoint for item in self.items if item.command == Command.JUMP}
        self._loop_began: tuple[int, float] | None = None
        """At which waypoint, and when."""
        self._top_mps = SPEED_DOUBT * max(drone.speed_mps, *(waypoint.speed_mps for waypoint in path.waypoints))
        self._last_xy = self._path.xyz[self._bound_for, :2]
        self.skipped = False
        """The autopilot was moved on past waypoints that the drone never reached."""
        self._trip_path = TimedPath(plan.area.frame, trip.waypoints)
        self._searched_to: float | None = self._last_done_place
        """Its place on the trip. None while it is off its legs."""
        if mission.lead_in and done <= len(mission.lead_in):
            joint = mission.lead_in[-1]
            self._searched_to = self._trip_path.locate(mission.in_trip(done), joint.lat, joint.lon, joint.alt_m)

    def follow(self, item: int, here: Waypoint, heard_s: float) -> list[Scan]:
        """The stops that are newly done: those before the current item, if the drone has had the time to make them."""
        scans, mission, xy = [], self.mission, np.array(self._path.frame.projection(here.lon, here.lat))
        if self._item < item < len(self.items):
            waypoints, bound_for = mission.path.waypoints, self.items[item].waypoint
            made = bound_for <= self.done or self._least_s(bound_for, xy) <= here.t_s - self.done_s + SKEW_S
            self.skipped |= not made
            for index in range(self.done, bound_for) if made else ():
                waypoint = waypoints[index]
                if waypoint.hover_pictures:
                    # After a silence, the plan's pace tells roughly when it was.
                    at_s = max(here.t_s - (waypoints[bound_for - 1].t_s - waypoint.t_s), self.done_s)
                    cell = waypoint.cell or 0
                    scans.append(Scan(mission.trip.id, mission.in_trip(index), cell, waypoint.scans, at_s))
            self.done, self._item, self._item_since_s = max(self.done, bound_for), item, here.t_s
        self._time_loop(here, xy)
        self.done_s, self._last_xy = heard_s, xy
        return scans

    def _time_loop(self, here: Waypoint, xy: Floats) -> None:
        """A loop of scans keeps one item current all along, so only the drone's place tells when it began."""
        bound_for = self._bound_for
        if self._loop_began and self._loop_began[0] != bound_for:
            self._loop_began = None
        is_there = math.dist((*xy, here.alt_m), self._path.xyz[bound_for]) <= REACHED_M
        if bound_for in self._loops and is_there and not self._loop_began:
            self._loop_began = bound_for, here.t_s

    def searched(self, here: Waypoint | None) -> Span | None:
        """What it has newly flown of its trip. Call after `follow`. Without `here`, only whole legs count."""
        start, end, path = None if self.skipped else self._searched_to, self._last_done_place, self._trip_path
        is_on_leg = here is None and start is not None
        if here:
            place = path.locate(self.mission.in_trip(self.done), here.lat, here.lon, here.alt_m)
            off_m = math.dist(path.position(place)[:2], path.frame.projection(here.lon, here.lat))
            is_on_leg = off_m <= ON_LEG_M + path.radii_m[int(place) : int(place) + 2].max()
            end = place if is_on_leg else end
        self._searched_to = max(end, start or 0.0) if is_on_leg else None
        return Span(self.mission.trip.id, start, end) if start is not None and end > start else None

    @property
    def _last_done_place(self) -> float:
        return max(self.mission.in_trip(self.done) - 1 + JUST_LEFT, 0.0)

    def _least_s(self, bound_for: int, xy: Floats) -> float:
        """From where the drone was last seen, through each waypoint before `bound_for` with its hold, to `xy`."""
        points = np.vstack([self._last_xy, self._path.xyz[self.done : bound_for, :2], xy])
        reached_m = REACHED_M + np.pad(self._path.radii_m[self.done : bound_for], 1)
        legs_m = np.maximum(np.hypot(*np.diff(points, axis=0).T) - reached_m[:-1] - reached_m[1:], 0.0)
        # The hold that it was at may have been all but over.
        holds_s = self._path.holds_s[self.done + (legs_m[0] == 0) : bound_for]
        return float(legs_m.sum() / self._top_mps + np.floor(holds_s).sum())

    @property
    def target(self) -> tuple[float, ...]:
        """East, north and altitude of the waypoint that the drone is bound for."""
        return tuple(self._path.xyz[self._bound_for].tolist())

    @property
    def is_on_last_leg(self) -> bool:
        """That one goes straight down."""
        return self.mission.mode is Mode.LAND or self.done >= len(self._energy_s) - 1

    def is_in_a_hold(self, t_s: float) -> bool:
        """One that the mission asks for, and that is not over yet."""
        if self._loop_began:
            return bool(t_s - self._loop_began[1] <= LOOP_DOUBT * self._path.holds_s[self._bound_for])
        return self._item >= 0 and t_s - self._item_since_s <= self._path.holds_s[self._bound_for]

    def stayed_s(self, t_s: float) -> float:
        """How long the drone has been at the waypoint it is bound for, at most."""
        if self._loop_began:
            return min(float(self._path.holds_s[self._bound_for]), t_s - self._loop_began[1])
        item, items = self._item, self.items
        arrived = item > 0 and any(
            earlier.has_position and earlier.waypoint == items[item].waypoint
            for earlier in items[max(item - 3, 0) : item]
        )
        return min(float(self._path.holds_s[self._bound_for]), t_s - self._item_since_s + 2) if arrived else 0.0

    def energy_to_finish_s(self, here: Waypoint, stayed_s: float = 0.0) -> float:
        """`stayed_s` of the hover at the waypoint that it is bound for are over."""
        index, flown = divmod(self._place(here), 1)
        used_s = self._energy_s[int(index)]
        if flown:
            left_with_s = used_s + self._path.holds_s[int(index)] * self._hover_load
            used_s = left_with_s + flown * (self._energy_s[int(index) + 1] - left_with_s)
        return float(self._energy_s[-1] - used_s) - stayed_s * self._hover_load

    def rest(self, here: Waypoint) -> LoadedMission:
        """It keeps the mission's timetable, however long the drone has held."""
        return self.mission.rest(replace(here, t_s=float(self._path.planned_s(self._place(here)))), self.done)

    @property
    def _bound_for(self) -> int:
        return min(self.done, len(self._energy_s) - 1)

    def _place(self, here: Waypoint) -> float:
        return self._path.locate(self._bound_for, here.lat, here.lon, here.alt_m)
