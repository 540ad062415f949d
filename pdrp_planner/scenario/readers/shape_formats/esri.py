"""Esri JSON: what an ArcGIS service answers, and the feature collections of web maps.

GDAL is not used here: it drops curves without a word, and asks the server for further pages.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.features import LON_LAT, Features, Layer, gathered, line, polygon
from pdrp_planner.scenario.readers.shape_formats.geojson import DAMAGE

_SHAPE_KEYS = {"rings", "paths", "points", "x", "xmin", "curveRings", "curvePaths"}
_NESTS = ("operationalLayers", "featureCollection", "layers", "featureSet")
_FIRST_ESRI_CODE = 32768


def is_esri(node: Any) -> bool:
    if isinstance(node, list):
        return any(map(is_esri, node[:100]))
    if not isinstance(node, dict):
        return False
    geometry = node.get("geometry", node if "spatialReference" in node else None)
    return (
        str(node.get("geometryType")).startswith("esri")
        or (isinstance(geometry, dict) and "coordinates" not in geometry and bool(_SHAPE_KEYS & geometry.keys()))
        or any(is_esri(node.get(key)) for key in ("features", *_NESTS))
    )


def refuse_partial_answer(node: Any, source: str) -> None:
    """A server's mark that it has held features back. Its GeoJSON has the mark too."""
    if not isinstance(node, dict):
        return
    if isinstance(error := node.get("error"), dict):
        raise InputError(f"{source}: is a server's error ({str(error.get('message'))[:80]}). Download it again.")
    if any(isinstance(part, dict) and part.get("exceededTransferLimit") for part in (node, node.get("properties"))):
        raise InputError(
            f"{source}: holds only some of the features, since the server cut its answer short "
            "(exceededTransferLimit). Ask it for a smaller area."
        )


def esri_layers(document: Any, source: str) -> list[Layer]:
    return [Layer(name, partial(_features, group, source), is_folder=True) for name, group in _groups(document, source)]


def _groups(node: Any, source: str, name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Each set of features, with its layer's name."""
    if isinstance(node, list) and any(isinstance(entry, dict) and "geometry" in entry for entry in node):
        node = {"features": node}
    if isinstance(node, list):
        for entry in node:
            yield from _groups(entry, source, name)
        return
    node = node if isinstance(node, dict) else {}
    refuse_partial_answer(node, source)
    definition = node.get("layerDefinition")
    name = str((definition if isinstance(definition, dict) else {}).get("name") or node.get("title") or name)
    if isinstance(node.get("features"), list):
        yield name, node
    elif nest := next((key for key in _NESTS if key in node), None):
        yield from _groups(node[nest], source, name)
    elif "geometry" in node or _SHAPE_KEYS & node.keys():
        yield name, {"features": [node if "geometry" in node else {"geometry": node}]}
    else:
        raise InputError(f"{source}: describes or links to the layer '{name}', and holds no features of it. Query it.")


def _features(group: dict[str, Any], source: str) -> Features:
    shapes, records, crss = [], [], set()
    for number, feature in enumerate(group["features"], 1):
        try:
            geometry = feature.get("geometry") or {}
            shapes.append(_shape(geometry))
            records.append(dict(feature.get("attributes") or {}))
            if geometry:
                crss.add(_crs(geometry.get("spatialReference") or group.get("spatialReference") or {}))
        except DAMAGE as error:
            raise InputError(
                f"{source}, feature {number}: its geometry cannot be read ({error}). Export it as GeoJSON."
            ) from None
    if len(crss) > 1:
        raise InputError(f"{source}: its features are in different CRSs. Export them all in WGS 84.")
    crs = next(iter(crss), None)
    return gathered(source, shapes, records, crs=crs or LON_LAT, crs_is_stated=bool(crs))


def _crs(reference: dict[str, Any]) -> str | None:
    if code := int(reference.get("latestWkid") or reference.get("wkid") or 0):
        return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    return reference.get("wkt2") or reference.get("wkt")


def _shape(geometry: dict[str, Any]) -> shapely.Geometry | None:
    if "curveRings" in geometry or "curvePaths" in geometry:
        raise ValueError("it has true curves")
    if "rings" in geometry:
        return _polygons([polygon([_xy(ring)]) for ring in geometry["rings"] if ring])
    if "paths" in geometry:
        return shapely.GeometryCollection([line(_xy(path)) for path in geometry["paths"]])
    if "points" in geometry:
        return shapely.MultiPoint(_xy(geometry["points"]))
    if not geometry or geometry.get("x", geometry.get("xmin", 0)) in (None, "NaN"):
        return None
    if "xmin" in geometry:
        return shapely.box(*(float(geometry[key]) for key in ("xmin", "ymin", "xmax", "ymax")))
    return shapely.Point(float(geometry["x"]), float(geometry["y"]))


def _xy(positions: list[Any]) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y, *_ in positions]


def _polygons(rings: list[shapely.Geometry]) -> shapely.Geometry:
    """A ring is a hole if it lies in an outline and runs against it. Outlines should run clockwise, but not all do."""
    filled = sorted((ring for ring in rings if isinstance(ring, shapely.Polygon)), key=lambda ring: -ring.area)
    tree, holes = shapely.STRtree(filled), dict[int, list[shapely.LinearRing]]()
    for index, ring in enumerate(filled):
        around = [other for other in tree.query(ring).tolist() if other < index and _encloses(filled[other], ring)]
        if around and max(around) in holes and filled[max(around)].exterior.is_ccw != ring.exterior.is_ccw:
            holes[max(around)].append(ring.exterior)
        else:
            holes[index] = []
    outlines = [shapely.Polygon(filled[index].exterior, own) for index, own in holes.items()]
    return shapely.GeometryCollection(outlines + [ring for ring in rings if not isinstance(ring, shapely.Polygon)])


def _encloses(outline: shapely.Polygon, ring: shapely.Polygon) -> bool:
    return bool(shapely.intersects_xy(outline, shapely.get_coordinates(ring)).all())
