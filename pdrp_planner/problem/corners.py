"""What a corner at speed costs, and how far it takes a drone from its legs. docs/moving.md has the flights."""

import math
from typing import NamedTuple

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.network import Motion

TIGHT_M = 2.0
"""The acceptance radius of a corner that is not cut. Every margin allows for it."""
LEG_SHARE = 1 / 3
"""A corner's radius is at most this share of either of its legs."""
VIEW_SHARE = 1 / 3
"""And this share of the camera's radius, so that a cut loses little ground."""
HEIGHT_RADIUS_M = 0.8
"""A waypoint counts as reached only this close to its height, so a slope narrows its radius."""
LAG = 0.025
"""A leg takes this share longer than its length over the speed that is set."""


class PathItems(NamedTuple):
    """The mission items that a path may have, and those that each of its parts takes."""

    most_items: float
    corner_items: float
    pace_items: float
    """For a change of pace."""
    hover_items: float


@kernel(forceinline=True)
def stray(radius: float, cosine: float) -> float:
    """The furthest that a drone is from its legs, from one radius before a corner to the next waypoint.

    `cosine` is that of the change of course.
    """
    return 0.0 if radius <= TIGHT_M else 2.5 + 0.5 * radius * math.sqrt(max(1 - cosine, 0.0) / 2)


@kernel(forceinline=True)
def radius_before(next_radius: float, cosine: float) -> float:
    """The widest radius of a corner. A drone that turns further from the new leg than the next radius all but stops."""
    return max(next_radius, TIGHT_M) / math.sqrt(max(1 - cosine * cosine, 1e-6))


@kernel(forceinline=True)
def stop_time(motion: Motion, speed: float) -> float:
    """What starting from rest, or coming to rest, adds to a leg."""
    return (speed / motion.acceleration + (motion.ramp_time if motion.ramp_time else motion.settle_time)) / 2


@kernel(forceinline=True)
def px4_corner_time(
    motion: Motion, radius: float, cosine: float, length_in: float, speed_in: float, length_out: float, speed_out: float
) -> float:
    """What a corner adds to the time of its legs. A cut wins back some lag, and so less for a drone that has less.

    Even a turn that needs no slowing costs time: the drone falls behind its set point, which then waits for it.
    """
    acceleration, speed, length = motion.acceleration, (speed_in + speed_out) / 2, (length_in + length_out) / 2
    half_sine_squared = max(1 - cosine, 1e-12) / 2
    # The brackets keep divisions from waiting for the roots, which counts in the solver's inner loop.
    per_speed, cotangent = 1 / speed, math.sqrt(max(1 / half_sine_squared - 1, 0.0))
    slowing = max(1 - math.sqrt(0.67 * acceleration * radius * cotangent) * per_speed, 0.0)
    seconds = slowing * (slowing * (1.7 * speed / acceleration) + 2.65) * (length / (length + 2.6 * speed))
    seconds += 2.3 * math.sqrt(half_sine_squared) - radius * half_sine_squared * per_speed
    speeding_up = max(speed_out - speed_in, 0.0) ** 2 / (2 * acceleration * speed_out)
    seconds = max(seconds, speeding_up - LAG * min(length_in / speed_in, length_out / speed_out))
    return seconds * (motion.turn_share if seconds > 0 else min(motion.lag * (1 / LAG), 1.0))


@kernel(forceinline=True)
def arducopter_corner_time(
    motion: Motion, radius: float, cosine: float, length_in: float, speed_in: float, length_out: float, speed_out: float
) -> float:
    """Each leg goes from rest to rest, and a short one never reaches its speed.

    The next leg starts while this one still brakes, as early as keeps the turn within the radius.
    """
    acceleration, half_ramp = motion.acceleration, motion.acceleration * motion.ramp_time / 2
    top_in = min(speed_in, math.sqrt(half_ramp**2 + acceleration * length_in) - half_ramp)
    top_out = min(speed_out, math.sqrt(half_ramp**2 + acceleration * length_out) - half_ramp)
    braking, starting = top_in / acceleration + motion.ramp_time, top_out / acceleration + motion.ramp_time
    overlap = min(braking, starting, math.sqrt(4 * radius / acceleration / math.sqrt(max(1 - cosine, 1e-12) / 2)))
    too_short = length_in * (1 / top_in - 1 / speed_in) + length_out * (1 / top_out - 1 / speed_out)
    return motion.turn_share * ((braking + starting + too_short) / 2 - overlap)
