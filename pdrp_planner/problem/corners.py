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
USUAL_JERK_MPS3 = 4.0
"""Every `Timing` is stated for this one."""
TURN_GAIN = 0.5
"""PX4's default MPC_XY_TRAJ_P: the share of its acceleration that it plans to turn with."""
TURN_S = 2.2
"""What turning right round costs PX4 beyond the changes of speed. Fitted to flights with SIH."""
DRAG_S_PER_MPS, DRAG_SPEED_MPS = 0.85, 10.0
"""What drag adds to gaining 1 m/s, for a drone no faster than that. Faster ones have far less. Fitted likewise."""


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
def px4_corner_speed(motion: Motion, radius: float, cosine: float, length_out: float) -> float:
    """The most that PX4 allows at a corner: for the turn, and so that it could stop at the next waypoint.

    It looks no further ahead than that, so a short leg slows it even on a straight line.
    """
    acceleration = motion.acceleration
    cotangent = math.sqrt(max(2 / max(1 - cosine, 1e-12) - 1, 0.0))
    jerk_allowance = 2 * acceleration * acceleration / USUAL_JERK_MPS3
    to_stop = math.sqrt(jerk_allowance * jerk_allowance + 2 * acceleration * length_out) - jerk_allowance
    return min(math.sqrt(TURN_GAIN * acceleration * radius * cotangent), to_stop)


@kernel(forceinline=True)
def px4_speeding_up(motion: Motion) -> float:
    """The acceleration that it achieves. Drag keeps the drone behind its set point, which then waits for it."""
    share = min(DRAG_SPEED_MPS / motion.speed, 1.0) ** 2
    return 1 / (1 / motion.acceleration + DRAG_S_PER_MPS * share * share)


@kernel(forceinline=True)
def px4_turning_time(radius: float, cosine: float, speed: float) -> float:
    """What the turn itself adds, apart from braking and speeding up, less what the cut saves."""
    half_sine_squared = max(1 - cosine, 0.0) / 2
    return TURN_S * math.sqrt(half_sine_squared) - radius * half_sine_squared / speed


@kernel(forceinline=True)
def px4_corner_time(
    motion: Motion, radius: float, cosine: float, length_in: float, speed_in: float, length_out: float, speed_out: float
) -> float:
    """What a corner adds to the time of its legs, as far as those two legs tell. This is the solver's estimate.

    `plans.picture_legs` also carries the speed from each corner to the next.
    """
    slowest = min(px4_corner_speed(motion, radius, cosine, length_out), speed_in, speed_out)
    braking, speeding_up = motion.acceleration, px4_speeding_up(motion)
    seconds = px4_turning_time(radius, cosine, (speed_in + speed_out) / 2)
    seconds += _speed_change_time(slowest, speed_in, braking, length_in)
    seconds += _speed_change_time(slowest, speed_out, speeding_up, length_out)
    # A cut wins back some lag, and so less for a drone that has less.
    return seconds * (motion.turn_share if seconds > 0 else min(motion.lag * (1 / LAG), 1.0))


@kernel(forceinline=True)
def _speed_change_time(slow: float, fast: float, acceleration: float, length: float) -> float:
    """What changing between the two speeds adds to a leg at the faster. A short leg ends before the change does."""
    reached = min(fast, math.sqrt(slow * slow + 2 * acceleration * length))
    return (reached - slow) * (2 * fast - reached - slow) / (2 * acceleration * fast)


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
