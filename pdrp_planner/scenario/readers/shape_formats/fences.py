"""The fences and waypoints in the files of QGroundControl and Mission Planner."""

from typing import Any

import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.features import Airspace, Layer, gathered, polygon
from pdrp_planner.scenario.readers.shape_formats.geojson import DAMAGE

# MAV_CMD_NAV_FENCE_*, and whether each is an inclusion.
_VERTEX_COMMANDS = {5001: True, 5002: False}
_CIRCLE_COMMANDS = {5003: True, 5004: False}
_LAST_NAVIGATION_COMMAND = 95

Fence = tuple[shapely.Geometry, Airspace]


def qgc_layers(plan: dict[str, Any], source: str) -> list[Layer]:
    try:
        fence = plan.get("geoFence") or {}
        outlines = fence.get("polygons", []) + ([fence] if fence.get("polygon") else [])
        fences = [(_outline(one["polygon"]), Airspace(inclusion=one.get("inclusion", True))) for one in outlines]
        for one in fence.get("circles", []):
            lat, lon = one["circle"]["center"][:2]
            fences.append(_circle(lat, lon, one["circle"]["radius"], one.get("inclusion", True)))
        items = (plan.get("mission") or {}).get("items", [])
        surveys = [_outline(item["polygon"]) for item in items if item.get("polygon")]
        waypoints = [
            shapely.Point(item["params"][5], item["params"][4])
            for item in items
            if item.get("type") == "SimpleItem" and _is_waypoint(item["command"], *item["params"][4:6])
        ]
    except DAMAGE as error:
        raise InputError(f"{source}: the plan is damaged ({error}). Save it again from QGroundControl.") from None
    return _layers(source, fences, surveys, waypoints)


def wpl_layers(text: str, source: str) -> list[Layer]:
    """From `QGC WPL 110`, whose first row is the home position."""
    fences: list[Fence] = []
    waypoints: list[shapely.Geometry] = []
    ring: list[list[float]] = []
    ring_kind = (0.0, 0.0)
    rows = [(number, row) for number, row in enumerate(text.split("\n"), 1) if row.strip()[:1] not in ("", "#")]
    for number, row in rows[1:]:
        try:
            cells = row.replace(",", ".").split() if len(row.split()) >= 12 else row.split(",")
            index, _, _, command, size, _, _, _, lat, lon, _, _ = map(float, cells)
            if ring and (command, size) != ring_kind:
                break
            if command in _VERTEX_COMMANDS:
                ring, ring_kind = [*ring, [lat, lon]], (command, size)
                if len(ring) == size:
                    fences.append((_outline(ring), Airspace(inclusion=_VERTEX_COMMANDS[int(command)])))
                    ring = []
            elif command in _CIRCLE_COMMANDS:
                fences.append(_circle(lat, lon, size, _CIRCLE_COMMANDS[int(command)]))
            elif index > 0 and _is_waypoint(command, lat, lon):
                waypoints.append(shapely.Point(lon, lat))
        except DAMAGE:
            raise InputError(f"{source}, line {number}: is not a mission item of 12 numbers. Save it again.") from None
    if ring:
        # Files in use miscount, so a fence that is still a polygon is kept.
        if len(ring) < 3 or number < rows[-1][0]:
            raise InputError(
                f"{source}, line {number}: a fence of {ring_kind[1]:g} corners ends after {len(ring)}. Save it again."
            )
        fences.append((_outline(ring), Airspace(inclusion=_VERTEX_COMMANDS[int(ring_kind[0])])))
    return _layers(source, fences, [], waypoints)


def _is_waypoint(command: float, lat: float | None, lon: float | None) -> bool:
    return command <= _LAST_NAVIGATION_COMMAND and lat is not None and lon is not None and bool(lat or lon)


def _outline(lat_lon: list[list[float]]) -> shapely.Geometry:
    return polygon([[(float(corner[1]), float(corner[0])) for corner in lat_lon]])


def _circle(lat: float, lon: float, radius_m: float, inclusion: bool) -> Fence:
    if not 0 < radius_m < 1e7:
        raise ValueError(f"a radius of {radius_m}")
    return shapely.Point(lon, lat), Airspace(radius_m=radius_m, inclusion=inclusion)


def _layers(source: str, fences: list[Fence], surveys: list[Any], waypoints: list[Any]) -> list[Layer]:
    shapes, airspaces = [shape for shape, _ in fences], [airspace for _, airspace in fences]
    kinds = [{"kind": "inclusion" if airspace.inclusion else "exclusion"} for airspace in airspaces]
    layers = [
        Layer("fence", lambda: gathered(source, shapes, kinds, airspaces=airspaces, unit="fence"), 2),
        Layer("surveys", lambda: gathered(source, surveys, [], unit="survey"), 2),
        Layer("waypoints", lambda: gathered(source, waypoints, [], unit="waypoint"), 0),
    ]
    return [layer for layer, members in zip(layers, (fences, surveys, waypoints), strict=True) if members]
