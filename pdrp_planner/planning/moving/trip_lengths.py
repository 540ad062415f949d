"""How long trips should be when a mission's items run out before the battery does."""

from dataclasses import replace

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.moving.to_problem import MovingRouting, moving_routing
from pdrp_planner.planning.start_state import StartState
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.solvers.moving.solver import MovingSolver
from pdrp_planner.solvers.search import DEFAULT_TIME_LIMIT_S, Search

MEAN_LEGS = (8, 12, 18, 27)
"""In the camera's radius. They do not depend on the battery, so a larger one only adds choices."""
TRIAL_SHARE = 0.08


def with_best_lengths(
    area: SearchArea, routing: Routing, start_state: StartState | None, search: Search
) -> tuple[MovingRouting, Search]:
    """Whole batteries, unless a brief search finds more with shorter trips. Also the search that is left."""
    choices = [moving_routing(area, routing, start_state)]
    slots = choices[0].problem.slots
    for leg in MEAN_LEGS:
        lengths_s = [(s.most_points * leg * area.camera.radius_m / s.motion.speed, s.budget) for s in slots]
        if shorter_s := [length_s for length_s, budget in lengths_s if length_s < budget]:
            choices.append(moving_routing(area, routing, start_state, min(shorter_s)))
    if len(choices) == 1:
        return choices[0], search
    found = []
    for choice in choices:
        solver = MovingSolver(choice.problem, replace(_part(search, TRIAL_SHARE), on_progress=lambda progress: None))
        solver.run()
        found.append(solver.found)
    return choices[found.index(max(found))], _part(search, 1 - TRIAL_SHARE * len(choices))


def _part(search: Search, share: float) -> Search:
    limit_s = DEFAULT_TIME_LIMIT_S if search.time_limit_s is search.iterations is None else search.time_limit_s
    iterations = search.iterations and round(share * search.iterations)
    return replace(search, time_limit_s=limit_s and share * limit_s, iterations=iterations)
