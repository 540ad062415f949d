"""The paper's Tables 2 to 7 and Figures 6 and 7 on the rebuilt instances, with anneal as a further column.

Every solution is refereed. --quick takes one seed, a quarter of the instances and fewer rounds.
"""

import functools
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from bench import PICTURES, RESULTS, instance_file, options, refereed, reference, spread, table, timed_solve
from matplotlib.figure import Figure

from pdrp_planner import load_instance
from pdrp_planner.problem.montecarlo import draw_finds
from pdrp_planner.problem.rules import flown_trips
from pdrp_planner.problem.solution import scan_counts
from pdrp_planner.studies.plots import save_figure

ALGORITHMS = ("gch", "alns", "e-alns", "anneal")
ANNEAL_S = 1.0


def run(task):
    """A task is (instance, changes to it, algorithm, rounds, seed)."""
    name, changes, algorithm, rounds, seed = task
    data = json.loads(instance_file(name).read_text())
    for key, value in changes:
        data |= {"cells": [[*cell[:4], value] for cell in data["cells"]]} if key == "alpha" else {key: value}
    data["drones"] = list(data["drones"])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "instance.json")).write_text(json.dumps(data))
        instance = load_instance(path)
        limit_s = ANNEAL_S if algorithm == "anneal" else None
        solution, seconds = timed_solve(instance, algorithm, limit_s, iterations=rounds, seed=seed)
        refereed(path, solution)
    trips = flown_trips(instance, solution)
    spent = [sum(trip.scanning_time for trip in trips), sum(trip.travel_time for trip in trips)]
    shares = 100 * np.array(spent) / (len(instance.vehicles) * instance.horizon)
    found = 100 * solution.expected_found / instance.total_targets
    return found, seconds, *shares, scan_counts(instance, solution.trips).tolist()


class Experiments:
    """Call once to learn the tasks, run them, and call again to print."""

    def __init__(self, seeds, quick):
        self.seeds, self.quick, self.results = range(seeds), quick, {}

    def runs(self, names, algorithm, changes=(), rounds=None, seeds=None):
        seeds = range(1) if algorithm == "gch" else seeds or self.seeds
        tasks = [(name, changes, algorithm, rounds, seed) for name in names for seed in seeds]
        return [self.results.setdefault(task, (0.0, 0.0, 0.0, 0.0, [0])) for task in tasks]

    def cell(self, *arguments, **more):
        found, seconds = np.mean([result[:2] for result in self.runs(*arguments, **more)], axis=0)
        return f"{found:.2f} ({seconds:.2g} s)"

    def tables(self):
        for number, kind in ((2, "t-"), (3, "r-")):
            names = [name for name in reference() if name.startswith(kind)][:: 4 if self.quick else 1]
            groups = [(name, [name]) for name in names] + [("mean", names)]
            yield (
                number,
                ["instance", *ALGORITHMS],
                [[label, *(self.cell(g, a) for a in ALGORITHMS)] for label, g in groups],
            )
        rounds, names = (
            (10, 100) if self.quick else (100, 1000),
            ["r-09", "r-10", "r-15", "r-16"][: 1 if self.quick else 4],
        )
        columns = [(algorithm, count) for algorithm in ("alns", "e-alns") for count in rounds] + [("anneal", None)]
        header = [f"{algorithm}, {count} rounds" if count else algorithm for algorithm, count in columns]
        yield (
            4,
            ["instance", *header],
            [[n, *(self.cell([n], a, rounds=c, seeds=range(1)) for a, c in columns)] for n in names],
        )
        for number, key, values in ((5, "range", (900, 1800, 3600, 7200)), (7, "alpha", (0, 0.2, 0.5, 0.8, 1))):
            rows = [
                [str(v), *(self.cell(["r-12"], a, ((key, v),)) for a in ALGORITHMS)]
                for v in values[: 2 if self.quick else 5]
            ]
            yield number, [key, *ALGORITHMS], rows
        shares = [np.mean([result[2:4] for result in self.runs(["r-12"], a)], axis=0) for a in ALGORITHMS]
        rows = [[a, *own, 100 - own.sum()] for a, own in zip(ALGORITHMS, shares, strict=True)]
        yield 6, ["algorithm", "scanning (%)", "travelling (%)", "on the ground (%)"], rows
        growth = {
            "alpha": (0, 0.2, 0.5, 0.8, 1),
            "range": (450, 700, 900, 1300, 1800, 3600, 7200),
            "horizon": (900, 1800, 2700, 3600, 5400, 7200),
            "drones": tuple((0, 1, 0, 1, 0, 1, 0, 1)[:count] for count in (1, 2, 3, 4, 6, 8)),
        }
        rows = []
        for key, values in growth.items():
            scores = [self.runs(["r-12"], "anneal", ((key, value),), seeds=range(1))[0][0] for value in values]
            rows.append([key, ", ".join(f"{score:.2f}" for score in scores), float(max(0, *-np.diff(scores)))])
        yield "of growth under anneal on r-12", ["setting", "found (%) as it grows", "largest fall"], rows

    def figures(self, folder):
        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.add_subplot(xlabel="scans (30 or more last)", ylabel="cells of r-12")
        for algorithm in ALGORITHMS:
            counts = np.bincount(np.minimum(self.runs(["r-12"], algorithm)[0][4], 30), minlength=31)
            axes.plot(range(1, 31), counts[1:], "o-", label=algorithm, markersize=3)
        axes.legend()
        save_figure(figure, folder / "paper-figure-6.png")
        instance, scans = load_instance(instance_file("r-12")), np.array(self.runs(["r-12"], "gch")[0][4])
        simulate = functools.partial(draw_finds, instance.targets, instance.found_share(scans))
        figure, rows = Figure(figsize=(7, 4.5), layout="constrained"), []
        for axes, runs in zip(figure.subplots(2, 2, sharex=True).flat, (20, 200, 2000, 20_000), strict=True):
            began = time.process_time()
            outcomes = simulate(runs)
            exact = (outcomes.exact_mean, outcomes.exact_variance**0.5)
            rows.append((runs, outcomes.mean, outcomes.deviation, *exact, time.process_time() - began))
            axes.hist(outcomes.found, 25)
            axes.axvline(outcomes.exact_mean, color="black")
            axes.set(title=f"{runs:,} searches", xlabel="targets found")
            axes.locator_params("x", nbins=4)
        save_figure(figure, folder / "paper-figure-7.png")
        table(["searches", "mean", "σ", "exact mean", "exact σ", "seconds"], rows)


def main():
    asked = options(__doc__, seeds=3, quick=False)
    experiments = Experiments(1 if asked.quick else asked.seeds, asked.quick)
    list(experiments.tables())
    tasks = list(experiments.results)
    experiments.results = dict(zip(tasks, spread(run, tasks, asked.jobs, "paper.json"), strict=True))
    for number, header, rows in experiments.tables():
        print(f"Table {number}\n")
        table(header, rows)
    experiments.figures(RESULTS if asked.quick else PICTURES)


if __name__ == "__main__":
    main()
