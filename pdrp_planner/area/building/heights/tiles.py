"""Join tiles of terrain into one raster."""

from dataclasses import replace

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.raster import Raster

LEAST_SEAM_M = 20.0
"""A smaller step all along the edge between two tiles may be trees, or a surface model beside a bare one."""


def joined(tiles: list[Raster], needed_lat_lon: Floats) -> Raster:
    """On the grid of the finest tile, over the box round `needed_lat_lon`. Where tiles overlap, the finer holds."""
    if len(tiles) == 1:
        return tiles[0]
    tiles = sorted(tiles, key=lambda tile: float(f"{tile.pixel_m:.2g}"))
    grid = _grid_over(tiles[0], needed_lat_lon)
    heights_m, owners = np.full(grid.values.shape, np.nan, np.float32), np.full(grid.values.shape, -1, np.int16)
    for index, tile in enumerate(tiles):
        own_m = _on_grid(tile, grid)
        _check_overlap(np.abs(own_m - heights_m), owners, tiles, tile)
        new = np.isnan(heights_m) & ~np.isnan(own_m)
        heights_m[new], owners[new] = own_m[new], index
    _check_seams(heights_m, owners, tiles, grid.pixel_m)
    return replace(grid, values=heights_m)


def _grid_over(tile: Raster, needed_lat_lon: Floats) -> Raster:
    pixels = tile.pixels(*needed_lat_lon.T)
    pixels = pixels[:, np.isfinite(pixels).all(axis=0)]
    (top, left), (bottom, right) = np.floor(pixels.min(axis=1)).tolist(), np.ceil(pixels.max(axis=1)).tolist()
    shape = int(bottom - top), int(right - left)
    limits.check_count(shape[0] * shape[1], limits.MAX_PIXELS, "pixels with the other tiles", tile.source)
    a, b, c, d, e, f = tile.transform
    transform = (a, b, c + a * left + b * top, d, e, f + d * left + e * top)
    return Raster(tile.source, np.broadcast_to(np.float32(0), shape), tile.crs, transform)


def _on_grid(tile: Raster, grid: Raster) -> np.ndarray:
    from rasterio import Affine
    from rasterio.warp import Resampling, reproject

    a, b, c, d, e, f = tile.transform
    if tile.crs.is_geographic and grid.crs.is_geographic:  # across the 180th meridian
        c += 360 * round((grid.transform[2] - c) / 360)
    heights_m = np.full(grid.values.shape, np.nan, np.float32)
    reproject(
        tile.values,
        heights_m,
        src_transform=Affine(a, b, c, d, e, f),
        src_crs=tile.crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=Affine(*grid.transform),
        dst_crs=grid.crs.to_wkt(),
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
        XSCALE=1,  # or GDAL would smooth a tile that covers only a part of the grid
        YSCALE=1,
    )
    return heights_m


def _check_overlap(differences_m: np.ndarray, owners: np.ndarray, tiles: list[Raster], tile: Raster) -> None:
    """A download may hold masks and counts beside its heights, on the same grid."""
    shared = ~np.isnan(differences_m)
    for index in np.unique(owners[shared]):
        if (usual_m := float(np.median(differences_m[shared & (owners == index)]))) > LEAST_SEAM_M + tile.pixel_m:
            raise _mismatch(tiles[index], tile, usual_m, "overlap")


def _mismatch(one: Raster, other: Raster, difference_m: float, how: str) -> InputError:
    return InputError(
        f"{one.source} and {other.source}: their heights differ by {difference_m:,.0f} m where they {how}. "
        "Give only tiles of heights, and state each one's unit and no_data, or use tiles from one source."
    )


def _check_seams(heights_m: np.ndarray, owners: np.ndarray, tiles: list[Raster], pixel_m: float) -> None:
    """Tiles in different units, or above different levels, meet in a step."""
    seams = []
    for heights, owner in ((heights_m, owners), (heights_m.T, owners.T)):
        edge = (owner[:-1] != owner[1:]) & (owner[:-1] >= 0) & (owner[1:] >= 0)
        first, second = owner[:-1][edge], owner[1:][edge]
        rise_m = (heights[1:][edge] - heights[:-1][edge]) * np.sign(second - first)
        seams.append(np.column_stack([np.minimum(first, second), np.maximum(first, second), rise_m]))
    pairs, rises_m = np.vstack(seams)[:, :2].astype(int), np.vstack(seams)[:, 2]
    for pair in np.unique(pairs, axis=0):
        step_m = abs(float(np.median(rises_m[(pairs == pair).all(axis=1)])))
        if step_m > LEAST_SEAM_M + pixel_m:
            raise _mismatch(tiles[pair[0]], tiles[pair[1]], step_m, "meet")
