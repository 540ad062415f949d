"""One band of a GeoTIFF, or the part of it that a search needs."""

import warnings as python_warnings
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.model import DataFile
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers import limits
from pdrp_planner.scenario.readers.archive import Archive
from pdrp_planner.scenario.readers.columns import by_category
from pdrp_planner.scenario.readers.features import LON_LAT
from pdrp_planner.scenario.readers.formats import binary_format
from pdrp_planner.scenario.readers.shapes import chosen_crs
from pdrp_planner.scenario.readers.staging import staged
from pdrp_planner.scenario.validation import listing

BORDER_PIXELS = 3


@dataclass(frozen=True, eq=False)
class Raster:
    source: str
    values: NDArray[np.float32]
    """(rows, columns), NaN for no data."""
    crs: CRS
    transform: tuple[float, float, float, float, float, float]
    """(a, b, c, d, e, f) with x = a·column + b·row + c and y = d·column + e·row + f, from the pixel's corner."""
    unit: str = ""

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

    def categorised(self, table: Mapping[str, float], key: str, warnings: list[str]) -> NDArray[np.float32]:
        """Each pixel's entry in `table`, which messages call `key`, or NaN."""
        classes = np.unique(self.values)
        entries = by_category(classes.tolist(), table, self.source, key, warnings).astype(np.float32)
        entries[np.isnan(classes)] = np.nan
        return entries[np.searchsorted(classes, self.values)]


def is_raster(path: Path) -> bool:
    """Whether this is a GeoTIFF, or a zip of nothing else."""
    with ExitStack() as cleanup:
        suffix = binary_format(path, str(path))
        members = Archive(path, str(path), cleanup).data_members() if suffix == ".zip" else []
        return suffix == ".tif" or (bool(members) and all(".tif" in member.suffix.lower() for member in members))


def read_raster(wanted: DataFile, band: str | None = None, needed_lat_lon: Floats | None = None) -> Raster:
    """Cropped to the box round `needed_lat_lon`, (points, 2). The crop may be empty."""
    import rasterio

    source = str(wanted.file)
    if not is_raster(wanted.file):
        raise InputError(f"{source}: is not a GeoTIFF. Convert it, for example with gdal_translate.")
    with ExitStack() as cleanup:
        file = cleanup.enter_context(staged(_unpacked(wanted.file, cleanup), ".tif", (".tfw", ".tif.aux.xml")))
        cleanup.enter_context(python_warnings.catch_warnings())
        python_warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        cleanup.enter_context(rasterio.Env(GDAL_CACHEMAX=64_000_000))
        try:
            with rasterio.open(file, driver="GTiff") as dataset:
                return _crop(dataset, _band_index(dataset, band, source), wanted, needed_lat_lon)
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
            reason = str(error.__cause__ or error).replace(str(file), wanted.file.name)
            raise InputError(f"{source}: cannot be read ({reason}). Get or export it again.") from None


def _unpacked(path: Path, cleanup: ExitStack) -> Path:
    if binary_format(path, str(path)) != ".zip":
        return path
    archive = Archive(path, str(path), cleanup)
    members = archive.data_members()
    if len(members) > 1:
        raise InputError(f"{path}: holds several rasters: {listing(members)}. Unpack it and name one.")
    return archive.unpack(members[0])


def _band_index(dataset: Any, band: str | None, source: str) -> int:
    bands = [index for index, use in enumerate(dataset.colorinterp, 1) if use.name != "alpha"]
    if band is None and len(bands) == 1:
        return bands[0]
    names = {index: dataset.descriptions[index - 1] or str(index) for index in bands}
    for index, name in names.items():
        if folded(band) in (str(index), folded(name)):
            return index
    if dataset.colorinterp[0].name == "red":
        raise InputError(f"{source}: is a colour picture, not a raster of values. Export the values as one band.")
    raise InputError(f"{source}: has the bands {listing(names.values())}. Choose one with field, or export it alone.")


def _crop(dataset: Any, band: int, wanted: DataFile, needed_lat_lon: Floats | None) -> Raster:
    source = str(wanted.file)
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"{source}: is a plain picture with no CRS or position. Export it as a GeoTIFF.")
    crs = chosen_crs(dataset.crs.to_wkt() if dataset.crs else None, wanted.crs, source)
    a, b, c, d, e, f = dataset.transform[:6]
    low, high = np.zeros(2, int), np.array(dataset.shape)
    if needed_lat_lon is not None:
        whole = Raster(source, np.broadcast_to(np.float32(0), dataset.shape), crs, (a, b, c, d, e, f))
        pixels = whole.pixels(*needed_lat_lon.T)
        pixels = pixels[:, np.isfinite(pixels).all(axis=0)]
        low = np.clip(pixels.min(axis=1, initial=np.inf) - BORDER_PIXELS, 0, high).astype(int)
        high = np.clip(pixels.max(axis=1, initial=-np.inf) + BORDER_PIXELS + 1, low, high).astype(int)
    (top, left), (bottom, right) = low.tolist(), high.tolist()
    limits.check_count((bottom - top) * (right - left), limits.MAX_PIXELS, "pixels where it is needed", source)
    limits.check_count(int(np.prod(dataset.block_shapes[band - 1])), 4 * limits.MAX_PIXELS, "pixels in a block", source)
    values = np.empty((bottom - top, right - left), np.float32)
    if values.size:
        window = ((top, bottom), (left, right))
        dataset.read(band, window=window, out=values)
        values[(dataset.read_masks(band, window=window) == 0) | (np.abs(values) > 1e38)] = np.nan
        values *= dataset.scales[band - 1]
        values += dataset.offsets[band - 1]
    transform = (a, b, c + a * left + b * top, d, e, f + d * left + e * top)
    return Raster(source, values, crs, transform, dataset.units[band - 1] or "")
