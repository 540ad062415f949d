"""Targets that are even over squares of one size, whose sides run east and north."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from pdrp_planner.area.building.coverage import Runs, point_runs, polygon_runs
from pdrp_planner.area.building.targets import Polygons, Region
from pdrp_planner.problem.network import Floats

AT_ONCE = 50_000
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
"""Anticlockwise."""


@dataclass(frozen=True, eq=False)
class Squares:
    middles: Floats
    targets: Floats
    size_m: float
    region: Region

    def runs(self, side_m: float, corner: Floats) -> Iterator[Runs]:
        rim = self.region.rim(self.size_m)
        for first in range(0, len(self.targets), AT_ONCE):
            middles, targets = self.middles[first : first + AT_ONCE], self.targets[first : first + AT_ONCE]
            yield from quad_runs(middles[:, None] + _CORNERS * self.size_m, targets, self.region, rim, side_m, corner)

    def least_cells(self, side_m: float) -> float:
        return (self.size_m / side_m) ** 2 if self.region.area is None else 0

    def outline(self) -> "Squares":
        return self


def quad_runs(
    quads: Floats, targets: Floats, region: Region, rim: shapely.Geometry, side_m: float, corner: Floats
) -> Iterator[Runs]:
    """`quads` are (shapes, 4, 2). Only those whose middles lie in `rim` can cross the edge of the region."""
    centres = quads.mean(axis=1)
    on_rim = shapely.intersects_xy(rim, centres)
    yield from clipped_quads(quads[on_rim], targets[on_rim], region).runs(side_m, corner)
    inside = region.holds(centres) & ~on_rim
    quads, targets = (quads[inside] - corner) / side_m, targets[inside]
    in_one_cell = (np.floor(quads) == np.floor(quads[:, :1])).all(axis=(1, 2))
    yield point_runs(quads[in_one_cell, 0], targets[in_one_cell])
    quads, targets = _anticlockwise(quads[~in_one_cell]), targets[~in_one_cell]
    owners = np.arange(len(quads)).repeat(4)
    yield polygon_runs(quads.reshape(-1, 2), np.roll(quads, -1, axis=1).reshape(-1, 2), owners, targets)


def clipped_quads(quads: Floats, targets: Floats, region: Region) -> Polygons:
    return Polygons(shapely.convex_hull(shapely.multipoints(quads)), targets).within(region)


def _anticlockwise(quads: Floats) -> Floats:
    one, other = quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1]
    clockwise = one[:, 0] * other[:, 1] < one[:, 1] * other[:, 0]
    return np.where(clockwise[:, None, None], quads[:, ::-1], quads)
