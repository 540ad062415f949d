"""A geofence for one trip: it allows nothing that the zones forbid, and all of the trip."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pdrp_planner.area.frame import Frame
from pdrp_planner.mavlink.fence_trimming import part_holding, trimmed
from pdrp_planner.mavlink.items import ACCEPTANCE_RADIUS_M, Command, Item, MavFrame
from pdrp_planner.plans.trip import Trip

MAX_FENCE_ITEMS = 64
CLEARANCES_M = (8.0, ACCEPTANCE_RADIUS_M)
"""How near the path a simplified fence may come: the first, or if that fails, the second."""
HULL_MARGINS_M = (1000.0, 100.0)
CORRIDOR_MARGIN_M = 50.0
EDGE_ERROR_M = 0.5
"""Autopilots join vertices straight in latitude and longitude. Long edges are divided to stray no more than this."""
EARTH_RADIUS_M = 6_371_000.0
EVERYWHERE = shapely.box(-1e8, -1e8, 1e8, 1e8)


@dataclass(frozen=True)
class FencePolygon:
    inclusion: bool
    vertices: tuple[tuple[float, float], ...]
    """(lat, lon), clockwise, without repeating the first."""


@dataclass(frozen=True)
class Fence:
    polygons: tuple[FencePolygon, ...] = ()
    warning: str | None = None
    """Why there are no polygons although there are zones."""

    @property
    def items(self) -> list[Item]:
        """For an upload with mission type 1. An empty list clears the vehicle's fence."""
        return [
            Item(
                Command.FENCE_INCLUSION_VERTEX if polygon.inclusion else Command.FENCE_EXCLUSION_VERTEX,
                MavFrame.ABOVE_SEA,
                (float(len(polygon.vertices)), 0.0, 0.0, 0.0),
                lat,
                lon,
            )
            for polygon in self.polygons
            for lat, lon in polygon.vertices
        ]


def trip_fence(trip: Trip, no_fly: shapely.Geometry | None, keep_in: shapely.Geometry | None) -> Fence:
    """The zones are (lon, lat) polygons, without margin."""
    return trip_fences([trip], no_fly, keep_in, Frame(trip.waypoints[-1].lat, trip.waypoints[-1].lon))[0]


def trip_fences(
    trips: Sequence[Trip], no_fly: shapely.Geometry | None, keep_in: shapely.Geometry | None, frame: Frame
) -> list[Fence]:
    """A fence for each trip: the same for all where one fits."""
    if not trips or (no_fly is None and keep_in is None):
        return [Fence()] * len(trips)
    allowed = EVERYWHERE if keep_in is None else _local(keep_in, frame)
    if no_fly is not None:
        allowed = allowed.difference(_local(no_fly, frame))
    paths = [_path(trip, frame) for trip in trips]
    if len(trips) > 1:
        shared = _fence(allowed, shapely.GeometryCollection(paths), frame, CLEARANCES_M[:1])
        if shared.warning is None:
            return [shared] * len(trips)
    return [_fence(allowed, path, frame, CLEARANCES_M) for path in paths]


def _local(zones: shapely.Geometry, frame: Frame) -> shapely.Geometry:
    return shapely.union_all(shapely.make_valid(shapely.get_parts(frame.to_local(zones))))


def _path(trip: Trip, frame: Frame) -> shapely.Geometry:
    ahead = trip.waypoints[max(trip.waypoints_flown - 1, 0) :]
    points = frame.east_north([waypoint.lat for waypoint in ahead], [waypoint.lon for waypoint in ahead])
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])


def _fence(allowed: shapely.Geometry, path: shapely.Geometry, frame: Frame, clearances_m: Sequence[float]) -> Fence:
    region = part_holding(allowed, path)
    if region is None:
        return Fence(warning="the trip is not wholly in allowed airspace, so a fence would stop it")
    edge_m = math.sqrt(8 * EARTH_RADIUS_M * EDGE_ERROR_M / (1.1 * max(math.tan(math.radians(abs(frame.lat))), 0.1)))

    def excess(candidate: shapely.Polygon) -> int:
        return sum(len(ring.coords) - 1 for _, ring in _rings(candidate, edge_m)) - MAX_FENCE_ITEMS

    reason = f"no fence of {MAX_FENCE_ITEMS} vertices was found between the trip and the zones"
    for clearance_m in clearances_m:
        for candidate in _ever_smaller(region, path):
            if 3 * len(candidate.interiors) > 2 * MAX_FENCE_ITEMS:
                continue
            simple = trimmed(candidate, path, clearance_m, excess)
            if simple is None:
                continue
            polygons = tuple(_polygon(inclusion, ring, frame) for inclusion, ring in _rings(simple, edge_m))
            if all(np.ptp(np.array(polygon.vertices)[:, 1]) < 180 for polygon in polygons):
                return Fence(polygons)
            reason = "it would cross the 180th meridian or go round a pole, which autopilots misread"
    return Fence(warning=reason)


def _ever_smaller(region: shapely.Polygon, path: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """The region, then less and less of it round the path. One outline then stands in for all the zones beyond it."""
    yield region
    outlines = [path.convex_hull.buffer(margin_m, quad_segs=2) for margin_m in HULL_MARGINS_M]
    for outline in [*outlines, path.buffer(CORRIDOR_MARGIN_M, quad_segs=1)]:
        part = part_holding(region.intersection(outline), path)
        if part is not None:
            yield part


def _rings(region: shapely.Polygon, edge_m: float) -> list[tuple[bool, shapely.LinearRing]]:
    """(inclusion, ring), with no edge longer than `edge_m`."""
    outline = [] if region.bounds == EVERYWHERE.bounds else [(True, region.exterior)]
    holes = [(False, ring) for ring in region.interiors]
    return [(inclusion, ring.segmentize(edge_m)) for inclusion, ring in outline + holes]


def _polygon(inclusion: bool, ring: shapely.LinearRing, frame: Frame) -> FencePolygon:
    clockwise = ring.reverse() if ring.is_ccw else ring
    vertices = frame.lat_lon(clockwise.coords)[:-1].round(8).tolist()
    return FencePolygon(inclusion, tuple((lat, lon) for lat, lon in vertices))
