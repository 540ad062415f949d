"""Bring users' shapes onto the local map, mended, and notice those that lie somewhere else."""

import numpy as np
import shapely
from numpy.typing import NDArray

from pdrp_planner.area.frame import Frame
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Features, Shapes, single_parts

FAR_M = 100_000.0
"""What is this far beyond every drone's reach belongs to another search."""
MENDED = "{}: some of its shapes were broken, and have been mended."
"""For a map of many shapes, in place of a warning for each."""


def local_parts(features: Features, frame: Frame, warnings: list[str]) -> tuple[Shapes, NDArray[np.intp]]:
    """Valid single points, lines and polygons in metres, and the index of the feature that each is part of."""
    parts, owners = single_parts(features.shapes)
    parts = shapely.transform(parts, lambda lon_lat: frame.east_north(lon_lat[:, 1], lon_lat[:, 0]))
    broken = ~shapely.is_valid(parts)
    if broken.any():
        features.tell(
            warnings, owners[broken], "repaired the self-crossing or collapsed outline of {}. Check it on the map"
        )
        # "structure" keeps what an outline encloses twice, where the default method would cut a hole.
        parts[broken] = shapely.make_valid(parts[broken], method="structure")
        parts, index = single_parts(parts)
        owners = owners[index]
    return parts, owners


def box_lat_lon(bounds_m: Floats, frame: Frame) -> Floats:
    """Points all over a box of the local map: its image in another CRS has bent sides, and may hold a pole."""
    west, south, east, north = bounds_m
    lattice = np.stack(np.meshgrid(np.linspace(west, east, 65), np.linspace(south, north, 65)), -1).reshape(-1, 2)
    lat_lon = frame.lat_lon(lattice)
    for pole in (-90, 90):
        x, y = frame.east_north(pole, 0)
        if west <= x <= east and south <= y <= north:
            lat_lon = np.r_[lat_lon, np.column_stack([np.full(361, pole), np.arange(-180, 181)])]
    return lat_lon


def swapped_distance_m(lon_lat: Floats, frame: Frame) -> float:
    """From the origin to the nearest of these points, had their latitude and longitude been swapped."""
    possible = lon_lat[np.abs(lon_lat[:, 0]) <= 90]
    return nearest_m(frame.east_north(*possible[:: len(possible) // 10_000 + 1].T))


def nearest_m(east_north: Floats) -> float:
    return float(np.hypot(*east_north.T).min(initial=np.inf))


def in_words(distance_m: float) -> str:
    return f"{distance_m:.0f} m" if distance_m < 10_000 else f"{distance_m / 1000:,.0f} km"
