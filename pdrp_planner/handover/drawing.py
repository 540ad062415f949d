"""The maps of a handover, as the parts of SVG pictures. Their units are metres east and south."""

from typing import Any

import numpy as np
import shapely

from pdrp_planner.handover.figures import Handover

SHADES = ("#ffffff", "#fdf0c8", "#fcd983", "#f7b055", "#ee8a3c")
"""For what remains on each hectare, each step three times the one before."""
STEP = 3.0
DETAIL = 1500
"""Shapes are drawn to this part of the map's side."""
LEAST_NAMED = 0.035
"""A segment is named on a map if a circle with this part of the side as its radius fits in it."""
CLOSER, LEAST_SIDE_M = 0.6, 200.0


def maps_of(handover: Handover) -> list[dict[str, Any]]:
    """All segments, and before that a closer view of where to search next, unless that would be much the same."""
    whole = _square([row.shape for row in handover.rows])
    clues = handover.plan.area.frame.east_north(
        *np.reshape([(e.lat, e.lon) for e in handover.open_evidence], (-1, 2)).T
    )
    close = _square([*(row.shape for row in handover.next_up), *shapely.points(clues)], 1.4)
    return [_map(handover, *square) for square in ([close, whole] if close[2] < CLOSER * whole[2] else [whole])]


def _square(shapes: list[shapely.Geometry], margin: float = 1.06) -> tuple[float, float, float]:
    """Its left, its top and its side."""
    west, south, east, north = shapely.total_bounds(shapes) if shapes else (-100, -100, 100, 100)
    side_m = margin * max(east - west, north - south, LEAST_SIDE_M)
    return (west + east - side_m) / 2, -(south + north + side_m) / 2, side_m


def _map(handover: Handover, left: float, top: float, side_m: float) -> dict[str, Any]:
    area, rows = handover.plan.area, handover.rows
    densest = max((row.remaining_a_hectare for row in rows), default=0.0) or 1.0
    view = shapely.box(left, -top - side_m, left + side_m, -top)

    def path(shape: shapely.Geometry) -> str:
        shape = shapely.clip_by_rect(shape, *view.buffer(side_m / 20).bounds)
        parts = shapely.get_parts(shapely.get_parts(shape.simplify(side_m / DETAIL)))
        lines = [line for part in parts for line in (shapely.get_rings(part) if part.area else [part])]
        return "".join("M" + " ".join(f"{x:.0f},{-y:.0f}" for x, y in line.coords) for line in lines if line.length)

    def spot(lat: float, lon: float) -> tuple[int, int]:
        x, y = area.frame.east_north(lat, lon).round().astype(int).tolist()
        return x, -y

    segments = []
    for row in rows:
        if not (in_view := row.shape.intersection(view)).area:
            continue
        fall = np.log(max(row.remaining_a_hectare / densest, 1e-9)) / np.log(1 / STEP)
        radius = shapely.maximum_inscribed_circle(in_view)
        (x, y), shade = radius.coords[0], SHADES[max(len(SHADES) - 1 - int(fall), 0)]
        name = row.name if radius.length > side_m * LEAST_NAMED else ""
        segments.append({"name": name, "path": path(row.shape), "shade": shade, "at": (round(x), round(-y))})
    missing, scale_m = area.missing, 10 ** np.floor(np.log10(side_m / 4))
    return {
        "box": (round(left), round(top), round(side_m)),
        "segments": segments,
        "landmarks": {kind: path(shape) for kind, shape in (missing.shapes if missing else {}).items()},
        "teams": [path(search.shape) for search in handover.plan.history.team_searches],
        "no_fly": path(area.no_fly_local) if area.no_fly_local else "",
        "last_known": missing and spot(missing.lat, missing.lon),
        "rings_m": missing.rings_m if missing else (),
        "evidence": [(item.number, *spot(item.lat, item.lon)) for item in (*handover.open_evidence, *handover.finds)],
        "scale_m": int(scale_m * max(step for step in (1, 2, 5) if step * scale_m <= side_m / 4)),
    }
