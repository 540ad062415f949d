"""The one call that most programs need."""

from pdrp_planner.area.build import build_area
from pdrp_planner.errors import InputError
from pdrp_planner.flight.plan import Plan
from pdrp_planner.flight.planner import plan_search
from pdrp_planner.scenario.model import Scenario
from pdrp_planner.solvers.search import Search


def plan(scenario: Scenario, search: Search | None = None, *, bound_time_s: float = 0.0) -> Plan:
    """Read the scenario's files and plan its search. The plan has passed `check_plan`."""
    area = build_area(scenario)
    try:
        return plan_search(area, scenario.fleet, search, bound_time_s=bound_time_s)
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from error
