"""Which of a plan's trips the pictures were taken on, and so where their drones took off."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.pictures.looks import LOGGED_PLACE_M
from pdrp_planner.pictures.picture import Picture
from pdrp_planner.pictures.views import Heights
from pdrp_planner.plans.layers import samples_along
from pdrp_planner.plans.ledger import CountedPicture
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats, Ints

ON_PATH_M, ON_LAYER_M = 6.0, 4.0
FAR_OFF = 3.0
"""Times those distances."""
FLOWN_SHARE = 0.2
"""A trip was flown if the card holds this share of its pictures, in their order."""
MOST_STRAY_SHARE = 0.25
"""Pictures taken far off the plan while a new trip would have been flown, for each one on it."""
REPORTED_SHARE = 0.8
"""Of a flight's pictures, on ground that was given as searched, for it to be the flight that was meant."""
_SCALE = np.array([ON_PATH_M, ON_PATH_M, ON_LAYER_M])


class Flights(NamedTuple):
    trips: list[Trip | None]
    """For each picture. None for one that belongs to no trip that was flown."""
    times_s: list[float]
    """When that trip was planned to pass there, or infinite."""
    doubted: list[Trip]
    """Pictures lie along these, but seem to be of an earlier flight over the same ground."""


class _Match(NamedTuple):
    rows: Ints
    """The longest run of pictures that follows a trip from its start towards its end."""
    planned_s: Floats
    """When the trip passes each."""


@dataclass(frozen=True, eq=False)
class _Course:
    """A trip against one lens's pictures, which are in the order of their taking."""

    trip: Trip
    passes: list[list[float]]
    """For each picture, the times at which the trip fires near it."""
    far_off: np.ndarray
    least: float

    def match(self, allowed: np.ndarray) -> _Match | None:
        """The longest subsequence whose times never fall. None if it is too little of the trip."""
        ends_s: list[float] = []
        runs: list[tuple] = []
        for row in np.flatnonzero(allowed).tolist():
            for at_s in self.passes[row]:  # The latest first, so that no run has a picture twice.
                length = bisect_right(ends_s, at_s)
                ends_s[length : length + 1] = [at_s]
                runs[length : length + 1] = [(row, at_s, runs[length - 1] if length else None)]
        steps, run = [], runs[-1] if runs else None
        while run:
            row, at_s, run = run
            steps.append((row, at_s))
        if not steps or len({at_s for _, at_s in steps}) < self.least:
            return None
        rows, planned_s = zip(*reversed(steps), strict=True)
        return _Match(np.array(rows), np.array(planned_s))


def flights_of(
    plan: Plan, pictures: Sequence[Picture], counted: Sequence[CountedPicture], reported: np.ndarray
) -> Flights:
    """`pictures` have no copies. `reported` says for each cell whether it counts as searched on somebody's word."""
    trips: list[Trip | None] = [None] * len(pictures)
    times_s = [math.inf] * len(pictures)
    doubted: dict[str, Trip] = {}
    for lens in dict.fromkeys(picture.lens for picture in pictures):
        own = sorted((k for k, one in enumerate(pictures) if one.lens == lens), key=lambda k: pictures[k].clock_s or 0)
        flights = _flights_of_lens(plan, [pictures[k] for k in own], counted, reported)
        for k, trip, t_s in zip(own, flights.trips, flights.times_s, strict=True):
            trips[k], times_s[k] = trip, t_s
        doubted |= {trip.id: trip for trip in flights.doubted}
    flown = {trip.id for trip in trips if trip}
    return Flights(trips, times_s, [trip for trip in doubted.values() if trip.id not in flown])


def takeoff_m(plan: Plan, picture: Picture, trip: Trip | None) -> float:
    """The altitude of its trip's pad. Off the plan, that of the pad that its own altitudes suggest, or the nearest."""
    if trip:
        return plan.pads[trip.drone].alt_m
    if picture.above_takeoff_m is not None and picture.alt_amsl_m is not None:
        told_m = picture.alt_amsl_m - picture.above_takeoff_m
        return min((pad.alt_m for pad in plan.pads.values()), key=lambda alt_m: abs(alt_m - told_m))
    squeeze = np.cos(np.radians(picture.lat))
    return min(
        plan.pads.values(),
        key=lambda pad: np.hypot(pad.lat - picture.lat, ((pad.lon - picture.lon + 180) % 360 - 180) * squeeze),
    ).alt_m


