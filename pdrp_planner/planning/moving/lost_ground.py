"""Let other trips take the ground that a trip lost when it was shortened to fit, or was left out."""

import math
from dataclasses import replace

import numpy as np

from pdrp_planner.planning.moving.jobs import MovingJobs
from pdrp_planner.plans.plan import Plan
from pdrp_planner.solvers.moving.problem import strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver
from pdrp_planner.solvers.search import Progress, Search

WORTH_A_SEARCH = 0.02
"""The plan must have lost this share of what the solver's paths find."""
CUT = 0.03
"""A trip counts as cut if it lost this share of its energy, beyond what a higher layer takes."""
SEARCH_SHARE, LONGEST_S = 0.25, 1.5
"""The second search comes on top of the first, so it takes only this share of its time, and at most this long."""


def take_over_lost_ground(solver: MovingSolver, plan: Plan, jobs: MovingJobs) -> bool:
    """Whether the solver has searched again. `jobs` are those from which the plan was made."""
    problem, wanted = solver.problem, solver.paths()
    strips = np.vstack([problem.strips_done, *(strips_of(problem, slot, path) for slot, path in enumerate(wanted))])
    if plan.expected_found >= (1 - WORTH_A_SEARCH) * problem.ground.found(strips) or solver.search.cancelled():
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
        solver.search_again(paths, layers, free, _afterwards(solver.search, plan.expected_found))
    return bool(free)


def _afterwards(search: Search, found: float) -> Search:
    """Its progress is told as that of a search which has finished."""

    def on_progress(now: Progress) -> None:
        search.on_progress(Progress(1.0, found, (search.limit_s or 0) + now.elapsed_s))

    more = search.part(0, SEARCH_SHARE)
    return replace(more, time_limit_s=more.time_limit_s and min(more.time_limit_s, LONGEST_S), on_progress=on_progress)
