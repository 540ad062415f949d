"""GeoPackage, shapefiles, FlatGeobuf, GPX and OpenStreetMap, through GDAL."""

import re
import warnings as python_warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.readers import limits
from pdrp_planner.scenario.readers.features import Features, Layer
from pdrp_planner.scenario.readers.staging import staged

SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}


def gdal_layers(path: Path, suffix: str, source: str, warnings: list[str]) -> list[Layer]:
    """`suffix` is that of the format which the file's first bytes show, whatever its name says."""
    import pyogrio

    with _opened(path, suffix, source, []) as file:
        listed = [(str(name), kind) for name, kind in pyogrio.list_layers(file) if kind]
    if suffix == ".gpx":  # the other two layers repeat the corners of routes and tracks
        listed = [(name, kind) for name, kind in listed if not name.endswith("_points")]
    return [
        Layer(
            path.stem if suffix in (".shp", ".fgb") else name,
            partial(
                read_layer, path, suffix, name, source if len(listed) == 1 else f"{source}, layer '{name}'", warnings
            ),
            _DIMENSIONS.get(kind.removeprefix("Multi").split()[0]),
            is_folder=suffix == ".gpx",
        )
        for name, kind in listed
    ]


def read_layer(path: Path, suffix: str, name: str, source: str, warnings: list[str]) -> Features:
    import pyogrio.raw

    with _opened(path, suffix, source, warnings) as file:
        count = pyogrio.read_info(file, layer=name)["features"]
        limits.check_count(count, limits.MAX_FEATURES, "features", source)
        details, _, blobs, values = pyogrio.raw.read(file, layer=name, force_2d=True, datetime_as_string=True)
        limits.check_count(
            sum(len(blob) for blob in blobs if blob) // 18, limits.MAX_VERTICES, "vertices or more", source
        )
        shapes = shapely.from_wkb(blobs, on_invalid="fix")
    crs = details["crs"]
    if crs and re.match(r'\w+\["Undefined', crs):
        crs = None
    return Features(source, shapes, dict(zip(details["fields"], values, strict=True)), crs, crs is not None)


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
