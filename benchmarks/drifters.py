"""How often real buoys lie in the region that holds 90 % of our tracks, and which errors of the current they call for.

    python benchmarks/drifters.py BUOYS.csv

The table has id, time, lat, lon and the modelled current_east_mps, current_north_mps, wind_east_mps and wind_north_mps,
once an hour. Buoys that were set out together drift together, so the halves are split by the hour of release.
"""

import csv
import math
import sys
from collections import defaultdict
from datetime import datetime

import numpy as np
import shapely

from pdrp_planner.area.building import motion
from pdrp_planner.area.drift import STATED_ERROR_MPS, Drift, Water
from pdrp_planner.area.frame import Frame
from pdrp_planner.belief.on_tracks import ellipse_round
from pdrp_planner.scenario.data.samples import TrackSample
from pdrp_planner.scenario.settings import Wind

HOURS = (1, 3)
PLACE_ERROR_M = 10.0
"""A buoy's place is known far better than a person's, whose default error would flatter the region."""


def read_buoys(path):
    buoys = defaultdict(list)
    with open(path, newline="") as file:
        for row in csv.DictReader(file):
            name, time = row.pop("id"), datetime.fromisoformat(row.pop("time").replace("Z", "+00:00"))
            buoys[name].append({"time": time} | {key: float(value) for key, value in row.items()})
    return [rows for rows in buoys.values() if len(rows) > 1 + max(HOURS)]


def lies_inside(rows, first, currents_of):
    """For each of `HOURS` after row `first`, whether the buoy is in the region of a person in the water."""
    start, frame = rows[first]["time"], Frame(rows[first]["lat"], rows[first]["lon"])
    later = {(row["time"] - start).total_seconds(): row for row in rows[first:]}
    winds = []
    for t_s, row in later.items():
        east, north = row["wind_east_mps"], row["wind_north_mps"]
        winds.append(
            (t_s, Wind(speed_mps=math.hypot(east, north), from_deg=math.degrees(math.atan2(-east, -north)) % 360))
        )
    place = {"east_north": (0, 0), "at_s": 0, "error_m": PLACE_ERROR_M}
    drift = Drift(object="person_in_water", targets=1, currents=currents_of(later, frame, start), winds=winds, **place)
    tracks = drift.tracks(3600.0 * np.array(HOURS))
    return [
        shapely.contains_xy(
            ellipse_round(xy.astype(float), tracks.sizes, 0.9), *frame.east_north(row["lat"], row["lon"])
        )
        for xy, row in zip(tracks.xy, (later[3600.0 * hours] for hours in HOURS), strict=True)
    ]


def by_the_model(rows, error_mps):
    def currents(later, frame, start):
        return [Water(t_s, row["current_east_mps"], row["current_north_mps"], error_mps) for t_s, row in later.items()]

    return lies_inside(rows, 0, currents)


def by_its_last_hour(rows, growth):
    """The buoy's first hour is the measured drift. Its windage is in that already, which counts against us."""
    lat, lon = (np.array([[row[key]] for row in rows[:2]]) for key in ("lat", "lon"))
    buoy = TrackSample("buoy", np.array([row["time"].timestamp() for row in rows[:2]]), lat, lon, np.ones(1))
    return lies_inside(rows, 1, lambda later, frame, start: motion.measured_currents(buoy, None, frame, start, growth))


def table(title, halves, inside, values, default):
    print(f"\n| {title} | First half, 1 h | 3 h | Second half, 1 h | 3 h |\n|---|---|---|---|---|")
    for value in values:
        shares = [share for half in halves for share in np.mean([inside(rows, value) for rows in half], axis=0)]
        print(f"| {value}{' (default)' * (value == default)} | " + " | ".join(f"{100 * s:.0f}" for s in shares) + " |")


def main():
    buoys = read_buoys(sys.argv[1])
    releases = sorted({rows[0]["time"] for rows in buoys})
    halves = [[rows for rows in buoys if releases.index(rows[0]["time"]) % 2 == half] for half in (0, 1)]
    print(f"{len(halves[0])} and {len(halves[1])} buoys, of {len(releases)} releases. Per cent inside:")
    table("Error of a stated current, m/s", halves, by_the_model, (0, 0.1, 0.15, 0.2, 0.25), STATED_ERROR_MPS)
    growths = (0.01, 0.05, 0.1, 0.15)
    table("Growth of a measured one's, m/s an hour", halves, by_its_last_hour, growths, motion.ERROR_GROWTH_MPS_AN_HOUR)


if __name__ == "__main__":
    main()
