"""The local map: metres east and north of an origin."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod, Proj

from pdrp_planner.problem.network import Floats


@dataclass(frozen=True)
class Frame:
    """An azimuthal equidistant projection, which also works across the 180th meridian and at the poles."""

    lat: float
    lon: float

    @cached_property
    def projection(self) -> Proj:
        return Proj(proj="aeqd", lat_0=self.lat, lon_0=self.lon, ellps="WGS84")

    def east_north(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """(..., 2) in metres."""
        return np.stack(self.projection(np.asarray(lon, float), np.asarray(lat, float)), axis=-1)

    def lat_lon(self, east_north: ArrayLike) -> Floats:
        """(..., 2) in degrees."""
        points = np.asarray(east_north, float)
        lon, lat = self.projection(points[..., 0], points[..., 1], inverse=True)
        return np.stack([lat, lon], axis=-1)

    @staticmethod
    def courses_deg(lat: Floats, lon: Floats) -> Floats:
        """For each leg of a line, the course at its end, clockwise from true north."""
        return np.asarray(Geod(ellps="WGS84").inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[1]) + 180

    def to_local(self, lon_lat_shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(lon_lat_shape, lambda points: self.east_north(points[:, 1], points[:, 0]))

    def to_lon_lat(self, local_shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(local_shape, lambda points: self.lat_lon(points)[:, ::-1])


def between_deg(first_deg: float, second_deg: float, share: float) -> float:
    """A longitude or a heading that lies this share of the shorter way from the first to the second. Within ±180°."""
    return math.remainder(first_deg + share * math.remainder(second_deg - first_deg, 360), 360)
