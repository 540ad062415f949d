import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.moving_problems import problem_of
from support.searches import CAMERA, area_of, fleet_of, lattice, paths_of, planned

from pdrp_planner import InputError, Wind, replan
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.problem.overlap import most_overlapping
from pdrp_planner.solvers import Search
from pdrp_planner.solvers.bound.moving import Picture, moving_bound

RADIUS_M = 40 * math.tan(math.radians(41.5))
NEAR, FAR = lattice(2, 2, (-125, -25)), lattice(2, 2, (575, -25))
HIDDEN = {
    "in a no-fly zone or its margin": ({"no_fly": shapely.box(450, -150, 750, 150)}, {}),
    "outside the keep-in area or at its edge": ({"keep_in": shapely.box(-200, -200, 450, 200)}, {}),
    "cut off by zones": ({"no_fly": shapely.Point(600, 0).buffer(150).exterior.buffer(5)}, {}),
    "beyond max_range_m": ({}, {"max_range_m": 450}),
    "too far for any battery": ({"wind": Wind(speed_mps=7, from_deg=270)}, {"endurance_s": 300}),
}


@pytest.mark.parametrize("reason", HIDDEN)
def test_ground_that_is_listed_as_out_of_reach_is_not_in_the_bound(reason):
    conditions, drone = HIDDEN[reason]
    plan = planned(area_of(NEAR + FAR, scanning="moving", **conditions), fleet_of(**drone), 5000)
    assert plan.unreachable == dict.fromkeys(range(4, 8), reason)
    assert 39 < plan.upper_bound < 40.001


@pytest.mark.parametrize("keep_in", [shapely.box(-30, -15, 900, 15), shapely.box(-30, -25, 900, 4)])
def test_cells_are_searched_from_a_strip_that_holds_none_of_their_centres(keep_in):
    area = area_of(lattice(16, 2, (25, -25)), p=0.9, keep_in=keep_in, scanning="moving")
    plan = planned(area, fleet_of(), 20_000)
    assert keep_in.covers(paths_of(plan))
    assert plan.unreachable == {}
    south_m, north_m = np.clip([keep_in.bounds[1] + 3 - RADIUS_M, keep_in.bounds[3] - 3 + RADIUS_M], -50, 50)
    assert plan.expected_found > 0.9 * 320 * (north_m - south_m) / 100


def test_a_closed_building_is_searched_from_beside_it():
    camera = CAMERA.model_copy(update={"height_m": 100})
    area = area_of([(300, 0)], p=0.9, camera=camera, no_fly=shapely.box(260, -40, 340, 40), scanning="moving")
    assert planned(area, fleet_of(), 20_000).expected_found > 9.9


def test_a_search_with_nothing_in_sight_is_refused():
    with pytest.raises(InputError, match="No cell can be reached: each is in a no-fly zone"):
        planned(area_of(FAR, no_fly=shapely.box(450, -150, 750, 150), scanning="moving"), fleet_of())


def test_the_bound_holds_where_cells_overlap():
    area = area_of(lattice(100, 100, (-495, -495), 10), 1.0, 1.0, scanning="moving", horizon_s=250.0)
    plan = planned(area, fleet_of(), 5000)
    swath = 2 * RADIUS_M * paths_of(plan).length / 10**2
    assert 0.7 * swath < plan.expected_found < plan.upper_bound < plan.total_targets


@pytest.mark.parametrize("seed", range(10))
def test_no_point_lies_in_more_squares_than_are_counted(seed):
    random = np.random.default_rng(seed)
    centres, points = random.uniform(0, 100, (60, 2)), random.uniform(0, 100, (3000, 2))
    deepest = (np.abs(points[:, None] - centres) < 9.8).all(axis=2).sum(axis=1).max()
    assert deepest <= most_overlapping(centres, 20) <= 2.5 * deepest


def test_squares_that_only_touch_do_not_overlap():
    bricks = np.array([(20 * x + 7 * y, 20 * y) for x in range(5) for y in range(5)], float)
    assert (most_overlapping(bricks, 20), most_overlapping(np.vstack([bricks[::5], [0, 0]]), 20)) == (1, 2)


def test_the_rest_of_a_half_made_look_counts_in_full():
    """With p = 1, half a look leaves half of the targets, and another half finds them all."""
    area, fleet = area_of(lattice(40, 40, (-975, -975)), 1.0, 1.0, scanning="moving", scan_time_s=30.0), fleet_of()
    half_a_look = np.array([[0, 0, 0, 0, 0.5, 9000, 9000, 0]], float)
    problem, lowest = replace(problem_of(area, fleet), strips_done=half_a_look), build_routing(area, fleet).lowest
    given = ([Picture(RADIUS_M, math.pi * RADIUS_M**2, RADIUS_M)], np.ones(1600, bool))
    fresh = moving_bound(problem_of(area, fleet), lowest, *given)
    assert moving_bound(problem, lowest, *given) == pytest.approx(fresh, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_no_revision_beats_its_bound(seed):
    random = np.random.default_rng(seed)
    wind = Wind(speed_mps=random.choice([0, 6]), from_deg=random.uniform(0, 360))
    area = area_of(lattice(30, 30, (-725, -725)), p=1.0, camera=CAMERA, wind=wind, horizon_s=500.0, scanning="moving")
    plan = planned(replace(area, scan_time_s=random.choice([1.0, 15.0])), fleet_of(2), 5000)
    for at_s in np.sort(random.uniform(0, 480, 2)).tolist():
        plan = replan(plan, at_s=at_s, as_planned=True, search=Search(iterations=5000))
        assert plan.expected_found <= plan.upper_bound < plan.total_targets
