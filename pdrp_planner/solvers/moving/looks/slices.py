"""Where the samples of a canvas are at each time, if they are people who move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.solvers.kernels import Records, record, small_kernel

SLICE = record("t_s x y vx vy", "")
"""A moment at which all places are known. Within its slice of time, all move at their mean speed (`vx`, `vy`).
`x` and `y` say how far they are, in the mean, from their places in `Canvas.grid`."""
BRANCHES = 8
"""So many blocks share a circle, and so many of those circles a larger one."""
CIRCLE_LEVELS = 3


class Slices(NamedTuple):
    """A canvas of people who stand has none."""

    moments: Records
    """At least two, evenly spaced. Times are those of the paths' clocks."""
    circles: NDArray[np.float32]
    """(slices, 3, circles): x, y and radius, in blocks. First one round each block, then those of each higher level."""
    scan_time: float


NO_SLICES = Slices(np.zeros(0, SLICE), np.zeros((0, 3, 0), np.float32), 0.0)


@small_kernel
def slice_at(slices: Slices, t_s: float) -> int:
    moments = slices.moments
    place = (t_s - moments[0]["t_s"]) / (moments[1]["t_s"] - moments[0]["t_s"])
    return int(min(max(place + 0.5, 0.0), len(moments) - 1))


@small_kernel
def drift_at(slices: Slices, t_s: float) -> tuple[float, float]:
    """How far the people are at this time, in the mean, from their places in `Canvas.grid`."""
    if not len(slices.moments):
        return 0.0, 0.0
    moment = slices.moments[slice_at(slices, t_s)]
    later_s = t_s - moment["t_s"]
    return float(moment["x"] + later_s * moment["vx"]), float(moment["y"] + later_s * moment["vy"])
