"""How long a multicopter takes. docs/safety.md gives the measurements behind the numbers."""

import inspect
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans import picture_legs
from pdrp_planner.plans.camera_limits import top_speed_mps
from pdrp_planner.plans.energy import loads_of
from pdrp_planner.plans.trip import Waypoint, changed
from pdrp_planner.problem import corners, legs
from pdrp_planner.problem.network import Floats, Motion
from pdrp_planner.scenario.fleet import Drone, Timing
from pdrp_planner.scenario.route_limits import route_limits
from pdrp_planner.scenario.settings import Camera

TIMINGS = {
    "px4": Timing(
        takeoff_s=8, climb_share=0.7, landing_s=8.5, descent_share=0.81, settle_s=2.75, lag=corners.LAG, turn_share=1
    ),
    "ardupilot": Timing(
        takeoff_s=4.3, climb_share=0.9, landing_s=20, descent_share=0.95, settle_s=2.6, lag=0, turn_share=1
    ),
}
VERTICAL_M = picture_legs.VERTICAL_M
PX4_SPARE_S = 10.0
"""PX4 may lose this much on the move. Most is lost in the first two minutes, while it corrects its home's height."""
SNAP_S = 0.4
"""What ArduCopter's limit on the change of jerk adds to each change of speed."""

# The solver's own formulas, uncompiled: a bridge should not wait for numba.
full_speed_mps, _stop_time, _turn_time = (
    inspect.unwrap(f) for f in (legs.ground_speed, legs.stop_time, legs.turn_time)
)


def timing_of(drone: Drone) -> Timing:
    return drone.timing or TIMINGS[drone.autopilot]


def motion_of(area: SearchArea, drone: Drone) -> Motion:
    loads, timing = loads_of(drone), timing_of(drone)
    climb_mps, descent_mps = timing.climb_share * drone.climb_mps, timing.descent_share * drone.descent_mps
    jerk_s = drone.acceleration_mps2 * (1 / drone.jerk_mps3 - 1 / corners.USUAL_JERK_MPS3)
    stop_s = drone.speed_mps / drone.acceleration_mps2 + timing.settle_s
    values = (
        min(drone.speed_mps, route_limits(drone, area.camera).top_speed_mps + area.wind.speed_mps),
        drone.acceleration_mps2,
        max(timing.settle_s + jerk_s, 0.0),
        climb_mps,
        descent_mps,
        loads.cruise,
        loads.climb_per_m,
    )
    # No trip is planned in a wind that the drone cannot beat. One that is already out can only ask for its full speed.
    wind_mps = area.wind.east_north_mps if area.wind.speed_mps < drone.speed_mps else (0, 0)
    motion = Motion(*map(float, (*values, *wind_mps)))._replace(lag=timing.lag, turn_share=timing.turn_share)
    if drone.autopilot == "ardupilot":
        return motion._replace(ramp_time=drone.acceleration_mps2 / drone.jerk_mps3 + SNAP_S)
    return motion._replace(turn_share=timing.turn_share * max(1 + jerk_s / stop_s, 0.0))


def searching_motion(area: SearchArea, camera: Camera, motion: Motion) -> Motion:
    """Slow enough for the camera with the wind behind, as far as that leaves headway against it."""
    wind_mps = math.hypot(motion.wind_x, motion.wind_y)
    return motion._replace(speed=min(motion.speed, max(top_speed_mps(area, camera) - wind_mps, 1.5 * wind_mps)))


def takeoff_s(drone: Drone, height_m: float) -> float:
    timing = timing_of(drone)
    return timing.takeoff_s + height_m / (timing.climb_share * drone.climb_mps)


def landing_s(drone: Drone, height_m: float) -> float:
    timing = timing_of(drone)
    return timing.landing_s + height_m / (timing.descent_share * drone.descent_mps)


def spare_charge_s(drone: Drone) -> float:
    """The charge that a moving trip from the pad leaves unused, so that a late landing takes nothing of the reserve.

    A fitted `timing` and ArduCopter's own have their spare in `landing_s`.
    """
    return PX4_SPARE_S * loads_of(drone).cruise if drone.autopilot == "px4" and not drone.timing else 0.0


