"""Whether square cells lie on top of each other, as those of an area that another program made may."""

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.problem.network import Floats

SLIVER = 0.01
"""Cells that overlap by less than this share of a side lie side by side."""


def most_overlapping(xy: Floats, side: float) -> int:
    """No point lies in more of the squares with these centres. It is 1 where none overlap."""
    steps = (xy - xy[0]) / side
    places = np.round(steps)
    if np.abs(steps - places).max() < SLIVER / 2:
        return int(np.unique(places[:, 0] + 1j * places[:, 1], return_counts=True)[1].max())
    # Of the squares over one point, take the westernmost. The others lie within a side to its north-east or south-east.
    half, tree = (1 - SLIVER) / 2, KDTree(steps)
    middles = (steps + np.array([half, north]) for north in (half, -half))
    counts = sum(tree.query_ball_point(middle, half + 1e-9, np.inf, return_length=True) for middle in middles)
    return int(np.max(counts)) - 1
