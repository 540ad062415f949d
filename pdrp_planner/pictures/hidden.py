"""Which ground the terrain hides from a camera."""

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.pictures.footprints import Views, ground_near
from pdrp_planner.problem.network import Floats

STEPS = 24
"""The terrain is looked at this often between the camera and a point."""
PERSON_M = 1.0
"""A point counts as seen if this height above it is."""
PICTURES_AT_ONCE = 100


def is_hidden(area: SearchArea, views: Views, points: Floats) -> np.ndarray:
    """(pictures, points), for points on the local map with that shape."""
    hidden = np.zeros(points.shape[:2], bool)
    for first in range(0, len(points) if area.terrain else 0, PICTURES_AT_ONCE):
        rows = list(range(first, min(first + PICTURES_AT_ONCE, len(points))))
        own, shares = views.only(rows), np.arange(1, STEPS + 1) / STEPS
        offsets = (points[rows] - own.origins[:, None, :2])[:, :, None] * shares[:, None]
        ground_m = ground_near(area, own, offsets.reshape(len(rows), -1, 2)).reshape(offsets.shape[:3])
        altitudes_m = own.origins[:, 2, None, None]
        hidden[rows] = (altitudes_m + shares * (ground_m[..., -1:] + PERSON_M - altitudes_m) < ground_m).any(axis=2)
    return hidden
