"""All the rules that one trip must obey by itself."""

from collections.abc import Iterator

import numpy as np

from pdrp_planner.plans.camera_limits import camera_on, top_speed_mps, why_unfit
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.rules import battery, corners, heights, max_range, motion, zones
from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, Finding

OVER_CELL_M = 0.9


def broken(flight: CheckedTrip) -> Iterator[Finding]:
    rules = {
        "flight": motion.broken,
        "battery": battery.broken,
        "scans": _scans,
        "camera": _camera,
        "zones": zones.broken,
        "range": max_range.broken,
        "terrain": heights.broken,
        "mission": _mission,
    }
    for rule, messages in rules.items():
        for message in messages(flight):
            yield Finding(rule, f"{flight.trip.id}: {message}", (flight.trip,))
    for rule, message in (*_stopping_only(flight), *corners.broken(flight)):
        yield Finding(rule, f"{flight.trip.id}: {message}", (flight.trip,))


def _scans(flight: CheckedTrip) -> Iterator[str]:
    for waypoint in flight.trip.waypoints:
        if waypoint.pictures and not waypoint.speed_mps:
            yield f"takes pictures on the way to {waypoint.t_s:.1f} s, which needs a speed"
        if waypoint.scans and waypoint.cell is None:
            yield f"scans at {waypoint.t_s:.1f} s, but names no cell"
        if waypoint.scans and waypoint.hold_s < waypoint.scans * flight.plan.area.scan_time_s - SLACK:
            yield f"holds too briefly over cell {waypoint.cell}"
        if waypoint.sighting and waypoint.scans:
            yield f"takes its closer look at {waypoint.t_s:.1f} s for a scan too"
        if waypoint.sighting and waypoint.hold_s < waypoint.hover_pictures * flight.plan.area.scan_time_s - SLACK:
            yield f"holds too briefly for its closer look at {waypoint.t_s:.1f} s"


def _stopping_only(flight: CheckedTrip) -> Iterator[tuple[str, str]]:
    """In a stopping plan, a trip searches only from over the centres of cells, and holds just those that it visits."""
    area = flight.plan.area
    if area.moving:
        return
    if flight.trip.cells is not None:
        yield "locks", "lists its own cells, which only a moving plan's trips do"
    for waypoint, point in zip(flight.trip.waypoints, flight.path.xyz[:, :2], strict=True):
        cell = waypoint.cell
        if waypoint.pictures:
            yield "scans", f"takes pictures on the way to {waypoint.t_s:.1f} s, which needs a moving plan"
        if waypoint.scans and cell is not None and np.hypot(*(area.cells_east_north[cell] - point)) > OVER_CELL_M:
            yield "scans", f"scans cell {cell} from somewhere else"


def _camera(flight: CheckedTrip) -> Iterator[str]:
    area, trip = flight.plan.area, flight.trip
    if not any(waypoint.searches for waypoint in trip.waypoints):
        return
    if why := why_unfit(area, flight.drone):
        yield f"cannot search, since {why}"
    camera = camera_on(area, flight.drone, trip)
    sight = (camera.kind, round(camera.pixel_cm, 2)) if area.sight else (None, 0.0)
    if not np.allclose(trip.footprint or 0.0, camera.footprint or 0.0) or (trip.lens, trip.pixel_cm) != sight:
        yield "is credited with other pictures than its drone's camera takes"
    heights_m = [w.alt_m - flight.pad[2] for w in trip.waypoints if w.searches]
    if area.sight and not area.terrain and np.abs(np.subtract(heights_m, trip.height_m)).max() > heights.HEIGHT_SLACK_M:
        yield "is credited with pictures from another height than it flies at"
    if any(w.pictures and w.speed_mps > top_speed_mps(area, camera) + SLACK for w in trip.waypoints):
        yield "flies so fast that ground lies between its pictures"


def _mission(flight: CheckedTrip) -> Iterator[str]:
    size, most = mission_size(flight.trip.waypoints, flight.trip.faces_north), flight.drone.max_mission_items
    if size > most:
        yield f"needs {size} mission items, and the drone stores {most}"
