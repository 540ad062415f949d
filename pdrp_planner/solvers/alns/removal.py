"""The six removals. Each returns the scans that stay at each stop of a path; a visit left with none is dropped.

`draws` holds one uniform random number for each stop.
"""

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.alns.trips import Path


@kernel
def random_cell(path: Path, gains: Floats, draws: Floats) -> Ints:
    return _without_greatest(path.scans, draws)


@kernel
def farthest_cell(path: Path, gains: Floats, draws: Floats) -> Ints:
    """The cell with the longest legs in and out."""
    both_legs = path.leg_time.copy()
    for stop in range(len(both_legs) - 1):
        both_legs[stop] += path.leg_time[stop + 1]
    return _without_greatest(path.scans, both_legs)


@kernel
def most_scanned_cell(path: Path, gains: Floats, draws: Floats) -> Ints:
    return _without_greatest(path.scans, path.scans + draws)  # the draws only break ties


@kernel
def least_gainful_cell(path: Path, gains: Floats, draws: Floats) -> Ints:
    return _without_greatest(path.scans, -gains)


@kernel
def random_scans(path: Path, gains: Floats, draws: Floats) -> Ints:
    """Each cell keeps from one to all of its scans, evenly."""
    scans = path.scans.copy()
    for stop in range(len(scans)):
        scans[stop] -= int(draws[stop] * scans[stop])
    return scans


@kernel
def half_the_scans(path: Path, gains: Floats, draws: Floats) -> Ints:
    """Each cell keeps half of its scans, rounded up."""
    scans = path.scans.copy()
    for stop in range(len(scans)):
        scans[stop] -= scans[stop] // 2
    return scans


@kernel
def _without_greatest(scans: Ints, keys: Floats) -> Ints:
    chosen, greatest = 0, -np.inf
    for stop in range(1, len(scans) - 1):
        if keys[stop] > greatest:
            chosen, greatest = stop, keys[stop]
    kept = scans.copy()
    kept[chosen] = 0
    return kept


REMOVALS = (random_cell, farthest_cell, most_scanned_cell, least_gainful_cell, random_scans, half_the_scans)
