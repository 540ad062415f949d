"""`height_m: auto` beside fixed heights, on the four scenarios that count pixels, by the independent referees."""

import json
import subprocess
import sys
from statistics import fmean

import yaml
from bench import RESULTS, SHARED, measured, options, table

from pdrp_planner import load_scenario

NAMES = ("plateau", "lost_person_short", "lost_person_long", "beirut")
HEIGHTS_M = (40, 55, 70, 85, 100)
FOLDER = RESULTS / "heights"
GIVEN = SHARED / "scenarios/sight"


def at_height(name, height_m):
    """The scenario with a fixed height, and with cells no larger than `auto` has."""
    camera = load_scenario(given := GIVEN / f"{name}.yaml").gridding_camera
    scenario = yaml.safe_load(given.read_text().replace(": ../", f": {GIVEN}/../"))
    scenario["camera"] |= {
        "height_m": height_m,
        "cell_size_m": min(camera.cell_side_m, camera.at(height_m).cell_side_m),
    }
    (path := FOLDER / "fixed.yaml").write_text(json.dumps(scenario))
    return path


def planned(path, limit_s, seed=0):
    """The per cent found, the claim and the heights."""
    measured("plan", path, "-o", FOLDER, "--time-limit", limit_s, "--workers", 2, "--seed", seed)
    plan = FOLDER / "plan.json"
    subprocess.run([sys.executable, SHARED / "referee/check_plan.py", path, plan], check=True, stdout=sys.stderr)
    command = [sys.executable, SHARED / "referee/score_people.py", path, plan]
    words = subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()
    heights_m = [trip["height_m"] for drone in json.loads(plan.read_text())["drones"] for trip in drone["trips"]]
    return float(words[3]), float(words[-2]), heights_m


def main():
    asked, rows = options(__doc__, seconds=10.0, seeds=3), []
    measured("plan", GIVEN / "plateau.yaml", "-o", FOLDER, "--iterations", 1000)
    for name in NAMES:
        runs = [planned(GIVEN / f"{name}.yaml", asked.seconds, seed) for seed in range(asked.seeds)]
        fixed = [planned(at_height(name, height_m), asked.seconds) for height_m in HEIGHTS_M]
        off = max((claim - found for found, claim, _ in runs + fixed), key=abs)
        seeds, heights_m = ", ".join(f"{run[0]:.1f}" for run in runs), [m for run in runs for m in run[2]]
        chosen = f"{min(heights_m):.0f} to {max(heights_m):.0f}"
        rows.append((name, fmean(run[0] for run in runs), seeds, chosen, *(run[0] for run in fixed), off))
    fixed = [f"{height_m} m" for height_m in HEIGHTS_M]
    table(["scenario", "auto (%)", "each seed", "its heights (m)", *fixed, "worst claim, points too high"], rows)


if __name__ == "__main__":
    main()
