"""With no setting and with a half-life, stopping and moving."""

from dataclasses import replace

import numpy as np
import pytest
from support.searches import area_of, fleet_of, lattice, planned, points_of

import pdrp_planner as pdrp
from pdrp_planner.planning.moving.to_problem import moving_routing
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.solvers.moving.problem import strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver

ITERATIONS = {"stopping": 10_000, "moving": 100_000}
both_ways = pytest.mark.parametrize("scanning", ITERATIONS)


def plan_of(area, fleet, seed=0):
    return planned(area, fleet, ITERATIONS[area.scanning], seed)


def hill_of_people(scanning, **more):
    """Three batteries do not cover it."""
    points = np.array(lattice(24, 24, (-575, -575)))
    targets = 20 * np.exp(-((points - (200, 250)) ** 2).sum(axis=1) / 300**2) + 0.5
    return area_of(points, targets, 0.1, 0.9, horizon_s=2200.0, scanning=scanning, **more)


@both_ways
@pytest.mark.parametrize(("seed", "targets"), [(0, 10.0), (1, 1 / 30)])
def test_two_drones_share_thirty_cells_and_land_when_little_is_left(scanning, seed, targets):
    area = area_of(lattice(6, 5), targets, horizon_s=3600.0, scanning=scanning)
    plan = plan_of(area, fleet_of(2, endurance_s=1125, recharge_s=600), seed)
    assert [trip.drone for trip in plan.trips] == ["uav1", "uav2"]
    assert max(trip.end_s for trip in plan.trips) < 650
    assert plan.expected_found > 0.9995 * plan.total_targets
    progress = planned_progress(plan)
    assert 0.25 < progress.gains[progress.drones == "uav1"].sum() / progress.found < 0.75


@both_ways
@pytest.mark.parametrize(("people", "is_worth_it"), [(5e-6, False), (0.05, True)])
def test_a_far_cell_is_visited_only_if_it_pays_for_the_detour(scanning, people, is_worth_it):
    area = area_of([*lattice(3, 3), (575, 125)], [*[10] * 9, people], scanning=scanning)
    (trip,) = (plan := plan_of(area, fleet_of(endurance_s=1125))).trips
    assert (points_of(plan, trip)[:, 0].max() > 400) == is_worth_it


@both_ways
@pytest.mark.parametrize("rich_side", [1, -1])
def test_a_trip_starts_at_its_richer_end(scanning, rich_side):
    points = np.array([*lattice(2, 2, (-225, 175)), *lattice(2, 2, (175, 175))])
    targets = 10 + 5 * rich_side * np.sign(points[:, 0])
    progress = planned_progress(plan_of(area_of(points, targets, 0.04, horizon_s=480.0, scanning=scanning), fleet_of()))
    rich = targets[progress.cells] > 10
    assert progress.t_s[rich].mean() < progress.t_s[~rich].mean()


@both_ways
def test_a_half_life_finds_more_early_and_little_less_in_all(scanning):
    fleet = fleet_of(2, endurance_s=450, recharge_s=500)
    usual, urgent = (
        planned_progress(plan_of(hill_of_people(scanning, half_life_s=half_life_s), fleet))
        for half_life_s in (None, 900.0)
    )
    assert urgent.discounted(900) > 1.03 * usual.discounted(900)
    assert urgent.found > 0.93 * usual.found


def test_a_stage_is_shortened_as_if_none_came_after():
    area, fleet = hill_of_people("moving", half_life_s=900.0), fleet_of(endurance_s=450, recharge_s=100)
    area = replace(area, cells=replace(area.cells, p=np.full(len(area.cells), 0.6)), horizon_s=4000.0)
    problem = moving_routing(build_routing(area, fleet), None).problem
    solver = MovingSolver(problem, pdrp.Search(iterations=200_000))
    solver.run()
    path, budget = solver.paths()[0], 0.9 * problem.slots[0].budget
    alone = MovingSolver(replace(problem, slots=problem.slots[:1]), pdrp.Search(iterations=20_000))
    alone.run()
    ours, best = (
        problem.ground.found(strips_of(problem, 0, one.trimmed(0, path, budget, 999)[0])) for one in (solver, alone)
    )
    assert ours > 0.99 * best


@both_ways
def test_a_replan_counts_with_the_half_life_too(scanning):
    plan = plan_of(hill_of_people(scanning), fleet_of(2, endurance_s=450, recharge_s=500))
    search = pdrp.Search(iterations=ITERATIONS[scanning])
    usual, urgent = (
        planned_progress(pdrp.replan(replace(plan, area=replace(plan.area, half_life_s=h)), at_s=100, search=search))
        for h in (None, 900.0)
    )
    assert urgent.discounted(900) > 1.03 * usual.discounted(900)


@both_ways
def test_the_least_half_life_still_leaves_a_whole_plan_after_a_day(scanning):
    """By then a find counts 2^−1440, which no float holds."""
    area = replace(hill_of_people(scanning, half_life_s=60.0), horizon_s=87_500.0)
    fleet = fleet_of(endurance_s=450, recharge_s=43_000)
    plan = plan_of(area, fleet)
    later = pdrp.replan(plan, at_s=86_000, search=pdrp.Search(iterations=ITERATIONS[scanning]))
    assert len(plan.trips) == 3
    assert later.expected_found > 0.5 * planned_progress(plan).gains[planned_progress(plan).t_s < 400].sum()
