"""The ground, the height layers above it, and legs that follow it."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.plans.camera_limits import lowest_pictures_m
from pdrp_planner.problem.network import LEVEL_GROUND, Floats, Relief
from pdrp_planner.scenario.fleet import Drone, Fleet
from pdrp_planner.scenario.sight import LOWEST_AUTO_M

LAYER_SLACK_M = 4.0
"""Layers lie this much further apart than separation demands. PX4 reports heights up to 1.8 m off, either way."""
SAMPLE_M = 2.0
"""The ground under a leg is looked at this often."""
LOOSEST_M, TIGHTEST_M = 5.0, 0.3
"""Between waypoints a drone may stray this far from its layer. A looser band needs fewer waypoints."""
LIMIT_MARGIN_M = 1.0
RELIEF_SIDE = 1000
LOWEST_LOOK_M = 10.0
"""No closer look is lower, whatever `min_height_m` allows: somebody may stand below. The figure is a guess."""
LOWEST_HOP_M = 30.0
"""Nor does a drone fly lower than this to the next, since trees may stand between. A guess too."""
LOOK_MARGIN_M = 2.0
"""Above those, for an autopilot's error in height."""


@dataclass(frozen=True)
class Layers:
    heights_m: tuple[float, ...]
    """Above the ground, from the lowest that the camera allows."""
    band_m: float

    @classmethod
    def of(cls, area: SearchArea, fleet: Fleet) -> "Layers":
        safety, hilly = area.safety, area.terrain is not None
        lowest = floor_m(area) if area.moving else max(area.camera.height_m, safety.min_height_m)
        if lowest > safety.max_height_m:
            raise InputError(
                f"camera.height_m ({lowest:g}) is above safety.max_height_m ({safety.max_height_m:g}). "
                "Lower the one or raise the other."
            )
        step_m, band_m, highest = safety.vertical_m + LAYER_SLACK_M, 0.0, safety.max_height_m
        if hilly:
            floor = floor_m(area)
            lowest = max(lowest, min(floor + LOOSEST_M, (floor + highest) / 2))
            highest = max(lowest, highest - 2 * LIMIT_MARGIN_M)
            crowd = max(Counter(drone.base for drone in fleet.drones).values())
            band_m = min(max(((highest - lowest) / max(crowd - 1, 1) - step_m) / 2 - 1e-6, 1.0), LOOSEST_M)
        step_m += 2 * band_m
        count = min(1 + math.floor((highest - lowest) / step_m + 1e-9), 64)
        return cls(tuple(lowest + k * step_m for k in range(count)), band_m)

    def open_to(self, area: SearchArea, drone: Drone) -> range:
        """Those that are high enough for its camera."""
        height_m = lowest_pictures_m(area, drone)
        usual_m = floor_m(area) if area.chooses_heights else area.camera.height_m
        least_m = height_m + self.band_m if height_m > usual_m else 0.0
        return range(sum(layer_m < least_m - 1e-9 for layer_m in self.heights_m), len(self.heights_m))


def floor_m(area: SearchArea) -> float:
    """The least height above the ground between waypoints. A moving camera needs its own height all the way."""
    if area.chooses_heights:
        return max(area.safety.min_height_m, min(LOWEST_AUTO_M, area.safety.max_height_m))
    return max(area.safety.min_height_m, area.camera.height_m if area.moving else 0.0)


def closer_look_alt_m(area: SearchArea, pad_alt_m: float, xy: Floats) -> float:
    """The lowest altitude that is safe in a hover there. On a slope, it counts from the highest ground nearby."""
    below_m = pad_alt_m
    if area.terrain is not None:
        angles = np.arange(8) * np.pi / 4
        ring = area.safety.horizontal_m * np.column_stack([np.cos(angles), np.sin(angles)])
        below_m = float(ground_m(area, np.vstack([xy, xy + ring])).max())
    return below_m + max(area.safety.min_height_m, LOWEST_LOOK_M) + LOOK_MARGIN_M


def hop_height_m(area: SearchArea) -> float:
    """Between two closer looks that are near each other."""
    return max(area.safety.min_height_m, LOWEST_HOP_M) + LOOK_MARGIN_M


def ground_m(area: SearchArea, xy: Floats) -> Floats:
    """The terrain's height above sea level at these points, which must all have one."""
    assert area.terrain is not None
    lat, lon = area.frame.lat_lon(xy).T
    heights = area.terrain.height_amsl_m(lat, lon)
    if len(gaps := np.flatnonzero(~np.isfinite(heights))):
        raise InputError(
            f"{area.terrain.source}: the terrain has a gap or ends near {lat[gaps[0]]:.5f}, {lon[gaps[0]]:.5f}, where "
            "drones must fly. Fill it, use a larger file, or close the place with no_fly."
        )
    return heights


def samples_along(xy: Floats) -> tuple[Floats, Floats]:
    """Places on a line through `xy` as fractional indices, which include every whole one, and their points."""
    counts = np.maximum(np.ceil(np.hypot(*np.diff(xy, axis=0).T) / SAMPLE_M).astype(int), 1)
    ends = np.append(0, np.cumsum(counts))
    places = np.interp(np.arange(ends[-1] + 1), ends, np.arange(len(xy)))
    return places, np.column_stack([np.interp(places, np.arange(len(xy)), axis) for axis in xy.T])


def follow_ground(area: SearchArea, xy: Floats, height_m: float, band_m: float) -> tuple[Floats, Floats]:
    """(points, 3) on the line through `xy`, and their fractional indices. Each lies `height_m` above the ground.

    There are enough of them for the straight legs between to stay in the band and within the height limits.
    """
    places, points = samples_along(xy)
    wanted, safety = ground_m(area, points) + height_m, area.safety
    below = min(max(height_m - floor_m(area) - LIMIT_MARGIN_M, TIGHTEST_M), band_m)
    above = min(max(safety.max_height_m - height_m - LIMIT_MARGIN_M, TIGHTEST_M), band_m)
    kept = np.flatnonzero(places % 1 == 0)
    while True:
        error = np.interp(places, places[kept], wanted[kept]) - wanted
        excess = np.maximum(error / above, -error / below)
        worst = np.repeat(np.maximum.reduceat(excess, kept), np.diff(kept, append=len(excess)))
        added = np.flatnonzero((excess > 1) & (excess == worst))
        if not len(added):
            return np.column_stack([points, wanted])[kept], places[kept]
        kept = np.union1d(kept, added)


def relief_under(area: SearchArea, xy: Floats) -> Relief:
    """The terrain round these points, coarse enough for the solver. Gaps take the nearest height."""
    if area.terrain is None:
        return LEVEL_GROUND
    low, size = xy.min(axis=0) - 200, np.ptp(xy, axis=0) + 400
    step_m = float(max(40.0, size.max() / RELIEF_SIDE))
    east, north = np.meshgrid(*(low[k] + step_m * np.arange(size[k] // step_m + 2) for k in (0, 1)))
    lat, lon = area.frame.lat_lon(np.column_stack([east.ravel(), north.ravel()])).T
    heights = area.terrain.height_amsl_m(lat, lon).reshape(east.shape)
    if np.isnan(heights).all():
        return LEVEL_GROUND
    nearest = distance_transform_edt(np.isnan(heights), return_distances=False, return_indices=True)
    return Relief(np.ascontiguousarray(heights[tuple(nearest)]), float(low[0]), float(low[1]), step_m)
