"""The targets of each feature."""

import re

import numpy as np
import shapely
from pyproj import Transformer

from pdrp_planner.area.building.counts.meaning import (
    MOST_TARGETS,
    counted_per_m2,
    fill_error,
    likely_fill,
    small_fill_doubts,
)
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.columns import SAMPLED_ROWS, by_category, numbers_in, possible_counts
from pdrp_planner.scenario.data.features import LON_LAT, Features
from pdrp_planner.scenario.model import Heatmap
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.units import words
from pdrp_planner.scenario.validation import listing

_MEASURES = re.compile(r"\b(area|length|leng|perimeter|height|ele|elevation|alt|altitude|confidence|accuracy|year)\b")
"""These go unmentioned where `targets_per_feature` shows that counting features is meant."""


def feature_counts(layers: list[Features], heatmap: Heatmap, warnings: list[str]) -> list[Floats]:
    if not layers:
        return []
    if heatmap.field is None:
        _tell_of_unused_columns(layers, heatmap, warnings)
        counts = [np.ones(len(layer)) for layer in layers]
    else:
        counts = _of_field(layers, heatmap.field, heatmap, warnings)
    if area_m2 := counted_per_m2(heatmap, _descriptions(layers, heatmap.field), str(heatmap.file)):
        counts = [own * _areas_m2(layer) / area_m2 for layer, own in zip(layers, counts, strict=True)]
        if heatmap.per is None:
            warnings.append(
                f"{heatmap.file}: '{heatmap.field}' is a density per {area_m2 / 1e6:g} km², "
                "which was multiplied by each polygon's area."
            )
    return [own * heatmap.targets_per_feature for own in counts]


def _descriptions(layers: list[Features], field: str | None) -> list[str]:
    """The column's name, and what a column of units beside it says."""
    columns = (layer.column(name) for layer in layers for name in layer.columns if folded(name) in ("unit", "units"))
    stated = dict.fromkeys(value for column in columns for value in column[:SAMPLED_ROWS] if isinstance(value, str))
    return [field, *stated] if field else []


def _tell_of_unused_columns(layers: list[Features], heatmap: Heatmap, warnings: list[str]) -> None:
    if heatmap.weights:
        columns = dict.fromkeys(name for layer in layers for name in layer.columns)
        raise InputError(f"{heatmap.file}: heatmap.weights needs a field. Choose from {listing(columns)}.")
    unused = [] if heatmap.per == "feature" else possible_counts(layers)
    if "targets_per_feature" in heatmap.model_fields_set:
        unused = [name for name in unused if not _MEASURES.search(words(name))]
    if unused:
        warnings.append(
            f"{heatmap.file}: every feature counts the same, and the numbers in {listing(unused, 8)} are ignored. "
            f"To count by a column, add such as field: {unused[0]}. To count features, add per: feature."
        )


def _of_field(layers: list[Features], field: str, heatmap: Heatmap, warnings: list[str]) -> list[Floats]:
    having = [layer for layer in layers if layer.has_column(field)] or layers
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
        counts = [np.where(np.isin(own, heatmap.no_data or ()), np.nan, own) for own in counts]
    fill = None
    if not heatmap.weights and heatmap.no_data is None:
        numbers = np.nan_to_num(np.concatenate(counts))
        fill = likely_fill(numbers)
        warnings += small_fill_doubts(numbers, str(heatmap.file))
    for layer, targets in zip(layers, counts, strict=True):
        for index in np.flatnonzero((targets < 0) | (targets > MOST_TARGETS)):
            raise InputError(
                f"{layer.source}, {layer.label(index)}: '{field}' is {targets[index]:g}, which is no count of targets. "
                f"Mend it, leave it blank, or declare it in the heatmap: no_data: {targets[index]:.10g}."
            )
        for index in np.flatnonzero(targets == fill):
            raise fill_error(f"{layer.source}, {layer.label(index)}: '{field}' is", targets[index])
        if blank := layer.labels(np.flatnonzero(np.isnan(targets))):
            warnings.append(f"{layer.source}: counted no targets for {blank}, where '{field}' gives no number.")
    return [np.nan_to_num(targets) for targets in counts]


def _areas_m2(layer: Features) -> Floats:
    for index in np.flatnonzero(shapely.get_dimensions(layer.shapes) < 2):
        raise InputError(
            f"{layer.source}, {layer.label(index)}: has a density but no area, since it is not a polygon. "
            "Give polygons, or, if the values may stand for counts, state that in the heatmap: per: feature."
        )
    lon, lat = shapely.get_coordinates(layer.shapes[0])[0]
    equal_area = Transformer.from_crs(LON_LAT, f"+proj=laea +lat_0={lat} +lon_0={lon} +datum=WGS84", always_xy=True)
    shapes = shapely.transform(layer.shapes, equal_area.transform, interleaved=False)
    return np.asarray(shapely.area(shapely.make_valid(shapes, method="structure")))
