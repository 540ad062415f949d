"""Mission Planner's polygons and old fences: a latitude and a longitude on each line."""

import re

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.features import Airspace, Layer, gathered, polygon

_HEADER = re.compile(r"#\s*saved by (mission|apm) planner", re.IGNORECASE)


def is_polygon_file(start: str, suffix: str) -> bool:
    return bool(_HEADER.match(start)) or suffix.lower() in (".poly", ".fen")


def poly_layers(text: str, suffix: str, source: str) -> list[Layer]:
    rows = [(number, row.partition("#")[0].strip()) for number, row in enumerate(text.split("\n"), 1)]
    corners = [_lon_lat(row, f"{source}, line {number}") for number, row in rows if row]
    # A fence starts with its return point, and then closes its outline.
    is_fence = suffix.lower() == ".fen" or (len(corners) > 4 and corners[1] == corners[-1] != corners[0])
    rings: list[list[tuple[float, float]]] = [[]]
    for corner in corners[is_fence:]:
        rings[-1].append(corner)
        if len(rings[-1]) > 3 and corner == rings[-1][0]:
            rings.append([])
    shapes = [polygon([ring]) for ring in rings if ring and (ring is rings[0] or set(ring) - set(rings[0]))]
    airspaces = [Airspace(inclusion=True)] * len(shapes) if is_fence else None
    return [Layer("", lambda: gathered(source, shapes, [], airspaces=airspaces, unit="polygon"), is_folder=True)]


def _lon_lat(row: str, place: str) -> tuple[float, float]:
    """Some versions write decimal commas where the computer's language has them."""
    cells = re.split(r"\s*[,;]\s*|\s+" if "." in row else r"\s*;\s*|\s+", row)
    try:
        lat, lon = (float(cell.replace(",", ".")) for cell in cells)
    except ValueError:
        raise InputError(
            f"{place}: {row[:40]!r} is not a latitude and a longitude, as in Mission Planner's polygons. "
            "Mend it, or export the shape as GeoJSON."
        ) from None
    return lon, lat
