"""How much longer the walk to each place takes than it would over level ground."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pdrp_planner.area.building.missing.grid import Grid
from pdrp_planner.problem.network import Floats

STEEPEST = 1.5
"""A steeper step counts as this slope, at which a metre takes as long as 190 on the level."""


def detours(grid: Grid, heights_m: Floats) -> Floats:
    """By the quickest way from the last known point, at Tobler's pace. A step with no heights is level."""
    numbers = np.arange(heights_m.size, dtype=np.int32).reshape(heights_m.shape)
    steps_between = []
    for north, east in ((0, 1), (1, 0), (1, 1), (1, -1)):
        one = numbers[: grid.size - north, max(-east, 0) : grid.size - max(east, 0)].ravel()
        other = one + north * grid.size + east
        lengths = np.full(len(one), np.hypot(north, east))
        steps_between += [(one, other, lengths), (other, one, lengths)]
    start, end, length = map(np.concatenate, zip(*steps_between, strict=True))
    slopes = np.nan_to_num((heights_m.flat[end] - heights_m.flat[start]) / (length * grid.pixel_m))
    slower = np.exp(3.5 * (np.abs(slopes.clip(-STEEPEST, STEEPEST) + 0.05) - 0.05))
    origin = int(grid.distances_m.argmin())
    costs = dijkstra(csr_array((length * slower, (start, end)), shape=(heights_m.size,) * 2), indices=origin)
    steps = np.abs(np.indices(heights_m.shape) - np.array(divmod(origin, grid.size))[:, None, None])
    on_the_level = steps.max(axis=0) + (np.sqrt(2) - 1) * steps.min(axis=0)
    return np.divide(costs.reshape(heights_m.shape), on_the_level, out=np.ones(heights_m.shape), where=on_the_level > 0)