def timed(
    area: SearchArea, drone: Drone, waypoints: Sequence[Waypoint], takes_off: bool = False
) -> tuple[Waypoint, ...]:
    """The waypoints with their arrivals, headings and speeds, from the first one's time on.

    The drone stops for holds, scans and vertical legs, and slows for turns. A last leg straight down is a landing.
    A leg with pictures is flown no faster than the speed that it has, if it has one.
    """
    lat, lon, alt_m = np.array([(w.lat, w.lon, w.alt_m) for w in waypoints]).T
    moves = np.diff(np.column_stack([area.frame.east_north(lat, lon), alt_m]), axis=0).tolist()
    motion, level = motion_of(area, drone), [math.hypot(dx, dy) for dx, dy, _ in moves]
    top_mps, always_stops = route_limits(drone, area.camera)
    steady_s = [_steady_s(motion, top_mps, move, end) for move, end in zip(moves, waypoints[1:], strict=True)]
    seconds, speeds, run_start, run_m, run_s = [0.0] * len(moves), [0.0] * len(moves), 0, 0.0, 0.0
    for k, (dx, dy, rise) in enumerate(moves):
        if level[k] < VERTICAL_M:
            # Between two waypoints, autopilots climb and sink at their full rates.
            seconds[k] = max(rise / drone.climb_mps, -rise / drone.descent_mps)
            seconds[k] += motion.settle_time if abs(rise) + level[k] > 1e-3 else 0.0
            if takes_off and k == 0:
                seconds[k] = takeoff_s(drone, rise)
            elif k == len(moves) - 1 and rise < 0:
                seconds[k] = landing_s(drone, -rise)
            run_start = k + 1
            continue
        end = waypoints[k + 1]
        speeds[k] = max(math.ceil(100 * level[k] / steady_s[k] - 1e-3) / 100, 0.01)
        seconds[k] += steady_s[k]
        if end.pictures:
            run_start = k + 1
            continue
        run_m, run_s = run_m + level[k], run_s + steady_s[k]
        if always_stops or end.hold_s or end.scans or k == len(moves) - 1 or level[k + 1] < VERTICAL_M:
            lost_s, sharers = _stop_time(motion, run_m, run_m / run_s), (run_start, k)
            run_start, run_m, run_s = k + 1, 0.0, 0.0
        else:
            speed_mps = (level[k] / steady_s[k] + level[k + 1] / steady_s[k + 1]) / 2
            lost_s, sharers = _turn_time(motion, speed_mps, dx, dy, *moves[k + 1][:2]), (k, k + 1)
        for leg in sharers:
            seconds[leg] += lost_s / 2
    if any(waypoint.pictures for waypoint in waypoints):
        paced = [waypoints[0], *(changed(w, speed_mps=mps) for w, mps in zip(waypoints[1:], speeds, strict=True))]
        seconds = np.maximum(seconds, picture_legs.modelled_s(motion, paced, np.array(moves))).tolist()
    courses = np.asarray(area.frame.courses_deg(lat, lon)).tolist()
    result = [waypoints[0]]
    for waypoint, leg_s, speed_mps, course in zip(waypoints[1:], seconds, speeds, courses, strict=True):
        last = result[-1]
        heading_deg = round(course, 1) % 360 if speed_mps else last.heading_deg
        result.append(
            changed(waypoint, t_s=last.t_s + last.hold_s + leg_s, heading_deg=heading_deg, speed_mps=speed_mps)
        )
    return tuple(result)


def _steady_s(motion: Motion, top_mps: float, move: Sequence[float], end: Waypoint) -> float:
    """The time of a leg without starting, turning or stopping."""
    dx, dy, rise = move
    vertical_s, level_m = max(rise / motion.climb_speed, -rise / motion.descent_speed), math.hypot(dx, dy)
    if level_m < VERTICAL_M:
        return vertical_s
    set_mps = (end.pictures and end.speed_mps) or math.inf
    return max(vertical_s, level_m / min(full_speed_mps(motion, dx, dy), set_mps, top_mps))


def picture_legs_s(area: SearchArea, drone: Drone, waypoints: Sequence[Waypoint], moves: Floats) -> Floats:
    """The time of each leg with pictures, and zero for the others, by the model with which the trip was planned.

    That is the present one, unless the trip's own times are nearer to those of an earlier release.
    """
    motion = motion_of(area, drone)
    present_s = picture_legs.modelled_s(motion, waypoints, moves)
    pictured = np.flatnonzero(present_s)
    planned_s = np.array([end.t_s - start.t_s - start.hold_s for start, end in pairwise(waypoints)])[pictured]
    steady_s = np.hypot(*moves[pictured, :2].T) / [waypoints[k + 1].speed_mps for k in pictured.tolist()]

    def distance_s(modelled_s: Floats) -> float:
        return float(abs(np.maximum(modelled_s[pictured], steady_s) - planned_s).sum())

    return min(present_s, picture_legs.modelled_s(motion, waypoints, moves, as_released=True), key=distance_s)
