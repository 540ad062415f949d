"""The five reference scenarios through `pdrp plan` and the referee, with GCH beside them, and what separation costs."""

import subprocess
import sys

from bench import RESULTS, SHARED, measured, options, table

import pdrp_planner as pdrp
from pdrp_planner.area.load import build_area
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.solvers import solve

LIMITS_S = {"beirut": 5, "derna": 10, "kahramanmaras": 5, "porto_alegre": 5, "lost_person": 5}


def run(name, limit_s):
    path, folder = SHARED / f"scenarios/{name}.yaml", RESULTS / name
    seconds, megabytes, _ = measured("plan", path, "-o", folder, "--time-limit", limit_s)
    subprocess.run(
        [sys.executable, SHARED / "referee/check_plan.py", path, folder / "plan.json"], check=True, stdout=sys.stderr
    )
    plan, scenario = pdrp.load_plan(folder / "plan.json"), pdrp.load_scenario(path)
    # Without separation: every drone on the lowest layer, and the solver's trips as they are.
    routing = build_routing(build_area(scenario), scenario.fleet)
    unseparated = solve(routing.lowest, pdrp.Search(time_limit_s=limit_s)).expected_found
    greedy = pdrp.plan(scenario, pdrp.Search("gch")).expected_found
    percents = (100 * value / plan.total_targets for value in (plan.expected_found, greedy, plan.upper_bound))
    cost = 100 * (1 - plan.expected_found / unseparated)
    return name, limit_s, *percents, cost, len(plan.timed_pairs), f"{seconds:.1f}", f"{megabytes:.0f}"


def main():
    options(__doc__)
    measured("plan", "-o", RESULTS / "example", "--iterations", 10)
    header = ["scenario", "search (s)", "found (%)", "GCH (%)", "bound (%)", "cost of separation (%)", "timed pairs"]
    table([*header, "command (s)", "MB"], [run(name, limit_s) for name, limit_s in LIMITS_S.items()])


if __name__ == "__main__":
    main()
