"""Small searches drawn in metres east and north of a base."""

import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timezone

import numpy as np
import shapely

from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.settings import Camera, Safety
from pdrp_planner.solvers import Search

HOME = Frame(46.0, 7.0)
START = datetime(2026, 12, 21, 8, tzinfo=timezone.utc)
CAMERA = Camera(height_m=40, field_of_view_deg=83, cell_size_m=50)


def lattice(columns, rows, corner=(75, 75), step=50):
    return [(corner[0] + step * i, corner[1] + step * j) for i in range(columns) for j in range(rows)]


def area_of(points, targets=10.0, p=0.5, alpha=1.0, frame=HOME, horizon_s=1500.0, camera=CAMERA, **more):
    """`no_fly` and `keep_in` are shapes in metres."""
    lat, lon = frame.lat_lon(np.array(points, float)).T.copy()
    for key in more.keys() & {"no_fly", "keep_in"}:
        more[key] = frame.to_lon_lat(shapely.MultiPolygon(list(shapely.get_parts(more[key]))))
    cells = Cells(lat, lon, *(np.broadcast_to(np.array(v, float), len(points)).copy() for v in (targets, p, alpha)))
    return SearchArea(more.pop("name", "test"), frame, cells, horizon_s, camera, start_time=START, **more)


def place(east_m, north_m, frame=HOME):
    return dict(zip(("lat", "lon"), frame.lat_lon([east_m, north_m]).tolist(), strict=True))


def fleet_of(drones=1, bases=((0, 0),), frame=HOME, **shared):
    """`drones` is a number, or each drone's own keys. They are dealt to the bases in turn."""
    usual = {"endurance_s": 600, "recharge_s": 200} | shared
    return Fleet(
        bases=[{"name": f"base{k}", **place(*xy, frame)} for k, xy in enumerate(bases)],
        drones=[
            usual | {"name": f"uav{k + 1}", "base": f"base{k % len(bases)}"} | own
            for k, own in enumerate([{}] * drones if isinstance(drones, int) else drones)
        ],
    )


def terrain_of(height, frame=HOME, half_m=1500, pixel_m=20):
    """`height(east, north)` at the centres of pixels."""
    axis = np.arange(-half_m + pixel_m / 2, half_m, pixel_m)
    heights = height(*np.meshgrid(axis, -axis)).astype(np.float32)
    return Terrain(heights, frame.projection.crs.to_wkt(), (pixel_m, 0, -half_m, 0, -pixel_m, half_m), "dem.tif")


def planned(area, fleet, iterations=2000, seed=0):
    """Every plan that a test makes also tries the bound."""
    plan = plan_search(area, fleet, Search(iterations=iterations, seed=seed))
    assert plan.expected_found <= plan.upper_bound
    return plan


def points_of(plan, trip):
    """(waypoints, 3): east, north and altitude."""
    lat, lon, alt_m = np.array([(w.lat, w.lon, w.alt_m) for w in trip.waypoints]).T
    return np.column_stack([plan.area.frame.east_north(lat, lon), alt_m])


def paths_of(plan):
    return shapely.GeometryCollection([shapely.LineString(points_of(plan, trip)[:, :2]) for trip in plan.trips])


def whole_ground(area):
    return Sensor(area).ground(np.arange(len(area.cells)))


def scanned(plan):
    return set(np.flatnonzero(plan.belief_at_the_end.scans).tolist())


def referee_verdict(shared, scenario, plan_file, referee="check_plan"):
    """What the independent referee prints. It starts with 'valid' if the plan is."""
    command = [sys.executable, shared / f"referee/{referee}.py", scenario, plan_file]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stdout + result.stderr


def town(drones=3, horizon_s=900.0, iterations=2000, **more):
    """Two trips a drone, round a no-fly zone, from two bases."""
    targets = np.random.default_rng(0).integers(1, 20, 100)
    area = area_of(
        lattice(10, 10, (-125, -225)), targets, no_fly=shapely.box(140, -60, 210, 110), horizon_s=horizon_s, **more
    )
    return planned(area, fleet_of(drones, ((0, 0), (300, 50)), endurance_s=450, recharge_s=120), iterations)


def moving_town(drones=2, horizon_s=900.0, **more):
    """The same on the move. It is so hard to see there that no trip is short of work."""
    return town(drones, horizon_s, 20_000, **{"scanning": "moving", "p": 0.05} | more)


def corridor(drones=3, horizon_s=520.0, seed=0, **more):
    """One lane on one layer joins the pads to the cells, so only timing separates the drones."""
    shape = shapely.union_all(
        [shapely.box(-60, -60, 60, 60), shapely.box(0, -6, 250, 6), shapely.box(250, -200, 700, 200)]
    )
    area = area_of(lattice(8, 6, (275, -125)), safety=Safety(max_height_m=42), horizon_s=horizon_s, **more)
    return planned(replace(area, keep_in=area_of([(0, 0)], keep_in=shape).keep_in), fleet_of(drones), seed=seed)


def zone_of(shape):
    return {"outline": [place(*corner) for corner in shape.exterior.coords[:-1]]}
