"""The energy of a leg and of a corner. `plans.timing` reckons the same for the finished trip."""

import math
from typing import Any

from pdrp_planner.problem.corners import (
    HEIGHT_RADIUS_M,
    LEG_SHARE,
    TIGHT_M,
    arducopter_corner_time,
    px4_corner_time,
    radius_before,
    stop_time,
)
from pdrp_planner.problem.legs import ground_height, ground_speed, motion_in, stretch
from pdrp_planner.solvers.kernels import small_kernel
from pdrp_planner.solvers.moving.paths.arrays import PADS_A_GROUP, World

DODGE_S = 8.0
"""The time that is allowed for going round another drone's pad."""
SHORTEST_LEG = 5.0
SLOPE_LENGTH = 100.0
"""The slope into a corner is taken over this length."""
SLOWING_S = 8.0
"""A drone slows down only after a leg has begun, so a slow leg must last this long."""


@small_kernel
def measure_leg(world: World, trip: Any, before: Any, point: Any) -> None:
    """Fill in the leg that ends at `point`. One that cannot be flown costs infinitely much."""
    dx, dy = point["x"] - before["x"], point["y"] - before["y"]
    point["length"] = length = math.sqrt(dx * dx + dy * dy)
    if length == 0:
        point["ux"], point["uy"], point["speed"], point["pictures"], point["cost"] = 1.0, 0.0, trip["speed"], 0.0, 0.0
        return
    motion = motion_in(trip)
    point["ux"], point["uy"], point["widest"] = dx / length, dy / length, LEG_SHARE * length
    point["speed"] = speed = point["pace"] * ground_speed(motion, dx, dy)
    seconds, gained = length / speed, 0.0
    if world.relief.heights.size:
        slope_seconds, gained = stretch(world.relief, motion, before["x"], before["y"], dx, dy)
        seconds, back = max(seconds, slope_seconds), min(SLOPE_LENGTH, length)
        rise = ground_height(world.relief, point["x"], point["y"])
        rise -= ground_height(world.relief, point["x"] - back * point["ux"], point["y"] - back * point["uy"])
        point["speed"] = length / seconds
        point["widest"] = min(point["widest"], HEIGHT_RADIUS_M * back / max(abs(rise), 1e-9))
    point["pictures"] = seconds / world.scan_time
    seconds += motion.lag * seconds + DODGE_S * _pads_passed(world, trip["pad"], before, point)
    point["cost"] = seconds * trip["cruise_power"] + gained * trip["climb_energy"]
    if point["pace"] < 1 and seconds < SLOWING_S:
        point["cost"] = math.inf


@small_kernel
def turn_cost(world: World, trip: Any, point: Any, after: Any, is_first: bool, is_last: bool) -> float:
    """The energy of the corner at `point` and of its hover. A path's ends are stops, as are corners of no radius."""
    motion = motion_in(trip)
    if is_first or is_last or point["hover"] or not trip["corner_radius"]:
        seconds = 0.0 if is_first else stop_time(motion, point["speed"])
        seconds += 0.0 if is_last else stop_time(motion, after["speed"])
    else:
        cosine = point["ux"] * after["ux"] + point["uy"] * after["uy"]
        radius = min(point["room"], point["widest"], LEG_SHARE * after["length"])
        radius = max(min(radius, radius_before(0.0 if after["hover"] else after["room"], cosine)), TIGHT_M)
        corner = (motion, radius, cosine, point["length"], point["speed"], after["length"], after["speed"])
        seconds = arducopter_corner_time(*corner) if motion.ramp_time else px4_corner_time(*corner)
    return float(seconds * trip["cruise_power"] + point["hover"] * world.scan_time * trip["hover_power"])


@small_kernel
def corner_items(trip: Any, point: Any, after: Any, is_end: bool) -> float:
    changes_pace = not is_end and point["pace"] != after["pace"]
    return float(trip["corner_items"] + trip["pace_items"] * changes_pace + trip["hover_items"] * (point["hover"] > 0))


@small_kernel
def shortest_leg(trip: Any, at_a_stop: float) -> float:
    """The least length of a leg. A shorter leg would narrow the radii of the corners at its ends."""
    return SHORTEST_LEG if at_a_stop else max(SHORTEST_LEG, float(trip["corner_radius"]) / LEG_SHARE)


@small_kernel
def room_at(world: World, trip: Any, x: float, y: float) -> float:
    """The distance to the nearest wall, other pad or end of the range, up to `corner_radius`. Negative if closed."""
    limits, obstacles, pads, room = world.limits, world.obstacles, world.pads, float(trip["corner_radius"])
    if not (limits[0] <= x <= limits[2] and limits[1] <= y <= limits[3]):
        return -1.0
    if trip["max_range"] < math.inf:
        room = min(room, trip["max_range"] - math.hypot(x - trip["pad_x"], y - trip["pad_y"]))
    for run in range(len(obstacles.run_box)):
        if _meets(obstacles.run_box, run, x - room, y - room, x + room, y + room):
            for k in range(obstacles.run_start[run], obstacles.run_start[run + 1]):
                ax, ay, bx, by = (
                    obstacles.walls[k, 0],
                    obstacles.walls[k, 1],
                    obstacles.walls[k, 2],
                    obstacles.walls[k, 3],
                )
                room = min(room, math.sqrt(squared_distance(x - ax, y - ay, bx - ax, by - ay)))
    for group in range(len(world.pad_boxes)):
        if _meets(world.pad_boxes, group, x - room, y - room, x + room, y + room):
            for k in range(group * PADS_A_GROUP, min((group + 1) * PADS_A_GROUP, len(pads))):
                if pads[k, 2] != trip["pad"]:
                    room = min(room, math.sqrt((x - pads[k, 0]) ** 2 + (y - pads[k, 1]) ** 2) - world.pad_radius)
    return room


@small_kernel
def _pads_passed(world: World, own: int, start: Any, end: Any) -> int:
    ax, ay, bx, by, pads, passed = start["x"], start["y"], end["x"], end["y"], world.pads, 0
    for group in range(len(world.pad_boxes)):
        if _meets(world.pad_boxes, group, min(ax, bx), min(ay, by), max(ax, bx), max(ay, by)):
            for k in range(group * PADS_A_GROUP, min((group + 1) * PADS_A_GROUP, len(pads))):
                near = squared_distance(pads[k, 0] - ax, pads[k, 1] - ay, bx - ax, by - ay) < world.pad_radius**2
                passed += near and pads[k, 2] != own
    return passed


@small_kernel
def _meets(boxes: Any, k: int, left: float, low: float, right: float, high: float) -> bool:
    return bool(boxes[k, 0] <= right and boxes[k, 2] >= left and boxes[k, 1] <= high and boxes[k, 3] >= low)


@small_kernel
def squared_distance(x: float, y: float, dx: float, dy: float) -> float:
    """The squared distance from (x, y) to the segment from the origin to (dx, dy)."""
    share = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
    return (x - share * dx) ** 2 + (y - share * dy) ** 2
