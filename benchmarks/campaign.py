"""Seeded operations with lost drones, lost links, wrong wind, weak batteries and killed processes. Exits with 1 if any
breaks a rule. The bridges, vehicles and coordinator are the real ones, in one process and without ROS."""

import functools
import sys
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from bench import ROOT, options, spread, table

sys.path.append(str(ROOT / "test"))
from support.flights.rehearsal import faulty_operation
from support.searches import corridor, town

from pdrp_planner.problem.detection import expected_found


def run(seed, place):
    with tempfile.TemporaryDirectory() as folder:
        rehearsal, kinds = faulty_operation(seed, Path(folder), place)
        with closing(rehearsal):
            first = rehearsal.coordinator.first_plan
            cells = first.area.cells
            kept = expected_found(cells.targets, cells.p, cells.alpha, rehearsal.scan_counts) / first.expected_found
            return kinds, rehearsal.faults(), kept, rehearsal.coordinator.plan.revision - 1, rehearsal.refusals


def main():
    asked = options(__doc__, operations=200, first_seed=0, corridor=False)
    seeds = list(range(asked.first_seed, asked.first_seed + asked.operations))
    place = corridor if asked.corridor else town
    results, rows = (
        spread(functools.partial(run, place=place), seeds, asked.jobs, f"campaign-{place.__name__}.json"),
        [],
    )
    for kind, count in [
        *sorted(Counter(kind for result in results for kind in result[0]).items()),
        ("all", len(seeds)),
    ]:
        own = [result for result in results if kind in (*result[0], "all")]
        means = (100 * sum(r[2] for r in own) / count, sum(r[3] for r in own) / count)
        rows.append((kind, count, sum(bool(r[1]) for r in own), *means, sum(len(r[4]) for r in own)))
    table(
        ["fault", "operations", "broke a rule", "found, of the first plan (%)", "replans each", "replans refused"], rows
    )
    broken = [(seed, *result[:2]) for seed, result in zip(seeds, results, strict=True) if result[1]]
    print(*broken, sep="\n")
    sys.exit(bool(broken))


if __name__ == "__main__":
    main()
