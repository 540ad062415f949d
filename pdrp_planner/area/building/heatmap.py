"""Where the targets are, from each kind of heatmap."""

import math

import numpy as np
import shapely

from pdrp_planner.area.building.counts.of_features import feature_counts
from pdrp_planner.area.building.counts.of_rasters import raster_counts
from pdrp_planner.area.building.pixels import Pixels
from pdrp_planner.area.building.projecting import FAR_M, box_lat_lon, local_parts
from pdrp_planner.area.building.targets import Points, Polygons, Region, Spread
from pdrp_planner.area.frame import Frame
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.contents import Map
from pdrp_planner.scenario.data.features import Features, Shapes
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.model import Heatmap, LastKnown

FALL_OFF_MEDIANS = 3
"""Where the fall-off ends. 0.2 % of a normal distribution lies further out."""
FALL_OFF_PIXELS = 240
LINE_STEP_M = 5.0


def heatmap_window(region: Region, frame: Frame) -> Floats | None:
    """(points, 2) of lat and lon, whose box is the part of a raster that is needed. None for all of it."""
    return None if region.area is None else box_lat_lon(np.array(region.area.bounds), frame)


def spreads_of(heatmap: Heatmap, content: Map, frame: Frame, region: Region, warnings: list[str]) -> list[Spread]:
    """The targets that lie in `region`. `content` is what the heatmap's file holds."""
    if heatmap.last_known:
        return [Pixels(_fall_off(heatmap.last_known, heatmap.targets or 1), frame, region)]
    if heatmap.file is None:
        parts = shapely.get_parts(region.area)
        searched = Polygons(parts, shapely.area(parts)).within(region)
        return [Polygons(searched.shapes, searched.targets / searched.targets.sum() * (heatmap.targets or 1))]
    if isinstance(content, Raster):
        raster = raster_counts(content, heatmap, warnings)
        return [Pixels(raster, frame, region)] if raster.values.any() else []
    counts = feature_counts(content, heatmap, warnings)
    return [
        spread
        for layer, targets in zip(content, counts, strict=True)
        for spread in _of_features(layer, targets, frame, region, warnings)
    ]


def _fall_off(place: LastKnown, targets: float) -> Raster:
    """A normal distribution in the plane: the density at r is proportional to 2^−(r / median)²."""
    medians = ((np.arange(FALL_OFF_PIXELS) + 0.5) / FALL_OFF_PIXELS * 2 - 1) * FALL_OFF_MEDIANS
    squared = medians[:, None] ** 2 + medians**2
    density = np.where(squared <= FALL_OFF_MEDIANS**2, 0.5**squared, 0)
    half_m = place.median_m * FALL_OFF_MEDIANS
    pixel_m = 2 * half_m / FALL_OFF_PIXELS
    crs = Frame(place.lat, place.lon).projection.crs
    return Raster("last_known", density * targets / density.sum(), crs, (pixel_m, 0, -half_m, 0, -pixel_m, half_m))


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
    for index, owner in enumerate(owners.tolist() if features.airspaces else ()):
        if (circle := features.airspaces and features.airspaces[owner]) and circle.radius_m:
            parts[index] = parts[index].buffer(circle.radius_m)
    dimensions = shapely.get_dimensions(parts)
    highest = np.zeros(len(features), int)
    np.maximum.at(highest, owners, dimensions)
    sizes = np.choose(dimensions, [1, shapely.length(parts), shapely.area(parts)]) * (dimensions == highest[owners])
    features.tell(warnings, owners[sizes == 0], "the targets of {} lie on its polygons or lines, not its other parts")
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
