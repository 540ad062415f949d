import numpy as np
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice

from pdrp_planner import Search
from pdrp_planner.solvers.moving.annealing import cooling
from pdrp_planner.solvers.moving.annealing.loop import EXCHANGE, SHIFT, VISIT, anneal, kinds_of_move
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.looks.canvas import recount
from pdrp_planner.solvers.moving.solver import MovingSolver


def problem_on(step_m, **area):
    area = area_of(lattice(12, 12, (25, 25), step_m), p=0.05, scanning="moving", horizon_s=400.0, **area)
    return problem_of(area, fleet_of())


def test_only_scattered_targets_get_more_moves_that_reorder_visits():
    solid, scattered = (
        np.mean(kinds_of_move(0.5, 0.0, Board(problem_on(step_m), np.random.SeedSequence(0)).empty_share) >= VISIT)
        for step_m in (50, 200)
    )
    assert solid == np.mean(kinds_of_move(0.5, 0.0, 0.0) >= VISIT) < 0.4 < 0.5 < scattered


def test_trips_swap_stretches_early_and_corners_are_shifted_late_but_every_move_is_always_tried():
    counts = [np.bincount(kinds_of_move(share, 0.0, 0.0), minlength=EXCHANGE + 1) for share in np.linspace(0, 1, 9)]
    assert (counts[0].argmax(), counts[-1].argmax(), np.min(counts)) == (EXCHANGE, SHIFT, 1)


def test_each_round_starts_from_the_ground_that_all_workers_left(monkeypatch):
    errors = []

    def checked(world, paths, canvas, *more):
        left = canvas.blocks["left"].copy()
        recount(canvas)
        errors.append(abs(canvas.blocks["left"] - left).max())
        anneal(world, paths, canvas, *more)

    monkeypatch.setattr(cooling, "anneal", checked)
    problem = problem_of(area_of(lattice(20, 20), horizon_s=500.0, scanning="moving"), fleet_of(3))
    MovingSolver(problem, Search(iterations=20_000, workers=2)).run()
    assert (len(errors) > 100, max(errors)) == (True, 0)


def test_with_no_discount_no_trip_is_reversed_at_any_cost(monkeypatch):
    overruns, reverse = [], Board.fly_rich_ends_first
    monkeypatch.setattr(Board, "fly_rich_ends_first", lambda board, most: overruns.append(most) or reverse(board, most))
    MovingSolver(problem_on(50), Search(iterations=5000)).run()
    assert max(overruns) < 0.01
    MovingSolver(problem_on(50, half_life_s=300.0), Search(iterations=5000)).run()
    assert max(overruns) == np.inf
