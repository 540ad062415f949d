"""The two calls that most programs need."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pdrp_planner import solvers
from pdrp_planner.errors import InputError
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.solution import Solution
from pdrp_planner.solvers.bound import upper_bound
from pdrp_planner.solvers.search import Search

if TYPE_CHECKING:
    from pdrp_planner.plans.plan import Plan
    from pdrp_planner.scenario.model import Scenario


def plan(scenario: "Scenario", search: Search | None = None, *, bound_time_s: float = 0.0) -> "Plan":
    """Read the scenario's files and plan its search. The plan has passed `check_plan`."""
    # Imported here, so that solving an instance loads no geography.
    from pdrp_planner.area.load import build_area
    from pdrp_planner.planning.planner import plan_search

    area = build_area(scenario)
    try:
        return plan_search(area, scenario.fleet, search, bound_time_s=bound_time_s)
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from error


def solve(instance: Instance, search: Search | None = None, *, bound_time_s: float = 0.0) -> Solution:
    """The best solution found, with an upper bound on all others. `bound_time_s` is spent on tightening that."""
    search = search or Search()
    solution = solvers.solve(instance, search)
    return replace(solution, upper_bound=upper_bound(instance, bound_time_s, search.cancelled))
