"""Small searches that count pictures by their pixels."""

from dataclasses import replace

import numpy as np

from pdrp_planner.scenario.settings import Sight
from pdrp_planner.scenario.stated_camera import StatedCamera
from support.searches import area_of, lattice

THERMAL_FOCAL_PX = 757.9
"""Of a picture of 640 × 512 pixels with 56.8° across its corners."""


def johnson(x):
    return 1 / (1 + x ** -(2.7 + 0.7 * x))


def seeing_area(side=24, model="m3t-thermal", height_m=None, half_at_cm=(6, 16), start=None, lens_shares=None, **more):
    """A square of cells round the base, richest in the middle. With no `height_m`, the planner chooses."""
    points = np.array(lattice(side, side, (20 - 20 * side,) * 2, 40), float)
    camera = StatedCamera(height_m=height_m or 65, model=model, cell_size_m=min(40, 0.67 * (height_m or 65))).plain
    usual = {"targets": np.exp(-np.hypot(*points.T) / (12 * side)), "p": 0.8, "alpha": 0.5, "scanning": "moving"}
    sight = Sight(half_at_cm=half_at_cm, chooses_heights=height_m is None)
    area = area_of(points, camera=camera, scan_time_s=2.0, sight=sight, **usual | {"horizon_s": 500.0} | more)
    cells = replace(area.cells, lens_shares=lens_shares and np.tile(lens_shares, (len(points), 1)))
    return replace(area, cells=cells, start_time=start or area.start_time)
