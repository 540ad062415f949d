"""Each of the paper's operators, on a trip small enough to work out on paper."""

from collections import Counter

import numpy as np
import pytest
from support.instances import listed_instance

from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.solvers import Search, solve
from pdrp_planner.solvers.alns import insertion, removal
from pdrp_planner.solvers.alns.loop import Roulette
from pdrp_planner.solvers.alns.moves import swap_cells, swap_scans, visit_gains
from pdrp_planner.solvers.alns.schedule import Schedule
from pdrp_planner.solvers.alns.shakes import gather_scans, replace_trips
from pdrp_planner.solvers.alns.stopping import Stop


def schedule_of(cells, *trips, **settings):
    instance = listed_instance(cells, **settings)
    return Schedule.of(instance, Solution.of(instance, [Tour(0, start, visits) for start, visits in trips]))


def visits_of(schedule):
    return [trip.path.visits for trip in schedule.trips]


@pytest.mark.parametrize(
    ("operator", "left"),
    [
        (removal.random_cell, [0, 2, 7, 3]),
        (removal.farthest_cell, [4, 0, 7, 3]),
        (removal.most_scanned_cell, [4, 2, 0, 3]),
        (removal.least_gainful_cell, [4, 2, 7, 0]),
        (removal.random_scans, [1, 1, 7, 3]),
        (removal.half_the_scans, [2, 1, 4, 2]),
    ],
)
def test_each_removal(operator, left):
    cells = [(1, 0, 9, 0.5, 1), (2, 20, 9, 0.5, 1), (3, 0, 9, 0.5, 1), (4, 0, 1, 0.5, 1)]
    schedule = schedule_of(cells, (0, ((0, 4), (1, 2), (2, 7), (3, 3))))
    path, draws = schedule.trips[0].path, np.array([0.99, 0.9, 0.5, 0.1, 0.2, 0.99])
    assert operator(path, visit_gains(schedule, path), draws)[1:-1].tolist() == left


@pytest.mark.parametrize(("operator", "cell"), [("cells_by_gain", 1), ("cells_by_ratio", 2), ("cells_by_unfound", 3)])
def test_each_insertion_of_cells_takes_its_own_first_choice(operator, cell):
    cells = [(1, 0, 1, 1, 1), (0, 9, 10, 0.9, 1), (-6, 0, 8, 0.9, 1), (0, -9, 50, 0.1, 1)]
    schedule = schedule_of(cells, (0, ((0, 1),)), range=23)
    _, room = schedule.room(schedule.routes[0], 0)
    path = getattr(insertion, operator)(schedule.costs[0], schedule.tally_after((), ()), schedule.trips[0].path, room)
    assert dict(path.visits) == {0: 1, cell: 1}


@pytest.mark.parametrize(("operator", "scans"), [("scans_by_ratio", [3, 1]), ("scans_by_unfound", [1, 3])])
def test_each_insertion_of_scans(operator, scans):
    schedule = schedule_of([(1, 0, 20, 0.5, 1), (2, 0, 50, 0.01, 1)], (0, ((0, 1), (1, 1))), range=8)
    _, room = schedule.room(schedule.routes[0], 0)
    path = getattr(insertion, operator)(schedule.costs[0], schedule.tally_after((), ()), schedule.trips[0].path, room)
    assert path.scans[1:-1].tolist() == scans


def test_swapping_cells_uncrosses_a_trip():
    schedule = schedule_of([(0, 9, 1, 1, 1), (9, 9, 1, 1, 1), (9, 0, 1, 1, 1)], (0, ((0, 1), (2, 1), (1, 1))))
    assert swap_cells(schedule, 0).trips[0].duration == pytest.approx(36 + 3)


def test_swapping_scans_gives_more_to_the_richer_cell():
    schedule = schedule_of([(1, 0, 1, 0.3, 1), (2, 0, 50, 0.3, 1)], (0, ((0, 5), (1, 1))))
    assert visits_of(swap_scans(schedule, 0)) == [((0, 1), (1, 5))]


def test_the_first_shake_rebuilds_a_trip_greedily():
    schedule = schedule_of([(10, 0, 1, 1, 1), (-10, 0, 50, 1, 1)], (0, ((0, 1),)), range=25)
    assert visits_of(replace_trips(schedule, np.random.default_rng(0))) == [((1, 1),)]


def test_the_second_shake_makes_a_cells_scans_consecutive():
    schedule = schedule_of([(5, 0, 9, 0.1, 1), (5, 5, 9, 0.1, 1)], (0, ((0, 2), (1, 1), (0, 3))))
    (visits,) = visits_of(gather_scans(schedule, np.random.default_rng(0)))
    assert sorted(visits) == [(0, 5), (1, 1)]


def test_operators_are_picked_in_proportion_to_their_successes():
    roulette, random = Roulette("ab"), np.random.default_rng(0)
    for _ in range(8):
        roulette.reward("b")
    assert Counter(roulette.pick(random) for _ in range(4000))["b"] == pytest.approx(3600, abs=80)


def test_the_search_ends_twenty_rounds_after_its_last_new_best():
    stop = Stop(Search("alns"), 10)
    while not stop.before_round():
        stop.count_round(new_best=stop.rounds == 6, unfound=1)
    assert stop.rounds == 27


def test_two_drones_take_turns_at_one_cell():
    instance = listed_instance([(10, 0, 100, 0.01, 1)], drones=(0, 0), range=50, recharge_time=50, horizon=200)
    solution = solve(instance, Search("alns"))
    assert {trip.drone for trip in solution.trips} == {0, 1}
    assert broken_rules(instance, solution) == []
