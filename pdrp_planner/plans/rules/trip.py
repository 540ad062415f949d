"""All the rules that one trip must obey by itself."""

from collections.abc import Iterator

import numpy as np

from pdrp_planner.plans.camera_limits import top_speed_mps, why_unfit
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
    for rule, message in corners.broken(flight):
        yield Finding(rule, f"{flight.trip.id}: {message}", (flight.trip,))


def _scans(flight: CheckedTrip) -> Iterator[str]:
    area = flight.plan.area
    for waypoint, point in zip(flight.trip.waypoints, flight.path.xyz, strict=True):
        if waypoint.pictures and not (area.moving and waypoint.speed_mps):
            yield f"takes pictures on the way to {waypoint.t_s:.1f} s, which needs a moving plan and a speed"
        if not waypoint.scans:
            continue
        reach_m = np.inf if area.moving else OVER_CELL_M
        if waypoint.cell is None or np.hypot(*(area.cells_east_north[waypoint.cell] - point[:2])) > reach_m:
            yield f"scans cell {waypoint.cell} from somewhere else"
        if waypoint.hold_s < waypoint.scans * area.scan_time_s - SLACK:
            yield f"holds too briefly over cell {waypoint.cell}"


def _camera(flight: CheckedTrip) -> Iterator[str]:
    area, trip = flight.plan.area, flight.trip
    if not any(waypoint.searches for waypoint in trip.waypoints):
        return
    if why := why_unfit(area, flight.drone):
        yield f"cannot search, since {why}"
    if not np.allclose(trip.footprint or 0.0, flight.drone.camera_or(area.camera).footprint or 0.0):
        yield "is credited with other pictures than its drone's camera takes"
    if any(w.pictures and w.speed_mps > top_speed_mps(area, flight.drone) + SLACK for w in trip.waypoints):
        yield "flies so fast that ground lies between its pictures"


def _mission(flight: CheckedTrip) -> Iterator[str]:
    size, most = mission_size(flight.trip.waypoints, flight.trip.faces_north), flight.drone.max_mission_items
    if size > most:
        yield f"needs {size} mission items, and the drone stores {most}"
