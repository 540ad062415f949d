"""Each cell's `probability` or `alpha`, from a number, a raster or polygons."""

import numpy as np
import shapely

from pdrp_planner.area.building.projecting import local_parts
from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.columns import by_category, numbers_in
from pdrp_planner.scenario.data.contents import Map
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.detection import ChanceMap
from pdrp_planner.scenario.validation import listing

USUAL = {"probability": 0.5, "alpha": 1.0}


def cell_chances(
    given: float | ChanceMap, content: Map, key: str, east_north: Floats, frame: Frame, warnings: list[str]
) -> Floats:
    """The value at each cell's centre. Where polygons overlap, the lowest holds, which promises the least."""
    if not isinstance(given, ChanceMap):
        return np.full(len(east_north), given)
    if isinstance(content, Raster):
        chances = _from_raster(given, content, key, frame.lat_lon(east_north), warnings)
    else:
        chances = _from_polygons(given, content, key, east_north, frame, warnings)
    missing = np.isnan(chances)
    if given.default is None and missing.all():
        raise InputError(f"{given.file}: gives detection.{key} for no cell. Check where it lies, or add a default.")
    if given.default is None and missing.any():
        warnings.append(
            f"{given.file}: gives no value for {missing.sum():,} of {len(missing):,} cells, "
            f"so they get {USUAL[key]:g}. Choose another with detection.{key}.default."
        )
    return np.where(missing, USUAL[key] if given.default is None else given.default, chances)


def _from_raster(given: ChanceMap, raster: Raster, key: str, lat_lon: Floats, warnings: list[str]) -> Floats:
    values = raster.categorised(given.values, f"detection.{key}.values", warnings) if given.values else raster.values
    pixels = raster.pixels(*lat_lon.T)
    inside = ((pixels >= 0) & (pixels < np.array(values.shape)[:, None])).all(axis=0)
    chances = np.full(len(lat_lon), np.nan)
    chances[inside] = values[tuple(pixels[:, inside].astype(int))]
    chances = chances.round(7)  # all the digits that a 32-bit pixel has
    for cell in np.flatnonzero((chances < 0) | (chances > 1)):
        raise _out_of_range(f"{given.file}, at {lat_lon[cell, 0]:.5f}, {lat_lon[cell, 1]:.5f}", key, chances[cell])
    return chances


def _from_polygons(
    given: ChanceMap, layers: list[Features], key: str, east_north: Floats, frame: Frame, warnings: list[str]
) -> Floats:
    chances = np.full(len(east_north), np.nan)
    eastwards = np.argsort(east_north[:, 0])
    east, north = east_north[eastwards].T
    for features in layers:
        field = given.field or key
        if given.values and not given.field:
            raise InputError(f"{given.file}: detection.{key} needs a field. Choose from {listing(features.columns)}.")
        if given.values:
            values = by_category(features.column(field), given.values, features.source, f"{key}.values", warnings)
        else:
            values = numbers_in(features, field)
        for index in np.flatnonzero((values < 0) | (values > 1)):
            raise _out_of_range(f"{features.source}, {features.label(index)}", key, values[index])
        parts, owners = local_parts(features, frame, warnings)
        thin = shapely.get_dimensions(parts) < 2
        features.tell(warnings, owners[thin], f"left out {{}}: {key} needs polygons")
        for polygon, value in zip(parts[~thin], values[owners[~thin]], strict=True):
            west_m, south_m, east_m, north_m = polygon.bounds
            near = np.arange(np.searchsorted(east, west_m), np.searchsorted(east, east_m, side="right"))
            near = near[(north[near] >= south_m) & (north[near] <= north_m)]
            cells = eastwards[near[shapely.intersects_xy(polygon, east[near], north[near])]]
            chances[cells] = np.fmin(chances[cells], value)
    return chances


def _out_of_range(place: str, key: str, value: float) -> InputError:
    return InputError(
        f"{place}: {value:g} is no {key}, which lies from 0 to 1. Scale the file, or map its categories with values."
    )
