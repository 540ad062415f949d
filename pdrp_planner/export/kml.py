"""A trip to look at in Google Earth."""

import html

from pdrp_planner.export.clock import utc_text
from pdrp_planner.export.closer_looks import looks_ahead
from pdrp_planner.export.markup import Node, kml_document
from pdrp_planner.export.names import trip_title
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint


def kml_trip(plan: Plan, trip: Trip) -> bytes:
    # Without terrain the plan's ground is level with the pad, and heights above the sea could lie underground.
    level = plan.area.terrain is None
    datum_m = plan.pads[trip.drone].alt_m if level else 0.0

    def placemark(name: str, shape: str, waypoints: list[Waypoint], *extra: Node) -> Node:
        coordinates = " ".join(f"{w.lon:.8f},{w.lat:.8f},{w.alt_m - datum_m:.2f}" for w in waypoints)
        geometry = [("altitudeMode", "relativeToGround" if level else "absolute"), ("coordinates", coordinates)]
        return "Placemark", [("name", name), *extra, (shape, geometry)]

    title = trip_title(trip)
    span: Node = ("TimeSpan", [("begin", utc_text(plan, trip.start_s)), ("end", utc_text(plan, trip.end_s))])
    style: Node = ("Style", [("LineStyle", [("color", "ff00a5ff"), ("width", 3)])])
    base = plan.fleet.drone(trip.drone).base
    scans = [
        placemark(f"cell {cell}", "Point", [w], ("description", f"{w.scans} scans from {utc_text(plan, w.t_s)}"))
        for cell, w in trip.scan_stops
    ]
    looks = [
        placemark(
            name, "Point", [w], ("description", f"{w.hold_s:.0f} s from {utc_text(plan, w.t_s)}, {up_m:.0f} m up")
        )
        for name, w, up_m in looks_ahead(plan, trip)
    ]
    return kml_document(
        [
            ("name", title),
            # Viewers show a description as HTML, so it is escaped once more.
            ("description", html.escape(plan.area.name)),
            placemark(title, "LineString", list(trip.waypoints), span, style),
            placemark(f"{trip.drone} pad", "Point", [trip.waypoints[-1]], ("description", html.escape(base))),
            *scans,
            *looks,
        ]
    )
