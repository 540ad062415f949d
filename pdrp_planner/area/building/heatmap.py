"""Where the targets are, from each kind of heatmap."""

import math
from dataclasses import replace

import numpy as np
import shapely

from pdrp_planner.area.building.pixels import Pixels
from pdrp_planner.area.building.projecting import FAR_M, local_parts
from pdrp_planner.area.building.targets import Points, Polygons, Region, Spread
from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.model import Heatmap, LastKnown
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers import limits
from pdrp_planner.scenario.readers.columns import by_category, numbers_in
from pdrp_planner.scenario.readers.features import Features, Shapes
from pdrp_planner.scenario.readers.raster import Raster, is_raster, read_raster
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.validation import listing

MOST_TARGETS = 1e15
FALL_OFF_MEDIANS = 3
"""Where the fall-off ends. 0.2 % of a normal distribution lies further out."""
FALL_OFF_PIXELS = 240
LINE_STEP_M = 5.0
COUNT_COLUMNS = ("people", "population", "pop", "persons", "targets", "count", "residents", "weight", "probability")


def read_spreads(heatmap: Heatmap, frame: Frame, region: Region, warnings: list[str]) -> list[Spread]:
    """The targets that lie in `region`."""
    if heatmap.last_known:
        return [Pixels(_fall_off(heatmap.last_known, heatmap.targets or 1), frame, region)]
    if heatmap.file is None:
        parts = shapely.get_parts(region.area)
        searched = Polygons(parts, shapely.area(parts)).within(region)
        return [Polygons(searched.shapes, searched.targets / searched.targets.sum() * (heatmap.targets or 1))]
    if is_raster(heatmap.file):
        raster = _counts(heatmap, frame, region, warnings)
        return [Pixels(raster, frame, region)] if raster.values.any() else []
    layers = read_features(heatmap, warnings)
    counts = _feature_counts(layers, heatmap, warnings)
    return [
        spread
        for layer, targets in zip(layers, counts, strict=True)
        for spread in _of_features(layer, targets, frame, region, warnings)
    ]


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


def _fall_off(place: LastKnown, targets: float) -> Raster:
    """A normal distribution in the plane: the density at r is proportional to 2^−(r / median)²."""
    medians = ((np.arange(FALL_OFF_PIXELS) + 0.5) / FALL_OFF_PIXELS * 2 - 1) * FALL_OFF_MEDIANS
    squared = medians[:, None] ** 2 + medians**2
    density = np.where(squared <= FALL_OFF_MEDIANS**2, 0.5**squared, 0)
    half_m = place.median_m * FALL_OFF_MEDIANS
    pixel_m = 2 * half_m / FALL_OFF_PIXELS
    crs = Frame(place.lat, place.lon).projection.crs
    return Raster("last_known", density * targets / density.sum(), crs, (pixel_m, 0, -half_m, 0, -pixel_m, half_m))


def _counts(heatmap: Heatmap, frame: Frame, region: Region, warnings: list[str]) -> Raster:
    needed = None if region.area is None else box_lat_lon(np.array(region.area.bounds), frame)
    raster = read_raster(heatmap, heatmap.field, needed)
    values = raster.categorised(heatmap.weights, "heatmap.weights", warnings) if heatmap.weights else raster.values
    np.nan_to_num(values, copy=False)
    if values.min(initial=0) < 0:
        row, column = np.unravel_index(values.argmin(), values.shape)
        lat, lon = raster.lat_lon(row + 0.5, column + 0.5)
        raise InputError(
            f"{raster.source}: the pixel at {lat:.5f}, {lon:.5f} holds {values.min():g} targets. "
            "If that stands for no data, declare it, as with gdal_edit -a_nodata."
        )
    if float(values.max(initial=0)) * heatmap.targets_per_feature > MOST_TARGETS:
        raise InputError(f"{raster.source}: holds {values.max():g} in a pixel. If that stands for no data, declare it.")
    values *= heatmap.targets_per_feature
    return replace(raster, values=values)


