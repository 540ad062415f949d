from pdrp_planner.planning.moving.to_problem import moving_routing
from pdrp_planner.planning.to_instance import build_routing


def problem_of(area, fleet):
    """What the solver of moving searches is given."""
    return moving_routing(build_routing(area, fleet, None, None), None).problem
