"""The places where a drone's path comes too close to another, and how soon the drone can be there."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.rules.corners import too_near_zones
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone

SAMPLE_M = 2.0
ROUNDING_M = 0.1
"""Paths that the planner set exactly the safe distance apart do not meet."""
TRACKING_M = 2.0
"""A drone that follows a path at the edge of a zone's margin may be this far inside it."""


def is_in_margin(area: SearchArea, shape: shapely.Geometry) -> bool:
    """Of a no-fly zone, by more than tracking explains."""
    nearest_m = max(area.safety.zone_margin_m - TRACKING_M, area.safety.zone_margin_m / 2)
    return area.no_fly_local is not None and area.no_fly_local.distance(shape) <= nearest_m


class TrafficPath(TimedPath):
    def __init__(self, area: SearchArea, drone: Drone, waypoints: Sequence[Waypoint]) -> None:
        if len(waypoints) == 1:
            waypoints = [*waypoints, *waypoints]
        super().__init__(area.frame, waypoints)
        self.area = area
        self._moves = np.diff(self.xyz, axis=0)
        top_speed_mps = max(drone.speed_mps, *(w.speed_mps for w in waypoints))
        rise_m = self._moves[:, 2]
        self._quickest_legs_s = np.maximum(
            np.hypot(*self._moves[:, :2].T) / top_speed_mps,
            np.maximum(rise_m / drone.climb_mps, -rise_m / drone.descent_mps),
        )

    def soonest_s(self, progress: ArrayLike) -> Floats:
        """The time from the start to there at top speed. No drone covers a stretch in less."""
        return np.interp(np.asarray(progress, float), self._places, self._soonest_s)

    def meetings(self, other: "TrafficPath") -> Floats:
        """(2, n): pairs of places, on this path and the other, where two drones would not be separated."""
        safety = self.area.safety
        level_m, height_m = safety.horizontal_m - ROUNDING_M, safety.vertical_m - ROUNDING_M
        if level_m <= 0 or height_m <= 0:
            return np.empty((2, 0))
        reach_m = level_m + self._most_stray_m + other._most_stray_m
        ours, theirs = other._legs.query(self._legs.geometries, "dwithin", reach_m)
        (our_low, our_high), (their_low, their_high) = self._heights_m[:, ours], other._heights_m[:, theirs]
        close = (our_low < their_high + height_m) & (their_low < our_high + height_m)
        if not close.any():
            return np.empty((2, 0))
        (here, our_xyz), (there, their_xyz) = self._samples(ours[close]), other._samples(theirs[close])
        scale = np.array([reach_m, reach_m, height_m])
        near = KDTree(our_xyz / scale).sparse_distance_matrix(
            KDTree(their_xyz / scale), 1, p=np.inf, output_type="ndarray"
        )
        strays_m = self.strays_m(here)[near["i"]] + other.strays_m(there)[near["j"]]
        near = near[np.hypot(*(our_xyz[near["i"], :2] - their_xyz[near["j"], :2]).T) < level_m + strays_m]
        return np.array([here[near["i"]], there[near["j"]]])

    def places_near(self, lat: float, lon: float, radius_m: float) -> Floats:
        """Where the path passes this spot, at whatever height."""
        spot = self.area.frame.projection(lon, lat)
        places, xyz = self._samples(self._legs.query(shapely.Point(spot), "dwithin", radius_m + self._most_stray_m))
        return places[np.hypot(*(xyz[:, :2] - spot).T) < radius_m + self.strays_m(places)]

    def enters_zone(self, progress: float = 0.0) -> bool:
        """Whether the rest of the path enters the margin of a no-fly zone, or leaves the keep-in area."""
        area = self.area
        rest = shapely.LineString([self.position(progress)[:2], *self.xyz[int(progress + 1 - 1e-9) :, :2]])
        if is_in_margin(area, rest):
            return True
        if any(cut.last > progress for cut in too_near_zones(area, self)):
            return True
        return area.keep_in_local is not None and rest.difference(area.keep_in_local).length > SAMPLE_M

    @cached_property
    def _most_stray_m(self) -> float:
        return max((cut.stray_m for cut in self.cuts), default=0.0)

    @cached_property
    def _soonest_s(self) -> Floats:
        return np.cumsum(np.column_stack([np.append(0.0, self._quickest_legs_s), self.holds_s]).ravel())

    @cached_property
    def _legs(self) -> shapely.STRtree:
        # GEOS does not index a line without length, and a vertical leg is one.
        ends = np.stack([self.xyz[:-1, :2], self.xyz[1:, :2] + 1e-6], axis=1)
        return shapely.STRtree(shapely.linestrings(ends))

    @cached_property
    def _heights_m(self) -> Floats:
        """(2, legs): the lowest and the highest."""
        return np.sort([self.xyz[:-1, 2], self.xyz[1:, 2]], axis=0)

    def _samples(self, legs: ArrayLike) -> tuple[Floats, Floats]:
        steps = np.ceil(np.linalg.norm(self._moves, axis=1) / SAMPLE_M).astype(int)
        places = np.concatenate([[], *(leg + np.linspace(0, 1, steps[leg] + 1) for leg in np.unique(legs))])
        return places, self.at_places(places)
