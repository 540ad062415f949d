"""Let other trips take the ground that a trip lost when it was shortened to fit, or was left out."""

import math

from pdrp_planner.planning.moving.jobs import MovingJobs
from pdrp_planner.planning.second_search import is_worth_a_second_search, second_search
from pdrp_planner.plans.plan import Plan
from pdrp_planner.solvers.moving.problem import all_strips
from pdrp_planner.solvers.moving.solver import MovingSolver

CUT = 0.03
"""A trip counts as cut if it lost this share of its energy, beyond what a higher layer takes."""


def take_over_lost_ground(solver: MovingSolver, plan: Plan, jobs: MovingJobs) -> bool:
    """Whether the solver has searched again. `jobs` are those from which the plan was made."""
    problem, wanted = solver.problem, solver.paths()
    strips = all_strips(problem, wanted, solver.layers)
    if not is_worth_a_second_search(solver.search, plan.expected_found, problem.ground.found(strips)):
        return False
    paths, layers = [path[[0, -1]] for path in wanted], list(solver.layers)
    for slot, (path, trip) in jobs.flown.items():
        paths[slot] = path
        layers[slot] = trip.layer if problem.slots[slot].layers.more[trip.layer] < math.inf else layers[slot]
    too_few_items = max((problem.slots[slot].items.most_items for slot in jobs.overfull), default=0)

    def is_free(slot: int) -> bool:
        """The others have met a limit that the solver does not know, and new paths of theirs would meet it again."""
        more = problem.slots[slot].layers.more
        whole = solver.energy_of(slot, wanted[slot]) - max(more[layers[slot]] - more[solver.layers[slot]], 0.0)
        is_cut = solver.energy_of(slot, paths[slot]) < (1 - CUT) * whole
        return not is_cut and problem.slots[slot].items.most_items > too_few_items

    free = list(filter(is_free, range(len(paths))))
    if free:
        solver.search_again(paths, layers, free, second_search(solver.search, plan.expected_found))
    return bool(free)
