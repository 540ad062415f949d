"""GeoPackage, shapefiles, FlatGeobuf, GPX and OpenStreetMap, through GDAL."""

import re
import warnings as python_warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.features import Features, Layer
from pdrp_planner.scenario.readers.reading import Reading
from pdrp_planner.scenario.readers.staging import staged
from pdrp_planner.scenario.validation import listing

SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}
BYTES_AT_ONCE = 50_000_000
SMALL_BYTES = 2_000_000
"""A smaller file of OpenStreetMap is read at once."""


def gdal_layers(path: Path, suffix: str, source: str, reading: Reading) -> list[Layer]:
    """`suffix` is that of the format which the file's first bytes show, whatever its name says."""
    import pyogrio

    with _opened(path, suffix, source, []) as file:
        every = pyogrio.list_layers(file)
    listed = [(str(name), kind) for name, kind in every if kind]
    if tables := [name for name, kind in every if not kind and name not in ("layer_styles", "qgis_projects")]:
        reading.left_out.append(f"{source}: left out {listing(tables)}, where there are no shapes.")
    if suffix == ".gpx":  # the other two layers repeat the corners of routes and tracks
        listed = [(name, kind) for name, kind in listed if not name.endswith("_points")]
    return [
        Layer(
            path.stem if suffix in (".shp", ".fgb") else name,
            partial(
                read_layer, path, suffix, name, source if len(listed) == 1 else f"{source}, layer '{name}'", reading
            ),
            _DIMENSIONS.get(kind.removeprefix("Multi").split()[0]),
            is_folder=suffix == ".gpx",
        )
        for name, kind in listed
    ]


def read_layer(path: Path, suffix: str, name: str, source: str, reading: Reading) -> Features:
    import pyogrio.raw

    with _opened(path, suffix, source, reading.warnings) as file:
        box = reading.box if suffix in (".pbf", ".osm") else None
        count = pyogrio.read_info(file, layer=name)["features"]
        reading.check_size(count, 0, source)
        if count > 0 and (size := path.stat().st_size) > BYTES_AT_ONCE:
            _check_vertices(file, name, count, max(1, count * BYTES_AT_ONCE // size), source, reading)
        elif count < 0 and not box and path.stat().st_size > SMALL_BYTES:
            _check_uncounted(file, name, source, reading)
        part = {"bbox": box, "max_features": limits.MAX_FEATURES + 1} if box else {}
        details, _, blobs, values = pyogrio.raw.read(file, layer=name, force_2d=True, datetime_as_string=True, **part)
        shapes = shapely.from_wkb(blobs, on_invalid="fix")
    crs = details["crs"]
    if crs and re.match(r'\w+\["Undefined', crs):
        crs = None
    return Features(source, shapes, dict(zip(details["fields"], values, strict=True)), crs, crs is not None)


def _check_vertices(file: str, name: str, count: int, at_once: int, source: str, reading: Reading) -> None:
    """Count a large layer's vertices in parts, so that one past the limit never fills the memory."""
    import pyogrio.raw

    vertices = 0
    for first in range(0, count, at_once):
        part = {"skip_features": first, "max_features": at_once}
        blobs = pyogrio.raw.read(file, layer=name, columns=[], force_2d=True, **part)[2]
        vertices += _vertices(blobs)
        reading.check_size(count, vertices, source)


def _check_uncounted(file: str, name: str, source: str, reading: Reading) -> None:
    """OpenStreetMap does not say how many features it has, so read bare shapes until there are too many."""
    import pyogrio.raw

    most = min(limits.MAX_FEATURES, reading.most_vertices) + 1
    blobs = pyogrio.raw.read(file, layer=name, columns=[], force_2d=True, max_features=most)[2]
    limits.check_count(len(blobs), limits.MAX_FEATURES, "features or more", source)
    limits.check_count(_vertices(blobs), reading.most_vertices, "vertices or more", source)


def _vertices(blobs: Iterable[bytes | None]) -> int:
    return sum(max(len(blob) // 17, 1) for blob in blobs if blob)  # 16 bytes each, and some for headers


@contextmanager
def _opened(path: Path, suffix: str, source: str, warnings: list[str]) -> Iterator[str]:
    companions = SHAPEFILE_COMPANIONS if suffix == ".shp" else ()
    with staged(path, suffix, companions) as file, python_warnings.catch_warnings(record=True) as remarks:
        if companions and not file.with_suffix(".shx").exists():
            raise InputError(f"{source}: its .shx file is missing. Keep .shp, .shx, .dbf and .prj together.")
        python_warnings.simplefilter("always", RuntimeWarning)
        try:
            yield str(file)
        except InputError:
            raise
        except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
            reason = str(error).replace(str(file), path.name).split(";")[0]
            raise InputError(f"{source}: cannot be read ({reason}). Export it again.") from None
        said = [str(remark.message) for remark in remarks if remark.category is RuntimeWarning]
        warnings += [f"{source}: GDAL says: {remark.replace(str(file), path.name)}" for remark in said[:3]]
