"""The eight moving scenarios through `pdrp plan` and both referees, beside lanes and a stopping plan's pictures."""

import subprocess
import sys
from dataclasses import replace
from statistics import fmean

from bench import RESULTS, SHARED, measured, options, pictures_percent, table

import pdrp_planner as pdrp
from pdrp_planner.area.load import build_area
from pdrp_planner.planning.planner import plan_search

FIRST_BATTERY = [f"{name}_first_battery" for name in ("beirut", "lost_person", "derna")]
NAMES = [*FIRST_BATTERY, "beirut", "lost_person", "derna", "kahramanmaras", "porto_alegre"]
WORKERS = 2


def refereed(path, limit_s, *more):
    """The referee's per cent, the plan, and the seconds and megabytes of the command."""
    folder = RESULTS / "moving" / path.stem
    seconds, megabytes, _ = measured("plan", path, "-o", folder, "--time-limit", limit_s, "--workers", WORKERS, *more)
    command = [sys.executable, SHARED / "referee/check_plan.py", path, folder / "plan.json"]
    subprocess.run(command, check=True, stdout=sys.stderr)
    return pictures_percent(path, folder / "plan.json"), pdrp.load_plan(folder / "plan.json"), seconds, megabytes


def stopping_percent(path, limit_s):
    scenario, folder = pdrp.load_scenario(path), RESULTS / "moving"
    area = replace(build_area(scenario), scanning="stopping")
    pdrp.save_plan(
        plan_search(area, scenario.fleet, pdrp.Search(time_limit_s=limit_s, workers=WORKERS)), folder / "p.json"
    )
    return pictures_percent(path, folder / "p.json", judges_claim=False)


def in_a_tenth(path, limit_s, seeds):
    """Short and long searches take turns, so that both meet the same machine."""
    pairs = [[refereed(path, s, "--seed", seed)[0] for s in (limit_s / 10, limit_s)] for seed in range(seeds)]
    shorts, longs = zip(*pairs, strict=True)
    return fmean(shorts), fmean(longs), 100 * fmean(shorts) / fmean(longs), 100 * min(shorts) / fmean(longs)


def main():
    asked, rows, quick = options(__doc__, seconds=10.0, seeds=3), [], []
    measured("plan", SHARED / f"scenarios/moving/{NAMES[0]}.yaml", "-o", RESULTS / "moving", "--iterations", 100)
    for name in NAMES:
        path = SHARED / f"scenarios/moving/{name}.yaml"
        found, plan, seconds, megabytes = refereed(path, asked.seconds)
        lanes = refereed(path, asked.seconds, "--algorithm", "lawnmower")[0]
        claim, bound = (100 * value / plan.total_targets for value in (plan.expected_found, plan.upper_bound))
        stops = stopping_percent(path, asked.seconds)
        rows.append((name, found, claim, lanes, stops, bound, f"{seconds:.1f}", f"{megabytes:.0f}"))
        if name in FIRST_BATTERY:
            quick.append((name, *in_a_tenth(path, asked.seconds, asked.seeds)))
    table(["scenario", "found (%)", "claim", "lawnmower", "stopping", "bound", "command (s)", "MB"], rows)
    table(["scenario", "in a tenth of the time (%)", "in all of it (%)", "mean share (%)", "worst share (%)"], quick)


if __name__ == "__main__":
    main()
