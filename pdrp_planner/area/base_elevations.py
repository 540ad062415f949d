"""How high each base lies, and where that is in doubt. Drones from different bases are separated by altitude."""

import math
from collections.abc import Iterable

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.scenario.fleet import Base, Fleet

NOTABLE_M = 5.0
"""A smaller difference between a stated elevation and the terrain is within the error of either."""


def level_m(area: SearchArea, fleet: Fleet, base: Base) -> float:
    """Without terrain: the base's own elevation, else that of the nearest base that has one, else 0."""
    stating = [other for other in fleet.bases if other.elevation_m is not None]
    if base.elevation_m is not None or not stating:
        return base.elevation_m or 0.0
    here = area.frame.east_north(base.lat, base.lon)
    nearest = min(stating, key=lambda other: math.dist(area.frame.east_north(other.lat, other.lon), here))
    return nearest.elevation_m or 0.0


def elevation_doubts(area: SearchArea, fleet: Fleet, bases: Iterable[Base]) -> list[str]:
    """Warnings about those of `bases` that have drones."""
    used = [base for base in bases if any(drone.base == base.name for drone in fleet.drones)]
    if area.terrain is None:
        return [
            f"Base '{base.name}' has no elevation_m, though another has, and was taken to lie at "
            f"{level_m(area, fleet, base):g} m like the nearest. State it: drones are separated by altitude."
            for base in used
            if base.elevation_m is None and any(other.elevation_m is not None for other in fleet.bases)
        ]
    grounds_m = [float(area.terrain.height_amsl_m(base.lat, base.lon)[0]) for base in used]
    return [
        f"Base '{base.name}' has elevation_m {base.elevation_m:g}, but the terrain gives {ground_m:.0f} m there. "
        "Unless it is on a roof or the terrain shows trees, leave elevation_m out: heights are flown from the pad."
        for base, ground_m in zip(used, grounds_m, strict=True)
        if base.elevation_m is not None and abs(base.elevation_m - ground_m) > NOTABLE_M
    ]
