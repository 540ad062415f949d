"""GeoJSON, with the folders of CalTopo and the circles of ED-318.

GDAL is not used here: it skips a damaged geometry, knows no circles, and fetches a linked CRS.
"""

from typing import Any

import numpy as np
import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.features import LON_LAT, Features, Layer, gathered, line, polygon
from pdrp_planner.scenario.readers.reading import NoShapesError
from pdrp_planner.scenario.readers.shape_formats import geozones

DAMAGE = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, shapely.errors.ShapelyError)
"""What taking apart JSON of the wrong shape raises."""
_OF_A_FEATURE = ("type", "geometry", "properties", "bbox")


def geojson_layers(document: Any, source: str) -> list[Layer]:
    try:
        features = _features(document, source)
    except InputError as error:
        raise (error if _mentions_shapes(document) else NoShapesError(str(error))) from None
    folders = {
        str(feature.get("id")): str(feature["properties"].get("title"))
        for feature in features
        if feature["properties"].get("class") == "Folder" and not feature.get("geometry")
    }
    shapes, records, numbers, airspaces = [], [], [], []
    for number, feature in enumerate(features, 1):
        record, geometry = feature["properties"], feature.get("geometry") or {}
        if record.get("class") == "Folder" and not geometry:
            continue
        try:
            is_zone = geozones.is_ed318(geometry)
            for part in geozones.ed318_parts(geometry) if is_zone else [geometry]:
                shapes.append(shape(part) if part else None)
                airspaces.append(geozones.ed318_airspace(part, record) if is_zone else None)
                radius = {key: part[key] for key in ("radius", "radius_units") if key in part}
                records.append(geozones.record(record) if is_zone else record | radius if radius else record)
                numbers.append(number)
        except DAMAGE as error:
            raise InputError(
                f"{source}, feature {number}: its geometry is damaged ({error}). Mend it, or export the file again."
            ) from None
    crs = _crs(document, source)
    whole = gathered(
        source, shapes, records, crs=crs or LON_LAT, crs_is_stated=bool(crs), numbers=numbers, airspaces=airspaces
    )
    homes = np.array([folders.get(str(record.get("folderId")), "") for record in records], object)
    return [_folder(name, whole.only(homes == name)) for name in dict.fromkeys(homes)]


def shape(geometry: dict[str, Any]) -> shapely.Geometry:
    kind = geometry["type"].lower()
    if kind == "geometrycollection":
        return shapely.GeometryCollection([shape(part) for part in geometry["geometries"] if part])
    coordinates = geometry["coordinates"]
    if kind == "multipoint":
        return shapely.multipoints(np.array(_vertices([point for point in coordinates if point])).reshape(-1, 2))
    if kind.startswith("multi"):
        return shapely.GeometryCollection([shape({"type": kind[5:], "coordinates": part}) for part in coordinates])
    if kind == "point" or (kind == "circle" and geometry["radius"]):
        return line(_vertices([coordinates] if coordinates else []))
    if kind == "linestring":
        return line(_vertices(coordinates))
    if kind == "polygon":
        return polygon([_vertices(ring) for ring in coordinates])
    raise ValueError(f"unknown type {geometry['type'][:40]!r}")


def _vertices(positions: list[Any]) -> list[tuple[float, float]]:
    if not all(isinstance(position, list) for position in positions):
        raise ValueError("a level of brackets is missing")
    return [(float(position[0]), float(position[1])) for position in positions]


def _folder(name: str, features: Features) -> Layer:
    return Layer(name, lambda: features, is_folder=True)


def _features(node: Any, source: str) -> list[dict[str, Any]]:
    if isinstance(node, list):
        return [feature for entry in node for feature in _features(entry, source)]
    if isinstance(node, dict):
        if isinstance(node.get("features"), list):
            return _features(node["features"], source)
        if "geometry" in node or node.get("type") == "Feature":
            if isinstance(node.get("properties"), dict):
                return [node]
            return [node | {"properties": {key: node[key] for key in node if key not in _OF_A_FEATURE}}]
        if "coordinates" in node or "geometries" in node:
            return [{"geometry": node, "properties": {}}]
    raise InputError(
        f"{source}: this JSON is not GeoJSON, Esri JSON, a QGroundControl plan or a list of drone zones. "
        "Export it as GeoJSON."
    )


def _mentions_shapes(node: Any) -> bool:
    if isinstance(node, dict):
        return "geometry" in node or "coordinates" in node or any(map(_mentions_shapes, node.values()))
    return isinstance(node, list) and any(map(_mentions_shapes, node))


def _crs(document: Any, source: str) -> str | None:
    if isinstance(document, list):
        stated = {_crs(entry, source) for entry in document}
        if len(stated) > 1:
            raise InputError(f"{source}: its parts are in different CRSs. Export them all in WGS 84.")
        return next(iter(stated), None)
    crs = document.get("crs")
    if crs is None or isinstance(crs, str):
        return crs
    details = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(details, dict) and ("name" in details or "code" in details):
        return str(details.get("name") or f"EPSG:{details.get('code')}")
    raise InputError(f"{source}: its CRS is a link, which is not followed. Remove it and give crs in the scenario.")
