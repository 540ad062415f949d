"""From a detector's box to a place on the terrain."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.pictures.camera_track import CameraPose
from pdrp_planner.pictures.footprints import MOST_RAY_DEG, Views, ground_points, is_steep_enough
from pdrp_planner.pictures.lens import Calibration
from pdrp_planner.pictures.place_error import place_error_m
from pdrp_planner.pictures.views import LOWEST_M
from pdrp_planner.planning.way_home import ground_below_m
from pdrp_planner.plans.plan import Pad

OFF_THE_GROUND_M = 5.0
"""A ray that was followed to its limit and is still this high has met no ground."""


class Box(NamedTuple):
    """In pixels, right and down from the middle of the top left one."""

    x: float
    y: float
    size_x: float
    size_y: float
    class_id: str
    score: float
    picture: bytes = b""


class Located(NamedTuple):
    lat: float
    lon: float
    error_m: float


def locate(area: SearchArea, pad: Pad, pose: CameraPose, calibration: Calibration, box: Box) -> Located:
    """Without terrain the ground is level with the pad. An InputError says why a box has no place."""
    if not (box.size_x >= 0 and box.size_y >= 0 and math.isfinite(box.size_x + box.size_y)):
        raise InputError(f"its size is {box.size_x:g} × {box.size_y:g}. Give pixels, 0 or more")
    height_m = pose.alt_m - ground_below_m(area, pad, pose.lat, pose.lon)
    if height_m < LOWEST_M:
        raise InputError(f"its camera was {height_m:.0f} m above the ground. If it was not, check the pad's altitude")
    below, optical = area.frame.east_north(pose.lat, pose.lon), calibration.ray(box.x, box.y)
    ray = (_true_to_frame(area, pose) * pose.orientation).apply(optical)
    if not is_steep_enough(ray):
        slant_deg = math.degrees(math.atan2(math.hypot(*ray[:2]), -ray[2]))
        raise InputError(
            f"it lies near or above the horizon, {slant_deg:.0f}° from straight down, "
            f"and the limit is {MOST_RAY_DEG:.0f}°. Point the camera down"
        )
    view = Views(np.array([[*below, pose.alt_m]]), np.array([height_m]), np.zeros((1, 3, 3)), np.zeros(1, bool))
    place = ground_points(area, view, ray[None, None])[0, 0]
    lat, lon = area.frame.lat_lon(place).tolist()
    aside_m, slope = math.dist(place, below), math.hypot(*ray[:2]) / -ray[2]
    drop_m = aside_m / slope if slope > 1e-3 else height_m
    if area.terrain and pose.alt_m - drop_m - area.terrain.height_amsl_m(lat, lon)[0] > OFF_THE_GROUND_M:
        raise InputError(f"its ray meets no ground within {drop_m:.0f} m below the camera. Fly nearer to that ground")
    pixel_m = drop_m / -ray[2] / math.sqrt(np.linalg.det(calibration.matrix))
    return Located(lat, lon, math.hypot(place_error_m(drop_m, aside_m), pixel_m * max(box.size_x, box.size_y) / 2))


def _true_to_frame(area: SearchArea, pose: CameraPose) -> Rotation:
    """Away from its origin, the frame's north is not true north."""
    step = -1e-5 if pose.lat > 0 else 1e-5
    east, north = np.diff(area.frame.east_north([pose.lat, pose.lat + step], [pose.lon] * 2), axis=0)[0] / step
    return Rotation.from_euler("z", -math.atan2(east, north))
