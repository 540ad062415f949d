import csv
import math

import numpy as np
import pytest
from support.instances import brute_force, listed_instance, random_instance, tiny_instance

from pdrp_planner.problem.instance_file import load_instance
from pdrp_planner.solvers import Search, solve
from pdrp_planner.solvers.bound import upper_bound
from pdrp_planner.solvers.bound.prizes import Cells, best_visits, ring_prizes

CELLS = Cells(np.array([20.0, 5, 9]), np.array([0.3, 0.9, 0.2]), np.array([1, 0.5, 0.0]))


def prize(cell, price):
    targets, p, alpha = (values[cell] for values in CELLS)
    return max(targets * (1 - math.prod(1 - p * alpha**k for k in range(n))) - price * n for n in range(1, 100))


def test_the_kernels_give_the_best_of_all_scan_counts():
    prices, hops, table = np.array([3.0, 0.2, 0.01]), np.array([1.0, 2, 0.5]), np.zeros((2, 3))
    assert best_visits(CELLS, prices)[0] == pytest.approx([prize(c, price) for c, price in enumerate(prices)])
    ring_prizes(CELLS, np.array([0, 1, 1]), hops, 2.0, prices, table)
    each = np.array([[max(prize(c, 2 * price) - price * hops[c], 0) for price in prices] for c in range(3)])
    assert table == pytest.approx(np.array([each[0], each[1] + each[2]]))


@pytest.mark.parametrize("plain", [True, False])
def test_no_solution_beats_either_bound_even_by_sharing_cells(plain):
    for seed in range(60):
        instance = tiny_instance(seed, plain)
        best = brute_force(instance).expected_found
        assert best <= upper_bound(instance, 30) <= upper_bound(instance) <= instance.total_targets, seed


def test_the_bounds_hold_on_larger_instances():
    for seed in range(30):
        instance = random_instance(seed)
        assert solve(instance, Search(iterations=3000)).expected_found <= upper_bound(instance, 30), seed


def test_the_tight_bound_counts_the_way_between_far_clusters():
    cells = [(side * 40 + x, y, 10, 1, 1) for side in (-1, 1) for x in range(2) for y in range(2)]
    assert upper_bound(listed_instance(cells)) > 75
    assert 40 <= upper_bound(listed_instance(cells), 30) < 50


def test_the_quick_bound_lies_between_the_reference_solutions_and_their_bounds(shared):
    for row in csv.DictReader((shared / "bench/pdrp/reference.csv").read_text().splitlines()):
        instance = load_instance(shared / f"bench/pdrp/{row['instance']}.json")
        percent = 100 * upper_bound(instance) / instance.total_targets
        assert float(row["reference_10s"]) - 0.0005 <= percent <= float(row["upper_bound"]) + 1e-9, row["instance"]
