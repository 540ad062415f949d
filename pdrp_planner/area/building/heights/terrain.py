"""The terrain of a search, from the tiles of its files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.area.building.heights.false_ground import likely_fills, other_kind_of_map
from pdrp_planner.area.building.heights.height_unit import HIGHEST_M, height_unit_m
from pdrp_planner.area.building.heights.tiles import joined
from pdrp_planner.area.building.projecting import box_lat_lon
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.contents import TerrainTiles
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.model import TerrainFile

BORDER_M = 1000.0
"""Room for pads, margins, and detours round zones that appear later."""
EARTHLY_M = (-500, HIGHEST_M)
"""Other heights are marks for no data that the file forgot to declare, such as −9999 and −32768."""
_MARKS = (-999, -9999, -32767, -32768, 9999, 32767, 65535)
"""In a unit smaller than the metre, these would pass for heights."""


def window_round(places: Floats, frame: Frame) -> Floats:
    """(points, 2) of lat and lon, whose box has a border round `places`, (points, 2) in metres."""
    return box_lat_lon(np.r_[places.min(axis=0) - BORDER_M, places.max(axis=0) + BORDER_M], frame)


def build_terrain(files: Sequence[TerrainTiles], window: Floats, frame: Frame, warnings: list[str]) -> Terrain:
    """From tiles that were cropped to `window`."""
    fills: list[float] = []
    tiles = [
        _in_metres(raster, file, fills, warnings)
        for file, rasters in files
        for raster in rasters
        if not np.isnan(raster.values).all()
    ]
    tiles = [tile for tile in tiles if not np.isnan(tile.values).all()]
    names = ", ".join(file.file.name for file, _ in files)
    if not tiles:
        raise InputError(
            f"{', '.join(str(file.file) for file, _ in files)}: the terrain has a gap over the whole search, "
            f"round {frame.lat:.4f}, {frame.lon:.4f}. If that place is right, give a file that covers it."
        )
    if fills:  # a later refusal for a gap must say that it was not declared
        names += f" (whose patches of {fills[0]:g} m were taken for no data, unless it is given no_data: [])"
    whole = joined(tiles, window)
    if not np.nan_to_num(whole.values).any():
        warnings.append(f"{names}: is 0 all over the search. Unless that is the sea, it is no data: get another file.")
    return Terrain(whole.values, whole.crs.to_wkt(), whole.transform, names)


def _in_metres(raster: Raster, file: TerrainFile, fills: list[float], warnings: list[str]) -> Raster:
    """With NaN in gaps. The values that were taken for fills are added to `fills`."""
    heights_m = raster.values
    heights_m[np.isin(heights_m, np.array(file.no_data or (), np.float32))] = np.nan
    unit_m = height_unit_m(raster, file.unit, warnings)
    for mark in _MARKS if unit_m < 1 else ():
        marked = heights_m == mark
        if marked.any() and not (np.abs(heights_m[~marked] - mark) * unit_m < 5).any():
            heights_m[marked] = np.nan
    heights_m *= unit_m
    heights_m[(heights_m < EARTHLY_M[0]) | (heights_m > EARTHLY_M[1])] = np.nan
    if reason := other_kind_of_map(raster, heights_m):
        problem = f"{raster.source}: does not look like terrain: {reason}. Give a file of heights above sea level"
        if file.unit is None:
            raise InputError(f"{problem}, or, if this is one, state its unit: terrain: {{file: ..., unit: m}}.")
        warnings.append(f"{problem}, unless this is one.")
    if file.no_data is None:
        gaps, values = likely_fills(heights_m)
        heights_m[gaps] = np.nan
        fills += values
        if values:
            warnings.append(
                f"{raster.source}: took patches of exactly {values[0]:g} m behind a cliff for gaps, where no drone "
                "flies. If they are ground or water, give the file as {file: ..., no_data: []}."
            )
    if len(raster.crs.axis_info) > 2 and not raster.crs.is_compound:
        warnings.append(f"{raster.source}: has heights above the ellipsoid. Convert them to heights above sea level.")
    return replace(raster, values=heights_m, crs=raster.crs.to_2d())
