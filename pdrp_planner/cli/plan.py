"""pdrp plan"""

from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.search_options import Algorithm, BoundTime, Iterations, Seed, TimeLimit, Workers, watched
from pdrp_planner.solvers.search import Search

ScenarioFile = Annotated[Path | None, typer.Argument(help="A scenario in YAML or JSON.", show_default="the example")]
Folder = Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")]


def command(
    output: Folder,
    scenario: ScenarioFile = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
    algorithm: Algorithm = "anneal",
    bound_time: BoundTime = 0.0,
) -> None:
    """Plan a search, and write plan.json, report.html and a QGroundControl file for each trip."""
    from pdrp_planner.api import plan
    from pdrp_planner.cli.results import print_summary, refuse_unwritable, write_results
    from pdrp_planner.scenario.load import load_scenario

    search, loaded = Search(algorithm, time_limit, iterations, seed, workers), load_scenario(scenario)
    refuse_unwritable(output)
    with watched(search) as shown:
        result = plan(loaded, shown, bound_time_s=bound_time)
    write_results(result, output)
    print_summary(result, output)
