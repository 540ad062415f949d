"""The time and energy of one leg, from rest to rest. Legs are one-way and computed on demand."""

import math

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.detours import shortest_way
from pdrp_planner.problem.network import Floats, Ints, Motion, Network, Relief

SETTLE_LENGTH = 120.0
"""After a shorter leg a drone settles sooner. In metres, since only real drones have a settling time."""


@kernel(inline="always")
def motion_in(record: np.void) -> Motion:
    """From a record that has its fields. Compiled apart, it would make numba warn of subtypes of records."""
    return Motion(
        record["speed"], record["acceleration"], record["settle_time"], record["climb_speed"], record["descent_speed"],
        record["cruise_power"], record["climb_energy"], record["wind_x"], record["wind_y"],
        record["max_range"], record["pad_x"], record["pad_y"], record["lag"], record["turn_share"],
        record["ramp_time"],
    )  # fmt: skip


@kernel
def ground_speed(motion: Motion, dx: float, dy: float) -> float:
    """Speed over the ground along (dx, dy), which is not zero. The wind must be slower than the drone."""
    squared = dx * dx + dy * dy
    tail = (motion.wind_x * dx + motion.wind_y * dy) / math.sqrt(squared)
    return tail + math.sqrt(motion.speed**2 - (motion.wind_x * dy - motion.wind_y * dx) ** 2 / squared)


@kernel
def stop_time(motion: Motion, length: float, speed: float) -> float:
    """What starting and stopping add to `length / speed`. A short leg never reaches `speed`."""
    settling = motion.settle_time * math.sqrt(min(length / SETTLE_LENGTH, 1.0))
    if length >= speed * speed / motion.acceleration:
        return speed / motion.acceleration + settling
    return 2 * math.sqrt(length / motion.acceleration) - length / speed + settling


@kernel
def turn_time(motion: Motion, speed: float, ux: float, uy: float, vx: float, vy: float) -> float:
    """What turning from direction u to direction v adds: nothing straight on, a full stop from 60 degrees.

    `speed` is the mean of those on the two lines.
    """
    sharpness = min(1.0, abs(math.atan2(ux * vy - uy * vx, ux * vx + uy * vy)) / (math.pi / 3))
    return sharpness * (speed / motion.acceleration + motion.settle_time)


@kernel
def ground_height(relief: Relief, x: float, y: float) -> float:
    """Bilinear, and level beyond the lattice's edge."""
    heights = relief.heights
    column = min(max((x - relief.x0) / relief.step, 0.0), heights.shape[1] - 1.000001)
    row = min(max((y - relief.y0) / relief.step, 0.0), heights.shape[0] - 1.000001)
    i, j = int(row), int(column)
    south = heights[i, j] + (column - j) * (heights[i, j + 1] - heights[i, j])
    north = heights[i + 1, j] + (column - j) * (heights[i + 1, j + 1] - heights[i + 1, j])
    return float(south + (row - i) * (north - south))


@kernel
def stretch(relief: Relief, motion: Motion, x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """Time at cruise along one straight line that follows the ground, and the height gained."""
    length = math.sqrt(dx * dx + dy * dy)
    if length == 0:
        return 0.0, 0.0
    level_time = length / ground_speed(motion, dx, dy)
    if relief.heights.size == 0:
        return level_time, 0.0
    steps = max(1, int(length / relief.step))
    time, gained, height = 0.0, 0.0, ground_height(relief, x, y)
    for step in range(1, steps + 1):
        rise = ground_height(relief, x + dx * step / steps, y + dy * step / steps) - height
        time += max(level_time / steps, rise / motion.climb_speed, -rise / motion.descent_speed)
        gained += max(rise, 0.0)
        height += rise
    return time, gained


@kernel
def leg(network: Network, motion: Motion, start: int, end: int) -> tuple[float, float]:
    """Time and energy from node `start` to node `end`; infinite if there is no way.

    The time is never below the straight distance over (speed + wind speed).
    With obstacles or relief a call can take microseconds, so a search should remember the answers.
    """
    length, first, corner = shortest_way(network, motion, start, end)
    if length == 0 or length == np.inf:
        return length, length
    corners = network.obstacles.corners
    x, y = network.xy[end, 0], network.xy[end, 1]
    cruising, turning, gained, next_dx, next_dy, next_speed = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    while True:  # backwards, one straight line at a time
        from_x = network.xy[start, 0] if corner < 0 else corners[corner, 0]
        from_y = network.xy[start, 1] if corner < 0 else corners[corner, 1]
        dx, dy = x - from_x, y - from_y
        line_time, line_gain = stretch(network.relief, motion, from_x, from_y, dx, dy)
        cruising, gained = cruising + line_time, gained + line_gain
        speed = math.sqrt(dx * dx + dy * dy) / line_time if line_time > 0 else 0.0
        if speed and next_speed:
            turning += turn_time(motion, (speed + next_speed) / 2, dx, dy, next_dx, next_dy)
        if corner < 0:
            break
        x, y, next_dx, next_dy, next_speed = from_x, from_y, dx, dy, speed
        corner = -1 if corner == first else int(network.obstacles.corner_before[first, corner])
    time = cruising + turning + stop_time(motion, length, length / cruising)
    return time, time * motion.cruise_power + gained * motion.climb_energy


@kernel
def legs_between(network: Network, motion: Motion, starts: Ints, ends: Ints) -> Floats:
    """(pairs, 2): the time and energy of each leg `starts[k]` to `ends[k]`."""
    costs = np.empty((len(starts), 2))
    for k in range(len(starts)):
        costs[k, 0], costs[k, 1] = leg(network, motion, starts[k], ends[k])
    return costs
