"""The rules that one trip must obey by itself."""

from collections.abc import Iterator

import numpy as np
import shapely

from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats

SLACK = 0.01
"""Seconds or metres of rounding."""
HEIGHT_SLACK_M = 0.9
GROUND_STEP_M = 1.0


def broken(plan: Plan, trip: Trip) -> Iterator[tuple[str, str]]:
    """(rule, message)."""
    lat, lon, alt_m = np.array([plan.pads[trip.drone], *((w.lat, w.lon, w.alt_m) for w in trip.waypoints)]).T
    points = np.column_stack([plan.area.frame.east_north(lat, lon), alt_m])
    pad, xyz = points[0], points[1:]
    rules = {
        "flight": _flight(plan, trip, xyz, pad),
        "battery": _battery(plan, trip),
        "scans": _scans(plan, trip, xyz),
        "zones": _zones(plan, trip, xyz),
        "terrain": _heights(plan, trip, xyz, pad),
    }
    yield from ((rule, message) for rule, messages in rules.items() for message in messages)
    size, most = mission_size(trip.waypoints), plan.fleet.drone(trip.drone).max_mission_items
    if size > most:
        yield "mission", f"needs {size} mission items, and the drone stores {most}"


def _flight(plan: Plan, trip: Trip, xyz: Floats, pad: Floats) -> Iterator[str]:
    drone, wind = plan.fleet.drone(trip.drone), np.array(plan.area.wind.east_north_mps)
    if np.linalg.norm(xyz[[-1] if trip.starts_airborne else [0, -1]] - pad, axis=1).max() > 0.5:
        yield "does not start and end on its pad"
    if trip.start_s < plan.made_at_s - SLACK or trip.waypoints_flown or (trip.starts_airborne and plan.revision == 1):
        yield "starts before the plan was made"
    t_s, hold_s, scans, set_mps = np.array([(w.t_s, w.hold_s, w.scans, w.speed_mps) for w in trip.waypoints]).T
    seconds, moves = np.diff(t_s) - hold_s[:-1] + SLACK, np.diff(xyz, axis=0)
    level_m = np.hypot(*moves[:, :2].T)
    too_fast = np.hypot(*(moves[:, :2] - wind * seconds[:, None]).T) > drone.speed_mps * seconds + SLACK
    too_fast |= (moves[:, 2] > drone.climb_mps * seconds) | (-moves[:, 2] > drone.descent_mps * seconds)
    # From rest to rest, with all the help that the wind could give.
    peak_mps = np.minimum(drone.speed_mps + np.hypot(*wind), np.sqrt(level_m * drone.acceleration_mps2) + 1e-9)
    too_fast |= (scans[:-1] * scans[1:] > 0) & (seconds < level_m / peak_mps + peak_mps / drone.acceleration_mps2)
    for leg in np.flatnonzero(too_fast)[:3]:
        yield f"the leg that ends at {t_s[leg + 1]:.1f} s is faster than the drone"
    for leg in np.flatnonzero((level_m > 1) & ((set_mps[1:] + SLACK) * seconds < level_m) & ~too_fast)[:3]:
        yield f"the leg that ends at {t_s[leg + 1]:.1f} s is faster than the speed set for it"


def _battery(plan: Plan, trip: Trip) -> Iterator[str]:
    if trip.starts_airborne and not trip.scan_stops:
        return  # A drone in the air has to come home, whatever that takes.
    drone = plan.fleet.drone(trip.drone)
    charge_s = drone.usable_s if trip.charge_s is None else min(trip.charge_s, drone.usable_s)
    if (used_s := energy_profile(drone, trip)[-1]) > charge_s + SLACK:
        yield f"takes {used_s:.1f} s of battery, and has {charge_s:.1f} s above the reserve"
    if trip.end_s > plan.area.horizon_s + SLACK:
        yield f"lands at {trip.end_s:.1f} s, after the horizon"


