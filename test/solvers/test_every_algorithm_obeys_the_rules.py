from dataclasses import replace

import numpy as np
import pytest
from support.instances import listed_instance, random_instance, referee_verdict

from pdrp_planner.problem.generate import grid_instance
from pdrp_planner.problem.instance_file import load_instance
from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.solvers import Search, solve
from pdrp_planner.solvers.search import ALGORITHMS

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS)


def brief(algorithm, **more):
    return Search(algorithm, iterations=1500 if algorithm == "anneal" else 5, **more)


def test_every_solution_obeys_the_rules(algorithm):
    for seed in range(60):
        instance = random_instance(seed)
        assert broken_rules(instance, solve(instance, brief(algorithm, seed=seed))) == [], seed


def test_the_same_seed_gives_the_same_solution(algorithm):
    instance = grid_instance(9, bases=2)
    assert solve(instance, brief(algorithm, seed=4)) == solve(instance, brief(algorithm, seed=4))


def test_a_cancelled_search_returns_a_valid_solution(algorithm):
    instance, reports = grid_instance(12, bases=2), []
    search = Search(algorithm, time_limit_s=3600, cancelled=lambda: len(reports) > 3, on_progress=reports.append)
    solution = solve(instance, search)
    assert broken_rules(instance, solution) == []
    assert solution.expected_found > 0.5 * instance.total_targets


def test_a_drone_stays_home_where_it_can_gain_nothing(algorithm):
    far = listed_instance([(80, 0, 5, 0.5, 1)])
    for instance in (far, replace(far, targets=np.zeros(1)), replace(far, horizon=0.0)):
        assert solve(instance, brief(algorithm)).trips == ()


def test_a_start_that_is_valid_is_never_made_worse(algorithm):
    instance = grid_instance(8, bases=2)
    good = solve(instance, Search(iterations=20_000))
    assert solve(instance, Search(algorithm, iterations=1), good).expected_found >= good.expected_found - 1e-9


@pytest.mark.parametrize("name", ["pdrp/t-03.json", "pdrp/r-09.json", "top/p4.2.c.txt"])
def test_the_referee_accepts_solutions(algorithm, name, shared, tmp_path):
    path = shared / "bench" / name
    assert referee_verdict(shared, path, solve(load_instance(path), brief(algorithm)), tmp_path).startswith("valid")
