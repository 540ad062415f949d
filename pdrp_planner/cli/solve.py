"""pdrp solve"""

from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.search_options import (
    Algorithm,
    BoundTime,
    Iterations,
    Seed,
    TimeLimit,
    Workers,
    closeness,
    watched,
)
from pdrp_planner.solvers.search import Search


def command(
    instance: Annotated[Path, typer.Argument(help="An instance in JSON, or a team orienteering file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file for the solution.")],
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
    algorithm: Algorithm = "anneal",
    bound_time: BoundTime = 0.0,
) -> None:
    """Solve an abstract instance."""
    from pdrp_planner.api import solve
    from pdrp_planner.errors import InputError
    from pdrp_planner.problem.instance_file import load_instance
    from pdrp_planner.problem.solution_file import save_solution

    search, problem = Search(algorithm, time_limit, iterations, seed, workers), load_instance(instance)
    if output.is_dir() or (output.exists() and output.samefile(instance)):
        raise InputError(f"{output}: is a folder or the instance itself. Give a new file for the solution with -o.")
    with watched(search) as shown:
        solution = solve(problem, shown, bound_time_s=bound_time)
    save_solution(solution, output)
    found, total = solution.expected_found, problem.total_targets
    print(f"{problem.name}: expected to find {found:,.6g} of {total:,.6g} ({found / (total or 1):.3%}),")
    assert solution.upper_bound is not None
    print(f"{closeness(found, solution.upper_bound)}.")
    idle = sorted(set(range(len(problem.vehicles))) - {trip.drone for trip in solution.trips})
    print(f"{len(solution.trips)} trips, after {solution.iterations:,} iterations.")
    if idle:
        print(f"These drones stay home, since the search found no trip for them: {', '.join(map(str, idle))}.")
    print(f"Wrote {output}")