def _feature_counts(layers: list[Features], heatmap: Heatmap, warnings: list[str]) -> list[Floats]:
    if not layers:
        return []
    if heatmap.field is None:
        columns = dict.fromkeys(name for layer in layers for name in layer.columns)
        if heatmap.weights:
            raise InputError(f"{heatmap.file}: heatmap.weights needs a field. Choose from {listing(columns)}.")
        if counted := [name for name in columns if folded(name) in COUNT_COLUMNS]:
            warnings.append(
                f"{heatmap.file}: every feature counts the same. To use its column, add field: {counted[0]}."
            )
        return [np.full(len(layer), heatmap.targets_per_feature) for layer in layers]
    field = heatmap.field
    having = [layer for layer in layers if folded(field) in map(folded, layer.columns)] or layers
    if heatmap.weights:
        columns_read = [layer.column(field) if layer in having else [None] * len(layer) for layer in layers]
        values = [value for column in columns_read for value in column]
        weights = by_category(values, heatmap.weights, str(heatmap.file), "heatmap.weights", warnings)
        counts = np.split(weights, np.cumsum([len(layer) for layer in layers])[:-1])
    else:
        counts = [
            numbers_in(layer, field, heatmap.decimal) if layer in having else np.full(len(layer), np.nan)
            for layer in layers
        ]
    for layer, targets in zip(layers, counts, strict=True):
        for index in np.flatnonzero((targets < 0) | (targets > MOST_TARGETS)):
            raise InputError(
                f"{layer.source}, {layer.label(index)}: '{field}' is {targets[index]:g}, which is no count of targets. "
                "Mend it, or leave it blank."
            )
        if blank := layer.labels(np.flatnonzero(np.isnan(targets))):
            warnings.append(f"{layer.source}: counted no targets for {blank}, where '{field}' gives no number.")
    return [np.nan_to_num(targets) * heatmap.targets_per_feature for targets in counts]


def _of_features(
    features: Features, targets: Floats, frame: Frame, region: Region, warnings: list[str]
) -> list[Spread]:
    """A feature's targets are shared among its polygons by area, else its lines by length, else its points."""
    unplaced = ~shapely.bounds(features.shapes).any(axis=1) & (math.hypot(*frame.east_north(0, 0)) > FAR_M)
    if labels := features.labels(np.flatnonzero(unplaced & (targets > 0))):
        warnings.append(f"{features.source}: left out for lying at 0, 0, which stands for no position: {labels}.")
    wanted = (targets > 0) & ~unplaced
    features, targets = features.only(wanted), targets[wanted]
    parts, owners = local_parts(features, frame, warnings)
    dimensions = shapely.get_dimensions(parts)
    highest = np.zeros(len(features), int)
    np.maximum.at(highest, owners, dimensions)
    sizes = np.choose(dimensions, [1, shapely.length(parts), shapely.area(parts)]) * (dimensions == highest[owners])
    if mixed := features.labels(owners[sizes == 0]):
        warnings.append(f"{features.source}: the targets of {mixed} lie on its polygons or lines, not its other parts.")
    shares = targets[owners] * sizes / np.bincount(owners, sizes)[owners]
    points, lines, polygons = ((dimensions == dimension) & (shares > 0) for dimension in range(3))
    return [
        Points(shapely.get_coordinates(parts[points]), shares[points]).within(region),
        _along(parts[lines], shares[lines], features.source).within(region),
        Polygons(parts[polygons], shares[polygons]).within(region),
    ]


def _along(lines: Shapes, targets: Floats, source: str) -> Points:
    lengths_m = shapely.length(lines)
    limits.check_count(
        int(lengths_m.sum() / 1000), int(limits.MAX_VERTICES * LINE_STEP_M / 1000), "km of lines", source
    )
    vertices, line = shapely.get_coordinates(shapely.segmentize(lines, LINE_STEP_M), return_index=True)
    tails = np.flatnonzero(np.diff(line) == 0)
    steps = vertices[tails + 1] - vertices[tails]
    return Points(vertices[tails] + steps / 2, np.hypot(*steps.T) * (targets / lengths_m)[line[tails]])
