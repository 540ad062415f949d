"""Make a path of the solver into a trip that fits a battery, a length of time and an autopilot's memory."""

import math
from dataclasses import replace

import numpy as np

from pdrp_planner.planning.active_drone import ActiveDrone
from pdrp_planner.planning.moving.cut_corners import with_cut_corners
from pdrp_planner.planning.pathfinder import Mark
from pdrp_planner.planning.start_state import Airborne
from pdrp_planner.plans.camera_limits import credited_camera
from pdrp_planner.plans.energy import energy_profile, loads_of
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.timing import spare_charge_s, timed
from pdrp_planner.plans.trip import Trip, Waypoint, changed
from pdrp_planner.scenario.settings import LENSES
from pdrp_planner.solvers.moving.problem import Path
from pdrp_planner.solvers.moving.solver import MovingSolver

SPARE_S = 0.05
FEWEST_POINTS = 3
"""A path that goes out and back. If that has too many items, it must become shorter."""


class MovingRoute:
    def __init__(self, active: ActiveDrone, solver: MovingSolver, slot: int, path: Path, first: bool) -> None:
        self.active, self._solver, self._slot = active, solver, slot
        self.airborne: Airborne | None = active.airborne if first else None
        self.lead = active.lead if first else ()
        own = solver.problem.slots[slot]
        self._lens = LENSES[own.lens] if own.views else None
        self._charge_s = active.charge_s if first else None
        self._whole = solver.trimmed(slot, path, math.inf, len(path) + 1000)
        self.was_overfull = False
        """Whether the path had to be shortened for its number of mission items."""
        self._fitted: dict[float, tuple[Path, float, tuple[Waypoint, ...]]] = {}

    def trip(self, layer: int, height_m: float, start_s: float, end_s: float, wait_s: float = 0.0) -> Trip | None:
        """With as much of the path as fits. A later call for the same height must not allow more time."""
        drone = self.active.drone
        charge_s = (drone.usable_s if self._charge_s is None else self._charge_s) - wait_s * loads_of(drone).hover
        if not self.airborne:
            charge_s -= spare_charge_s(drone)
        path, used_s, waypoints = self._fitted.get(height_m) or (
            *self._whole,
            self._waypoints(self._whole[0], height_m),
        )
        while len(path) > 2:
            self._fitted[height_m] = path, used_s, waypoints
            trip = Trip(
                "",
                drone.name,
                waypoints,
                layer,
                height_m,
                self._charge_s,
                bool(self.airborne),
                cells=(),
                lens=self._lens,
            )
            over_s = max(start_s + wait_s + trip.end_s - end_s, energy_profile(drone, trip)[-1] - charge_s)
            size = mission_size(waypoints)
            if over_s <= 0 and size <= drone.max_mission_items:
                first, *rest = waypoints
                later = (changed(w, t_s=w.t_s + start_s + wait_s) for w in rest)
                return replace(trip, waypoints=(changed(first, t_s=start_s, hold_s=wait_s), *later))
            self.was_overfull |= size > drone.max_mission_items
            # Over hills the items follow the length of the path more than its corners.
            share = min(drone.max_mission_items / size, 1.0)
            budget_s = used_s - max(
                over_s + SPARE_S, 0.3 * (1 - share) * used_s * bool(self.active.finder.network.relief.heights.size)
            )
            most_points = max(int(len(path) * (1 + share) / 2), FEWEST_POINTS)
            shorter, less_s = self._solver.trimmed(self._slot, path, budget_s, most_points)
            if less_s > used_s - SPARE_S / 2 and len(shorter) >= len(path):  # Rounding alone is no progress.
                break
            path, used_s, waypoints = shorter, less_s, self._waypoints(shorter, height_m)
        return None

    def path_at(self, height_m: float) -> Path:
        """What the last trip at this height flies."""
        return self._fitted[height_m][0]

    def _waypoints(self, path: Path, height_m: float) -> tuple[Waypoint, ...]:
        finder = self.active.finder
        area, marks = finder.airspace.area, [Mark(path[0, :2])]
        for point in path[1:]:
            cell = int(np.argmin(((area.cells_east_north - point[:2]) ** 2).sum(axis=1))) if point[3] else None
            marks.append(Mark(point[:2], cell, int(point[3]), float(point[2])))
        start, *rest = finder.round_pads(marks)
        waypoints = finder.untimed([*(self.lead or [start]), *rest], height_m, self.airborne, self._lens)
        waypoints = with_cut_corners(finder, waypoints, credited_camera(area, finder.drone, height_m, self._lens))
        return timed(area, finder.drone, waypoints, takes_off=self.airborne is None)
