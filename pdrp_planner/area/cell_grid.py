"""The grid behind an area's cells: which cell holds a point, and new cells where there is none."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.problem.instance import MAX_CELLS
from pdrp_planner.problem.network import Floats, Ints


def squares_of(area: SearchArea, east_north: Floats) -> Ints:
    """(points, 2): the column and row of each point's square, counted from cell 0."""
    return np.floor((east_north - area.cells_east_north[0]) / area.camera.cell_side_m + 0.5).astype(np.int64)


def centres_of(area: SearchArea, squares: Ints) -> Floats:
    return area.cells_east_north[0] + squares * area.camera.cell_side_m


def cells_at(area: SearchArea, east_north: Floats) -> Ints:
    """For each point, the cell that holds it, or −1."""
    distance_m, nearest = KDTree(area.cells_east_north).query(east_north, p=np.inf)
    return np.where(distance_m <= area.camera.cell_side_m * (0.5 + 1e-6), nearest, -1)


def with_cells_at(area: SearchArea, east_north: Floats) -> tuple[SearchArea, Ints]:
    """An area with a cell for every point, and those cells. New ones are empty."""
    held_by = cells_at(area, east_north)
    outside = held_by < 0
    if not outside.any():
        return area, held_by
    squares, which = np.unique(squares_of(area, east_north[outside]), axis=0, return_inverse=True)
    if len(area.cells) + len(squares) > MAX_CELLS:
        raise InputError(f"The changes would make more than {MAX_CELLS:,} cells. Keep them to a smaller area.")
    held_by[outside] = len(area.cells) + which.reshape(-1)
    return with_empty_cells(area, centres_of(area, squares)), held_by


def with_empty_cells(area: SearchArea, centres: Floats) -> SearchArea:
    """They follow the old ones, and are as hard to see as the nearest of those."""
    old = area.cells
    lat, lon = area.frame.lat_lon(centres).T
    nearest = KDTree(area.cells_east_north).query(centres)[1]
    cells = Cells(
        np.append(old.lat, lat),
        np.append(old.lon, lon),
        np.append(old.targets, np.zeros(len(centres))),
        np.append(old.p, old.p[nearest]),
        np.append(old.alpha, old.alpha[nearest]),
        None if old.lens_shares is None else np.vstack([old.lens_shares, old.lens_shares[nearest]]),
    )
    return replace(area, cells=cells)


def points_within(area: SearchArea, east_north: Floats, radius_m: float) -> Floats:
    """One point in the square that holds `east_north`, and the centre of each other square within the radius."""
    reach = int(radius_m / area.camera.cell_side_m) + 1
    if (2 * reach) ** 2 > MAX_CELLS:
        raise InputError(f"A radius_m of {radius_m:g} covers too many cells. Give a smaller one.")
    steps = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    centres = centres_of(area, squares_of(area, east_north) + steps[steps.any(axis=1)])
    return np.vstack([east_north, centres[np.hypot(*(centres - east_north).T) <= radius_m]])
