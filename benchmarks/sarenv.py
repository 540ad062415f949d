"""SAREnv's fifteen maps of lost people, by its own metric and by the pictures' referee, beside its baselines."""

import csv
import json
import math
import sys
from itertools import product
from statistics import fmean

import numpy as np
import pyproj
import rasterio
import shapely
import yaml
from bench import RESULTS, SHARED, options, pictures_percent, table
from scipy.spatial import KDTree

import pdrp_planner as pdrp

DATA, FOLDER = SHARED / "bench/sarenv", RESULTS / "sarenv"
RADIUS_M = 80 * math.tan(math.radians(22.5))
SECONDS = (500, 2000, 3500)
UP_AND_DOWN_S = 120


def rows_of(name):
    return list(csv.DictReader((DATA / name).read_text().splitlines()))


def likelihood(file, paths):
    """The sum of the pixels whose centres are in view from points at most 15 m apart, and the sum of all."""
    with rasterio.open(file) as raster:
        values = np.nan_to_num(raster.read(1, masked=True).filled(0))
        centres = np.column_stack(rasterio.transform.xy(raster.transform, *np.indices(values.shape).reshape(2, -1)))
    lines = list(map(shapely.LineString, paths))
    points = [line.interpolate(np.linspace(0, line.length, math.ceil(line.length / 15) + 1)) for line in lines]
    seen = KDTree(shapely.get_coordinates(np.concatenate(points))).query(centres)[0] <= RADIUS_M
    return float(values.ravel()[seen].sum()), float(values.sum())


def shares(site, seconds, search):
    """Per cent by SAREnv's metric and by the referee."""
    drone = {"base": "centre", "endurance_s": seconds + UP_AND_DOWN_S, "recharge_s": 9999, "reserve": 0}
    scenario = {
        "name": site["place"],
        "scanning": "moving",
        "horizon_s": seconds + UP_AND_DOWN_S,
        "heatmap": {"file": str(DATA / site["file"])},
        "camera": {"height_m": 80, "field_of_view_deg": 45},
        "detection": {"probability": 1, "alpha": 0},
        "bases": [{"name": "centre", "lat": float(site["lat"]), "lon": float(site["lon"])}],
        "drones": [{"name": f"uav{k + 1}"} | drone for k in range(5)],
    }
    (FOLDER / "scenario.yaml").write_text(yaml.safe_dump(scenario))
    plan = pdrp.plan(pdrp.load_scenario(FOLDER / "scenario.yaml"), search)
    pdrp.save_plan(plan, FOLDER / "plan.json")
    to_map = pyproj.Transformer.from_crs("EPSG:4326", site["crs"], always_xy=True).transform
    seen, total = likelihood(DATA / site["file"], [[to_map(w.lon, w.lat) for w in t.waypoints] for t in plan.trips])
    return 100 * seen / total, pictures_percent(FOLDER / "scenario.yaml", FOLDER / "plan.json")


def best_baseline(number, seconds):
    rows = [r for r in rows_of("baselines.csv") if (r["map"], r["rule"], r["drones"]) == (number, "time", "5")]
    rows = [row for row in rows if float(row["budget_km"]) * 20 == seconds and float(row["fov_deg"]) == 45]
    return max(((float(row["share_pct"]), row["method"]) for row in rows), default=None)


def main():
    asked, case = options(__doc__, seconds=5.0, maps=""), json.loads((DATA / "check_case.json").read_text())
    if abs(likelihood(DATA / "maps/map_01.tif", case["paths"])[0] - case["likelihood"]) > 1e-5:
        sys.exit("The metric disagrees with SAREnv's check case.")
    FOLDER.mkdir(exist_ok=True)
    sites = [site for site in rows_of("maps.csv") if not asked.maps or site["map"] in asked.maps.split(",")]
    search, results = pdrp.Search(time_limit_s=asked.seconds, workers=2), {}
    for site, seconds in product(sites, SECONDS):
        results[site["map"], seconds] = (*shares(site, seconds, search), best_baseline(site["map"], seconds))

    def text(number, seconds):
        metric, pictures, rival = results[number, seconds]
        return f"{metric:.1f} ({pictures:.1f})" + (f"; {rival[1]} {rival[0]:.1f}" if rival else "")

    rows = [(site["map"], *(text(site["map"], seconds) for seconds in SECONDS)) for site in sites]
    for title, rivalled in (("mean of all", False), ("mean of those with baselines", True)):
        chosen = [
            [r for (_, s), r in results.items() if s == seconds and (r[2] or not rivalled)] for seconds in SECONDS
        ]
        rows.append((title, *(f"{fmean(r[0] for r in rs):.2f} ({fmean(r[1] for r in rs):.2f})" for rs in chosen if rs)))
    table(["map", *(f"{seconds:,} s" for seconds in SECONDS)], rows)


if __name__ == "__main__":
    main()
