"""100 drones over 100 km² on the move, and a tenth of that, as whole commands beside the lawnmower. Run it idle."""

import numpy as np
import shapely
import yaml
from bench import RESULTS, measured, options, table
from scipy.ndimage import gaussian_filter

import pdrp_planner as pdrp
from pdrp_planner.area.frame import Frame

FOLDER, SQUARE_M, CELL_M = RESULTS / "moving-scale", 2236.0, 50.0


def write_region(columns, rows):
    """Squares of 5 km², each with a base, five drones, two no-fly zones and invented villages. Two trips a drone."""
    frame, random = Frame(46.0, 7.0), np.random.default_rng(0)
    sites = SQUARE_M * np.mgrid[:columns, :rows].reshape(2, -1).T
    axes = [np.arange(CELL_M / 2, count * SQUARE_M, CELL_M) - SQUARE_M / 2 for count in (columns, rows)]
    field = gaussian_filter(random.normal(size=[len(axis) for axis in axes]), 5)
    lat_lon = frame.lat_lon(np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2))
    people = np.column_stack([lat_lon, np.exp(field / field.std()).ravel()])
    np.savetxt(FOLDER / "people.csv", people, "%.7f,%.7f,%.3f", header="lat,lon,people", comments="")
    centres = np.repeat(sites, 2, axis=0) + random.uniform(300, 900, (2 * len(sites), 2)) * random.choice(
        [-1, 1], (2 * len(sites), 2)
    )
    zones = shapely.buffer(shapely.points(centres), random.uniform(40, 150, len(centres)), quad_segs=2)
    (FOLDER / "zones.geojson").write_text(
        shapely.to_geojson(shapely.GeometryCollection(list(map(frame.to_lon_lat, zones))))
    )
    drone = {"endurance_s": 1125, "recharge_s": 600}
    scenario = {
        "name": "Region (invented)",
        "scanning": "moving",
        "horizon_s": 2400,
        "heatmap": {"file": "people.csv", "field": "people"},
        "no_fly": "zones.geojson",
        "camera": {"height_m": 40, "field_of_view_deg": 83, "diagonal_deg": 112, "cell_size_m": CELL_M},
        "detection": {"probability": 0.3, "alpha": 0.9},
        "bases": [
            {"name": f"b{k}", "lat": lat, "lon": lon} for k, (lat, lon) in enumerate(frame.lat_lon(sites).tolist())
        ],
        "drones": [{"name": f"uav{k + 1}", "base": f"b{k // 5}"} | drone for k in range(5 * len(sites))],
    }
    (FOLDER / "scenario.yaml").write_text(yaml.safe_dump(scenario))
    return FOLDER / "scenario.yaml"


def main():
    asked, rows = options(__doc__, seconds=25.0), []
    FOLDER.mkdir(exist_ok=True)
    idle = measured("plan", write_region(1, 1), "-o", FOLDER, "--iterations", 100)
    idle = measured("plan", FOLDER / "scenario.yaml", "-o", FOLDER, "--iterations", 100)
    for columns, count in ((2, 1), (5, 4)):
        path, limit_s = write_region(columns, count), asked.seconds * columns * count / 20
        for algorithm in ("anneal", "lawnmower"):
            more = ("--time-limit", limit_s, "--workers", 2, "--algorithm", algorithm)
            seconds, megabytes, _ = measured("plan", path, "-o", FOLDER, *more)
            plan = pdrp.load_plan(FOLDER / "plan.json")
            percents = (100 * value / plan.total_targets for value in (plan.expected_found, plan.upper_bound))
            rows.append((len(plan.pads), algorithm, limit_s, f"{seconds:.1f}", f"{megabytes:.0f}", *percents))
    table(["drones, and km²", "algorithm", "search (s)", "command (s)", "MB", "found (%)", "bound (%)"], rows)
    print(f"With five drones and no search, the command takes {idle[0]:.1f} s and {idle[1]:.0f} MB.")


if __name__ == "__main__":
    main()
