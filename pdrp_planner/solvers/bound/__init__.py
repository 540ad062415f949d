"""A number that no solution of an instance can beat. docs/bound.md gives the argument."""

from collections.abc import Callable

from pdrp_planner.problem.instance import Instance
from pdrp_planner.solvers.bound.rings import ring_bound
from pdrp_planner.solvers.bound.work import workload

__all__ = ["ROUNDING", "upper_bound"]

ROUNDING = 1e-9


def upper_bound(instance: Instance, time_limit_s: float = 0.0, cancelled: Callable[[], bool] = lambda: False) -> float:
    """No solution of `instance` has a greater expected number of targets found. A time limit buys a tighter bound."""
    if not instance.vehicles:
        return 0.0
    load = workload(instance, instance.vehicles)
    if len(load.cells) == 0:
        return 0.0
    bound = min(ring_bound(instance, load) * (1 + ROUNDING), instance.total_targets)
    if time_limit_s > 0:
        from pdrp_planner.solvers.bound.flows import flow_bound

        bound = min(bound, flow_bound(instance, load, time_limit_s, cancelled) * (1 + ROUNDING))
    return bound
