"""The targets of a raster on the local map."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from pdrp_planner.area.building.coverage import Runs
from pdrp_planner.area.building.squares import clipped_quads, quad_runs
from pdrp_planner.area.building.targets import Polygons, Region
from pdrp_planner.area.frame import Frame
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.raster import Raster

TILE = 192
"""Pixels along the side of what is gridded at once."""
OUTLINE_BLOCKS = 100
"""Along the raster's longer side."""
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True, eq=False)
class Pixels:
    """Each pixel's value is a count, even over the pixel."""

    raster: Raster
    """With no negative values and no NaN."""
    frame: Frame
    region: Region

    def runs(self, side_m: float, corner: Floats) -> Iterator[Runs]:
        for quads, targets in self._tiles():
            yield from quad_runs(quads, targets, self.region, self._rim, side_m, corner)

    def least_cells(self, side_m: float) -> float:
        return self._least_area_m2 / side_m**2

    def outline(self) -> Polygons:
        quads, _, _ = self._blocks
        return clipped_quads(quads, np.ones(len(quads)), self.region)

    def _tiles(self) -> Iterator[tuple[Floats, Floats]]:
        """The corners (pixels, 4, 2) and the targets of the pixels that have any."""
        values = self.raster.values
        for top in range(0, values.shape[0], TILE):
            for left in range(0, values.shape[1], TILE):
                tile = values[top : top + TILE, left : left + TILE]
                rows, columns = np.nonzero(tile)
                if len(rows):
                    corner_rows, corner_columns = rows[:, None] + _CORNERS[:, 0], columns[:, None] + _CORNERS[:, 1]
                    used = np.zeros((TILE + 1, TILE + 1), bool)
                    used[corner_rows, corner_columns] = True
                    lattice = np.empty((*used.shape, 2))
                    lattice[used] = self._east_north(*(np.argwhere(used) + np.array([top, left])).T)
                    yield lattice[corner_rows, corner_columns], tile[rows, columns].astype(float)

    def _east_north(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        return self.frame.east_north(*self.raster.lat_lon(rows, columns))

    @cached_property
    def _blocks(self) -> tuple[Floats, Floats, Floats]:
        """Of the blocks of pixels that hold targets: the corners, the size in pixels, and the pixels with targets."""
        shape = np.array(self.raster.values.shape)
        size = -(-shape.max() // OUTLINE_BLOCKS)
        lefts = np.arange(0, shape[1], size)
        bands = (np.count_nonzero(self.raster.values[top : top + size], axis=0) for top in range(0, shape[0], size))
        filled = np.array([np.add.reduceat(band, lefts) for band in bands])
        corners = np.minimum((np.argwhere(filled)[:, None] + _CORNERS) * size, shape)
        return self._east_north(corners[..., 0], corners[..., 1]), corners[:, 2] - corners[:, 0], filled[filled > 0]

    @cached_property
    def _least_area_m2(self) -> float:
        quads, sizes, filled = self._blocks
        blocks = shapely.convex_hull(shapely.multipoints(quads))
        empty_m2 = shapely.area(blocks) * (1 - filled / sizes.prod(axis=1))
        return 0.99 * float(np.nansum(np.maximum(shapely.area(self.region.clip(blocks)) - empty_m2, 0)))

    @cached_property
    def _rim(self) -> shapely.Geometry:
        quads, sizes, _ = self._blocks
        pixel_m = np.linalg.norm(quads[:, [1, 3]] - quads[:, :1], axis=2) / sizes
        return self.region.rim(float(pixel_m.max()))
