"""Run `pdrp sim` as a user would, and read what it recorded."""

import csv
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import psutil
import shapely
import yaml

from pdrp_planner import load_plan
from support.judge import judged
from support.searches import HOME, lattice, place


def small_scenario(folder, drones):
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
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario))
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


def recorded(output):
    """The first plan, the tracks, the scans, and the rules that they break."""
    plan = load_plan(output / "plan.json")
    tracks, scans = (
        list(csv.reader((output / name).read_text().splitlines()))[1:] for name in ("tracks.csv", "scans.csv")
    )
    tracks = [(float(t_s), name, *map(float, rest)) for t_s, name, *rest in tracks]
    scans = [(float(t_s), name, int(cell), int(count)) for t_s, name, cell, count in scans]
    return plan, tracks, scans, judged(plan.area, tracks, scans)
