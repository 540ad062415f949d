"""Ground heights, kept on the raster that they came on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from scipy.ndimage import map_coordinates

from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.raster import Raster


@dataclass(frozen=True, eq=False)
class Terrain:
    heights_amsl_m: NDArray[np.float32]
    """(rows, columns), NaN in gaps."""
    crs: str
    """WKT."""
    transform: tuple[float, float, float, float, float, float]
    """(a, b, c, d, e, f) with x = a·column + b·row + c and y = d·column + e·row + f, from the pixel's corner."""
    source: str = "the terrain"
    """What messages call it."""

    @cached_property
    def _raster(self) -> Raster:
        return Raster(self.source, self.heights_amsl_m, CRS(self.crs), self.transform)

    def pixels(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """(2, points): fractional row and column, counted from the raster's corner."""
        return self._raster.pixels(np.atleast_1d(lat), np.atleast_1d(lon))

    def height_amsl_m(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """(points,): bilinear between pixel centres, NaN in or next to a gap and beyond the raster."""
        pixels = self.pixels(lat, lon)
        inside = ((pixels >= 0) & (pixels <= np.array(self.heights_amsl_m.shape)[:, None])).all(axis=0)
        centred = np.where(inside, pixels - 0.5, 0)
        heights = map_coordinates(self.heights_amsl_m, centred, output=np.float64, order=1, mode="nearest")
        return np.where(inside, heights, np.nan)
