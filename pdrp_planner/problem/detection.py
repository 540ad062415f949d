"""What repeated looks find: the arithmetic for whole scans, and for parts of looks."""

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.network import Floats, Ints

MOST_LOOKS = 400
"""Further looks at one point of a moving search count for nothing."""

Looks = NDArray[np.float32]
"""(cells, split²): the looks at the middles of equal squares of each cell, row by row from the south-west."""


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


@kernel
def missed_after(p: Floats, alpha: Floats, looks: Looks) -> Looks:
    """The chance that a target survives, for each entry of `looks`. Part of a look is that chance of one more."""
    missed, whole, chances = np.empty_like(looks), np.ones(MOST_LOOKS + 2), np.zeros(MOST_LOOKS + 2)
    for cell in range(len(looks)):
        chances[0], known = p[cell], 0
        for sample in range(looks.shape[1]):
            count = min(looks[cell, sample], MOST_LOOKS)
            while known < int(count):
                whole[known + 1], chances[known + 1] = whole[known] * (1 - chances[known]), chances[known] * alpha[cell]
                known += 1
            missed[cell, sample] = whole[int(count)] * (1 - (count - int(count)) * chances[int(count)])
    return missed