def _scans(plan: Plan, trip: Trip, xyz: Floats) -> Iterator[str]:
    for waypoint, point in zip(trip.waypoints, xyz, strict=True):
        if not waypoint.scans:
            continue
        if waypoint.cell is None or np.hypot(*(plan.area.cells_east_north[waypoint.cell] - point[:2])) > 0.9:
            yield f"scans cell {waypoint.cell} from somewhere else"
        if waypoint.hold_s < waypoint.scans * plan.area.scan_time_s - SLACK:
            yield f"holds too briefly over cell {waypoint.cell}"


def _zones(plan: Plan, trip: Trip, xyz: Floats) -> Iterator[str]:
    area, xy = plan.area, xyz[:, :2]

    def breaches(shape: shapely.Geometry) -> Iterator[str]:
        if area.no_fly_local is not None:
            distance_m = shape.distance(area.no_fly_local)
            if distance_m == 0 or distance_m < area.safety.zone_margin_m - SLACK:
                yield f"passes {distance_m:.1f} m from a no-fly zone" if distance_m else "enters a no-fly zone"
        if area.keep_in_local is not None and not area.keep_in_local.covers(shape):
            yield "leaves the keep-in area"

    first = 0
    if trip.starts_airborne:  # A drone that a new zone has caught may leave it in one straight line.
        while first < len(xy) - 1 and any(breaches(shapely.Point(xy[first]))):
            first += 1
        flown_m = np.hypot(*np.diff(xy[: first + 1], axis=0).T).sum()
        if flown_m > np.hypot(*(xy[first] - xy[0])) + 0.1 or any(w.scans for w in trip.waypoints[:first]):
            yield "does not go straight out of the zone that it starts in"
    yield from breaches(shapely.LineString(xy[first:]) if np.ptp(xy[first:], axis=0).any() else shapely.Point(xy[-1]))


def _heights(plan: Plan, trip: Trip, xyz: Floats, pad: Floats) -> Iterator[str]:
    area, safety = plan.area, plan.area.safety
    lengths_m = np.minimum(np.hypot(*np.diff(xyz[:, :2], axis=0).T), 1e5)
    steps = np.ceil(lengths_m / GROUND_STEP_M) if area.terrain else np.ones(len(lengths_m))
    knots = np.append(0, np.cumsum(np.maximum(steps, 1))).astype(int)
    places = np.arange(knots[-1] + 1.0)
    if area.terrain is None:  # Between waypoints only the first metre from the pad needs a look.
        places = np.concatenate([places, *(knots[:-1] + s for s in _edges(lengths_m))])
    points = np.column_stack([np.interp(places, knots, axis) for axis in xyz.T])
    ground_m = area.terrain.height_amsl_m(*area.frame.lat_lon(points[:, :2]).T) if area.terrain else pad[2]
    heights_m = points[:, 2] - ground_m
    if np.isnan(heights_m).any():
        yield "flies where the terrain has no height"
        return
    away = np.hypot(*(points[:, :2] - pad[:2]).T) > 1
    if trip.starts_airborne:  # It cannot help where it starts.
        started = np.hypot(*(points[:, :2] - xyz[0, :2]).T) > 0.1
        away, heights_m = away & started, np.where(started, heights_m, np.minimum(heights_m, safety.max_height_m))
    if (lowest_m := heights_m[away].min(initial=np.inf)) < safety.min_height_m - HEIGHT_SLACK_M:
        yield f"comes down to {lowest_m:.0f} m above the ground"
    if heights_m.max() > safety.max_height_m + HEIGHT_SLACK_M:
        yield f"climbs to {heights_m.max():.0f} m above the ground"
    if (heights_m[knots][[w.scans > 0 for w in trip.waypoints]] < area.camera.height_m - 0.1).any():
        yield "scans from below the camera's height"


def _edges(lengths_m: Floats) -> tuple[Floats, Floats]:
    """The shares of each leg at just over a metre from its start and from its end."""
    share = np.minimum(1.01 / np.maximum(lengths_m, 1e-9), 1.0)
    return share, 1 - share
