"""Also where trips fill the autopilot's mission before they empty the battery."""

from itertools import pairwise

import numpy as np
import pytest
from support.searches import area_of, fleet_of, lattice

from pdrp_planner.planning.planner import plan_search
from pdrp_planner.solvers import Search


@pytest.mark.parametrize("algorithm", ["anneal", "gch"])
@pytest.mark.parametrize(("seed", "drones", "items", "recharge_s"), [(0, 1, 99, 120), (1, 2, 60, 300), (2, 1, 40, 30)])
def test_a_larger_battery_finds_no_less(algorithm, seed, drones, items, recharge_s):
    targets = np.random.default_rng(seed).lognormal(0, seed / 2, 400)
    area = area_of(lattice(20, 20, (-475, 75)), targets, alpha=0.9, horizon_s=3600.0)
    fleets = [
        fleet_of(drones, endurance_s=endurance_s, max_mission_items=items, recharge_s=recharge_s)
        for endurance_s in (250, 1000, 1500, 5000)
    ]
    found = [plan_search(area, fleet, Search(algorithm, iterations=2000, seed=seed)).expected_found for fleet in fleets]
    assert all(larger >= smaller - 1e-6 for smaller, larger in pairwise(found)), found
