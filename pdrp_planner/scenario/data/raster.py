"""A grid of values, and where on Earth it lies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Geod, Transformer

from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.columns import by_category
from pdrp_planner.scenario.data.features import LON_LAT


@dataclass(frozen=True, eq=False)
class Raster:
    source: str
    values: NDArray[np.float32]
    """(rows, columns), NaN for no data."""
    crs: CRS
    transform: tuple[float, float, float, float, float, float]
    """(a, b, c, d, e, f) with x = a·column + b·row + c and y = d·column + e·row + f, from the pixel's corner."""
    unit: str = ""
    description: str = ""
    tags: dict[str, str] = field(default_factory=dict)
    """Of the file and the band."""
    is_bytes: bool = False
    """Stored as plain numbers from 0 to 255, as pictures are."""
    is_colour: bool = False
    """It has a palette, or is one colour of a picture."""

    @cached_property
    def _to_lon_lat(self) -> Transformer:
        return Transformer.from_crs(self.crs, LON_LAT, always_xy=True)

    def lat_lon(self, rows: ArrayLike, columns: ArrayLike) -> tuple[Floats, Floats]:
        """Of fractional pixel positions."""
        a, b, c, d, e, f = self.transform
        rows, columns = np.asarray(rows, float), np.asarray(columns, float)
        lon, lat = self._to_lon_lat.transform(a * columns + b * rows + c, d * columns + e * rows + f)
        return np.where(np.isfinite(lat), np.clip(lat, -90, 90), np.nan), lon

    def pixels(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """(2, points): fractional row and column."""
        x, y = self._to_lon_lat.transform(np.asarray(lon, float), np.asarray(lat, float), direction="INVERSE")
        a, b, c, d, e, f = self.transform
        if self.crs.is_geographic:
            x = x + 360 * np.round((c + a * self.values.shape[1] / 2 - x) / 360)
        with np.errstate(invalid="ignore"):
            return np.array([a * (y - f) - d * (x - c), e * (x - c) - b * (y - f)]) / (a * e - b * d)

    def pixel_area_m2(self, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """On the ground, at these pixel positions."""
        rows, columns = np.asarray(rows, float), np.asarray(columns, float)
        lat, lon = self.lat_lon(rows, columns)
        (down_deg, _, height_m), (right_deg, _, width_m) = (
            Geod(ellps="WGS84").inv(lon, lat, *self.lat_lon(rows + down / 100, columns + right / 100)[::-1])
            for down, right in ((1, 0), (0, 1))
        )
        return 1e4 * height_m * width_m * np.abs(np.sin(np.radians(down_deg - right_deg)))

    @cached_property
    def pixel_m(self) -> float:
        """The side of a square as large as the middle pixel."""
        return float(np.sqrt(self.pixel_area_m2(*(np.array(self.values.shape) / 2))))

    def categorised(self, table: Mapping[str, float], key: str, warnings: list[str]) -> NDArray[np.float32]:
        """Each pixel's entry in `table`, which messages call `key`, or NaN."""
        classes = np.unique(self.values)
        entries = by_category(classes.tolist(), table, self.source, key, warnings).astype(np.float32)
        entries[np.isnan(classes)] = np.nan
        return entries[np.searchsorted(classes, self.values)]
