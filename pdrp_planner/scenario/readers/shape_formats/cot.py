"""Cursor on Target events, in which TAK keeps its markers, drawings and routes."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from pyproj import Geod

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.features import Airspace, Layer, gathered, line, polygon
from pdrp_planner.scenario.readers.shape_formats.geojson import DAMAGE
from pdrp_planner.scenario.readers.text import parse_xml

_ELLIPSE_CORNERS = 64
_EARTH = Geod(ellps="WGS84")


def under_one_root(text: str) -> str:
    """A file may hold several events with nothing round them. Any other XML stays as it is."""
    if not re.match(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<event\b", text[:10_000], re.DOTALL):
        return text
    return "<events>" + re.sub(r"<\?xml[^>]*>", "", text) + "</events>"


def cot_layers(root: Element, source: str) -> list[Layer]:
    shapes, records, airspaces, numbers = [], [], [], []
    for number, event in enumerate(root.findall("event"), 1):
        contact = event.find("detail/contact")
        name = (None if contact is None else contact.get("callsign")) or event.get("uid")
        try:
            drawn = _drawn(event, source)
        except DAMAGE as error:
            raise InputError(f"{source}, event {number}: its shape is damaged ({error}). Export it again.") from None
        for shape, radius_m in drawn:
            shapes.append(shape)
            airspaces.append(Airspace(radius_m=radius_m) if radius_m else None)
            records.append({"name": name, "type": event.get("type"), "remarks": event.findtext("detail/remarks")})
            numbers.append(number)
    features = gathered(source, shapes, records, airspaces=airspaces, numbers=numbers, unit="event")
    return [Layer("", lambda: features, is_folder=True)]


def _drawn(event: Element, source: str) -> list[tuple[shapely.Geometry | None, float]]:
    """Each shape, with its radius if it is a circle. Only an event that draws nothing stands for its point."""
    kind, point = event.get("type", ""), event.find("point")
    centre = None if point is None else _lon_lat(point)
    drawn: list[tuple[shapely.Geometry | None, float]] = []
    corners = [_link_lon_lat(link.attrib["point"]) for link in event.findall("detail/link[@point]")]
    if corners:
        closed = kind.startswith("u-d-r") or (kind.startswith("u-d-") and corners[0] == corners[-1])
        drawn.append((polygon([corners]) if closed else line(corners), 0))
    for stroke in event.findall("detail/link[@line]"):  # a freehand drawing holds an event for each stroke
        drawn += _drawn(parse_xml(stroke.attrib["line"], source), source)
    for outline in event.findall("detail/shape/polyline"):
        corners = [_lon_lat(vertex) for vertex in outline.iter("vertex")]
        drawn.append((line(corners) if outline.get("closed") in ("false", "0") else polygon([corners]), 0))
    for ellipse in event.findall("detail/shape/ellipse"):
        drawn.append(_ellipse(ellipse, centre))
    if centre and kind.startswith("u-rb-a"):
        bearing_deg, range_m = (
            float(event.findall(f"detail/{tag}")[0].attrib["value"]) for tag in ("bearing", "range")
        )
        drawn.append((line([centre, _EARTH.fwd(*centre, bearing_deg, range_m)[:2]]), 0))
    if not drawn and kind.startswith(("u-d-f", "u-d-r", "u-d-c", "u-r-b-c", "b-m-r")):
        raise ValueError("a drawing has no outline")
    return drawn or [(centre and shapely.Point(centre), 0)]


def _ellipse(ellipse: Element, centre: tuple[float, float] | None) -> tuple[shapely.Geometry, float]:
    """`major` and `minor` are half axes in metres, and `angle` is the bearing of the major one."""
    major_m, minor_m = float(ellipse.attrib["major"]), float(ellipse.get("minor") or ellipse.attrib["major"])
    if centre is None or not (0 < major_m < 1e7 and 0 < minor_m < 1e7):
        raise ValueError("a circle has no centre or no size")
    if math.isclose(major_m, minor_m, rel_tol=1e-3):
        return shapely.Point(centre), max(major_m, minor_m)
    turns = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
    points = (major_m * np.cos(turns) + 1j * minor_m * np.sin(turns)) / np.cos(np.pi / _ELLIPSE_CORNERS)
    bearings_deg = float(ellipse.get("angle") or 0) + np.angle(points, deg=True)
    lon, lat, _ = _EARTH.fwd(
        np.full_like(turns, centre[0]), np.full_like(turns, centre[1]), bearings_deg, np.abs(points)
    )
    return shapely.Polygon(np.column_stack([lon, lat])), 0


def _lon_lat(element: Element) -> tuple[float, float]:
    return float(element.attrib["lon"]), float(element.attrib["lat"])


def _link_lon_lat(text: str) -> tuple[float, float]:
    lat, lon, *height = text.split(",")
    if len(height) > 1:
        raise ValueError(f"{text[:40]!r} is not a position")
    return float(lon), float(lat)
