"""Give each corner the widest acceptance radius at which the drone keeps all its margins."""

import math
from collections.abc import Sequence

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.pad_columns import column_radius_m, near_legs
from pdrp_planner.planning.pathfinder import Pathfinder
from pdrp_planner.plans.rules.corners import keeps_heights, too_near_zones
from pdrp_planner.plans.rules.max_range import farthest_in_cut_m
from pdrp_planner.plans.timed_path import Cut, TimedPath
from pdrp_planner.plans.trip import Waypoint, changed
from pdrp_planner.problem.corners import LEG_SHARE, TIGHT_M, VIEW_SHARE, radius_before, stray
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.route_limits import route_limits
from pdrp_planner.scenario.settings import Camera

NARROWING = 0.6
SPARE_M = 0.2
"""Beyond what the check demands."""
PAUSE_S = 0.1
"""A hold is how a plan says that the drone stops."""
SWING_M, SWINGING_DEG, GENTLE_DEG = 20.0, 30.0, 45.0
"""For this far after such a turn, PX4 may be 2 m beside its leg. It hardly slows for a gentle corner."""


def widest_radius_m(area: SearchArea, drone: Drone, camera: Camera) -> float:
    """Zero for a drone that stops at every corner."""
    if route_limits(drone, area.camera).stops_at_waypoints:
        return 0.0
    return max(min(drone.widest_corner_m, VIEW_SHARE * camera.radius_m), TIGHT_M)


def with_cut_corners(finder: Pathfinder, waypoints: Sequence[Waypoint], camera: Camera) -> list[Waypoint]:
    """Only corners between two legs with pictures are cut. One that a drone cannot fly through becomes a stop."""
    area, drone, other_pads = finder.airspace.area, finder.drone, finder.other_pads
    if route_limits(drone, area.camera).stops_at_waypoints:
        return [changed(w, hold_s=w.hold_s or PAUSE_S * w.pictures) for w in waypoints]
    xy = TimedPath(area.frame, waypoints).xyz[:, :2]
    lengths_m = np.pad(np.hypot(*np.diff(xy, axis=0).T), 1) * [*(w.pictures for w in waypoints), False]
    radii_m = np.minimum(LEG_SHARE * np.minimum(lengths_m[:-1], lengths_m[1:]), widest_radius_m(area, drone, camera))
    radii_m *= [not w.scans for w in waypoints]
    moves = np.diff(xy, axis=0, prepend=xy[:1], append=xy[-1:])
    cosines = ((moves[:-1] * moves[1:]).sum(axis=1) / np.maximum(lengths_m[:-1] * lengths_m[1:], 1e-9)).tolist()
    near_pads = near_legs(xy, other_pads, column_radius_m(area) + stray(drone.widest_corner_m, -1.0) + SPARE_M)

    def is_safe(path: TimedPath, cut: Cut) -> bool:
        is_near = near_pads & {cut.waypoint - 1, cut.waypoint}
        if is_near and near_legs(path.line_of(cut)[:, :2], other_pads, column_radius_m(area) + cut.stray_m + SPARE_M):
            return False
        if drone.max_range_m and farthest_in_cut_m(path, cut, finder.network.xy[finder.home]) > finder.motion.max_range:
            return False
        return keeps_heights(area, path, cut, SPARE_M)

    radii, unproved = radii_m.tolist(), set(range(len(xy)))
    while True:
        for k in range(len(xy) - 2, 0, -1):
            radius_m = min(radii[k], radius_before(radii[k + 1], cosines[k]))
            radii[k] = math.floor(radius_m * 10 + 1e-6) / 10 if radius_m > TIGHT_M + 0.5 else 0.0
        result = [changed(w, radius_m=radius_m) for w, radius_m in zip(waypoints, radii, strict=True)]
        path = TimedPath(area.frame, result)
        unproved = {cut.waypoint for cut in path.cuts if cut.waypoint in unproved and not is_safe(path, cut)}
        unproved |= {cut.waypoint for cut in too_near_zones(area, path, SPARE_M)}
        if not unproved:
            missable = _missable(radii, lengths_m.tolist(), cosines) if drone.autopilot == "px4" else set()
            return [changed(w, hold_s=w.hold_s or PAUSE_S) if k in missable else w for k, w in enumerate(result)]
        for k in unproved:
            radii[k] *= NARROWING


def _missable(radii_m: Sequence[float], lengths_m: Sequence[float], cosines: Sequence[float]) -> set[int]:
    """The tight waypoints that PX4 would pass at speed while it still swings out of the turn before.

    If it misses one, it may fly tens of metres off its path before it comes back. So it is told to stop there.
    `lengths_m` has the leg that ends at each waypoint, or zero if that leg has no pictures.
    """
    turns_deg = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    return {
        k
        for k in range(2, len(radii_m) - 1)
        if not radii_m[k] and turns_deg[k] < GENTLE_DEG and turns_deg[k - 1] > SWINGING_DEG
        if lengths_m[k - 1] and 0 < lengths_m[k] < SWING_M and lengths_m[k + 1]
    }
