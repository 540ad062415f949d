"""Cells and terrain as pictures in the page's projection. A million cells cost the browser no more than a hundred."""

import io
import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from pdrp_planner.area.cell_grid import squares_of
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.problem.network import Floats

EARTH_M = 6378137.0
"""The sphere of Web Mercator."""
MOST_SQUARES, MOST_PIXELS, PIXELS_A_SQUARE = 1000, 1600, 8
"""Along a side."""
TERRAIN_PIXELS, TERRAIN_MARGIN_M = 1000, 1500.0
# Orange and blue differ to every kind of colour vision. More is more opaque, so each suits a light and a dark ground.
PEOPLE_RGB, SEARCHED_RGB = (240, 125, 0), (30, 130, 255)
STEPS = 16


class Sheet:
    """A rectangle of Web Mercator round a box of the local map. Longitudes go on across the 180th meridian."""

    def __init__(self, area: SearchArea, low: Floats, high: Floats, pixels: int) -> None:
        frame = area.frame
        rim = np.stack(np.meshgrid(*np.linspace(low, high, 5).T), axis=-1).reshape(-1, 2)
        lat, lon = frame.lat_lon(rim).T
        lat, east_deg = lat.clip(-85, 85), (lon - frame.lon + 180) % 360 - 180
        self.bounds = [[lat.min(), frame.lon + east_deg.min()], [lat.max(), frame.lon + east_deg.max()]]
        x, y = EARTH_M * np.radians(east_deg), EARTH_M * np.arcsinh(np.tan(np.radians(lat)))
        width, height = float(np.ptp(x)), max(float(np.ptp(y)), 1.0)
        self.pixel_m = max(width, height) / pixels * math.cos(math.radians(frame.lat))
        self._shape = tuple(math.ceil(pixels * side / max(width, height)) for side in (height, width))
        self._transform = Affine(width / self._shape[1], 0, x.min(), 0, -height / self._shape[0], y.min() + height)
        self._crs = f"+proj=merc +a={EARTH_M} +b={EARTH_M} +lon_0={frame.lon} +nadgrids=@null +units=m"

    def warped(self, values: NDArray, crs: str, transform: Affine, gap: float, how: Resampling) -> NDArray:
        result = np.full(self._shape, gap, values.dtype)
        source = {"src_crs": crs, "src_transform": transform, "src_nodata": gap}
        reproject(values, result, **source, dst_crs=self._crs, dst_transform=self._transform, resampling=how)
        return result


class CellImages:
    """Where cells lie far apart, several share a square, which shows the largest of their values."""

    def __init__(self, area: SearchArea) -> None:
        squares = squares_of(area, area.cells_east_north)
        first, side_m = squares.min(axis=0), area.camera.cell_side_m
        merged = math.ceil((np.ptp(squares, axis=0).max() + 1) / MOST_SQUARES)
        column, row = ((squares - first) // merged).T
        columns, rows = int(column.max()) + 1, int(row.max()) + 1
        self._square_of_cell, self._count = 1 + row * columns + column, 1 + rows * columns
        low, step_m = area.cells_east_north[0] + (first - 0.5) * side_m, side_m * merged
        pixels = min(PIXELS_A_SQUARE * max(columns, rows, 100), MOST_PIXELS)
        sheet = Sheet(area, low, low + step_m * np.array([columns, rows]), pixels)
        numbers = np.arange(1, self._count, dtype=np.int32).reshape(rows, columns)
        transform = Affine(step_m, 0, low[0], 0, step_m, low[1])
        self._square_of_pixel = sheet.warped(
            numbers, area.frame.projection.crs.to_wkt(), transform, 0, Resampling.nearest
        )
        self.bounds = sheet.bounds

    def png(self, strengths: Floats, rgb: tuple[int, int, int]) -> bytes:
        """`strengths` are from 0 to 1, for each cell. Anything above 0 shows."""
        steps = np.zeros(self._count, np.uint8)
        np.maximum.at(steps, self._square_of_cell, np.ceil(strengths.clip(0, 1) * (STEPS - 1)).astype(np.uint8))
        image = Image.fromarray(steps[self._square_of_pixel])
        image.putpalette(bytes(rgb) * STEPS)
        return _png(image, transparency=bytes(255 * step // (STEPS - 1) for step in range(STEPS)))


def hillshade(area: SearchArea) -> tuple[bytes, list[list[float]]] | None:
    """The terrain, lit from the north-west, and its bounds."""
    if area.terrain is None:
        return None
    xy, terrain = area.cells_east_north, area.terrain
    sheet = Sheet(area, xy.min(axis=0) - TERRAIN_MARGIN_M, xy.max(axis=0) + TERRAIN_MARGIN_M, TERRAIN_PIXELS)
    heights = sheet.warped(terrain.heights_amsl_m, terrain.crs, Affine(*terrain.transform), np.nan, Resampling.cubic)
    rise_south, rise_east = np.gradient(heights, sheet.pixel_m)
    light = np.tanh(1.5 * np.nan_to_num(rise_east + rise_south))
    grey_alpha = np.stack([np.where(light > 0, 255, 0), 140 * np.abs(light)], axis=-1)
    return _png(Image.fromarray(grey_alpha.astype(np.uint8))), sheet.bounds


def _png(image: Image.Image, **options: object) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1, **options)
    return file.getvalue()
