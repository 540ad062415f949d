"""What repeated scans find."""

import numpy as np

from pdrp_planner.problem.network import Floats, Ints


def missed_share(p: Floats, alpha: Floats, scans: Ints) -> Floats:
    """For each cell, the chance that a target survives its scans: Π(1 − p·α^k) for k < scans."""
    missed = np.where(alpha == 1, (1 - p) ** scans, 1.0)
    open_cells = np.flatnonzero((scans > 0) & (alpha != 1))
    k = 0
    while len(open_cells):
        chance = p[open_cells] * alpha[open_cells] ** k
        missed[open_cells] *= 1 - chance
        k += 1
        open_cells = open_cells[(scans[open_cells] > k) & (chance > 1e-17)]
    return missed


def expected_found(targets: Floats, p: Floats, alpha: Floats, scans: Ints) -> float:
    """The expected number of targets that `scans` of each cell find."""
    return float(np.sum(targets * (1 - missed_share(p, alpha, scans))))
