"""pdrp montecarlo"""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats

BAR = 50


def command(
    result: Annotated[Path, typer.Argument(help="A plan.json, or a solution.")],
    instance: Annotated[Path | None, typer.Option(help="The instance that a solution belongs to.")] = None,
    runs: Annotated[int, typer.Option(help="How many searches to simulate.")] = 20_000,
    seed: Annotated[int, typer.Option(help="Seed of the draws.")] = 0,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write the figures, as JSON.")] = None,
) -> None:
    """Simulate a search many times, and show how many targets it finds."""
    from pdrp_planner.problem.montecarlo import draw_finds
    from pdrp_planner.storage import write_whole

    outcomes = draw_finds(*_targets_and_chances(result, instance), runs, seed)
    (low, high), histogram = outcomes.interval, outcomes.histogram()
    exact_deviation = math.sqrt(outcomes.exact_variance)
    if output:
        figures = {"runs": runs, "mean": outcomes.mean, "sigma": outcomes.deviation, "interval_95": [low, high]}
        figures |= {"exact_mean": outcomes.exact_mean, "exact_sigma": exact_deviation, "histogram": histogram}
        write_whole(output, json.dumps({"format": "pdrp-montecarlo", "version": 1} | figures) + "\n")
    print(f"{runs:,} runs find {outcomes.mean:,.6g} on average, with σ {outcomes.deviation:,.4g}.")
    print(f"The exact mean is {outcomes.exact_mean:,.6g}, with σ {exact_deviation:,.4g}.")
    print(f"95 % of the runs find {low:,.0f} to {high:,.0f}.\n")
    tallest = max(count for _, _, count in histogram)
    for least, most, count in histogram:
        label = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        print(f"{label:>20} {count:>9,} {'#' * round(BAR * count / tallest)}")


def _targets_and_chances(result: Path, instance: Path | None) -> tuple[Floats, Floats]:
    from pdrp_planner.problem import text_file

    if instance is None:
        from pdrp_planner.plans.plan_file import plan_from_dict

        data = text_file.parse_object(text_file.read_text(result), str(result))
        if "trips" in data or "horizon" in data:
            raise InputError(
                f"{result}: is not a plan. For a solution, run: pdrp montecarlo SOLUTION --instance INSTANCE"
            )
        plan = plan_from_dict(data, str(result))
        belief = plan.belief_at_the_end
        return belief.targets, belief.found / belief.targets.clip(1e-300)

    from pdrp_planner.problem.instance_file import load_instance
    from pdrp_planner.problem.solution import Solution, scan_counts
    from pdrp_planner.problem.solution_file import load_solution

    problem = load_instance(instance)
    solution = load_solution(result, problem)
    if not math.isclose(
        found := Solution.of(problem, solution.trips).expected_found, solution.expected_found, rel_tol=1e-6
    ):
        raise InputError(
            f"{result}: claims {solution.expected_found:g}, but finds {found:g} in {instance}. Give its own instance."
        )
    return problem.targets, problem.found_share(scan_counts(problem, solution.trips))
