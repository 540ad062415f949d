"""Which cells a moving camera may show. It need not fly over a cell's centre, nor over the cell at all."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.plans.camera_limits import lenses_of
from pdrp_planner.plans.layers import Layers
from pdrp_planner.problem.instance import Instance, Vehicle
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.sight import DEEPEST, made_out
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.solvers.bound.moving import Picture
from pdrp_planner.solvers.bound.work import wind_stretch

SLACK_M = 1.0
"""Paths may lie a little outside `Airspace.free`."""
ROUNDED_SHARE = 0.003
"""Looks keep their pixels to a tenth of a millimetre, and Johnson's curve is read from a table."""


def best_picture(area: SearchArea, layers: Layers, drone: Drone) -> Picture:
    """None that the drone may take is better. Where pixels count, ground counts by the share of people made out."""
    if area.sight is None:
        sides, radius_m = drone.camera_or(area.camera).footprint, area.camera.radius_m
        view_m = math.hypot(*sides) / 2 if sides else radius_m
        return Picture(view_m, math.prod(sides) if sides else math.pi * radius_m**2, view_m)
    pictures = []
    for lens, camera in lenses_of(area, drone).items():
        depths_m = np.linspace(0, DEEPEST * layers.heights_m[-1], 400) if area.terrain else np.array(layers.heights_m)
        unit = np.array(camera.at(1.0).footprint)
        views_m, areas_m2 = depths_m * math.hypot(*unit) / 2, depths_m**2 * unit.prod()
        shares = made_out(area.sight.sharpness(lens, camera.at(1.0).pixel_cm) / depths_m.clip(1e-9)) + ROUNDED_SHARE
        if area.terrain:  # At best, each point lies just deep enough to be in the picture.
            pictures.append((views_m[-1], shares[:-1] @ np.diff(areas_m2), shares[:-1] @ np.diff(views_m)))
        else:
            pictures.append((views_m[-1], (shares * areas_m2).max(), (shares * views_m).max()))
    return Picture(*np.max(pictures, axis=0).tolist())


def cells_in_sight(airspace: Airspace, lowest: Instance, views_m: Sequence[float]) -> NDArray[np.bool_]:
    """False only where it is proved that no drone can see any part of the cell and still come home.

    `views_m` has, for each vehicle, how far its pictures show ground from their centres.
    """
    xy, half_side_m = airspace.area.cells_east_north, airspace.area.camera.cell_side_m / 2
    regions = None if airspace.free is None else shapely.get_parts(airspace.free.buffer(SLACK_M))
    in_sight, beside = np.zeros(len(xy), bool), dict[tuple[int, float], NDArray[np.bool_]]()
    for vehicle, view_m in zip(lowest.vehicles, views_m, strict=True):
        cells = np.flatnonzero(~in_sight)
        cells = cells[_in_range(lowest, vehicle, xy[cells], view_m + half_side_m * math.sqrt(2))]
        if regions is not None:
            region = int(np.argmin(shapely.distance(regions, shapely.Point(lowest.network.xy[vehicle.base]))))
            if (region, view_m) not in beside:
                beside[region, view_m] = _near(regions[region], xy, half_side_m, view_m)
            cells = cells[beside[region, view_m][cells]]
        in_sight[cells] = True
    return in_sight


def _in_range(lowest: Instance, vehicle: Vehicle, xy: Floats, near_m: float) -> NDArray[np.bool_]:
    """Whether a straight flight at full speed could come within `near_m` of each point and return."""
    motion, pad = vehicle.motion, lowest.network.xy[vehicle.base]
    energy_s = max(vehicle.range, vehicle.first_range or 0.0) - vehicle.landing_energy
    time_s = lowest.horizon - vehicle.ready_time - vehicle.landing_time
    if vehicle.start is None:
        cruise_s = min((energy_s - vehicle.takeoff_energy) / motion.cruise_power, time_s - vehicle.takeoff_time)
    else:
        # It counts as having come from its pad, against the wind.
        slowest_mps = motion.speed - math.hypot(motion.wind_x, motion.wind_y)
        came_s = math.dist(lowest.network.xy[vehicle.start], pad) / slowest_mps
        cruise_s = min(energy_s / motion.cruise_power, time_s) + came_s
    stretch = wind_stretch(motion)
    half_way_s = np.hypot(*((xy - pad) @ stretch).T) - near_m * np.linalg.norm(stretch, 2)
    return np.logical_and(
        2 * np.maximum(half_way_s, 0) <= cruise_s, np.hypot(*(xy - pad).T) - near_m <= motion.max_range
    )


def _near(region: shapely.Geometry, xy: Floats, half_side_m: float, view_m: float) -> NDArray[np.bool_]:
    """Whether each square comes within `view_m` of the region."""
    seen = region.buffer(1.005 * view_m, quad_segs=16)  # An arc's chords fall short of it.
    shapely.prepare(seen)
    near: NDArray[np.bool_] = shapely.contains_xy(seen, *xy.T)
    doubtful = np.flatnonzero(~near & shapely.contains_xy(seen.buffer(1.5 * half_side_m), *xy.T))
    near[doubtful] = shapely.intersects(
        seen, shapely.box(*(xy[doubtful] - half_side_m).T, *(xy[doubtful] + half_side_m).T)
    )
    return near
