"""The square of pixels on which a missing person's map is worked out."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from rasterio import Affine
from rasterio.features import rasterize

from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Shapes

PIXELS_A_RADIUS, FINEST_M = 300, 5.0


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays are (rows, columns), from the south-west."""

    centre: Floats
    """The last known point, on the local map."""
    corner: Floats
    pixel_m: float
    size: int

    @classmethod
    def round(cls, centre: Floats, radius_m: float, cell_m: float) -> "Grid":
        """Its pixels divide the cells, or else are a whole number of them."""
        wanted_m = max(radius_m / PIXELS_A_RADIUS, FINEST_M)
        pixel_m = cell_m / max(round(cell_m / wanted_m), 1) * max(math.floor(wanted_m / cell_m / 2), 1)
        half = math.ceil(radius_m / pixel_m) + 2
        return cls(centre, (np.floor(centre / pixel_m) - half) * pixel_m, pixel_m, 2 * half + 1)

    @property
    def bounds(self) -> Floats:
        return np.concatenate([self.corner, self.corner + self.size * self.pixel_m])

    @cached_property
    def xy(self) -> Floats:
        """(rows, columns, 2): the middles of the pixels."""
        steps = (np.arange(self.size) + 0.5) * self.pixel_m
        return np.asarray(self.corner + np.stack(np.meshgrid(steps, steps), axis=-1))

    @cached_property
    def distances_m(self) -> Floats:
        return np.asarray(np.linalg.norm(self.xy - self.centre, axis=-1))

    @cached_property
    def rings(self) -> np.ndarray:
        """The number of each pixel's ring, which is one pixel wide."""
        return (self.distances_m // self.pixel_m).astype(np.int64)

    def covered_by(self, shapes: Shapes, touching: bool = True) -> np.ndarray:
        if not len(shapes):
            return np.zeros((self.size, self.size), bool)
        transform = Affine(self.pixel_m, 0, self.corner[0], 0, self.pixel_m, self.corner[1])
        return np.asarray(rasterize(shapes, (self.size,) * 2, transform=transform, all_touched=touching), bool)
