"""Make a route into a trip that fits a battery, a length of time and an autopilot's memory."""

import math
from dataclasses import replace

import numpy as np

from pdrp_planner.planning.active_drone import ActiveDrone
from pdrp_planner.planning.pathfinder import Mark
from pdrp_planner.planning.start_state import Airborne
from pdrp_planner.plans.energy import energy_profile, loads_of
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.trip import Trip, Waypoint, changed
from pdrp_planner.problem.instance import Instance
from pdrp_planner.solvers.anneal.scans import best_scans, least_scan_gain


class Route:
    """Cells in order, for one drone. `left` is the instance without the scans of the other trips."""

    def __init__(self, active: ActiveDrone, cells: list[int], left: Instance, first: bool) -> None:
        self.active, self.cells, self.left = active, cells, left
        self.airborne: Airborne | None = active.airborne if first else None
        self.lead = active.lead if first else ()
        self.charge_s = active.charge_s if first else None
        self._tracks: dict[tuple[int, ...], list[Mark]] = {}
        self._paths: dict[tuple[float, tuple[int, ...]], tuple[Waypoint, ...]] = {}

    def trip(self, layer: int, height_m: float, start_s: float, end_s: float, wait_s: float = 0.0) -> Trip | None:
        """With as many cells and scans as fit. A drone in the air hovers for `wait_s`, and gets home in any case.

        Visits are never left out: where they do not fit, there is no trip.
        """
        drone, scan_s, cells = self.active.drone, self.left.scan_time, list(self.cells)
        hover = loads_of(drone).hover
        faces_north = drone.camera_or(self.active.finder.airspace.area.camera).footprint is not None
        charge_s = (drone.usable_s if self.charge_s is None else self.charge_s) - wait_s * hover
        while cells or self.airborne or self.lead:
            trip = Trip(
                "", drone.name, self._path(height_m, cells), layer, height_m, self.charge_s, bool(self.airborne)
            )
            spare_s = min(end_s - start_s - wait_s - trip.end_s, (charge_s - energy_profile(drone, trip)[-1]) / hover)
            surplus = mission_size(trip.waypoints, faces_north) - drone.max_mission_items
            track = np.array([mark.xy for mark in self._tracks[tuple(cells)]])
            fits = spare_s >= -1e-6 and surplus <= 0 and self.active.finder.motion.in_range(track).all()
            if not fits and not cells and self.lead:
                break
            if fits or not cells:
                room = len(cells) + math.floor(max(spare_s + 1e-6, 0) / scan_s)
                scans = best_scans(self.left, cells, room, least_scan_gain(self.left))
                return replace(trip, waypoints=_with_scans(trip.waypoints, scans, scan_s, start_s, wait_s))
            share = max(-spare_s / trip.end_s, surplus / (surplus + drone.max_mission_items))
            for _ in range(max(1, int(0.7 * min(share, 1) * len(cells)))):
                cells.pop(self._least_useful(cells))
        return None

    def _path(self, height_m: float, cells: list[int]) -> tuple[Waypoint, ...]:
        key, finder = tuple(cells), self.active.finder
        if key not in self._tracks:
            origin = self.active.searches_from if self.airborne or self.lead else None
            start, *rest = finder.ground_track(finder.home if origin is None else origin, cells)
            self._tracks[key] = [*(self.lead or [start]), *rest]
        if (height_m, key) not in self._paths:
            self._paths[height_m, key] = finder.waypoints(self._tracks[key], height_m, self.airborne)
        return self._paths[height_m, key]

    def _least_useful(self, cells: list[int]) -> int:
        """The position of the cell that finds least for the time that it takes."""
        finder, drone = self.active.finder, self.active.drone
        xy = finder.network.xy[[finder.home, *cells, finder.home]]
        legs_m = np.hypot(*np.diff(xy, axis=0).T)
        detours_m = legs_m[:-1] + legs_m[1:] - np.hypot(*(xy[2:] - xy[:-2]).T)
        stop_s = drone.speed_mps / drone.acceleration_mps2 + self.left.scan_time
        return int(np.argmin(self.left.targets[cells] * self.left.p[cells] / (detours_m / drone.speed_mps + stop_s)))


def _with_scans(
    waypoints: tuple[Waypoint, ...], scans: list[int], scan_s: float, start_s: float, wait_s: float
) -> tuple[Waypoint, ...]:
    result = [replace(waypoints[0], t_s=start_s, hold_s=wait_s)]
    counts, shift_s = iter(scans), start_s + wait_s
    for waypoint in waypoints[1:]:
        count = next(counts) if waypoint.scans else 0
        hold_s = count * scan_s if waypoint.scans else waypoint.hold_s
        result.append(changed(waypoint, t_s=waypoint.t_s + shift_s, hold_s=hold_s, scans=count))
        shift_s += hold_s - waypoint.hold_s
    return tuple(result)
