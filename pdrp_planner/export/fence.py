"""A geofence for one trip: it allows nothing that the zones forbid, and all of the trip."""

from dataclasses import dataclass

import numpy as np
import shapely

from pdrp_planner.area.frame import Frame
from pdrp_planner.export.items import Command, Item, MavFrame
from pdrp_planner.flight.trip import Trip

MAX_FENCE_ITEMS = 64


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
    if no_fly is None and keep_in is None:
        return Fence()
    frame = Frame(trip.waypoints[-1].lat, trip.waypoints[-1].lon)
    path = shapely.LineString(frame.east_north([w.lat for w in trip.waypoints], [w.lon for w in trip.waypoints]))
    closed = (
        shapely.Polygon()
        if no_fly is None
        else shapely.union_all(shapely.make_valid(shapely.get_parts(frame.to_local(no_fly))))
    )
    world = shapely.box(*shapely.GeometryCollection([closed, path]).bounds).buffer(1000, join_style="mitre")
    limit = (
        world if keep_in is None else shapely.union_all(shapely.make_valid(shapely.get_parts(frame.to_local(keep_in))))
    )
    for part in shapely.get_parts(limit.difference(closed)):
        if part.covers(path):
            rings = [(False, ring) for ring in part.interiors]
            if not part.exterior.equals(world.exterior):
                rings.insert(0, (True, part.exterior))
            if sum(len(ring.coords) - 1 for _, ring in rings) <= MAX_FENCE_ITEMS:
                return Fence(
                    tuple(
                        FencePolygon(
                            inclusion,
                            tuple(
                                map(
                                    tuple,
                                    frame.lat_lon(
                                        np.array((ring.reverse() if ring.is_ccw else ring).coords)[:-1]
                                    ).tolist(),
                                )
                            ),
                        )
                        for inclusion, ring in rings
                    )
                )
    return Fence(warning="no fence of 64 vertices fits between the trip and the zones")
