"""Fit a drone's `Timing` to the flights in a journal."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import brentq

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.journal import read_flown
from pdrp_planner.plans import picture_legs
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.timing import motion_of, picture_legs_s, timed, timing_of
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone, Timing

START_S = 2.0
"""From the command to start until an autopilot says that it flies."""
AT_HEIGHT_M, OVER_PAD_M, ON_PATH_M = 1.5, 5.0, 25.0
LONGEST_GAP_S, UNPLANNED_HOVER_S, HOVER_MPS = 10.0, 10.0, 0.5
LONG_LEG_S = 12.0
STEADY, LEAST_STEADY_M = (0.45, 0.85), 8.0
"""Between these shares of its height a drone climbs and descends evenly, if they are this far apart."""
HIGHEST_SHARE = 0.95
"""Slopes are planned at a share of the vertical speeds, and a drone at its limit cannot catch up."""
SPARE_SHARE = 0.01
"""Every fitted flight is planned at least this much longer than it took, so that the next stays out of the reserve."""
CLIMB, CRUISE, DESCENT = range(3)


class MeasuredTrip(NamedTuple):
    trip: Trip
    seconds: Floats
    """Of the climb, the cruise and the descent."""
    lags: list[float]
    """For each second in the middle of a long leg with pictures, the speed set over the speed flown, less 1."""
    climb_mps: float
    descent_mps: float
    """Both are NaN on a flight too low to tell."""


class Fit(NamedTuple):
    timing: Timing
    flown_s: list[float]
    before_s: list[float]
    after_s: list[float]
    """Each flight as the model had it, and has it now."""


def fit_journal(journal: Path) -> dict[str, Fit | None]:
    """None for a drone that has flown no trip whole, undisturbed and in the last plan's wind."""
    tracks, record = read_flown(journal)
    area, fits = record.plan.area, dict[str, Fit | None]()
    for drone in record.plan.fleet.drones:
        trips = [t for t in record.state.trips.values() if t.drone == drone.name and t.id in record.state.begun]
        trips = [t for t in trips if not t.starts_airborne and _is_timed_for(area, drone, t)]
        flights = list(_flights(area, trips, tracks[drone.name])) if trips and drone.name in tracks else []
        fits[drone.name] = _fit(area, drone, flights) if flights else None
    return fits


def _fit(area: SearchArea, drone: Drone, flights: Sequence[MeasuredTrip]) -> Fit:
    """Speeds are measured. Then each part is met by its first key, and by the next where that has reached its limit."""
    before = timing_of(drone)

    def parts_s(timing: Timing) -> Floats:
        return np.array([_parts_s(area, drone.model_copy(update={"timing": timing}), f.trip) for f in flights])

    def modelled_s(timing: Timing) -> Floats:
        """The missions that were flown held the drone to the old vertical speeds on every slope."""
        held = {key: min(getattr(before, key), getattr(timing, key)) for key in ("climb_share", "descent_share")}
        return np.where(np.arange(3) == CRUISE, parts_s(timing.model_copy(update=held)), parts_s(timing))

    timing = before.model_copy(update=_measured(drone, flights))
    flown_s = np.array([flight.seconds for flight in flights])
    has_picture_legs = any(flight.trip.has_picture_legs for flight in flights)
    cruise_keys = (("turn_share", 0, 10), ("lag", 0, 1)) if has_picture_legs else (("settle_s", 0, 60),)
    for part, keys in (
        (CLIMB, (("takeoff_s", 0, 120), ("climb_share", 0.1, 1))),
        (DESCENT, (("landing_s", 0, 120), ("descent_share", 0.1, 1))),
        (CRUISE, cruise_keys),
    ):
        for key, low, high in keys:

            def surplus_s(value: float, timing: Timing = timing, key: str = key, part: int = part) -> float:
                return float((modelled_s(timing.model_copy(update={key: value})) - flown_s)[:, part].sum())

            value = _root(surplus_s, low, high)
            timing = timing.model_copy(update={key: round(value, 2)})
            if low < value < high:
                break
    short_s = ((1 + SPARE_SHARE) * flown_s.sum(axis=1) - modelled_s(timing).sum(axis=1)).max()
    timing = timing.model_copy(update={"landing_s": round(float(np.clip(timing.landing_s + short_s, 0, 120)), 2)})
    return Fit(timing, *(seconds.sum(axis=1).tolist() for seconds in (flown_s, modelled_s(before), modelled_s(timing))))


