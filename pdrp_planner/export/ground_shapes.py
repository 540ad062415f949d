"""Cells and strips as polygons on the local map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from pdrp_planner.area.cell_grid import centres_of, squares_of
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Footprints, Look
from pdrp_planner.problem.network import Floats

CRACK_M = 0.02
"""Rectangles that should touch are stored to the centimetre."""


def looks_shape(area: SearchArea, looks: Sequence[Look]) -> shapely.Geometry:
    """All that they show."""
    footprints = Footprints.of(area.frame, looks)
    return strips_shape(area, footprints.strips).union(cells_shape(area, footprints.scans(len(area.cells)) > 0))


def cells_shape(area: SearchArea, chosen: np.ndarray) -> shapely.Geometry:
    """Of the cells for which `chosen` is true."""
    columns, rows = squares_of(area, area.cells_east_north[chosen]).T
    order = np.lexsort((columns, rows))
    columns, rows = columns[order], rows[order]
    # Each unbroken part of a row is one box. In whole numbers their edges meet exactly.
    starts = np.flatnonzero((np.diff(columns, prepend=-np.inf) != 1) | (np.diff(rows, prepend=-np.inf) != 0))
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    boxes = shapely.box(columns[starts], rows[starts], columns[ends] + 1, rows[ends] + 1)
    united = shapely.union_all(boxes).simplify(0)
    return shapely.transform(united, lambda corners: centres_of(area, corners - 0.5))


def strips_shape(area: SearchArea, strips: Floats) -> shapely.Geometry:
    """All that their pictures show."""
    discs, boxes = strips[strips[:, 5] == 0], strips[strips[:, 5] > 0]
    round_ones = shapely.buffer(shapely.linestrings(discs[:, :4].reshape(-1, 2, 2)), area.camera.radius_m, quad_segs=6)
    start, end = boxes[:, :2] @ [1, 1j], boxes[:, 2:4] @ [1, 1j]
    ahead = np.exp(1j * np.where(start == end, np.radians(90 - boxes[:, 7]), np.angle(end - start)))
    front, left = ahead * (boxes[:, 6] / 2 + CRACK_M), 1j * ahead * (boxes[:, 5] / 2 + CRACK_M)
    corners = np.column_stack([start - front - left, end + front - left, end + front + left, start - front + left])
    return shapely.union_all([*round_ones, *shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))])


def lon_lat_geometry(frame: Frame, shape: shapely.Geometry) -> dict[str, Any]:
    """As GeoJSON. One that crosses the 180th meridian stays whole, with longitudes beyond it."""

    def placed(east_north: Floats) -> Floats:
        lat, lon = frame.lat_lon(east_north).T
        return np.column_stack([lon - 360 * np.round((lon - lon[:1]) / 360), lat]).round(7)

    return dict(shapely.transform(shapely.orient_polygons(shape), placed).__geo_interface__)
