"""Ground heights, kept on the raster that they came on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Transformer
from scipy.ndimage import map_coordinates

from pdrp_planner.problem.network import Floats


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
    def _from_lon_lat(self) -> Transformer:
        return Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

    def pixels(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """(2, points): fractional row and column, counted from the raster's corner."""
        x, y = self._from_lon_lat.transform(np.atleast_1d(lon), np.atleast_1d(lat))
        a, b, c, d, e, f = self.transform
        if self._from_lon_lat.target_crs and self._from_lon_lat.target_crs.is_geographic:
            middle = c + a * self.heights_amsl_m.shape[1] / 2
            x = x + 360 * np.round((middle - x) / 360)
        return np.array([a * (y - f) - d * (x - c), e * (x - c) - b * (y - f)]) / (a * e - b * d)

    def height_amsl_m(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """(points,): bilinear between pixel centres, NaN in or next to a gap and beyond the raster."""
        pixels = self.pixels(lat, lon)
        inside = ((pixels >= 0) & (pixels <= np.array(self.heights_amsl_m.shape)[:, None])).all(axis=0)
        centred = np.where(inside, pixels - 0.5, 0)
        heights = map_coordinates(self.heights_amsl_m, centred, output=np.float64, order=1, mode="nearest")
        return np.where(inside, heights, np.nan)
