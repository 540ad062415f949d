"""Smaller cells for a moving search along a river or a road."""

import math

import shapely

from pdrp_planner.scenario.settings import Camera

LEAST_LENGTH = 10
"""An area is a strip if it is this many times as long as wide."""
CELLS_ACROSS, MOST_PARTS = 2, 4
"""A cell's side is divided, into at most this many parts, until so many cells lie across the strip."""


def with_cells_for(area: shapely.Geometry | None, camera: Camera) -> Camera:
    """A cell's targets count as lying evenly over its square. Wide cells would put many beside a narrow strip."""
    if area is None or not area.area:
        return camera
    width_m, length_m = 2 * area.area / area.length, area.length / 2
    if length_m < LEAST_LENGTH * width_m or width_m >= camera.cell_side_m:
        return camera
    parts = min(math.ceil(CELLS_ACROSS * camera.cell_side_m / width_m), MOST_PARTS)
    return camera.model_copy(update={"cell_size_m": camera.cell_side_m / parts})
