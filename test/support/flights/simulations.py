"""Run `pdrp sim` as a user would, and read what it recorded."""

import csv
import math
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from itertools import pairwise

import numpy as np
import psutil
import rasterio
import shapely
import yaml

from pdrp_planner import load_plan
from pdrp_planner.belief.looks import local_strips
from pdrp_planner.plans.strips import strips_along
from support.judge import flights_of, judged
from support.searches import HOME, lattice, place, points_of, whole_ground

MOVING = {"scanning": "moving", "detection": {"probability": 0.08}, "wind": {"speed_mps": 2, "from_deg": 60}}
"""So hard to see that every metre of the small scenario's trips counts."""


def small_scenario(folder, drones, **more):
    """Two trips a drone, round a no-fly zone."""
    rows = ["{lat},{lon}".format(**place(*point)) for point in lattice(8, 6, (-75, -125))]
    (folder / "people.csv").write_text("\n".join(["lat,lon", *rows]))
    (folder / "zone.geojson").write_text(shapely.to_geojson(HOME.to_lon_lat(shapely.box(92, -60, 108, 60))))
    scenario = {
        "name": "small",
        "horizon_s": 640,
        "heatmap": {"file": "people.csv"},
        "no_fly": "zone.geojson",
        "camera": {"height_m": 40, "field_of_view_deg": 83, "cell_size_m": 50},
        "bases": [{"name": "home", "lat": HOME.lat, "lon": HOME.lon, "elevation_m": 450}],
        "drones": [
            {"name": f"uav{k + 1}", "base": "home", "endurance_s": 350, "recharge_s": 70} for k in range(drones)
        ],
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario | more))
    return folder / "scenario.yaml"


@contextmanager
def simulating(scenario, output, *options):
    command = [sys.executable, "-m", "pdrp_planner", "sim", scenario, "-o", output, "--iterations", 3000, *options]
    child = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    try:
        yield child
    finally:
        if child.poll() is None:
            child.terminate()
        child.communicate()


def wait_until_flown(child, output, t_s):
    """Until the journal has a track point this late."""
    while child.poll() is None:
        with (
            suppress(sqlite3.Error),
            closing(sqlite3.connect(f"file:{output}/journal.sqlite?mode=ro", uri=True)) as journal,
        ):
            if (journal.execute("SELECT max(t_s) FROM tracks").fetchone()[0] or 0) >= t_s:
                return
        time.sleep(0.05)
    raise AssertionError(child.stderr.read())


def found_under_tracks(plan, tracks):
    """What a moving plan's pictures find when they are taken along the true tracks, as its missions space them."""
    strips = [s for trip in plan.trips for s in strips_along(plan.area, trip) if s[:2] == s[2:4]]
    rows = [local_strips(HOME, strips)]
    for name, flights in flights_of(tracks).items():
        for trip, (up_s, down_s) in zip(plan.trips_of(name), flights, strict=True):
            flown = np.array([HOME.east_north(*r[2:4]) for r in tracks if r[1] == name and up_s <= r[0] <= down_s])
            corners, leg = points_of(plan, trip)[:, :2], 1
            for start, end in pairwise(flown):
                while leg < len(corners) - 2 and math.dist(start, corners[leg]) < trip.waypoints[leg].radius_m + 9:
                    leg += 1
                every_m = trip.waypoints[leg].speed_mps * plan.area.scan_time_s
                if trip.waypoints[leg].pictures and math.dist(start, end) > 1:
                    rows.append([[*start, *end, math.dist(start, end) / every_m, 0, 0, 0]])
    return whole_ground(plan.area).found(np.vstack(rows))


def recorded(output):
    """The first plan, the tracks, the scans, and the rules that they break."""
    plan = load_plan(output / "plan.json")
    tracks, scans = (
        list(csv.reader((output / name).read_text().splitlines()))[1:] for name in ("tracks.csv", "scans.csv")
    )
    tracks = [(float(t_s), name, *map(float, rest)) for t_s, name, *rest in tracks]
    scans = [(float(t_s), name, int(cell), int(count)) for t_s, name, cell, count in scans]
    return plan, tracks, scans, judged(plan.area, tracks, scans)


def ridge_and_valley_m(east_m, north_m):
    """A ridge of 25 m runs north 70 m west of the pads, and a valley of 55 m lies 200 m east of them."""
    return 450 + 25 * np.exp(-(((east_m + 70) / 35) ** 2)) - 55 * np.exp(-(((east_m - 200) / 90) ** 2)) + 0 * north_m


def hilly_scenario(folder, drones, **more):
    """The small one, on that ground, in 5 m/s of wind."""
    east_m, north_m = np.meshgrid(np.arange(-795, 800, 10), np.arange(795, -800, -10))
    grid = {"crs": HOME.projection.crs.to_wkt(), "transform": rasterio.Affine(10, 0, -800, 0, -10, 800)}
    with rasterio.open(folder / "ground.tif", "w", "GTiff", 160, 160, 1, dtype="float32", **grid) as raster:
        raster.write(ridge_and_valley_m(east_m, north_m).astype("float32"), 1)
    bases = [{"name": "home", "lat": HOME.lat, "lon": HOME.lon}]
    wind = {"speed_mps": 5, "from_deg": 240}
    return small_scenario(folder, drones, **{"terrain": "ground.tif", "bases": bases, "wind": wind} | more)