def _measured(drone: Drone, flights: Sequence[MeasuredTrip]) -> dict[str, float]:
    samples = {
        "lag": ([lag for flight in flights for lag in flight.lags], 0.0, 1.0),
        "climb_share": ([flight.climb_mps / drone.climb_mps for flight in flights], 0.1, HIGHEST_SHARE),
        "descent_share": ([flight.descent_mps / drone.descent_mps for flight in flights], 0.1, HIGHEST_SHARE),
    }
    return {
        key: round(float(np.clip(np.nanmedian(values), low, high)), 2)
        for key, (values, low, high) in samples.items()
        if np.isfinite(values).any()
    }


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """Or the limit that comes nearest."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high < 0:
        return brentq(function, low, high, xtol=1e-3)
    return low if abs(at_low) <= abs(at_high) else high


def _parts_s(area: SearchArea, drone: Drone, trip: Trip) -> Floats:
    waypoints = timed(area, drone, trip.waypoints, takes_off=True)
    return np.diff([waypoints[index].t_s for index in (0, 1, -2, -1)])


def _is_timed_for(area: SearchArea, drone: Drone, trip: Trip) -> bool:
    """Else the wind or the drone's settings have changed since."""
    moves = np.diff(TimedPath(area.frame, trip.waypoints).xyz, axis=0)
    # An earlier release gave legs with pictures other times.
    as_planned_s = picture_legs_s(area, drone, trip.waypoints, moves)
    as_modelled_s = picture_legs.modelled_s(motion_of(area, drone), trip.waypoints, moves)
    expected_s = _parts_s(area, drone, trip).sum() + (as_planned_s - as_modelled_s).sum()
    return bool(abs(expected_s / (trip.end_s - trip.start_s) - 1) < 0.01)


def _flights(area: SearchArea, trips: Sequence[Trip], track: Floats) -> Iterator[MeasuredTrip]:
    """Each flight of the track that kept to one of the trips."""
    paths = [TimedPath(area.frame, trip.waypoints) for trip in trips]
    changes = np.diff(track[:, 4], prepend=0)
    for up, down in zip(np.flatnonzero(changes > 0), np.flatnonzero(changes < 0), strict=False):
        t_s, lat, lon, alt_m, _ = track[up : down + 1].T
        xy = area.frame.east_north(lat, lon)
        off_m = [shapely.hausdorff_distance(shapely.LineString(xy), shapely.LineString(p.xyz[:, :2])) for p in paths]
        trip, path = trips[int(np.argmin(off_m))], paths[int(np.argmin(off_m))]
        aloft = np.flatnonzero(alt_m >= path.xyz[1, 2] - AT_HEIGHT_M)
        away = np.flatnonzero(np.hypot(*(xy - path.xyz[-1, :2]).T) > OVER_PAD_M)
        if min(off_m) > ON_PATH_M or np.diff(t_s).max() > LONGEST_GAP_S or not (len(aloft) and len(away)):
            continue
        sinking = away[-1] + int(np.argmax(alt_m[away[-1] :] < path.xyz[-2, 2] - AT_HEIGHT_M))
        moving = np.linalg.norm(np.diff(np.column_stack([xy, alt_m]), axis=0), axis=1) > HOVER_MPS * np.diff(t_s)
        hovers_s = np.diff(t_s[aloft[0] : sinking][moving[aloft[0] : sinking]])
        if hovers_s.max(initial=0) <= path.holds_s.max() + UNPLANNED_HOVER_S:
            # The last of the climb is still to come there, and the first of the descent has gone.
            seconds = np.diff([t_s[0] - START_S, t_s[aloft[0]] + 1, t_s[sinking] - 2, t_s[-1]])
            climb_mps = _steady_mps(t_s[: aloft[0] + 1], alt_m[: aloft[0] + 1])
            descent_mps = _steady_mps(t_s[sinking:][::-1], alt_m[sinking:][::-1])
            yield MeasuredTrip(trip, seconds, list(_lags(trip, path, t_s, xy)), climb_mps, descent_mps)


def _steady_mps(t_s: Floats, alt_m: Floats) -> float:
    """The samples go from the ground up."""
    low_m, high_m = alt_m[0] + np.array(STEADY) * (alt_m[-1] - alt_m[0])
    if high_m - low_m < LEAST_STEADY_M:
        return math.nan
    return float((high_m - low_m) / np.ptp(np.interp([low_m, high_m], np.maximum.accumulate(alt_m), t_s)))


def _lags(trip: Trip, path: TimedPath, t_s: Floats, xy: Floats) -> Iterator[float]:
    velocities = np.column_stack([np.gradient(axis, t_s) for axis in xy.T])
    for waypoint, start, end in zip(trip.waypoints[1:], path.xyz[:-1, :2], path.xyz[1:, :2], strict=True):
        if waypoint.pictures and (length_m := math.dist(start, end)) > LONG_LEG_S * waypoint.speed_mps > 0:
            middle = shapely.LineString([(2 * start + end) / 3, (start + 2 * end) / 3])
            along_mps = velocities @ (end - start) / length_m
            on_it = shapely.dwithin(middle, shapely.points(xy), OVER_PAD_M) & (
                along_mps > 0.95 * np.hypot(*velocities.T)
            )
            yield from (waypoint.speed_mps / along_mps[on_it] - 1).tolist()
