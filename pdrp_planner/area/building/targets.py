"""Targets on the local map, before there is a grid: at points, or even over polygons."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely

from pdrp_planner.area.building.coverage import Runs, point_runs, polygon_runs
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Shapes, single_parts

PIECES_AT_ONCE = 200_000


class Spread(Protocol):
    def runs(self, side_m: float, corner: Floats) -> Iterator[Runs]:
        """The targets on a grid that has a cell's corner at `corner`."""

    def least_cells(self, side_m: float) -> float:
        """A quick count that the true number of cells is not below."""

    def outline(self) -> "Spread":
        """Something quick to grid that covers at least the same cells."""


@dataclass(frozen=True, eq=False)
class Points:
    east_north: Floats
    targets: Floats

    def within(self, region: "Region") -> "Points":
        inside = region.holds(self.east_north)
        return Points(self.east_north[inside], self.targets[inside])

    def runs(self, side_m: float, corner: Floats) -> Iterator[Runs]:
        yield point_runs((self.east_north - corner) / side_m, self.targets)

    def least_cells(self, side_m: float) -> float:
        return 0

    def outline(self) -> "Points":
        return self


@dataclass(frozen=True, eq=False)
class Polygons:
    shapes: Shapes
    """Single, valid polygons."""
    targets: Floats

    def within(self, region: "Region") -> "Polygons":
        parts, owners = single_parts(region.clip(self.shapes))
        areas = shapely.area(parts)
        parts, owners, areas = parts[areas > 0], owners[areas > 0], areas[areas > 0]
        return Polygons(parts, self.targets[owners] * areas / shapely.area(self.shapes)[owners])

    def runs(self, side_m: float, corner: Floats) -> Iterator[Runs]:
        pieces = np.cumsum(shapely.length(self.shapes) / side_m + shapely.get_num_coordinates(self.shapes))
        cuts = np.flatnonzero(np.diff(pieces // PIECES_AT_ONCE)) + 1
        for shapes, targets in zip(np.split(self.shapes, cuts), np.split(self.targets, cuts), strict=True):
            rings, owners = shapely.get_rings(shapely.orient_polygons(shapes), return_index=True)
            vertices, ring = shapely.get_coordinates(rings, return_index=True)
            vertices, tails = (vertices - corner) / side_m, np.flatnonzero(np.diff(ring) == 0)
            yield polygon_runs(vertices[tails], vertices[tails + 1], owners[ring[tails]], targets)

    def least_cells(self, side_m: float) -> float:
        west, south, east, north = shapely.bounds(self.shapes).T
        cells = np.maximum(shapely.area(self.shapes) / side_m**2, np.maximum(east - west, north - south) / side_m)
        return float(cells.max(initial=0))

    def outline(self) -> "Polygons":
        return self


@dataclass(frozen=True, eq=False)
class Region:
    """What is searched, in local metres."""

    area: shapely.Geometry | None = None
    """None is everywhere."""
    exclude: shapely.Geometry | None = None

    def __post_init__(self) -> None:
        shapely.prepare([self.area, self.exclude])

    def holds(self, east_north: Floats) -> np.ndarray:
        inside = np.ones(len(east_north), bool)
        if self.area is not None:
            inside &= shapely.intersects_xy(self.area, east_north)
        if self.exclude is not None:
            inside &= ~shapely.contains_xy(self.exclude, east_north)
        return inside

    def clip(self, shapes: Shapes) -> Shapes:
        shapes = shapes.copy()
        if self.area is not None:
            shapes[~shapely.intersects(self.area, shapes)] = None
            crossing = ~shapely.contains_properly(self.area, shapes)
            shapes[crossing] = shapely.intersection(shapes[crossing], self.area)
        if self.exclude is not None:
            shapes[shapely.contains_properly(self.exclude, shapes)] = None
            crossing = shapely.intersects(self.exclude, shapes)
            shapes[crossing] = shapely.difference(shapes[crossing], self.exclude)
        return shapes

    def rim(self, width_m: float) -> shapely.Geometry:
        """Holds all that is within `width_m` of the region's edge."""
        edges = shapely.boundary([shape for shape in (self.area, self.exclude) if shape is not None])
        rim = shapely.union_all(shapely.buffer(shapely.simplify(edges, width_m / 4), width_m * 1.5, quad_segs=2))
        shapely.prepare(rim)
        return rim
