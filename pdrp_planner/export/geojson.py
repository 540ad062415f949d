"""A trip for a GIS."""

import json
import math
from itertools import pairwise
from typing import Any

from pdrp_planner.export.clock import utc_text
from pdrp_planner.export.closer_looks import looks_ahead
from pdrp_planner.export.names import trip_label
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint


def geojson_trip(plan: Plan, trip: Trip) -> str:
    label = trip_label(trip)

    def feature(kind: str, shape: str, coordinates: list, **properties: object) -> dict[str, Any]:
        return {
            "type": "Feature",
            "properties": {"kind": kind, "drone": trip.drone, "trip": label, **properties},
            "geometry": {"type": shape, "coordinates": coordinates},
        }

    lines = _cut_at_the_180th_meridian([_position(waypoint) for waypoint in trip.waypoints])
    shape, coordinates = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
    times = {"time_utc": utc_text(plan, trip.start_s), "until_utc": utc_text(plan, trip.end_s)}
    swath_m = trip.footprint.width_m if trip.footprint else 2 * plan.area.camera.radius_m
    seen = {"swath_m": round(swath_m, 1)} if trip.has_picture_legs else {}
    flight = {"search": plan.area.name, "layer": trip.layer, "height_m": trip.height_m}
    features = [
        feature("path", shape, coordinates, **flight, **times, **seen),
        feature("pad", "Point", _position(trip.waypoints[-1]), base=plan.fleet.drone(trip.drone).base),
        *(
            feature("scan", "Point", _position(w), cell=cell, scans=w.scans, time_utc=utc_text(plan, w.t_s))
            for cell, w in trip.scan_stops
        ),
    ]
    for _, w, height_m in looks_ahead(plan, trip):
        hover = {"time_utc": utc_text(plan, w.t_s), "until_utc": utc_text(plan, w.t_s + w.hold_s)}
        features.append(
            feature("closer_look", "Point", _position(w), evidence=w.sighting, height_m=round(height_m, 1), **hover)
        )
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"


def _position(waypoint: Waypoint) -> list[float]:
    return [round(waypoint.lon, 8), round(waypoint.lat, 8), round(waypoint.alt_m, 2)]


def _cut_at_the_180th_meridian(positions: list[list[float]]) -> list[list[list[float]]]:
    """As RFC 7946 asks, so that no viewer draws a leg round the world."""
    lines = [[positions[0]]]
    for start, end in pairwise(positions):
        if abs(end[0] - start[0]) > 180:
            edge = math.copysign(180, start[0])
            span = end[0] + 2 * edge - start[0]
            share = (edge - start[0]) / span if span else 0.0
            crossing = [round(a + share * (b - a), 8) for a, b in zip(start[1:], end[1:], strict=True)]
            lines[-1].append([edge, *crossing])
            lines.append([[-edge, *crossing]])
        lines[-1].append(end)
    return lines
