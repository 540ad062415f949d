"""What a drone's camera asks of a plan: a speed, a time between pictures, cells that fit, and pixels on a person."""

import math

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Camera, Lens

LYING_M, STANDING_M = 1.8, 0.5
"""A person's longest side, seen from above."""
DETECTION_PIXELS = 4
"""Along that side. DJI's guide to search altitudes gives this for detection, after NSARC (2016)."""


def lenses_of(area: SearchArea, drone: Drone) -> dict[Lens, Camera]:
    """Those that it may search with. The first is the usual one."""
    lenses = drone.camera_or(area.camera).lenses
    return {lens.kind: lens for lens in lenses if lens.kind != lenses[0].kind or lens is lenses[0]}


def credited_camera(area: SearchArea, drone: Drone, height_m: float, lens: Lens | None = None) -> Camera:
    """The camera that a trip at this height is credited with."""
    camera = drone.camera_or(area.camera)
    return camera if area.sight is None else lenses_of(area, drone).get(lens or camera.kind, camera).at(height_m)


def camera_on(area: SearchArea, drone: Drone, trip: Trip) -> Camera:
    return credited_camera(area, drone, trip.height_m, trip.lens)


def lowest_pictures_m(area: SearchArea, drone: Drone) -> float:
    """The least height above the ground from which it may take pictures."""
    if area.chooses_heights:
        return (drone.camera and drone.camera.height_m) or 0.0
    return drone.camera_or(area.camera).height_m


def top_speed_mps(area: SearchArea, camera: Camera) -> float:
    """Over the ground, with the camera firing. Any faster, and ground would lie between two pictures."""
    footprint = camera.footprint
    return footprint.length_m / area.scan_time_s if footprint and area.scan_time_s else math.inf


def why_unfit(area: SearchArea, drone: Drone) -> str | None:
    """A camera that joins a search later may not suit its cells or its interval."""
    for camera in lenses_of(area, drone).values():
        if camera.least_interval_s > area.scan_time_s + 1e-9:
            return f"its camera needs {camera.least_interval_s:g} s between pictures, and scan_time_s is less"
        if not area.moving and camera.largest_cell_m < area.camera.cell_side_m * (1 - 1e-9):
            return f"its camera shows {camera.largest_cell_m:.1f} m of ground, which is less than a cell"
    return None
