"""How far a drone has got with the mission on board, and what the rest of it takes."""

import math
from dataclasses import replace

import numpy as np

from pdrp_planner.bridge.loaded_mission import LoadedMission
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.timing import timed
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.traffic.status import Scan


class MissionProgress:
    def __init__(self, plan: Plan, mission: LoadedMission, ardupilot: bool, done: int, t_s: float) -> None:
        self.mission, self.ardupilot = mission, ardupilot
        self.done = done
        """How many waypoints of the mission's path are finished."""
        self.items = mission.items(plan, ardupilot)
        drone, path, trip = plan.fleet.drone(mission.trip.drone), mission.path, mission.trip
        self.power = float(energy_profile(drone, trip)[-1] / max(trip.end_s - trip.start_s, 1.0))
        """The energy that a second of the trip should take."""
        self._path = TimedPath(plan.area.frame, path.waypoints)
        if mission.lead_in:  # It need not reach the trip at the planned time.
            path = replace(path, waypoints=timed(plan.area, drone, path.waypoints))
        self._energy_s = energy_profile(drone, path)
        self._item, self._item_since_s = -1, t_s
        self._followed_s = -math.inf

    def follow(self, item: int, t_s: float, heard_s: float) -> list[Scan]:
        """The stops that are newly done. All items before the current one are, whatever messages were lost."""
        scans, mission = [], self.mission
        if self._item < item < len(self.items):
            waypoints, bound_for = mission.path.waypoints, self.items[item].waypoint
            for index in range(self.done, bound_for):
                waypoint = waypoints[index]
                if waypoint.scans and waypoint.cell is not None:
                    # After a silence, the plan's pace tells roughly when it was.
                    at_s = max(t_s - (waypoints[bound_for - 1].t_s - waypoint.t_s), self._followed_s)
                    scans.append(Scan(mission.trip.id, mission.in_trip(index), waypoint.cell, waypoint.scans, at_s))
            self.done, self._item, self._item_since_s = max(self.done, bound_for), item, t_s
        self._followed_s = heard_s
        return scans

    def stayed_s(self, t_s: float) -> float:
        """How long the drone has been at the waypoint it is bound for, at most."""
        item, items = self._item, self.items
        arrived = item > 0 and any(
            earlier.has_position and earlier.waypoint == items[item].waypoint
            for earlier in items[max(item - 3, 0) : item]
        )
        return min(float(self._path.holds_s[self._bound_for]), t_s - self._item_since_s + 2) if arrived else 0.0

    def energy_to_finish_s(self, here: Waypoint) -> float:
        return float(self._energy_s[-1] - np.interp(self._place(here), np.arange(len(self._energy_s)), self._energy_s))

    def rest(self, here: Waypoint) -> LoadedMission:
        """It keeps the mission's timetable, however long the drone has held."""
        return self.mission.rest(replace(here, t_s=float(self._path.planned_s(self._place(here)))), self.done)

    @property
    def _bound_for(self) -> int:
        return min(self.done, len(self._energy_s) - 1)

    def _place(self, here: Waypoint) -> float:
        return self._path.locate(self._bound_for, here.lat, here.lon, here.alt_m)
