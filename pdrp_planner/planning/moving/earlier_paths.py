"""The rest of the old plan, as a start for the search."""

from collections.abc import Iterator

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.moving.to_problem import MovingRouting
from pdrp_planner.planning.start_state import Airborne, StartState
from pdrp_planner.plans.camera_limits import camera_on
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.timing import full_speed_mps, motion_of, searching_motion
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Motion
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.solvers.moving.annealing.moves import PACES
from pdrp_planner.solvers.moving.problem import Path, own_layers

STRAIGHT_M = 0.1
"""A waypoint this close to the line between its neighbours only follows the ground."""
METRES_A_SECOND = 0.5
"""In finding a drone on its old path, a second of time counts as this much distance."""


def earlier_paths(moving: MovingRouting, start_state: StartState) -> list[Path | None]:
    """For each slot."""
    area, paths = start_state.previous.area, list[Path | None]([None] * len(moving.problem.slots))
    for slot, trip, drone, airborne in earlier_trips(moving, start_state):
        paths[slot] = _path(
            area, searching_motion(area, camera_on(area, drone, trip), motion_of(area, drone)), trip, airborne
        )
    return paths


def earlier_layers(moving: MovingRouting, start_state: StartState) -> list[int]:
    """For each slot. A trip that keeps its path and its layer need not be uploaded again."""
    layers = own_layers(moving.problem)
    for slot, trip, _, airborne in earlier_trips(moving, start_state):
        is_open = trip.layer < len(moving.routing.layers.heights_m)
        layers[slot] = trip.layer if is_open and not airborne else layers[slot]
    return layers


def earlier_trips(moving: MovingRouting, start_state: StartState) -> Iterator[tuple[int, Trip, Drone, Airborne | None]]:
    """Each with its slot and its drone, and the drone's state if it is flying the trip."""
    committed = {trip.id for trip in start_state.committed}
    for active, slots in zip(moving.routing.active_drones, moving.slots_of, strict=True):
        trips = [trip for trip in start_state.previous.trips_of(active.drone.name) if trip.id not in committed]
        trips = [trip for trip in trips if not trip.is_only_closer_looks]
        for number, (slot, trip) in enumerate(zip(slots, trips, strict=False)):
            yield slot, trip, active.drone, None if number else active.airborne


def _path(area: SearchArea, motion: Motion, trip: Trip, airborne: Airborne | None) -> Path:
    path, first = TimedPath(area.frame, trip.waypoints), 1
    xy = path.xyz[:, :2]
    if airborne:
        legs = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
        off_m = shapely.distance(legs, shapely.Point(area.frame.east_north(airborne.lat, airborne.lon)))
        off_s = np.abs(np.clip(airborne.at_s, path.arrivals_s[:-1], path.arrivals_s[1:]) - airborne.at_s)
        first = 1 + int(np.argmin(off_m + METRES_A_SECOND * off_s))
    first = max([first, *(k + 1 for k, waypoint in enumerate(trip.waypoints) if waypoint.sighting)])
    rows = [(*xy[first - 1], 1.0, 0.0)]
    for k in range(first, len(xy) - 1):
        waypoint, move = trip.waypoints[k], xy[k] - xy[k - 1]
        chord = shapely.LineString([xy[k - 1], xy[k + 1]])
        if waypoint.speed_mps and (
            waypoint.scans or k == len(xy) - 2 or not area.terrain or chord.distance(shapely.Point(xy[k])) > STRAIGHT_M
        ):
            share = 1.0 if area.terrain else waypoint.speed_mps / full_speed_mps(motion, *move)
            rows.append((*xy[k], min(PACES, key=lambda pace: abs(pace - share)), float(waypoint.scans)))
    return np.array(rows + rows[-1:] * (len(rows) < 2))