def _flights_of_lens(
    plan: Plan, pictures: list[Picture], counted: Sequence[CountedPicture], reported: np.ndarray
) -> Flights:
    """Each picture serves one trip. The trip that explains the most chooses first, and of equals the earliest."""
    xy = plan.area.frame.east_north([p.lat for p in pictures], [p.lon for p in pictures])
    xy, free = np.nan_to_num(xy, nan=1e9, posinf=1e9), np.ones(len(pictures), bool)
    heights = Heights.of(plan, pictures)
    courses = [course for trip in plan.trips if (course := _course(plan, trip, xy, heights))]
    lengths = {course: len(match.rows) for course in courses if (match := course.match(free))}
    older = _taken_before_the_revision(plan, pictures, xy, counted)
    matches: dict[_Course, _Match] = {}
    doubted = []
    for course in sorted(lengths, key=lambda course: (-lengths[course], course.trip.start_s)):
        if match := course.match(free & ~older if _is_new(plan, course.trip) else free):
            matches[course], free[match.rows] = match, False
        elif course.match(free):
            doubted.append(course.trip)
    clocks_s = np.array([picture.clock_s for picture in pictures], float)
    cells, stray = cells_at(plan.area, xy), np.all([course.far_off for course in matches], axis=0)
    trips: list[Trip | None] = [None] * len(pictures)
    times_s = np.full(len(pictures), math.inf)
    for course, match in matches.items():
        if _is_new(plan, course.trip) and (
            _goes_elsewhere(course.trip, match, clocks_s, stray)
            or _is_the_reported(cells[match.rows], cells[free], reported)
        ):
            doubted.append(course.trip)
        else:
            times_s[match.rows] = match.planned_s
            for row in match.rows.tolist():
                trips[row] = course.trip
    return Flights(trips, times_s.tolist(), doubted)


def _is_new(plan: Plan, trip: Trip) -> bool:
    """Planned after other flights, whose pictures may lie along it."""
    return trip.planned_in == plan.revision > 1


def _taken_before_the_revision(
    plan: Plan, pictures: list[Picture], xy: Floats, counted: Sequence[CountedPicture]
) -> np.ndarray:
    """By the time in UTC, or by the pictures that the revision has counted. A log's clock is not a camera's."""
    is_log = pictures[0].lens == "log"
    clocks_s, zones_s = np.array([(p.clock_s, 0.0 if is_log else p.zone_s) for p in pictures], float).T
    since_start_s = clocks_s - zones_s - plan.start_time.timestamp()
    older = (since_start_s >= 0) & (since_start_s < plan.made_at_s)
    older |= clocks_s <= max((one.clock_s or 0.0 for one in counted if (one.lens == "log") == is_log), default=0.0)
    if others := [one for one in counted if (one.lens == "log") != is_log]:
        places = plan.area.frame.east_north([one.lat for one in others], [one.lon for one in others])
        older |= KDTree(places).query(xy)[0] <= LOGGED_PLACE_M
    return older


def _goes_elsewhere(trip: Trip, match: _Match, clocks_s: Floats, stray: np.ndarray) -> bool:
    """Whether the flight only shares a stretch with the trip. `stray` pictures are far off every matched trip."""
    planned_s = clocks_s - np.median(clocks_s[match.rows] - match.planned_s)
    meanwhile = ~((planned_s < trip.start_s) | (planned_s > trip.end_s))
    return bool((meanwhile & stray).sum() > MOST_STRAY_SHARE * len(match.rows))


def _is_the_reported(cells: Ints, cells_of_others: Ints, reported: np.ndarray) -> bool:
    """Whether the flight lies over ground that was given as searched, and the card has no other flight there."""
    over = cells[(cells >= 0) & reported[cells]]
    return len(over) >= REPORTED_SHARE * len(cells) and np.isin(over, cells_of_others).mean() < 0.5


def _course(plan: Plan, trip: Trip, xy: Floats, heights: Heights) -> _Course | None:
    """None for a trip that takes no pictures."""
    xyz = TimedPath(plan.area.frame, trip.waypoints).xyz
    places, _ = samples_along(xyz[:, :2])
    on_legs = np.array([w.pictures for w in trip.waypoints])[np.ceil(places).astype(int)]
    fires = np.append(places[on_legs], np.flatnonzero([w.hover_pictures > 0 for w in trip.waypoints]))
    if not len(fires):
        return None
    columns = (*xyz.T, [w.t_s for w in trip.waypoints])
    *path, times_s = (np.interp(fires, np.arange(len(xyz)), column) for column in columns)
    up_m = heights.amsl_m(plan.pads[trip.drone].alt_m)
    taken, tree = np.column_stack([xy, np.nan_to_num(up_m, nan=1e9)]) / _SCALE, KDTree(np.column_stack(path) / _SCALE)
    distances = tree.query(taken, distance_upper_bound=FAR_OFF)[0]
    passes: list[list[float]] = [[]] * len(xy)
    near = np.flatnonzero(distances <= 1)
    for row, samples in zip(near.tolist(), tree.query_ball_point(taken[near], 1.0), strict=True):
        passes[row] = sorted(set(times_s[samples].tolist()), reverse=True)
    return _Course(trip, passes, np.isinf(distances), FLOWN_SHARE * _pictures_of(plan, trip))


def _pictures_of(plan: Plan, trip: Trip) -> float:
    """A stop counts as one."""
    legs_s = sum(
        b.t_s - a.t_s - a.hold_s for a, b in zip(trip.waypoints, trip.waypoints[1:], strict=False) if b.pictures
    )
    return legs_s / (plan.area.scan_time_s or 1) + sum(w.hover_pictures > 0 for w in trip.waypoints)
