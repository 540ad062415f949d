"""The way home for one drone, with no regard to the others. The planner and the bridges both ask here."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.planning.pathfinder import Mark, Pathfinder, motion_from
from pdrp_planner.planning.start_state import Airborne
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.layers import LOOSEST_M
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.timing import timed
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone

AT_PAD_M = 3.0
NEAR_PAD_M = 300.0
"""A drone whose pad is closed lands as near to it as it can, if that is within this distance."""


class Passing(NamedTuple):
    """How a way home keeps out of the paths of other drones."""

    rise_m: float
    """Above the drone's present height."""
    pads: Floats
    """It goes round these, where others come down."""


LEVEL = Passing(0.0, np.empty((0, 2)))


def way_home(
    area: SearchArea, drone: Drone, pad: Pad, airborne: Airborne, taken: Sequence[Floats] = (), passing: Passing = LEVEL
) -> Trip:
    """It always answers, with the first of these that the whole battery covers:

    1. round the zones to the pad, at the drone's present height above the ground, or as `passing` says;
    2. if a zone has closed the pad, to the open ground nearest to it;
    3. to the nearest open ground, which is right below unless a zone has caught the drone;
    4. straight down.

    It lands on no spot in `taken`, where other drones stand or will.
    """
    here, home = area.frame.east_north([airborne.lat, pad.lat], [airborne.lon, pad.lon])
    with suppress(InputError):  # Zones too intricate to go round leave only the last.
        airspace = _airspace(area, pad, drone.speed_mps * drone.endurance_s)
        for start, end in _choices(airspace, here, home, taken):
            with suppress(InputError):  # a gap in the terrain
                way = _way(airspace, drone, pad, airborne, start, None if end is home else end, passing)
                if energy_profile(drone, way)[-1] <= airborne.charge_s + drone.reserve * drone.endurance_s:
                    return way
    return straight_down(area, drone, pad, airborne)


def compile_ahead(area: SearchArea, drone: Drone, pad: Pad) -> None:
    """Find a way round an invented zone, so that no drone has to hover while numba compiles that."""
    home = area.frame.east_north(pad.lat, pad.lon)
    zone = area.frame.to_lon_lat(shapely.MultiPolygon([shapely.Point(home[0] + 300, home[1]).buffer(20, quad_segs=1)]))
    lat, lon = area.frame.lat_lon(home + np.array([600, 0])).tolist()
    way_home(
        replace(area, no_fly=zone, keep_in=None, terrain=None), drone, pad, Airborne(0, lat, lon, pad.alt_m + 50, 1e9)
    )


def straight_down(area: SearchArea, drone: Drone, pad: Pad, airborne: Airborne) -> Trip:
    here = Waypoint(airborne.at_s, airborne.lat, airborne.lon, airborne.alt_m)
    ground_m = min(ground_below_m(area, pad, here.lat, here.lon), here.alt_m)
    return _trip(drone, airborne, timed(area, drone, [here, replace(here, alt_m=ground_m)]), here.alt_m - ground_m)


def is_at_pad(area: SearchArea, pad: Pad, lat: float, lon: float) -> bool:
    return math.dist(area.frame.projection(lon, lat), area.frame.projection(pad.lon, pad.lat)) <= AT_PAD_M


def way_out(airspace: Airspace, here: Floats, goal: Floats, avoided: shapely.Geometry | None = None) -> Floats | None:
    """Where the way to `goal` begins in free space. None if zones cut the drone off from it.

    Only a drone that a zone has caught may cross one, and only on its way out.
    """
    start, area = airspace.way_out(here, goal, avoided), airspace.area
    if airspace.free is None or start is here:
        return start
    line, spot = shapely.LineString([here, start]), shapely.Point(here)
    enters = area.no_fly_local is not None and area.no_fly_local.intersects(line) > area.no_fly_local.intersects(spot)
    leaves = area.keep_in_local is not None and area.keep_in_local.covers(spot) > area.keep_in_local.covers(line)
    return None if enters or leaves or line.intersection(airspace.free).length > 1 else start


def _choices(
    airspace: Airspace, here: Floats, home: Floats, taken: Sequence[Floats]
) -> Iterator[tuple[Floats | None, Floats]]:
    """Where the way begins in free space, or None for a straight line, and where it lands."""
    if airspace.is_free(home[None])[0]:
        if (start := way_out(airspace, here, home)) is not None:
            yield start, home
    elif math.dist(here, home) <= AT_PAD_M:
        return
    elif math.dist(here, home) <= math.dist(here, _open_spot(airspace, here, ())):
        yield None, home  # Landing is its quickest way out of the zone.
    else:
        spot = _open_spot(airspace, home, taken)
        if math.dist(spot, home) <= NEAR_PAD_M and (start := way_out(airspace, here, spot)) is not None:
            yield start, spot
    spot = _open_spot(airspace, here, taken)
    if (start := way_out(airspace, here, spot)) is not None:
        yield start, spot


def _open_spot(airspace: Airspace, wanted: Floats, taken: Sequence[Floats]) -> Floats:
    """The nearest to `wanted` that is fit to land on, as far as the plan knows."""
    ground = shapely.Point(wanted).buffer(1e4) if airspace.free is None else airspace.free.buffer(-1)
    if len(taken):
        ground = ground.difference(shapely.multipoints(taken).buffer(airspace.area.safety.horizontal_m + AT_PAD_M))
    return wanted if ground.is_empty else np.array(shapely.shortest_line(ground, shapely.Point(wanted)).coords[0])


def _way(
    airspace: Airspace,
    drone: Drone,
    pad: Pad,
    airborne: Airborne,
    start: Floats | None,
    spot: Floats | None,
    passing: Passing,
) -> Trip:
    """To `spot`, or without one to the pad."""
    area, end = airspace.area, pad
    if spot is not None:
        lat, lon = area.frame.lat_lon(spot).tolist()
        end = Pad(lat, lon, ground_below_m(area, pad, lat, lon))
    here, there = area.frame.east_north([airborne.lat, end.lat], [airborne.lon, end.lon])
    network = airspace.network(np.array([here if start is None else start, there]))
    finder = Pathfinder(airspace, network, drone, motion_from(area, drone, pad), end, 1, passing.pads, LOOSEST_M / 2)
    height_m = airborne.alt_m - ground_below_m(area, pad, airborne.lat, airborne.lon)
    height_m = min(max(height_m + passing.rise_m, area.safety.min_height_m), area.safety.max_height_m)
    marks: list[Mark] = [Mark(here), Mark(there)] if start is None else finder.ground_track(0, [])
    waypoints = finder.waypoints(marks, height_m, airborne)
    return _trip(drone, airborne, tuple(replace(w, t_s=w.t_s + airborne.at_s) for w in waypoints), height_m)


def _trip(drone: Drone, airborne: Airborne, waypoints: tuple[Waypoint, ...], height_m: float) -> Trip:
    return Trip(f"{drone.name}-home", drone.name, waypoints, 0, height_m, airborne.charge_s, starts_airborne=True)


def ground_below_m(area: SearchArea, pad: Pad, lat: float, lon: float) -> float:
    """Level with the pad where there is no terrain."""
    height_m = area.terrain.height_amsl_m(np.array([lat]), np.array([lon]))[0] if area.terrain else np.nan
    return float(height_m) if np.isfinite(height_m) else pad.alt_m


@lru_cache(maxsize=4)
def _airspace(area: SearchArea, pad: Pad, reach_m: float) -> Airspace:
    return Airspace(area, area.frame.east_north([pad.lat], [pad.lon]), reach_m)
