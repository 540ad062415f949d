"""ALNS and E-ALNS, as in Coco, Duhamel, Santos and Haddad, Networks 84(1), 2024."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.solution import Solution
from pdrp_planner.solvers.alns.insertion import INSERTIONS
from pdrp_planner.solvers.alns.moves import compile_operators, remove_and_insert, swap_cells, swap_scans
from pdrp_planner.solvers.alns.removal import REMOVALS
from pdrp_planner.solvers.alns.schedule import Schedule
from pdrp_planner.solvers.alns.shakes import SHAKES
from pdrp_planner.solvers.alns.stopping import Stop
from pdrp_planner.solvers.greedy import gch
from pdrp_planner.solvers.search import Search

FAILURES_IN_A_ROW = 1
"""The paper's it_LS."""

REDRAWS = 10
"""A pair of operators that has failed on a solution is drawn again up to this often, since most would fail again."""

Operator = TypeVar("Operator")


class Roulette(Generic[Operator]):
    """Picks an operator with a chance proportional to one more than its successes."""

    def __init__(self, operators: Sequence[Operator]) -> None:
        self._operators, self._weights = operators, np.ones(len(operators))

    def pick(self, random: np.random.Generator) -> Operator:
        return self._operators[random.choice(len(self._weights), p=self._weights / self._weights.sum())]

    def reward(self, operator: Operator) -> None:
        self._weights[self._operators.index(operator)] += 1


def alns(instance: Instance, search: Search, initial: Solution | None = None) -> Solution:
    return _search(instance, search, initial, extended=False)


def e_alns(instance: Instance, search: Search, initial: Solution | None = None) -> Solution:
    return _search(instance, search, initial, extended=True)


def _search(instance: Instance, search: Search, initial: Solution | None, extended: bool) -> Solution:
    compile_operators()
    stop, random = Stop(search, instance.total_targets), np.random.default_rng(search.seed)
    removals, insertions = Roulette(REMOVALS), Roulette(INSERTIONS)
    best = current = Schedule.of(instance, gch(instance, replace(search, on_progress=lambda progress: None), initial))

    failed: set[tuple[object, object, float]] = set()

    def drones() -> Iterator[int]:
        return (drone for drone in range(len(instance.vehicles)) if not stop.at_once())

    while not stop.before_round():
        failures = 0
        while failures < FAILURES_IN_A_ROW:
            removal, insertion, before = removals.pick(random), insertions.pick(random), current
            for _ in range(REDRAWS):
                if (removal, insertion, current.unfound) in failed:
                    removal, insertion = removals.pick(random), insertions.pick(random)
            for drone in drones():
                current = remove_and_insert(current, drone, removal, insertion, random)
            if current is before:
                failures += 1
                failed.add((removal, insertion, current.unfound))
            else:
                failures = 0
                removals.reward(removal)
                insertions.reward(insertion)
        if extended:
            for drone in drones():
                current = swap_scans(swap_cells(current, drone), drone)
        stop.count_round(new_best=current.finds_more_than(best), unfound=min(current.unfound, best.unfound))
        if current.is_better_than(best):
            best = current
        current = SHAKES[stop.rounds % len(SHAKES)](best, random)
    return best.solution(stop.rounds)
