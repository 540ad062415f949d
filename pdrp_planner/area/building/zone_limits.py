"""Compare the floors, ceilings and times of zones with those of the search."""

import math
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from pdrp_planner.area.terrain import Terrain
from pdrp_planner.scenario.data.features import Height
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.units import FOOT_M

SEA_LEVEL_DOUBT_M = {"sea": 30.0, "uncertain sea": 500.0}
"""How far the ground's own height may be off; and a flight level on a day of low pressure."""


@dataclass(frozen=True)
class Operation:
    """Decides which zones matter."""

    reach_m: float = 0.0
    """From the frame's origin."""
    ceiling_agl_m: float = math.inf
    needed_agl_m: float = 0.0
    """No search is possible under a lower ceiling."""
    start_time: datetime | None = None
    """None is now."""
    other_fences: tuple[Path, ...] = ()
    """Files that are read as both `no_fly` and `keep_in`."""
    highest_ground_m: float = math.inf
    """Above sea level, of all that drones may fly over."""

    def stays_under(self, limit: Height) -> bool:
        """Whether every drone is surely lower. What the file does not say is taken the way that is lowest."""
        if limit.unit_m is None and limit.above is None:  # a bare number may be no height at all
            return False
        limit_m = limit.value * (limit.unit_m or FOOT_M)
        if limit.above != "ground":
            limit_m -= max(self.highest_ground_m + SEA_LEVEL_DOUBT_M[limit.above or "sea"], 0)
        return limit_m > self.ceiling_agl_m

    def room_under_m(self, limit: Height) -> float | None:
        """The height above the ground that a ceiling leaves, or None if that cannot be told."""
        if limit.unit_m is None or limit.above is None:
            return None
        ground_m = 0 if limit.above == "ground" else self.highest_ground_m
        return limit.value * limit.unit_m - ground_m if math.isfinite(ground_m) else None


def highest_ground_m(fleet: Fleet, terrain: Terrain | None) -> float:
    """Infinite if nothing says how high the ground is."""
    if terrain is not None:
        return float(np.nanmax(terrain.heights_amsl_m))
    return max((base.elevation_m for base in fleet.bases if base.elevation_m is not None), default=math.inf)
