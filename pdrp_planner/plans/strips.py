"""The looks along a trip's path, and the parts of that path that have been searched."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Look, Source, Stop, Strip
from pdrp_planner.plans.timed_path import JUST_LEFT, TimedPath
from pdrp_planner.plans.trip import Trip

STRIP_S = 5.0
"""The longest strip where a search is followed in time, or where the depth of the ground counts."""


class Span(NamedTuple):
    """A part of a trip that was flown with the camera working as planned, between two places of its `TimedPath`.

    It holds the hover at a waypoint if it goes on beyond that.
    """

    trip_id: str
    start: float
    end: float


def joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The fewest spans that hold the same, with the trips in their order."""
    by_trip: dict[str, list[Span]] = {}
    for span in spans:
        by_trip.setdefault(span.trip_id, []).append(span)
    result: list[Span] = []
    for span in (span for own in by_trip.values() for span in sorted(own)):
        if result and result[-1].trip_id == span.trip_id and span.start <= result[-1].end:
            result[-1] = result[-1]._replace(end=max(result[-1].end, span.end))
        else:
            result.append(span)
    return tuple(result)


def beyond(span: Span, known: Iterable[Span]) -> list[Span]:
    """The parts of `span` that are in none of the `known`."""
    parts, start = [], span.start
    for other in sorted(other for other in known if other.trip_id == span.trip_id):
        parts.append(Span(span.trip_id, start, min(other.start, span.end)))
        start = max(start, other.end)
    return [part for part in (*parts, span._replace(start=start)) if part.start < part.end]


def strips_along(area: SearchArea, trip: Trip, start: float = 0.0, end: float = math.inf) -> list[Strip]:
    """Of the legs and hovers between two places. Slowing for a turn earns nothing."""
    return [placed.strip for placed in _placed_strips(area, trip, start, end, math.inf)]


def looks_along(
    area: SearchArea, trip: Trip, start: float = 0.0, end: float = math.inf, longest_s: float = math.inf
) -> list[Look]:
    """Those that are planned between two places, with their planned times. A strip lasts at most `longest_s`."""
    footprints: list[Stop | Strip]
    heights_m: list[tuple[float, float, float] | None]
    if area.moving:
        needs_short_strips = area.tracks or (area.sight and area.terrain)
        placed = _placed_strips(area, trip, start, end, min(longest_s, STRIP_S) if needs_short_strips else longest_s)
        footprints = [one.strip for one in placed]
        times_s = TimedPath(area.frame, trip.waypoints).planned_s([one.place for one in placed]).tolist()
        heights_m = [(trip.height_m, *one.altitudes_m) if trip.lens and area.terrain else None for one in placed]
    else:
        passed = [(k, w) for k, w in enumerate(trip.waypoints) if start <= k < end and w.scans]
        footprints = [Stop(w.cell, w.scans, k) for k, w in passed if w.cell is not None]
        times_s = [w.t_s + w.hold_s for _, w in passed if w.cell is not None]
        heights_m = [None] * len(footprints)
    return [
        Look(t_s, trip.drone, footprint, Source.PLANNED, trip.id, trip.pixel_cm, trip.lens or "colour", heights)
        for t_s, footprint, heights in zip(times_s, footprints, heights_m, strict=True)
    ]


class _PlacedStrip(NamedTuple):
    place: float
    """On the trip's path, where it ends."""
    strip: Strip
    altitudes_m: tuple[float, float]
    """Of the camera at both ends."""


def _placed_strips(area: SearchArea, trip: Trip, start: float, end: float, longest_s: float) -> list[_PlacedStrip]:
    first = int(min(start, len(trip.waypoints) - 1))
    width_m, length_m = trip.footprint or (0.0, 0.0)
    waypoints = trip.waypoints[first : math.ceil(min(end, len(trip.waypoints))) + 1]
    xy = area.frame.east_north([w.lat for w in waypoints], [w.lon for w in waypoints])
    places, ends, pictures, altitudes_m = [], [], [], []
    for k, waypoint in enumerate(waypoints):
        index = first + k
        low, high = max(start - index + 1, 0.0), min(end - index + 1, 1.0)
        if k and waypoint.pictures and waypoint.speed_mps and low < high:
            (x, y), (dx, dy) = xy[k - 1].tolist(), (xy[k] - xy[k - 1]).tolist()
            seconds = (high - low) * math.hypot(dx, dy) / waypoint.speed_mps
            count = max(math.ceil(seconds / longest_s), int(seconds > 0))
            alt_m, rise_m = waypoints[k - 1].alt_m, waypoint.alt_m - waypoints[k - 1].alt_m
            for piece in range(count):
                a, b = (low + (high - low) * n / count for n in (piece, piece + 1))
                places.append(index - 1 + b)
                ends.append((x + a * dx, y + a * dy, x + b * dx, y + b * dy))
                pictures.append((seconds / count / area.scan_time_s, width_m, length_m, 0.0))
                altitudes_m.append((round(alt_m + a * rise_m, 2), round(alt_m + b * rise_m, 2)))
        if waypoint.scans and start <= index < end:
            places.append(index + JUST_LEFT)
            ends.append((*xy[k], *xy[k]))
            heading_deg = waypoint.heading_deg if trip.footprint and not trip.faces_north else 0.0
            pictures.append((waypoint.scans, width_m, length_m, heading_deg))
            altitudes_m.append((waypoint.alt_m, waypoint.alt_m))
    rows = area.frame.lat_lon(np.array(ends, float).reshape(-1, 2)).reshape(-1, 4).tolist()
    strips = (Strip._make((*row, *taken)) for row, taken in zip(rows, pictures, strict=True))
    return list(map(_PlacedStrip, places, strips, altitudes_m))
