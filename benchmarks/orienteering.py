"""The gap to the best known scores on the public team orienteering sets. Every result is refereed."""

import numpy as np
from bench import instance_file, options, refereed, reference, spread, table, timed_solve

from pdrp_planner import load_instance

LIMITS_S = {"chao": 2.0, "dang": 10.0}


def gap(row):
    path = instance_file(row["instance"])
    solution, _ = timed_solve(load_instance(path), "anneal", LIMITS_S[row["set"]])
    return 100 * (1 - refereed(path, solution).expected_found / float(row["best_known"]))


def main():
    asked, lines = options(__doc__), []
    for name, limit_s in LIMITS_S.items():
        rows = [row for row in reference("top/best_known.csv").values() if row["set"] == name]
        gaps = np.array(spread(gap, rows, asked.jobs, f"{name}.json"))
        worst = ", ".join(f"{rows[k]['instance']} {gaps[k]:.2f}" for k in np.argsort(-gaps)[:4])
        lines.append((name, len(rows), limit_s, f"{gaps.mean():.3f}", int((gaps <= 0).sum()), worst))
    table(["set", "instances", "seconds", "mean gap (%)", "best known reached", "worst (%)"], lines)


if __name__ == "__main__":
    main()
