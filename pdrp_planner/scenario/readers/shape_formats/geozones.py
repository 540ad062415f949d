"""The heights, times and circles of drone zones in the EUROCAE formats ED-269 and ED-318."""

import math
from datetime import datetime
from typing import Any

from pydantic import AwareDatetime, TypeAdapter, ValidationError

from pdrp_planner.scenario.data.features import Airspace
from pdrp_planner.scenario.readers.shape_formats.zone_heights import height

_TIME: TypeAdapter[datetime] = TypeAdapter(AwareDatetime)


def ed269_zones(document: Any) -> list[Any] | None:
    """The zones, if `document` is ED-269. Publishers list them under either of two keys, or bare."""
    zones = (
        document.get("UASZoneList", document.get("features", [document])) if isinstance(document, dict) else document
    )
    is_ed269 = isinstance(zones, list) and any(
        isinstance(zone, dict) and isinstance(zone.get("geometry"), list) for zone in zones
    )
    return zones if is_ed269 else None


def ed269_as_ed318(zone: dict[str, Any]) -> dict[str, Any]:
    parts = []
    for volume in zone["geometry"]:
        part = volume["horizontalProjection"]
        if part["type"].lower() == "circle":
            part = {"type": "Point", "coordinates": part["center"], "extent": {"radius": part["radius"]}}
        layer = {
            "lower": volume.get("lowerLimit"),
            "lowerReference": volume.get("lowerVerticalReference"),
            "upper": volume.get("upperLimit"),
            "upperReference": volume.get("upperVerticalReference"),
            "uom": volume.get("uomDimensions"),
        }
        parts.append(part | {"layer": layer})
    periods = zone.get("applicability") or []
    permanent = any(period.get("permanent") == "YES" for period in periods)
    return {
        "geometry": {"type": "GeometryCollection", "geometries": parts},
        "properties": zone | {"type": zone.get("restriction"), "limitedApplicability": [] if permanent else periods},
    }


def is_ed318(geometry: Any) -> bool:
    return isinstance(geometry, dict) and (
        "layer" in geometry or "extent" in geometry or any(map(is_ed318, geometry.get("geometries", ())))
    )


def ed318_parts(geometry: dict[str, Any]) -> list[dict[str, Any]]:
    """Each part of a collection has heights of its own."""
    if "geometries" not in geometry:
        return [geometry]
    return [part for member in geometry["geometries"] for part in ed318_parts(member)]


def ed318_airspace(geometry: dict[str, Any], zone: dict[str, Any]) -> Airspace:
    layer = geometry.get("layer") or {}
    radius_m = float(geometry["extent"]["radius"]) if isinstance(geometry.get("extent"), dict) else 0.0
    if not 0 <= radius_m < math.inf:
        raise ValueError(f"a radius of {radius_m}")
    floor, ceiling = (
        height(layer.get(end), layer.get("uom") or "m", layer.get(f"{end}Reference")) for end in ("lower", "upper")
    )
    periods = zone.get("limitedApplicability") or []
    return Airspace(
        radius_m=radius_m,
        floor=floor,
        ceiling=ceiling,
        ends=_last_end(periods),
        unrestricted=zone.get("type") == "NO_RESTRICTION",
        conditional=bool(periods or (floor and floor.value) or ceiling) or zone.get("type") != "PROHIBITED",
    )


def record(zone: dict[str, Any]) -> dict[str, Any]:
    """The columns of a zone, with its name in the first language given."""
    name = zone.get("name")
    if isinstance(name, list):
        name = name[0].get("text") if name else None
    plain = {key: value for key, value in zone.items() if not isinstance(value, list | dict)}
    return plain | {"name": name or zone.get("identifier"), "applicability": zone.get("limitedApplicability")}


def _last_end(periods: list[dict[str, Any]]) -> datetime | None:
    try:
        return max((_TIME.validate_python(period.get("endDateTime")) for period in periods), default=None)
    except ValidationError:
        return None
