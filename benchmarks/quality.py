"""Score against time on the 44 PDRP instances: anneal, the paper's algorithms and PyVRP. Every result is refereed."""

import numpy as np
from bench import PICTURES, instance_file, options, refereed, reference, spread, table, timed_solve
from matplotlib.figure import Figure
from rival import price_of_time, solve_with_pyvrp

from pdrp_planner import load_instance
from pdrp_planner.studies.plots import save_figure

PAPERS = ("gch", "alns", "e-alns")
ANNEAL_S, PYVRP_S, PAPER_S = (0.01, 0.1, 1.0, 10.0), (0.1, 1.0, 10.0), (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)


def run(task):
    name, quick = task
    path, row = instance_file(name), {}
    instance = load_instance(path)

    def percent(solution):
        return 100 * refereed(path, solution).expected_found / instance.total_targets

    for limit_s in (1.0,) if quick else ANNEAL_S:
        solution, _ = timed_solve(instance, "anneal", limit_s)
        row[f"anneal {limit_s:g}"] = percent(solution)
    if quick:
        return row
    price = price_of_time(instance, solution)
    for limit_s in PYVRP_S:
        row[f"pyvrp {limit_s:g}"] = max(percent(solve_with_pyvrp(instance, price, w, limit_s)) for w in (1, 2))
    for algorithm in PAPERS:
        trace = []
        solution, row[f"{algorithm} s"] = timed_solve(instance, algorithm, on_progress=trace.append)
        row[algorithm] = percent(solution)
        for limit_s in PAPER_S:
            so_far = [100 * p.expected_found / instance.total_targets for p in trace if p.elapsed_s <= limit_s]
            row[f"{algorithm} {limit_s:g}"] = max([row["gch"], *so_far])
    row["cells"], row["catch-up s"], steps = instance.cell_count, np.inf, 25
    while steps < 2e6 and row["catch-up s"] == np.inf:
        quicker, seconds = timed_solve(instance, iterations=steps)
        if quicker.expected_found >= solution.expected_found:
            row["catch-up s"] = seconds
        steps = int(steps * 1.5)
    return row


def plot(rows):
    def mean(key):
        return np.mean([row[key] for row in rows])

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="CPU seconds", ylabel="mean found (%)", ylim=(72, 87))
    for name, times in (("anneal", ANNEAL_S), ("pyvrp", PYVRP_S), ("e-alns", PAPER_S), ("alns", PAPER_S)):
        axes.plot(times, [mean(f"{name} {limit_s:g}") for limit_s in times], "o-", label=name)
    axes.plot(mean("gch s"), mean("gch"), "s", label="gch")
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(figure, PICTURES / "score-by-time.png")


def main():
    asked, known = options(__doc__, quick=False), reference()
    rows = spread(run, [(name, asked.quick) for name in known], asked.jobs, "quality.json")
    shown = [key for key in rows[0] if key.startswith(("anneal", "pyvrp")) or key.removesuffix(" s") in PAPERS]
    means = [(key, np.mean([row[key] for row in rows])) for key in shown]
    means += [(key, np.mean([float(row[key]) for row in known.values()])) for key in ("reference_1s", "reference_10s")]
    table(["run", "mean"], [(key, f"{value:.3f}") for key, value in means])
    if asked.quick:
        return
    for ours, theirs in (("anneal 1", "reference_10s"), ("anneal 10", "reference_10s"), ("anneal 0.1", "pyvrp 10")):
        leads = {name: row[ours] - float((known[name] | row)[theirs]) for name, row in zip(known, rows, strict=True)}
        print(f"{ours} is behind {theirs} on:", {name: round(lead, 3) for name, lead in leads.items() if lead < -0.02})
    print(
        "anneal never reaches e-alns on:",
        [n for n, row in zip(known, rows, strict=True) if row["catch-up s"] == np.inf],
    )
    large = [row for row in rows if row["cells"] >= 400 and row["catch-up s"] < np.inf]
    ratios = [row["e-alns s"] / row["catch-up s"] for row in large]
    print(f"anneal reaches the final score of e-alns {np.exp(np.mean(np.log(ratios))):.0f} times sooner,", end=" ")
    print(
        "in {:.4f} s against {:.2f} s".format(
            *np.exp(np.log([(r["catch-up s"], r["e-alns s"]) for r in large]).mean(0))
        )
    )
    plot(rows)


if __name__ == "__main__":
    main()
