"""Bayes' rule for detection reports.

Cell c of block b holds Poisson(θ_b·Q_c) targets. θ_b, by which the map is wrong there, is Gamma(k, k): mean 1,
variance 1/k. Scans that see the share d_c of a cell then find Poisson(θ_b·Q_c·d_c), whatever they leave behind.
So after reports n_c, θ_b is Gamma(k + Σ n_c, k + Σ Q_c·d_c), and each cell of the block expects that mean times Q_c.
"""

import numpy as np

from pdrp_planner.problem.network import Floats, Ints

MAP_WEIGHT = 2.0
"""k: the map counts for as much as this many finds. At 2, its error in a block has a standard deviation of 71 %."""
BLOCK_SIDE_CELLS = 3


def blocks_of(squares: Ints) -> Ints:
    """For cells at (column, row) of the grid, the number of each one's block."""
    return np.unique(squares // BLOCK_SIDE_CELLS, axis=0, return_inverse=True)[1].reshape(-1)


def map_factors(blocks: Ints, reported: Ints, found: Floats, expected: Floats) -> Floats:
    """For each cell, the posterior mean of its block's θ. The `reported` cells gave `found` against `expected`."""
    count = int(blocks.max()) + 1
    shape = MAP_WEIGHT + np.bincount(blocks[reported], found, count)
    rate = MAP_WEIGHT + np.bincount(blocks[reported], expected, count)
    return (shape / rate)[blocks]
