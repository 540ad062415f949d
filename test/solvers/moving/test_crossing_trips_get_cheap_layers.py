from itertools import combinations, product

import numpy as np
import pytest
import shapely
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice, planned

from pdrp_planner import Search
from pdrp_planner.scenario.settings import Safety
from pdrp_planner.solvers.moving.paths.layers import cheapest_layers
from pdrp_planner.solvers.moving.problem import own_layers
from pdrp_planner.solvers.moving.solver import MovingSolver

BASES = ((0, 0), (300, 0), (0, 300), (300, 300))


def crowded(**more):
    area = area_of(lattice(30, 30, (-575, -575)), horizon_s=500.0, scanning="moving", **more)
    return area, fleet_of(6, BASES)


@pytest.mark.parametrize("seed", range(12))
def test_the_layers_are_the_cheapest_that_part_close_paths_and_the_drones_of_a_base(seed):
    problem, random = problem_of(*crowded(safety=Safety(max_height_m=90))), np.random.default_rng(seed)
    lines = [random.uniform(0, 300, 2) + random.uniform(0, 150, (3, 2)) for _ in problem.slots]
    to_part = [
        (one, other)
        for one, other in combinations(range(6), 2)
        if shapely.LineString(lines[one]).distance(shapely.LineString(lines[other])) < problem.separation
        or one % 4 == other % 4
    ]

    def cost(layers):
        clashes = sum(layers[one] == layers[other] for one, other in to_part)
        return clashes, round(sum(slot.layers.more[k] for slot, k in zip(problem.slots, layers, strict=True)), 3)

    chosen = cheapest_layers(problem, [np.pad(line, ((0, 0), (0, 2))) for line in lines], random)
    assert cost(chosen) == min(map(cost, product(range(len(problem.slots[0].layers.more)), repeat=6)))


def test_a_layer_below_the_height_of_a_drones_camera_is_closed_to_it():
    area, _ = crowded()
    high = {"camera": {"height_m": 70, "diagonal_deg": 84, "pixels": (4000, 3000)}}
    costs = [slot.layers.more for slot in problem_of(area, fleet_of([{}, high])).slots]
    assert (np.isinf(costs[0]).any(), np.isinf(costs[1][0]), np.isinf(costs[1][-1])) == (False, True, False)


def test_paths_are_made_to_fit_the_layers_on_which_they_are_flown():
    area, fleet = crowded()
    problem = problem_of(area, fleet)
    for seed in range(8):  # Now and then the layers that a search begins with are the cheapest.
        solver = MovingSolver(problem, Search(iterations=200_000, seed=seed))
        solver.run()
        if solver.layers != own_layers(problem):
            break
    plan = planned(area, fleet, 200_000, seed)
    assert [trip.layer for trip in plan.trips] == solver.layers != own_layers(problem)
    assert plan.expected_found == pytest.approx(solver.found, rel=0.01)
    for slot, (path, layer) in enumerate(zip(solver.paths(), solver.layers, strict=True)):
        budget = problem.slots[slot].budget - problem.slots[slot].layers.more[layer]
        assert budget - 5 < solver.energy_of(slot, path) <= budget + 1e-6
