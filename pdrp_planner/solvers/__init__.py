"""Instance in, solution out. No I/O."""

import importlib

from pdrp_planner.errors import InputError
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.solution import Solution
from pdrp_planner.solvers.search import Search

__all__ = ["Search", "solve"]

# Imported on use, so that a run loads the kernels of one algorithm only.
_SOLVERS = {
    "anneal": ("anneal", "anneal"),
    "gch": ("greedy", "gch"),
    "alns": ("alns", "alns"),
    "e-alns": ("alns", "e_alns"),
}
_DEFAULT_SEARCH = Search()


def solve(instance: Instance, search: Search = _DEFAULT_SEARCH, initial: Solution | None = None) -> Solution:
    """The best solution that `search.algorithm` finds, starting from `initial` if given. It has no upper bound."""
    if search.algorithm not in _SOLVERS:
        raise InputError(
            f"The algorithm '{search.algorithm}' needs a scenario with `scanning: moving`. "
            f"Set that, or choose one of {', '.join(_SOLVERS)}."
        )
    module, function = _SOLVERS[search.algorithm]
    solver = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    solution: Solution = solver(instance, search, initial)
    return solution
