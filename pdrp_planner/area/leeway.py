"""How the wind pushes a floating object through the water.

The figures are the US Coast Guard's (Allen), as OpenDrift's table of objects has them under the names given here.
"""

from typing import NamedTuple

import numpy as np

from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.motion import DriftObject

SIDE_CHANGES_AN_HOUR = 0.04


class Fit(NamedTuple):
    """A speed against that of the wind at 10 m."""

    slope_percent: float
    offset_cm_s: float
    deviation_cm_s: float

    def drawn(self, errors: Floats) -> Floats:
        """(2, objects): the slope and the offset in m/s, for errors in standard deviations."""
        error_cm_s = errors * self.deviation_cm_s
        return np.array([self.slope_percent + error_cm_s / 20, self.offset_cm_s + error_cm_s / 2]) / 100


class Leeway(NamedTuple):
    downwind: Fit
    right: Fit
    left: Fit
    """Both count to the right of downwind. An object keeps to one side for hours."""


LEEWAYS: dict[DriftObject, Leeway] = {
    "person_in_water": Leeway(Fit(0.96, 0, 12), Fit(0.54, 0, 9.4), Fit(-0.54, 0, 9.4)),  # PIW-1
    "survival_suit": Leeway(Fit(1.71, 1.12, 3.93), Fit(1.36, -3.3, 1.71), Fit(-0.13, -2.65, 1.62)),  # PIW-4
    "kayak": Leeway(Fit(1.16, 11.12, 4.12), Fit(0.41, 0, 4.39), Fit(-0.41, 0, 4.39)),  # PERSON-POWERED-VESSEL-1
    "raft": Leeway(Fit(3.52, -2.5, 6.1), Fit(0.62, -3, 3.5), Fit(-0.45, -0.2, 3.6)),  # LIFE-RAFT-DB-10
    "small_boat": Leeway(Fit(3.15, 0, 2.2), Fit(1.29, 0, 2.2), Fit(-1.29, 0, 2.2)),  # SKIFF-1
}
