"""The four scenarios of people who move, by the referees on tracks that the planner never reads, beside its rivals."""

import json
import subprocess
import sys
from dataclasses import replace
from statistics import fmean

import yaml
from bench import RESULTS, SHARED, measured, options, table

import pdrp_planner as pdrp
from pdrp_planner.area.load import build_area
from pdrp_planner.planning.planner import plan_search

NAMES = ("overboard", "raft", "river", "walker")
RIVALS = ("lawnmower", "expanding-square", "sector")
WORKERS = 2
FOLDER = RESULTS / "people"
OVERBOARD = {"lat": 50.6, "lon": -1.93, "at": "13:10", "object": "person_in_water", "error_m": 150}


def judged(name):
    """The per cent of the true people that the plan in `FOLDER` finds, and its claim."""
    given, plan = SHARED / "scenarios/people" / name, FOLDER / "plan.json"
    subprocess.run(
        [sys.executable, SHARED / "referee/check_plan.py", given / "scenario.yaml", plan], check=True, stdout=sys.stderr
    )
    command = [sys.executable, SHARED / "referee/score_people.py", given / "scenario.yaml", plan, given / "true.nc"]
    words = subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()
    return float(words[3]), float(words[-2])


def planned(name, path, limit_s, *more):
    measured("plan", path, "-o", FOLDER, "--time-limit", limit_s, "--workers", WORKERS, *more)
    return judged(name)


def as_if_still(name, path, limit_s):
    """For the map of where the people are on average."""
    scenario = pdrp.load_scenario(path)
    area, search = replace(build_area(scenario), tracks=None), pdrp.Search(time_limit_s=limit_s, workers=WORKERS)
    pdrp.save_plan(plan_search(area, scenario.fleet, search), FOLDER / "plan.json")
    return judged(name)[0]


def from_facts(limit_s):
    scenario = yaml.safe_load((SHARED / "scenarios/people/overboard/scenario.yaml").read_text())
    for error_mps in (0, 0.1, None):
        current = {"speed_mps": 0.41, "toward_deg": 0, "error_mps": error_mps}
        (FOLDER / "facts.json").write_text(
            json.dumps(scenario | {"heatmap": {"adrift": OVERBOARD}, "current": current})
        )
        yield "default" if error_mps is None else error_mps, *planned("overboard", FOLDER / "facts.json", limit_s)


def main():
    asked, rows = options(__doc__, seconds=10.0, seeds=3), []
    measured("plan", SHARED / "scenarios/people/river/scenario.yaml", "-o", FOLDER, "--iterations", 1000)
    for name in NAMES:
        path = SHARED / "scenarios/people" / name / "scenario.yaml"
        runs = [planned(name, path, asked.seconds, "--seed", seed) for seed in range(asked.seeds)]
        found, off = [found for found, _ in runs], max((claim - found for found, claim in runs), key=abs)
        rivals = [planned(name, path, asked.seconds, "--algorithm", rival)[0] for rival in RIVALS]
        seeds = ", ".join(f"{percent:.1f}" for percent in found)
        rows.append((name, fmean(found), seeds, off, *rivals, as_if_still(name, path, asked.seconds)))
    table(["scenario", "found (%)", "each seed", "worst claim, points too high", *RIVALS, "as if still"], rows)
    table(["error of the current (m/s)", "found (%)", "claim"], from_facts(asked.seconds))


if __name__ == "__main__":
    main()
