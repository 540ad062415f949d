"""Half-way through with one drone lost: what a 2 s replan still finds, beside a 60 s one from the same state."""

import time

from bench import SHARED, options, spread, table

import pdrp_planner as pdrp
from pdrp_planner.operation.replanning import found_so_far


def run(name):
    plan = pdrp.plan(
        pdrp.load_scenario(SHARED / f"scenarios/{name}.yaml"), pdrp.Search(time_limit_s=10, clock=time.process_time)
    )
    to_find, seconds = [], []
    for limit_s in (1.5, 60):
        began, search = time.process_time(), pdrp.Search(time_limit_s=limit_s, clock=time.process_time)
        revised = pdrp.replan(
            plan, pdrp.Changes(lost=("uav2",)), at_s=plan.area.horizon_s / 2, as_planned=True, search=search
        )
        seconds.append(time.process_time() - began)
        to_find.append(revised.expected_found - found_so_far(revised))
    return name, seconds[0], f"{to_find[0]:,.0f}", f"{to_find[1]:,.0f}", 100 * to_find[0] / to_find[1]


def main():
    rows = spread(run, ["beirut", "derna"], options(__doc__).jobs)
    table(["scenario", "whole replan (s)", "still found", "with 60 s", "share (%)"], rows)


if __name__ == "__main__":
    main()
