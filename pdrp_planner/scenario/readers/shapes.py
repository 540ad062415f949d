"""The features that a scenario asks for in a file, in longitude and latitude."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.columns import category
from pdrp_planner.scenario.data.features import LON_LAT, Features, Layer
from pdrp_planner.scenario.data.osm_tags import TAG_COLUMNS, tags_in
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers.formats import list_layers
from pdrp_planner.scenario.readers.reading import NoCrsError, Reading
from pdrp_planner.scenario.validation import listing, nearest


def read_features(
    wanted: LayerFile,
    warnings: list[str],
    least_dimension: int = 0,
    most_vertices: int = limits.MAX_VERTICES,
    with_copies: bool = False,
    box: tuple[float, float, float, float] | None = None,
) -> list[Features]:
    """One entry for each layer read. Layers of less than `least_dimension` do not count as a choice.

    `most_vertices` holds for what is chosen. `with_copies` suits a use in which a shape may count twice.
    `box` is as in `Reading`.
    """
    source = str(wanted.file)
    with ExitStack() as cleanup, limits.deep_nesting_refused(source):
        most_read = limits.MAX_VERTICES if wanted.layer or wanted.where else most_vertices
        reading = Reading(warnings, cleanup, most_read, not wanted.layer, with_copies, box=box)
        layers = list_layers(wanted.file, source, reading)
        chosen = _named(layers, wanted, source) if wanted.layer else _implied(layers, least_dimension, source, warnings)
        warnings += [] if wanted.layer else reading.left_out
        reading.most_vertices = limits.MAX_VERTICES if wanted.where else most_vertices
        read, count, vertices = [], 0, 0
        for layer in chosen:
            if len(features := layer.read()):
                read.append(features)
                count, vertices = count + _parts(features), vertices + _vertices(features)
                reading.check_size(count, vertices, source)
    for name, values in wanted.where.items():
        read = _matching(read, name, values, source, warnings)
    limits.check_count(sum(map(_vertices, read)), most_vertices, "vertices", source)
    placed = [_in_lon_lat(_with_shapes(features, warnings), wanted.crs) for features in read]
    return [features for features in placed if len(features)]


def parse_crs(text: str, source: str) -> CRS:
    try:
        crs = CRS.from_user_input(text)
    except ProjError:
        raise InputError(f"{source}: the CRS {text[:60]!r} is unknown. Give a code such as EPSG:32636.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{source}: its CRS, {crs.name!r}, does not say where on Earth it is. Export it in WGS 84.")
    return crs


def chosen_crs(stated: str | None, given: str | None, source: str) -> CRS:
    """From what the file states and what the scenario gives."""
    if not (stated or given):
        raise NoCrsError(
            f"{source}: has no CRS, so its coordinates could be anywhere. Add its .prj file, or name the CRS in "
            "the scenario: {file: ..., crs: EPSG:4326} for longitude and latitude."
        )
    crs = parse_crs(stated or given or "", source)
    if stated and given and not crs.to_2d().equals(parse_crs(given, source).to_2d(), ignore_axis_order=True):
        raise InputError(f"{source}: states its CRS as {crs.name!r}, but the scenario says {given}. Remove crs there.")
    return crs


def _parts(features: Features) -> int:
    return int(shapely.get_num_geometries(features.shapes).clip(1).sum())


def _vertices(features: Features) -> int:
    return int(shapely.get_num_coordinates(features.shapes).sum())


def _named(layers: list[Layer], wanted: LayerFile, source: str) -> list[Layer]:
    chosen: list[Layer] = []
    for name in wanted.layer:
        matches = [layer for layer in layers if f"/{folded(name)}/" in f"/{folded(layer.name)}/"]
        if not matches:
            names = dict.fromkeys(layer.name for layer in layers if layer.name)
            meant = nearest(name, names)
            raise InputError(
                f"{source}: has no layer '{name}'. "
                + (f"Did you mean '{meant}'? " if meant else "")
                + (f"Its layers are {listing(names)}." if names else "It has no layers; remove the key.")
            )
        chosen += [layer for layer in matches if layer not in chosen]
    return chosen


def _implied(layers: list[Layer], least_dimension: int, source: str, warnings: list[str]) -> list[Layer]:
    copies, layers = [layer for layer in layers if layer.is_copy], [layer for layer in layers if not layer.is_copy]
    if all(layer.is_folder for layer in layers):
        return layers + copies
    fitting = [layer for layer in layers if layer.dimension is None or layer.dimension >= least_dimension] or layers
    if len(fitting) > 1:
        raise InputError(
            f"{source}: has several layers that could be meant: {listing(layer.name for layer in fitting)}. "
            "Choose with {file: ..., layer: NAME}, or give a list of names."
        )
    if others := [layer.name for layer in layers if layer not in fitting]:
        warnings.append(f"{source}: read the layer '{fitting[0].name}' and left out {listing(others)}.")
    return fitting + copies


def _matching(
    read: list[Features], name: str, values: tuple[str, ...], source: str, warnings: list[str]
) -> list[Features]:
    having = [features for features in read if features.has_column(name)] or read
    for features in read:
        if features not in having:
            features.tell(warnings, range(len(features)), f"left out for having no '{name}': {{}}")
    kept = [features.only(np.array(_holding(features, name, values))) for features in having]
    if not any(map(len, kept)):
        present = sorted({category(value) for features in having for value in features.column(name)} - {""})
        raise InputError(f"{source}: no feature has {listing(values)} in '{name}'. Choose from {listing(present)}.")
    return [features for features in kept if len(features)]


def _holding(features: Features, name: str, values: tuple[str, ...]) -> list[bool]:
    """Whether each feature has one of `values` in that column."""
    wanted, held = set(map(category, values)), list(map(category, features.column(name)))
    if "*" in wanted:
        return [bool(value) or value in wanted for value in held]
    if folded(name) in TAG_COLUMNS and all(choices := [tags_in(value).items() for value in wanted]):
        return [any(choice <= tags.items() for choice in choices) for tags in map(tags_in, held)]
    if any(features.tags):  # OpenStreetMap lists values, as in voltage=110000;380000.
        return [not wanted.isdisjoint([value, *map(category, value.split(";"))]) for value in held]
    return [value in wanted for value in held]


def _with_shapes(features: Features, warnings: list[str]) -> Features:
    absent = shapely.get_num_coordinates(features.shapes) == 0
    features.tell(warnings, np.flatnonzero(absent), "left out for having no position: {}")
    return features.only(~absent)


def _in_lon_lat(features: Features, given: str | None) -> Features:
    stated = features.crs if features.crs_is_stated or not given else None
    crs = chosen_crs(stated, given, features.source)
    original, owners = shapely.get_coordinates(features.shapes, return_index=True)
    shapes: Any = features.shapes
    lon_lat = original
    if not crs.equals(LON_LAT, ignore_axis_order=True):
        try:
            lon_lat = np.column_stack(Transformer.from_crs(crs, LON_LAT, always_xy=True).transform(*original.T))
        except ProjError:
            raise InputError(
                f"{features.source}: {crs.name!r} cannot be put on the map. Export it in WGS 84."
            ) from None
    wrong = ~(np.abs(lon_lat) <= (360, 90)).all(axis=1)
    if wrong.any():
        (x, y), fault = original[wrong][0], InputError
        if not np.isfinite([x, y]).all() or not crs.is_geographic:
            mend = f"is not a position in {crs.name}. Mend it or remove it."
        elif abs(x) <= 90 and abs(y) <= 180:
            mend = "has a latitude beyond 90. Are latitude and longitude swapped?"
        else:
            fault = InputError if features.crs_is_stated else NoCrsError
            mend = (
                "is not a longitude and latitude. If the file is in another CRS, name it: {file: ..., crs: EPSG:32636}."
            )
        raise fault(f"{features.source}, {features.label(owners[wrong][0])}: ({x:.10g}, {y:.10g}) {mend}")
    if lon_lat is not original:
        shapes = shapely.set_coordinates(shapes.copy(), lon_lat)
    return replace(features, shapes=shapes, crs=LON_LAT)
