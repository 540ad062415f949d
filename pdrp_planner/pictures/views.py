"""Where each camera was and where it looked, in the terms of a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from transforms3d.euler import euler2mat

from pdrp_planner.pictures.aims import Aim
from pdrp_planner.pictures.footprints import MOST_TILT_DEG, Views
from pdrp_planner.pictures.picture import Attitude, Picture
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.settings import Camera

FARTHEST_M = 5000.0
"""From any cell or pad."""
LOWEST_M, HIGHEST_M = 2.0, 1000.0
ALTITUDE_DOUBT_M = 30.0
"""An altitude alone that puts a picture this far above the plan's ceiling has another datum."""
WIDEST_THERMAL_DEG = 50.0
"""Across the shorter side. The widest in `camera_models.py` has 37°."""
STRAIGHT_DOWN = Attitude(None, -90.0, 0.0)
_OUT_OF_THE_FLOOR = euler2mat(0, -np.pi / 2, 0, "rzyx")


class Heights(NamedTuple):
    """What pictures say of their heights. NaN where one says nothing."""

    above_takeoff_m: Floats
    above_ground_m: Floats
    altitudes_m: Floats
    ground_m: Floats | None
    """Below each, above sea level. None without terrain, where the ground is as high as the take-off."""

    @classmethod
    def of(cls, plan: Plan, pictures: Sequence[Picture]) -> "Heights":
        rows = [(p.lat, p.lon, p.above_takeoff_m, p.above_ground_m, p.alt_amsl_m) for p in pictures]
        lat, lon, above_takeoff_m, above_ground_m, altitudes_m = np.array(rows, float).T
        terrain = plan.area.terrain
        return cls(above_takeoff_m, above_ground_m, altitudes_m, terrain.height_amsl_m(lat, lon) if terrain else None)

    @property
    def only_altitude(self) -> np.ndarray:
        return np.isnan(self.above_takeoff_m) & np.isnan(self.above_ground_m)

    def below_m(self, takeoffs_m: Floats | float) -> Floats | float:
        return takeoffs_m if self.ground_m is None else self.ground_m

    def amsl_m(self, takeoffs_m: Floats | float) -> Floats:
        """An altitude counts last, since its datum is in doubt."""
        measured_m = np.fmin(takeoffs_m + self.above_takeoff_m, self.below_m(takeoffs_m) + self.above_ground_m)
        return np.where(self.only_altitude, self.altitudes_m, measured_m)


def cameras_of(plan: Plan) -> list[Camera]:
    """The narrowest first."""
    cameras = {lens: None for drone in plan.fleet.drones for lens in drone.camera_or(plan.area.camera).lenses}
    return sorted(cameras, key=lambda camera: camera.field_of_view_deg)


def half_angles(picture: Picture, cameras: Sequence[Camera]) -> tuple[float, float] | None:
    """Their tangents, across the width and the height. Failing its own, those of the first camera that fits it."""
    width, height = picture.shape or cameras[0].pixels or (1, 1)
    if picture.half_width:
        return picture.half_width / picture.zoom, picture.half_width / picture.zoom * height / width
    for camera in cameras if picture.lens != "zoom" else ():
        sides = camera.pixels or (width, height)
        may_be_its_lens = picture.lens != "thermal" or camera.pixels or camera.field_of_view_deg <= WIDEST_THERMAL_DEG
        if may_be_its_lens and abs(max(sides) / min(sides) - max(width, height) / min(width, height)) < 0.03:
            per_pixel = camera.radius_m / camera.height_m / min(width, height) / picture.zoom
            return per_pixel * width, per_pixel * height
    return None


def views_of(
    plan: Plan, pictures: Sequence[Picture], aims: Sequence[Aim], takeoffs_m: Floats
) -> tuple[Views, list[str]]:
    """With, for each picture, why it shows no ground that counts, or nothing. `takeoffs_m` are above sea level."""
    area, cameras, told = plan.area, cameras_of(plan), Heights.of(plan, pictures)
    lat, lon = np.array([(p.lat, p.lon) for p in pictures], float).T
    xy, alt_m, only_altitude = area.frame.east_north(lat, lon), told.amsl_m(takeoffs_m), told.only_altitude
    heights_m = alt_m - told.below_m(takeoffs_m)
    step = np.where(lat > 0, -1e-5, 1e-5)
    north = (area.frame.east_north(lat + step, lon) - xy) / step[:, None]
    angles = [half_angles(picture, cameras) for picture in pictures]
    attitudes = [aim.attitude or STRAIGHT_DOWN for aim in aims]
    # A log does not say which way a picture lies, unless the plan's camera does.
    is_round = np.array(
        [a.yaw is None or not (p.shape or cameras[0].pixels) for p, a in zip(pictures, attitudes, strict=True)]
    )
    axes = np.array(list(map(_axes, attitudes, np.arctan2(*north.T))))
    sides = np.array([pair or (1.0, 1.0) for pair in angles])
    axes[:, 1:] *= np.where(is_round[:, None], sides.min(axis=1, keepdims=True), sides)[..., None]
    views = Views(np.column_stack([xy, alt_m]), heights_m, axes, is_round)

    pads = area.frame.east_north(*np.array(list(plan.pads.values()))[:, :2].T)
    away_m = KDTree(np.vstack([area.cells_east_north, pads])).query(np.nan_to_num(xy, posinf=2e7))[0]
    tilts_deg = views.tilts_deg

    def why_unusable(k: int) -> str:
        if away_m[k] > FARTHEST_M:
            return f"was taken {away_m[k] / 1000:,.0f} km from the search"
        if only_altitude[k] and np.isnan(alt_m[k]):
            return "has no height"
        if np.isnan(heights_m[k]):
            return "was taken where the plan has no terrain"
        highest_m = area.safety.max_height_m + ALTITUDE_DOUBT_M if only_altitude[k] else HIGHEST_M
        if not LOWEST_M <= heights_m[k] <= highest_m:
            return f"was taken {heights_m[k]:,.0f} m above the ground. If it was not, give --takeoff"
        if aims[k].attitude is None:
            return aims[k].remark
        if attitudes[k].yaw is None and tilts_deg[k] > 5:
            return "is oblique and has no heading"
        if not tilts_deg[k] <= MOST_TILT_DEG + 1e-6:
            return f"looks {tilts_deg[k]:.0f}° from straight down, and the limit is {MOST_TILT_DEG:.0f}°"
        if angles[k] is None:
            return "has no focal length, and no camera in the plan fits its lens and shape"
        return "" if sides[k].min() > 1e-4 and sides[k].max() < 3 else "has an angle of view that no search camera has"

    return views, list(map(why_unusable, range(len(pictures))))


def _axes(attitude: Attitude, true_north_rad: float) -> Floats:
    """Unit rows: ahead, right and down in the picture."""
    yaw, pitch, roll = np.radians([attitude.yaw or 0.0, attitude.pitch, attitude.roll])
    to_ned = euler2mat(yaw + true_north_rad, pitch, roll, "rzyx")
    north, east, down = to_ned @ _OUT_OF_THE_FLOOR if attitude.of_airframe else to_ned
    return np.column_stack([east, north, -down])
