"""The rule `flight` for one trip: a drone that is given its mission goes where and when the plan says."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.plans.rules.flight import SAME_SPOT_M, SLACK, CheckedTrip, flown_by, is_landing
from pdrp_planner.plans.timing import landing_s, motion_of, picture_legs_s, takeoff_s

LEGS_SHOWN = 3
CLOCK_SLACK_S = 5.0
"""A drone may report a waypoint this long before the planner's clock has it there."""
SPEED_SLACK_MPS = 0.02
"""Speeds are rounded up to a centimetre a second."""
MODEL_SLACK = 0.03


def broken(flight: CheckedTrip) -> Iterator[str]:
    yield from _history(flight)
    yield from _ends(flight)
    drone, wind = flight.drone, flight.plan.area.wind
    if wind.speed_mps < drone.speed_mps:
        yield from _legs(flight)
    elif not is_landing(flight):
        yield f"cannot be flown in a wind of {wind.speed_mps:g} m/s by a drone of {drone.speed_mps:g} m/s"


def _history(flight: CheckedTrip) -> Iterator[str]:
    """These claims switch nothing off. They are refused where the plan itself shows them to be false."""
    plan, trip = flight.plan, flight.trip
    if not trip.id:
        yield "has no id"
    if trip.planned_in >= plan.revision or plan.revision == 1:
        early = trip.start_s < plan.made_at_s - SLACK
        if early or trip.waypoints_flown or (trip.starts_airborne and plan.revision == 1):
            yield "starts before the plan was made"
    elif trip.waypoints_flown > flown_by(trip, plan.made_at_s + CLOCK_SLACK_S):
        yield f"claims {trip.waypoints_flown} waypoints as flown, which its times do not allow"


def _ends(flight: CheckedTrip) -> Iterator[str]:
    """A take-off and a landing are vertical and have no hold, whatever the waypoints say."""
    trip, xyz = flight.trip, flight.path.xyz
    on_pad, over_pad = ([-1], [-2]) if trip.starts_airborne else ([0, -1], [1, -2])
    if np.linalg.norm(xyz[on_pad] - flight.pad, axis=1).max() > SAME_SPOT_M:
        yield "does not start and end on its pad"
    elif np.hypot(*(xyz[over_pad] - flight.pad)[:, :2].T).max() > SAME_SPOT_M:
        yield "does not go straight up from its pad and straight down to it"
    if any(trip.waypoints[index].hold_s for index in on_pad):
        yield "holds on its pad, which a mission cannot do"


def _legs(flight: CheckedTrip) -> Iterator[str]:
    drone, path = flight.drone, flight.path
    scans, set_mps = np.array([(w.scans, w.speed_mps) for w in flight.trip.waypoints]).T
    set_mps, rest_to_rest = set_mps[1:], (scans[:-1] > 0) & (scans[1:] > 0)
    seconds, moves = np.diff(path.arrivals_s) - path.holds_s[:-1] + SLACK, np.diff(path.xyz, axis=0)
    level, rise_m = moves[:, :2], moves[:, 2]
    level_m = np.hypot(*level.T)
    sideways = level_m > SAME_SPOT_M
    wind = np.array(flight.plan.area.wind.east_north_mps)
    # A trip under way was timed for an earlier wind, of which only this is known: it was slower than the drone.
    ever_mps = 2 * drone.speed_mps
    top_mps = ever_mps if flight.begun else drone.speed_mps + np.hypot(*wind)

    too_fast = np.hypot(*(level - wind * seconds[:, None]).T) > drone.speed_mps * seconds + SLACK
    too_fast &= path.arrivals_s[1:] > flight.from_s
    too_fast |= (rise_m > drone.climb_mps * seconds) | (-rise_m > drone.descent_mps * seconds)
    peak_mps = np.minimum(top_mps, np.sqrt(level_m * drone.acceleration_mps2) + 1e-9)
    too_fast |= rest_to_rest & (seconds < level_m / peak_mps + peak_mps / drone.acceleration_mps2)

    asked_mps = np.hypot(*(level * (set_mps / np.maximum(level_m, SLACK))[:, None] - wind).T)
    set_too_high = set_mps > ever_mps if flight.begun else asked_mps > drone.speed_mps + SPEED_SLACK_MPS
    set_too_low = (set_mps + SLACK) * seconds < level_m

    # A mission has no clock, so a drone does not wait for times that are later than it needs.
    settle_s = motion_of(flight.plan.area, drone).settle_time
    cruise_s = level_m / np.maximum(set_mps, SLACK) + ever_mps / drone.acceleration_mps2 + settle_s
    vertical_s = np.array([takeoff_s(drone, up_m) if up_m > 0 else landing_s(drone, -up_m) for up_m in rise_m])
    too_slow = seconds > np.maximum(np.where(set_mps > 0, cruise_s, 0), vertical_s + ever_mps / drone.acceleration_mps2)

    # Legs with pictures are held to the time model, which knows their corners.
    pictures = np.array([w.pictures and w.speed_mps > 0 for w in flight.trip.waypoints[1:]]) & sideways
    if pictures.any():
        modelled_s = picture_legs_s(flight.plan.area, drone, flight.trip.waypoints, moves)
        too_slow = np.where(pictures, seconds > modelled_s * (1 + MODEL_SLACK) + settle_s, too_slow)
        if seconds[pictures].sum() < modelled_s[pictures].sum() * (1 - MODEL_SLACK):
            yield "leaves less time for its turns than the drone needs"

    def named(legs: NDArray[np.bool_], what: str) -> Iterator[str]:
        return (f"the leg that ends at {t_s:.1f} s {what}" for t_s in path.arrivals_s[1:][legs][:LEGS_SHOWN])

    yield from named(seconds < 0, "ends before it starts")
    yield from named(too_fast, "is faster than the drone")
    yield from named(sideways & set_too_low & ~too_fast, "is faster than the speed set for it")
    yield from named(sideways & set_too_high, "has a speed set that the drone cannot reach")
    yield from named(too_slow, "takes longer than the drone will, which would then be early")
