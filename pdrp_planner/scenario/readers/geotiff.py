"""One band of a GeoTIFF, or the part of it that a search needs."""

import warnings as python_warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.data_files import DataFile
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers.archive import DATA_SUFFIXES, Archive
from pdrp_planner.scenario.readers.shapes import chosen_crs
from pdrp_planner.scenario.readers.signatures import binary_format, decompressed
from pdrp_planner.scenario.readers.staging import staged
from pdrp_planner.scenario.validation import listing

BORDER_PIXELS = 3


def is_raster(path: Path) -> bool:
    """Whether this is a GeoTIFF, or a zip of no other data."""
    with ExitStack() as cleanup:
        suffix = binary_format(path, str(path))
        members = _archive(path, cleanup).members() if suffix == ".zip" else []
        data = [member.suffix for member in members if member.suffix in DATA_SUFFIXES]
        return suffix == ".tif" or (bool(data) and all(".tif" in ending for ending in data))


def read_raster(wanted: DataFile, band: str | None = None, needed_lat_lon: Floats | None = None) -> Raster:
    """Cropped to the box round `needed_lat_lon`, (points, 2). The crop may be empty."""
    with ExitStack() as cleanup:
        files = _files(wanted.file, cleanup)
        if len(files) > 1:
            raise InputError(f"{wanted.file}: holds several rasters. Unpack it, and name those that are wanted.")
        with _opened(*files[0]) as dataset:
            return _crop(dataset, _band_index(dataset, band, files[0][1]), files[0][1], wanted.crs, needed_lat_lon)


def read_tiles(wanted: DataFile, needed_lat_lon: Floats) -> list[Raster]:
    """As `read_raster`, for each raster of a zip."""
    tiles = []
    with ExitStack() as cleanup:
        for file, source in _files(wanted.file, cleanup):
            with _opened(file, source) as dataset:
                tiles.append(_crop(dataset, _band_index(dataset, None, source), source, wanted.crs, needed_lat_lon))
    return tiles


def raster_outline(path: Path) -> tuple[tuple[float, float], list[str]]:
    """The latitude and longitude of the middle, and the names of the bands. No pixel is read."""
    with ExitStack() as cleanup:
        file, source = _files(path, cleanup)[0]
        with _opened(file, source) as dataset:
            lat, lon = _whole(dataset, source, None).lat_lon(*(np.array(dataset.shape) / 2))
            return (float(lat), float(lon)), list(_band_names(dataset).values())


def _archive(path: Path, cleanup: ExitStack) -> Archive:
    return Archive(decompressed(path, str(path), cleanup), str(path), cleanup)


def _files(path: Path, cleanup: ExitStack) -> list[tuple[Path, str]]:
    """Each GeoTIFF, and what messages call it."""
    if not is_raster(path):
        if binary_format(path, str(path)) == ".zip":
            raise InputError(f"{path}: is not a zip of GeoTIFFs alone. Unpack it, and name those that are wanted.")
        raise InputError(f"{path}: is not a GeoTIFF. Convert it, for example with gdal_translate.")
    if binary_format(path, str(path)) != ".zip":
        return [(decompressed(path, str(path), cleanup), str(path))]
    archive = _archive(path, cleanup)
    return [
        (archive.unpack(member), f"{path}, {member.name}") for member in archive.members() if ".tif" in member.suffix
    ]


@contextmanager
def _opened(path: Path, source: str) -> Iterator[Any]:
    import rasterio

    with (
        staged(path, ".tif", (".tfw", ".tif.aux.xml")) as file,
        python_warnings.catch_warnings(),
        rasterio.Env(GDAL_CACHEMAX=64_000_000, GTIFF_REPORT_COMPD_CS="YES"),
    ):
        python_warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with rasterio.open(file, driver="GTiff") as dataset:
                yield dataset
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
            reason = str(error.__cause__ or error).replace(str(file), path.name)
            raise InputError(f"{source}: cannot be read ({reason}). Get or export it again.") from None


def _band_names(dataset: Any) -> dict[int, str]:
    bands = [index for index, use in enumerate(dataset.colorinterp, 1) if use.name != "alpha"]
    return {index: dataset.descriptions[index - 1] or str(index) for index in bands}


def _band_index(dataset: Any, band: str | None, source: str) -> int:
    names = _band_names(dataset)
    if band is None and len(names) == 1:
        return next(iter(names))
    for index, name in names.items():
        if folded(band) in (str(index), folded(name)):
            return index
    if dataset.colorinterp[0].name == "red":
        raise InputError(f"{source}: is a colour picture, not a raster of values. Export the values as one band.")
    raise InputError(f"{source}: has the bands {listing(names.values())}. Choose one with field, or export it alone.")


def _whole(dataset: Any, source: str, given_crs: str | None) -> Raster:
    """Where the raster lies, without its values."""
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"{source}: is a plain picture with no CRS or position. Export it as a GeoTIFF.")
    crs = chosen_crs(dataset.crs.to_wkt() if dataset.crs else None, given_crs, source)
    return Raster(source, np.broadcast_to(np.float32(0), dataset.shape), crs, dataset.transform[:6])


def _crop(dataset: Any, band: int, source: str, given_crs: str | None, needed_lat_lon: Floats | None) -> Raster:
    whole = _whole(dataset, source, given_crs)
    a, b, c, d, e, f = whole.transform
    low, high = np.zeros(2, int), np.array(dataset.shape)
    if needed_lat_lon is not None:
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
    return Raster(
        source,
        values,
        whole.crs,
        transform,
        unit=dataset.units[band - 1] or "",
        description=dataset.descriptions[band - 1] or "",
        tags=dataset.tags() | dataset.tags(band),
        is_bytes=dataset.dtypes[band - 1] == "uint8"
        and (dataset.scales[band - 1], dataset.offsets[band - 1]) == (1, 0),
        is_colour=dataset.colorinterp[band - 1].name in ("palette", "red", "green", "blue"),
    )
