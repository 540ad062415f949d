"""How long legs with pictures take, with their corners. docs/moving.md has the flights behind the model."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pdrp_planner.plans import earlier_timing
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem import corners
from pdrp_planner.problem.network import Floats, Motion

VERTICAL_M = 0.5
"""A leg that covers less ground than this is straight up or down."""

# The solver's own formulas, uncompiled: a bridge should not wait for numba.
_corner_speed = inspect.unwrap(corners.px4_corner_speed)
_speeding_up = inspect.unwrap(corners.px4_speeding_up)
_turning_time = inspect.unwrap(corners.px4_turning_time)
_arducopter_corner_time = inspect.unwrap(corners.arducopter_corner_time)
_rest_time = inspect.unwrap(corners.stop_time)


class Corner(NamedTuple):
    """A waypoint that is flown through. `cosine` is that of the change of course."""

    radius_m: float
    cosine: float
    in_m: float
    in_mps: float
    out_m: float
    out_mps: float


class _Legs(NamedTuple):
    lengths_m: list[float]
    speeds_mps: list[float]
    """As set, and zero on a vertical leg."""
    corners: list[Corner | None]
    """One for each waypoint, and None where the drone stops."""
    with_pictures: list[int]


def modelled_s(motion: Motion, waypoints: Sequence[Waypoint], moves: Floats, as_released: bool = False) -> Floats:
    """The time of each leg with pictures, and zero for the others. `moves` has each leg's metres east, north and up.

    With `as_released`, PX4's corners cost what they did in the plans of earlier releases.
    """
    legs = _legs(waypoints, moves)
    if motion.ramp_time:
        return _corner_by_corner_s(motion, legs, _arducopter_corner_time)
    if as_released:
        return _corner_by_corner_s(motion, legs, earlier_timing.px4_corner_time)
    speeding_up = _speeding_up(motion)
    passing_mps = _px4_passing_speeds(motion, legs)
    turning_s = [_turning_time(c.radius_m, c.cosine, (c.in_mps + c.out_mps) / 2) if c else 0.0 for c in legs.corners]
    seconds = _without_corners_s(motion, legs)
    for k in legs.with_pictures:
        length_m, set_mps = legs.lengths_m[k], legs.speeds_mps[k]
        first_mps, last_mps = min(passing_mps[k], set_mps), min(passing_mps[k + 1], set_mps)
        flown_s = _leg_s(length_m, first_mps, set_mps, last_mps, speeding_up, motion.acceleration)
        lost_s = flown_s - length_m / set_mps + (turning_s[k] + turning_s[k + 1]) / 2
        # A cut wins back some lag, and so less for a drone that has less.
        seconds[k] += lost_s * (motion.turn_share if lost_s > 0 else min(motion.lag / corners.LAG, 1.0))
    return seconds


def _corner_by_corner_s(motion: Motion, legs: _Legs, corner_time: Callable[..., float]) -> Floats:
    """Like `modelled_s`, where each corner costs `corner_time(motion, *corner)` whatever the others are."""
    lost_s = [corner_time(motion, *corner) if corner else 0.0 for corner in legs.corners]
    seconds = _without_corners_s(motion, legs)
    for k in legs.with_pictures:
        seconds[k] += (lost_s[k] + lost_s[k + 1]) / 2
    return seconds


def _legs(waypoints: Sequence[Waypoint], moves: Floats) -> _Legs:
    rows = moves.tolist()
    lengths_m = [math.hypot(dx, dy) for dx, dy, _ in rows]
    speeds = [w.speed_mps * (length_m >= VERTICAL_M) for w, length_m in zip(waypoints[1:], lengths_m, strict=True)]
    passed: list[Corner | None] = [None] * len(waypoints)
    for k, waypoint in enumerate(waypoints[1:-1], 1):
        if speeds[k - 1] and speeds[k] and not waypoint.hold_s and not waypoint.scans:
            (ux, uy, rise), (vx, vy, _) = rows[k - 1], rows[k]
            in_m, out_m = lengths_m[k - 1], lengths_m[k]
            radius_m = min(waypoint.radius_m, corners.HEIGHT_RADIUS_M * in_m / max(abs(rise), 1e-9))
            cosine = (ux * vx + uy * vy) / (in_m * out_m)
            passed[k] = Corner(max(radius_m, corners.TIGHT_M), cosine, in_m, speeds[k - 1], out_m, speeds[k])
    return _Legs(lengths_m, speeds, passed, [k for k, w in enumerate(waypoints[1:]) if w.pictures and speeds[k]])


def _without_corners_s(motion: Motion, legs: _Legs) -> Floats:
    """With the lag, and with starting and stopping."""
    seconds = np.zeros(len(legs.lengths_m))
    for k in legs.with_pictures:
        speed_mps, stops = legs.speeds_mps[k], legs.corners[k : k + 2].count(None)
        seconds[k] = (1 + motion.lag) * legs.lengths_m[k] / speed_mps + stops * _rest_time(motion, speed_mps)
    return seconds


def _px4_passing_speeds(motion: Motion, legs: _Legs) -> list[float]:
    """At each waypoint: what PX4 allows there, if the drone can reach that and can brake for the corner after.

    A stop sets no limit, since its cost is counted by itself.
    """
    speeds_mps = [
        min(_corner_speed(motion, c.radius_m, c.cosine, c.out_m), c.in_mps, c.out_mps) if c else math.inf
        for c in legs.corners
    ]
    speeding_up, passed = _speeding_up(motion), [(k, corner) for k, corner in enumerate(legs.corners) if corner]
    for k, corner in passed:
        speeds_mps[k] = min(speeds_mps[k], math.sqrt(speeds_mps[k - 1] ** 2 + 2 * speeding_up * corner.in_m))
    for k, corner in reversed(passed):
        speeds_mps[k] = min(speeds_mps[k], math.sqrt(speeds_mps[k + 1] ** 2 + 2 * motion.acceleration * corner.out_m))
    return speeds_mps


def _leg_s(
    length_m: float, first_mps: float, set_mps: float, last_mps: float, speeding_up: float, braking: float
) -> float:
    """The drone speeds up, cruises if there is room, and brakes."""
    peak_squared = (2 * length_m + first_mps**2 / speeding_up + last_mps**2 / braking) / (1 / speeding_up + 1 / braking)
    top_mps = min(set_mps, math.sqrt(peak_squared))
    changes_m = (top_mps - first_mps) ** 2 / (2 * speeding_up) + (top_mps - last_mps) ** 2 / (2 * braking)
    return (length_m + changes_m) / top_mps
