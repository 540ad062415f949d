import itertools
from dataclasses import replace

import numpy as np
import pytest
from support.instances import brute_force, listed_instance, random_instance, tiny_instance

from pdrp_planner.problem.generate import grid_instance
from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.solvers import Search, solve


@pytest.mark.parametrize("seed", range(40))
def test_tiny_instances_match_brute_force_with_a_cell_to_each_trip(seed):
    instance = tiny_instance(seed, plain=True)
    found = solve(instance, Search(iterations=4000)).expected_found
    assert brute_force(instance, share_cells=False).expected_found - 1e-6 <= found
    assert found <= brute_force(instance).expected_found + 1e-6


def test_tiny_instances_of_the_whole_model_come_close_to_brute_force():
    instances = [tiny_instance(seed) for seed in range(60)]
    found = np.array([solve(instance, Search(iterations=4000)).expected_found for instance in instances])
    best = np.array([brute_force(instance).expected_found for instance in instances])
    assert (found <= best + 1e-6).all()
    assert found.sum() >= 0.99 * best.sum()


def test_trips_share_a_cell_when_there_is_no_other():
    instance = listed_instance([(10, 0, 100, 0.01, 1)], drones=(0, 0), range=50, recharge_time=50, horizon=200)
    solution = solve(instance, Search(iterations=500))
    assert solution.expected_found == pytest.approx(100 * (1 - 0.99 ** (4 * 30)))
    assert broken_rules(instance, solution) == []


def test_a_far_cluster_is_opened_though_no_single_cell_pays_the_way():
    near = [(x, y, 1, 1, 1) for x in range(-4, 0) for y in range(4)]
    far = [(40 + x, y, 3, 1, 1) for x in range(3) for y in range(3)]
    assert solve(listed_instance(near + far), Search(iterations=5000)).expected_found >= 27


def test_time_is_shared_out_between_a_full_trip_and_a_short_last_one():
    cells = [(20, 0, 10, 1, 1), (-20, 0, 10, 1, 1)]
    instance = listed_instance(cells, range=60, recharge_time=10, horizon=95)
    assert solve(instance, Search(iterations=3000)).expected_found == 20


@pytest.mark.parametrize(("side", "drones"), [(8, 2), (50, 12)], ids=["chains of their own", "one map divided"])
def test_two_workers_give_the_same_valid_solution_each_time(side, drones):
    instance = grid_instance(side, bases=2, drones=drones, range=200, horizon=1400)
    first, second = (solve(instance, Search(iterations=20_000, workers=2)) for _ in range(2))
    assert first == second
    assert broken_rules(instance, first) == []
    assert first.expected_found > solve(instance, Search(iterations=0)).expected_found


def test_the_search_stops_by_the_clock_that_it_is_given():
    ticks, reports = itertools.count(), []
    solve(grid_instance(10), Search(time_limit_s=100, clock=lambda: next(ticks), on_progress=reports.append))
    assert reports[-1].fraction == 1
    assert 100 <= next(ticks) < 115


def test_more_of_anything_finds_no_less():
    usual = {"columns": 10, "bases": 2, "drones": 2, "alpha": 0.5, "range": 200, "horizon": 700, "recharge_time": 300}

    def percent(**change):
        instance = grid_instance(**usual | change)
        return 100 * solve(instance, Search(iterations=20_000)).expected_found / instance.total_targets

    least = percent() - 0.2
    assert min(percent(alpha=0.6), percent(range=220), percent(horizon=760), percent(drones=3)) >= least


def test_a_drone_in_the_air_keeps_the_cells_that_it_holds():
    instance = listed_instance([(10, 0, 5, 1, 1), (0, 10, 7, 1, 1)], drones=(0, 0), horizon=40)
    instance = replace(instance, free_at=np.array([40.0, 40]), holder=np.array([1, -1]))
    assert [(t.drone, t.visits) for t in solve(instance, Search(iterations=200)).trips] == [(1, ((0, 1),))]


def test_a_start_keeps_a_long_trip_that_follows_a_short_one():
    near, far = [(5, 0, 10, 1, 1)], [(-40, y, 10, 1, 1) for y in range(4)]
    instance = listed_instance([*near, *far, (0, 9, 0, 1, 1)], range=100, recharge_time=10, horizon=112)
    short, long = Tour(0, 0.0, ((0, 1),)), Tour(0, 21.0, ((1, 1), (2, 1), (3, 1), (4, 1)))
    assert broken_rules(instance, Solution.of(instance, [short, long])) == []
    # A start that breaks a rule is not simply handed back.
    start = Solution.of(instance, [short, replace(long, start=20.0)])
    solution = solve(instance, Search(iterations=0), start)
    assert [trip.visits for trip in solution.trips] == [short.visits, long.visits]
    assert broken_rules(instance, solution) == []


@pytest.mark.parametrize("seed", range(40))
def test_a_start_that_no_longer_fits_leads_to_a_valid_solution(seed):
    instance, random = random_instance(seed), np.random.default_rng(seed)
    start = solve(instance, Search(iterations=300))
    drones = tuple(v if v.start is not None else replace(v, range=0.8 * v.range) for v in instance.vehicles)
    locked = random.uniform(0, instance.horizon, instance.cell_count) * (random.random(instance.cell_count) < 0.4)
    changed = replace(instance, vehicles=drones, free_at=locked)
    assert broken_rules(changed, solve(changed, Search(iterations=1500, seed=seed), start)) == []


def test_a_trip_waits_for_rich_cells_that_are_locked():
    poor = [(-x, y, 1, 1, 1) for x in range(1, 9) for y in range(8)]
    rich = [(30 + x, y, 50, 1, 1) for x in range(3) for y in range(3)]
    instance = listed_instance(poor + rich, range=200, horizon=130, recharge_time=500)
    instance = replace(instance, free_at=np.array([0.0] * len(poor) + [40.0] * len(rich)))
    solution = solve(instance, Search(iterations=5000))
    assert solution.expected_found >= 450
    assert broken_rules(instance, solution) == []


def test_a_new_trip_grows_past_poor_neighbours_to_a_rich_cell_beyond():
    rich = [(10, 0, 100, 1, 1), (16, 0, 100, 1, 1)]
    poor = [(x, y, 0.01, 1, 1) for x in range(8, 38) for y in (-2, -1, 1, 2)]
    assert solve(listed_instance(rich + poor, range=75), Search(iterations=0)).expected_found >= 200
