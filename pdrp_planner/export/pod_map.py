"""The chance of detection in each cell, as a GeoTIFF."""

import numpy as np
from rasterio import Affine, MemoryFile

from pdrp_planner.area.cell_grid import centres_of, squares_of
from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Plan

MOST_PIXELS = 25_000_000


def pod_geotiff(plan: Plan) -> bytes:
    """One pixel for each cell, in the plan's own projection. Ground with no cell has no data."""
    area, side_m = plan.area, plan.area.camera.cell_side_m
    bands = {
        "POD when the plan has been flown": plan.belief_at_the_end.pod,
        "POD so far": plan.belief.pod,
        "People left when the plan has been flown": plan.belief_at_the_end.left,
    }
    squares = squares_of(area, area.cells_east_north)
    west, north = squares[:, 0].min(), squares[:, 1].max()
    width, height = (np.ptp(squares, axis=0) + 1).tolist()
    if width * height > MOST_PIXELS:
        raise InputError(f"The cells spread over {width:,} × {height:,} pixels, too many for one map. Split the area.")
    pixels = np.full((len(bands), height, width), np.nan, np.float32)
    pixels[:, north - squares[:, 1], squares[:, 0] - west] = list(bands.values())
    x, y = centres_of(area, np.array([west, north]))
    grid = {
        "width": width,
        "height": height,
        "transform": Affine(side_m, 0, x - side_m / 2, 0, -side_m, y + side_m / 2),
    }
    kind = {"driver": "GTiff", "count": len(bands), "dtype": "float32", "nodata": np.nan, "compress": "deflate"}
    with MemoryFile() as memory:
        with memory.open(crs=area.frame.projection.crs.to_wkt(), **grid, **kind) as file:
            file.write(pixels)
            file.descriptions = tuple(bands)
        return bytes(memory.read())
