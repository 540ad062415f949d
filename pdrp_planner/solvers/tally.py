"""What the scans planned so far leave to be found, for the paper's algorithms."""

from typing import NamedTuple

import numpy as np

from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.network import Floats, Ints

MOST_SCANS = 10_000
"""Of one cell. With `NEGLIGIBLE`, this ends a search in which scans are free."""
NEGLIGIBLE = 1e-12
"""A scan that finds less than this share of all targets is not planned."""


class Tally(NamedTuple):
    """One entry a cell. The next scan of cell c finds `unfound[c] * chance[c]`."""

    scans: Ints
    unfound: Floats
    chance: Floats
    alpha: Floats
    least_gain: float

    @classmethod
    def unscanned(cls, instance: Instance) -> "Tally":
        unfound, chance, alpha = (np.array(a, np.float64) for a in (instance.targets, instance.p, instance.alpha))
        return cls(np.zeros(instance.cell_count, np.int64), unfound, chance, alpha, NEGLIGIBLE * float(unfound.sum()))

    def changed(self, instance: Instance, cells: Ints, more_scans: Ints) -> "Tally":
        """A copy with `more_scans` of `cells`, or fewer where that is negative. A cell may be named twice."""
        scans, unfound, chance = self.scans.copy(), self.unfound.copy(), self.chance.copy()
        np.add.at(scans, cells, more_scans)
        p, alpha, counts = instance.p[cells], self.alpha[cells], scans[cells]
        unfound[cells] = instance.targets[cells] * missed_share(p, alpha, counts)
        chance[cells] = np.where(counts < MOST_SCANS, p * alpha**counts, 0.0)
        return Tally(scans, unfound, chance, self.alpha, self.least_gain)
