"""The solver keeps its start if annealing does no better, so only a gain shows that annealing works."""

import threading
import time

import numpy as np
import pytest
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice

from pdrp_planner import Search
from pdrp_planner.solvers.moving.annealing import cooling
from pdrp_planner.solvers.moving.annealing.loop import anneal
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.problem import strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver
from pdrp_planner.solvers.moving.starts.territories import territory_paths

SEARCHES = {
    "by iterations": Search(iterations=100_000),
    "by iterations on two workers": Search(iterations=100_000, workers=2),
    # The processor's clock gives the search as much work on a busy machine as on an idle one.
    "by the clock on two workers": Search(time_limit_s=1.0, workers=2, clock=time.process_time),
}


@pytest.fixture(scope="module")
def problem():
    """Very uneven ground, far more than four batteries can search."""
    points = lattice(40, 40, (-975, -975))
    targets = np.random.default_rng(0).lognormal(0, 2, len(points))
    return problem_of(area_of(points, targets, p=0.2, horizon_s=500.0, scanning="moving"), fleet_of(4))


def found(problem, paths):
    return problem.ground.found(np.vstack([strips_of(problem, slot, path) for slot, path in enumerate(paths)]))


def territories(problem, seed):
    board = Board(problem, np.random.SeedSequence(seed))
    board.put_all(territory_paths(board))
    board.trim(board.slots)
    return board.paths()


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
def test_annealing_finds_far_more_than_either_kind_of_start(problem, search):
    solver = MovingSolver(problem, search)
    solver.run()
    starts = [solver.boxes, *(territories(problem, seed) for seed in range(3))]
    assert found(problem, solver.paths()) > 1.15 * max(found(problem, paths) for paths in starts)


def test_by_the_clock_each_of_two_workers_changes_its_paths(problem, monkeypatch):
    threads = set()

    def watched(world, paths, canvas, centres, owners, slots, *more):
        before = paths.trips["used"][slots]
        anneal(world, paths, canvas, centres, owners, slots, *more)
        if (paths.trips["used"][slots] != before).any():
            threads.add(threading.current_thread() is threading.main_thread())

    monkeypatch.setattr(cooling, "anneal", watched)
    MovingSolver(problem, SEARCHES["by the clock on two workers"]).run()
    assert threads == {True, False}
