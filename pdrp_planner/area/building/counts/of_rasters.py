"""The targets in each pixel."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from pdrp_planner.area.building.counts.meaning import (
    DENSITY,
    MOST_TARGETS,
    counted_per_m2,
    fill_error,
    likely_fill,
    small_fill_doubts,
)
from pdrp_planner.errors import InputError
from pdrp_planner.scenario import units
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.model import Heatmap

_DESCRIBING_TAG = re.compile(r"(.* )?(units?|unit type|long name|standard name)")
_PEOPLE_PER = re.compile(r"(people|persons|population|inhabitants|density) ?(per |/) ?[\w.^]+( [\w^]+)?", re.IGNORECASE)
_AREA_SAMPLES = 33
"""Along a row. A pixel's area changes slowly."""


def raster_counts(raster: Raster, heatmap: Heatmap, warnings: list[str]) -> Raster:
    """With no negative values and no NaN."""
    raster.values[np.isin(raster.values, np.array(heatmap.no_data or (), np.float32))] = np.nan
    if not heatmap.weights and heatmap.per is None:
        _refuse_other_maps(raster, heatmap)
    values = raster.categorised(heatmap.weights, "heatmap.weights", warnings) if heatmap.weights else raster.values
    np.nan_to_num(values, copy=False)
    if values.min(initial=0) < 0:
        raise InputError(
            f"{_pixel(raster, values.argmin())} {values.min():g} targets. "
            f"If that stands for no data, declare it in the heatmap: no_data: {values.min():.9g}."
        )
    if float(values.max(initial=0)) * heatmap.targets_per_feature > MOST_TARGETS:
        raise InputError(
            f"{raster.source}: holds {values.max():g} in a pixel. "
            f"If that stands for no data, declare it in the heatmap: no_data: {values.max():.9g}."
        )
    if heatmap.no_data is None and not heatmap.weights:
        if fill := likely_fill(values):
            raise fill_error(_pixel(raster, (values == fill).argmax()), fill)
        warnings += small_fill_doubts(values, raster.source)
    area_m2 = counted_per_m2(heatmap, _descriptions(raster), raster.source)
    if area_m2 and values.size:
        _times_pixel_areas(values, raster, area_m2)
        if heatmap.per is None:
            warnings.append(
                f"{raster.source}: holds a density per {area_m2 / 1e6:g} km², which was converted to counts."
            )
    elif heatmap.per is None and not heatmap.weights and _named_as_density(raster):
        warnings.append(
            f"{raster.source}: its name suggests a density, but each value was taken as a count. "
            "State which in the heatmap: per: km2, or per: pixel."
        )
    values *= heatmap.targets_per_feature
    return replace(raster, values=values)


def _descriptions(raster: Raster) -> list[str]:
    """What the file calls its values. Of free text, only a phrase such as `people per km2` counts."""
    tags = [text for key, text in raster.tags.items() if _DESCRIBING_TAG.fullmatch(units.words(key))]
    phrases = [found[0] for text in raster.tags.values() if (found := _PEOPLE_PER.search(text))]
    return [raster.unit, *tags, raster.description, *phrases]


def _refuse_other_maps(raster: Raster, heatmap: Heatmap) -> None:
    if units.length_m(raster.unit):
        reason = f"its unit is {raster.unit!r}"
    elif raster.is_colour:
        reason = "it is a picture of a map, whose numbers are colours"
    elif raster.is_bytes and heatmap.no_data is None and (raster.values == 255).any():
        reason = "it holds bytes up to 255, which is white in a picture or a mark for no data (no_data: 255)"
    elif raster.is_bytes and (raster.values >= 128).sum() > (~np.isnan(raster.values)).sum() / 2:
        reason = "it holds bytes that are mostly bright, as a picture of a map does"
    else:
        return
    raise InputError(
        f"{raster.source}: does not look like counts of targets: {reason}. Give the data that it was drawn from, "
        "or weights for its classes. If the values are counts, add per: pixel to the heatmap."
    )


def _named_as_density(raster: Raster) -> bool:
    """`pd` is WorldPop's short form."""
    name = units.words(PurePath(raster.source).stem)
    return bool(DENSITY.search(name) or re.search(r"\bpd\b|\bper (sq|km|ha)|(?<!\d)(km2|sqkm)\b", name))


def _times_pixel_areas(values: np.ndarray, raster: Raster, unit_m2: float) -> None:
    rows, columns = (np.arange(count) + 0.5 for count in values.shape)
    sampled = np.linspace(columns[0], columns[-1], _AREA_SAMPLES)
    areas_m2 = np.nan_to_num(raster.pixel_area_m2(*np.meshgrid(rows, sampled, indexing="ij")))
    for row, row_m2 in zip(values, areas_m2, strict=True):
        row *= np.interp(columns, sampled, row_m2 / unit_m2)


def _pixel(raster: Raster, index: np.intp) -> str:
    row, column = np.unravel_index(index, raster.values.shape)
    lat, lon = raster.lat_lon(row + 0.5, column + 0.5)
    return f"{raster.source}: the pixel at {lat:.5f}, {lon:.5f} holds"
