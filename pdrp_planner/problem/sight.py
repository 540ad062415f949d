"""Who can be made out in a picture. docs/sight.md has the model.

Each possible person has a fixed rank between 0 and 1, and a picture counts for them only if the share of people whom it
makes out is above that rank. So many coarse pictures do not add up to a sharp one.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.problem.network import Ints

Ranks = NDArray[np.float32]
GOLDEN = (5**0.5 - 1) / 2
SHARPEST = 5.0
"""Sharper pictures make out everybody."""
DEEPEST = 3.0
"""Ground more than this many times a trip's height below the camera does not count."""
_PLASTIC = 1.324717957244746


def made_out(sharpness: Any) -> Any:
    """Johnson's curve: the share of people who can be made out with so many times the pixels that show half of them."""
    x = np.clip(sharpness, 0.0, SHARPEST)
    power = x ** (2.7 + 0.7 * x)
    return np.where(x < SHARPEST, power / (1 + power), 1.0)


def ranks_in(squares: Ints, split: int) -> Ranks:
    """(squares, split²), for samples in rows. Any patch of a square has ranks that are spread evenly."""
    shifts = ((squares + 0.5) * GOLDEN % 1).astype(np.float32)
    return (_places_in_order(split) + shifts[:, None]) / np.float32(split**2)


def ranks_of(count: int) -> Ranks:
    """For a list of possible people. Any run of them has ranks that are spread evenly."""
    return ((np.arange(count) + 0.5) * GOLDEN % 1).astype(np.float32)


@lru_cache
def _places_in_order(split: int) -> Ranks:
    rows, columns = np.divmod(np.arange(split**2), split)
    return np.argsort(np.argsort((columns / _PLASTIC + rows / _PLASTIC**2) % 1)).astype(np.float32)
