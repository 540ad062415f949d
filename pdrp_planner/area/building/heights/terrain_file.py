"""Read the part of a terrain file that a search can need."""

import numpy as np

from pdrp_planner.area.building.heatmap import box_lat_lon
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.model import TerrainFile
from pdrp_planner.scenario.readers.raster import read_raster

BORDER_M = 1000.0
"""Room for pads, margins, and detours round zones that appear later."""
EARTHLY_M = (-500, 9000)
"""Other heights are marks for no data that the file forgot to declare, such as −9999 and −32768."""
_FOOT_M = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937, "ftus": 1200 / 3937}


def read_terrain(file: TerrainFile, frame: Frame, places: Floats, warnings: list[str]) -> Terrain:
    """Cropped to a border round `places`, (points, 2) in metres."""
    bounds_m = np.r_[places.min(axis=0) - BORDER_M, places.max(axis=0) + BORDER_M]
    raster = read_raster(file, None, box_lat_lon(bounds_m, frame))
    heights_m = raster.values
    if foot_m := _FOOT_M.get(raster.unit.lower()):
        heights_m *= foot_m
        warnings.append(f"{file.file}: its heights are in feet, and were converted to metres.")
    heights_m[(heights_m < EARTHLY_M[0]) | (heights_m > EARTHLY_M[1])] = np.nan
    if np.isnan(heights_m).all():
        raise InputError(
            f"{file.file}: the terrain has a gap over the whole search, round {frame.lat:.4f}, {frame.lon:.4f}. "
            "Give a file that covers it."
        )
    return Terrain(heights_m, raster.crs.to_2d().to_wkt(), raster.transform, file.file.name)
