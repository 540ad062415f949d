"""The ground that the trips of a moving plan show to the camera."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.network import Floats


class Strip(NamedTuple):
    """Pictures spread evenly along a straight line. In a hover the ends are the same."""

    from_lat: float
    from_lon: float
    to_lat: float
    to_lon: float
    pictures: float


class Covered(NamedTuple):
    """What the cameras have really seen."""

    strips: tuple[Strip, ...] = ()
    counted_from: Mapping[int, int] = {}
    """For each cell whose looks were counted afresh after a tip or a clearing, the first strip that counts."""


def strips_into(area: SearchArea, before: Waypoint, waypoint: Waypoint) -> list[Strip]:
    """Of the leg that ends at `waypoint`, and of its hover. Slowing for a turn earns nothing."""
    return [strip for _, strip in _numbered(area, (before, waypoint), 1)]


def strips_ahead(area: SearchArea, trip: Trip) -> list[tuple[int, Strip]]:
    """Each strip still to be flown, after the index of the waypoint that ends it."""
    return _numbered(area, trip.waypoints, trip.waypoints_flown)


def local_strips(frame: Frame, strips: Iterable[Strip]) -> Floats:
    """As `problem.coverage` takes them."""
    rows = np.array(list(strips), float).reshape(-1, 5)
    return np.column_stack([frame.east_north(*rows[:, :2].T), frame.east_north(*rows[:, 2:4].T), rows[:, 4]])


def ground_of(area: SearchArea, counted_from: Mapping[int, int] | None = None) -> Ground:
    cells, first = area.cells, np.zeros(len(area.cells), np.int64)
    for cell, strip in (counted_from or {}).items():
        first[cell] = strip
    xy, camera = np.ascontiguousarray(area.cells_east_north), area.camera
    return Ground(xy, camera.cell_side_m, cells.targets, cells.p, cells.alpha, camera.radius_m, first)


def _numbered(area: SearchArea, waypoints: Sequence[Waypoint], first: int) -> list[tuple[int, Strip]]:
    xy = area.frame.east_north([w.lat for w in waypoints], [w.lon for w in waypoints])
    lengths_m, strips = [0.0, *np.hypot(*np.diff(xy, axis=0).T).tolist()], []
    for index in range(first, len(waypoints)):
        before, here = waypoints[index - 1], waypoints[index]
        if here.pictures and here.speed_mps and lengths_m[index]:
            pictures = lengths_m[index] / (here.speed_mps * area.scan_time_s)
            strips.append((index, Strip(before.lat, before.lon, here.lat, here.lon, pictures)))
        if here.scans:
            strips.append((index, Strip(here.lat, here.lon, here.lat, here.lon, here.scans)))
    return strips
