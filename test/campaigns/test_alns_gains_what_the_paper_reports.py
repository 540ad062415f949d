import numpy as np
import pytest

from pdrp_planner.problem.generate import grid_instance
from pdrp_planner.solvers import Search, solve


@pytest.mark.parametrize("algorithm", ["alns", "e-alns"])
def test_the_search_gains_three_points_over_gch_on_the_grids(algorithm):
    """The gain on one grid varies by about a point, so it takes sixty to know the mean to a tenth or two."""
    grids = [grid_instance(side, bases=n, seed=seed) for side in (5, 10, 20) for n in (1, 2) for seed in range(1, 11)]
    found = np.array(
        [[solve(g, Search(a)).expected_found / g.total_targets for a in (algorithm, "gch")] for g in grids]
    )
    assert np.mean(found[:, 0] - found[:, 1]) > 0.03
