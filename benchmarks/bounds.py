"""The quick and the tight bound on the 44 PDRP instances, beside the pooled bound of the reference."""

import time

import numpy as np
from bench import instance_file, options, reference, spread, table, timed_solve

from pdrp_planner import load_instance
from pdrp_planner.solvers.bound import upper_bound


def run(task):
    instance = load_instance(instance_file(task[0]))
    found = timed_solve(instance, "anneal", 1.0)[0].expected_found
    upper_bound(instance)
    began = time.process_time()
    quick, quick_s = upper_bound(instance), time.process_time() - began
    return [100 * value / instance.total_targets for value in (found, quick, upper_bound(instance, task[1]))], quick_s


def main():
    asked, known = options(__doc__, seconds=10.0), reference()
    results = spread(run, [(name, asked.seconds) for name in known], asked.jobs, "bounds.json")
    found, quick, tight = np.array([percents for percents, _ in results]).T
    pooled, names = np.array([float(row["upper_bound"]) for row in known.values()]), list(known)
    rows = []
    for name, bound in (("pooled (reference)", pooled), ("quick", quick), (f"tight, {asked.seconds:g} s", tight)):
        gaps = 100 * (bound / found - 1)
        rows.append(
            (name, gaps.mean(), f"{gaps.max():.1f} ({names[gaps.argmax()]})", int((bound > pooled + 1e-9).sum()))
        )
    table(["bound", "mean above our solution (%)", "worst (%)", "instances above the pooled bound"], rows)
    print(f"The quick bound takes {1000 * np.mean([seconds for _, seconds in results]):.0f} ms on average.")


if __name__ == "__main__":
    main()
