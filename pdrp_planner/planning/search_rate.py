"""How much ground a drone searches in a second. It is a guess, good only for comparing drones."""

import math

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.camera_limits import top_speed_mps
from pdrp_planner.plans.mission_size import path_items
from pdrp_planner.scenario.fleet import Drone

USEFUL_LEG = 4.0
"""In the width of a picture: how far a drone searches well for each corner of its mission."""


def search_rate(area: SearchArea, drone: Drone) -> float:
    """In square metres, as a mean over a trip. A short range or a small mission may leave it little to do."""
    footprint, trip_s = drone.camera_or(area.camera).footprint, min(drone.usable_s, area.horizon_s)
    width_m = footprint[0] if footprint else 2 * area.camera.radius_m
    items = path_items(drone.max_mission_items, area.wind.speed_mps > 0, area.terrain is not None)
    corners = items.most_items / items.corner_items
    length_m = min(
        min(drone.speed_mps, top_speed_mps(area, drone.camera_or(area.camera))) * trip_s, corners * USEFUL_LEG * width_m
    )
    return min(width_m * length_m, math.pi * ((drone.max_range_m or math.inf) + width_m / 2) ** 2) / trip_s
