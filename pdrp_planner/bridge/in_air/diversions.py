"""Paths that a hovering drone may take instead of its own: to the start of a new trip, home, or down."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.bridge.mission.loaded import Landing, LoadedMission
from pdrp_planner.planning.start_state import Airborne
from pdrp_planner.planning.way_home import Passing, is_at_pad, straight_down, way_home
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.layers import LAYER_SLACK_M, LOOSEST_M
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.timing import timed
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.problem.network import Floats
from pdrp_planner.traffic.conflicts import TrafficPath

ON_PATH_M = 10.0
"""How far from the path being flown a new trip may start."""


def change_over(plan: Plan, mission: LoadedMission, done: int, here: Waypoint, trip: Trip) -> LoadedMission | None:
    """Along the present path, forwards or back, to the new trip's start. None if that is not on the path."""
    path, bound_for = _own_path(mission, done)
    line = TimedPath(plan.area.frame, path)
    start = trip.waypoints[0]
    target = np.append(plan.area.frame.east_north(start.lat, start.lon), start.alt_m)
    for leg in sorted(range(1, len(path)), key=lambda leg: abs(leg - bound_for)):
        if math.dist(line.position(line.locate(leg, start.lat, start.lon, start.alt_m)), target) <= ON_PATH_M:
            corners = path[bound_for:leg] if leg >= bound_for else path[leg:bound_for][::-1]
            *lead_in, arrival = _pass_through(plan, trip.drone, [here, *corners, start])
            if not start.speed_mps:
                trip = replace(trip, waypoints=(replace(start, speed_mps=arrival.speed_mps), *trip.waypoints[1:]))
            return LoadedMission(trip, tuple(lead_in), 0, plan.revision)
    return None


def ways_home(
    plan: Plan, mission: LoadedMission, done: int, here: Waypoint, charge_s: float, taken: Sequence[Floats]
) -> list[LoadedMission]:
    """The quickest first: straight round the zones, or along the drone's own path, which others keep clear of.

    Where drones are meant to share a layer, the straight way may also pass below or above it.
    Where none reaches the pad, the only one is the best that `way_home` can do.
    """
    name = mission.trip.drone
    drone, pad = plan.fleet.drone(name), plan.pads[name]
    path, bound_for = _own_path(mission, done)
    own_paths = [path[bound_for:]]
    if path is mission.trip.waypoints and not mission.trip.starts_airborne:
        own_paths.append(path[:bound_for][::-1])
    hovering = Airborne(here.t_s, here.lat, here.lon, here.alt_m, charge_s)
    best = way_home(plan.area, drone, pad, hovering, taken).waypoints

    def is_sound(way: tuple[Waypoint, ...]) -> bool:
        energy_s = energy_profile(drone, Trip("", name, way))[-1]
        covered = energy_s <= charge_s + drone.reserve * drone.endurance_s
        return covered and ends_at_pad(plan, name, way) and not TrafficPath(plan.area, drone, way).enters_zone()

    ways = [way for way in (_pass_through(plan, name, [here, *corners]) for corners in own_paths) if is_sound(way)]
    if plan.area.moving and plan.area.sight and len(plan.pads) > 1:
        step_m = plan.area.safety.vertical_m + LAYER_SLACK_M + 2 * LOOSEST_M * bool(plan.area.terrain)
        pads = np.reshape(taken, (-1, 2))
        passing = (way_home(plan.area, drone, pad, hovering, taken, Passing(up_m, pads)) for up_m in (-step_m, step_m))
        ways += filter(is_sound, (way.waypoints for way in passing))
    if not ways or ends_at_pad(plan, name, best):
        ways.append(best)
    if len(best) == 2 and ways == [best] and not ends_at_pad(plan, name, best):
        return [LoadedMission(mission.trip, best, None, plan.revision, Landing.NEEDED)]
    return [LoadedMission(mission.trip, way, None, plan.revision) for way in sorted(ways, key=lambda way: way[-1].t_s)]


def landing_here(plan: Plan, mission: LoadedMission, here: Waypoint, why: Landing) -> LoadedMission:
    name, hovering = mission.trip.drone, Airborne(here.t_s, here.lat, here.lon, here.alt_m, 0.0)
    way = straight_down(plan.area, plan.fleet.drone(name), plan.pads[name], hovering)
    return LoadedMission(mission.trip, way.waypoints, None, plan.revision, why)


def ends_at_pad(plan: Plan, drone: str, way: Sequence[Waypoint]) -> bool:
    return is_at_pad(plan.area, plan.pads[drone], way[-1].lat, way[-1].lon)


def _own_path(mission: LoadedMission, done: int) -> tuple[tuple[Waypoint, ...], int]:
    """The whole path that the drone is on, and the waypoint of it that lies next."""
    on_trip = not mission.homeward and (mission.joins_at or done > len(mission.lead_in) or not mission.lead_in)
    path, bound_for = (mission.trip.waypoints, mission.in_trip(done)) if on_trip else (mission.path.waypoints, done)
    return path, min(max(bound_for, 1), len(path) - 1)


def _pass_through(plan: Plan, drone: str, corners: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
    """The same places without scans or holds, timed from the first."""
    return timed(plan.area, plan.fleet.drone(drone), [Waypoint(corners[0].t_s, w.lat, w.lon, w.alt_m) for w in corners])
