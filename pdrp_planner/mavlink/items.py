"""A trip as MAVLink mission items, in plain data. Mission files and the bridge use the same items.

PX4 and ArduPilot both start a camera command only when the waypoint before it is done, hold included, and fly on at
once. So a scan stop is three items: arrive, trigger, and stay on the same spot while the pictures are taken.
PX4 passes only single pictures to a triggered camera. There, several scans are a loop: hold, trigger, and jump back.
On a leg with pictures the camera fires by distance, and that trigger is off during a stop and before the landing.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

from pdrp_planner.mavlink import special_values
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.trip import Trip, Waypoint

ACCEPTANCE_RADIUS_M = 2.0
"""Set where no corner is cut, because PX4's default is 10 m from v1.18 on, which would cut corners into zones."""
SETTLE_S = 1.0
"""The longest wait between arriving over a cell and its first picture."""
SAME_PLACE_DEG = 1e-7
ANY_YAW = math.nan
GROUND_SPEED = 1.0
GIMBAL_HOLDS_ROLL_AND_PITCH = 12.0


class Command(IntEnum):
    """MAV_CMD."""

    WAYPOINT = 16
    LAND = 21
    TAKEOFF = 22
    CONDITION_YAW = 115
    JUMP = 177
    CHANGE_SPEED = 178
    TRIGGER_DISTANCE = 206
    GIMBAL_PITCH_YAW = 1000
    GIMBAL_CONFIGURE = 1001
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    FENCE_RETURN_POINT = 5000
    FENCE_INCLUSION_VERTEX = 5001
    FENCE_EXCLUSION_VERTEX = 5002
    FENCE_INCLUSION_CIRCLE = 5003
    FENCE_EXCLUSION_CIRCLE = 5004


class MavFrame(IntEnum):
    """MAV_FRAME."""

    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


@dataclass(frozen=True)
class Item:
    command: Command
    frame: MavFrame
    params: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    lat: float = 0.0
    """The fifth parameter: a latitude, or the flags of a gimbal command."""
    lon: float = 0.0
    alt_m: float = 0.0
    """The seventh parameter: a height in `frame`."""
    waypoint: int = 0
    """The index of the trip's waypoint that the drone is at, or flying to, while this item is current."""
    ends_waypoint: bool = False
    """Once this item is reached, its waypoint is done, hold and scans included."""
    scans: int = 0
    """The scans of the waypoint's cell that are done once this item is reached."""

    @property
    def has_position(self) -> bool:
        return self.frame != MavFrame.NO_POSITION

    @property
    def xy(self) -> tuple[int, int]:
        """As MISSION_ITEM_INT carries them: only positions are scaled."""
        scale = 1e7 if self.has_position else 1
        return round(self.lat * scale), round(self.lon * scale)


def mission_items(trip: Trip, pad: Pad, scan_time_s: float, ardupilot: bool = False) -> list[Item]:
    """The whole trip, with heights above the pad. An item's index is its sequence number.

    For ArduPilot, item 0 is the home row, and holds are rounded to the whole seconds that it stores.
    Every number that comes from the trip passes through `special_values`.
    """
    waypoints = trip.waypoints
    last = len(waypoints) - 1
    items = [Item(Command.WAYPOINT, MavFrame.ABOVE_SEA, lat=pad.lat, lon=pad.lon, alt_m=pad.alt_m)] if ardupilot else []
    if trip.starts_airborne:
        # Returning to the planned start first keeps the drone on the leg that was checked.
        items += _visit(0, waypoints[0], pad, scan_time_s, ardupilot)
        onward = 1
    else:
        items.append(_take_off(waypoints[0], waypoints[1], pad))
        onward = 2 if items[-1].ends_waypoint else 1
    if not ardupilot:
        # −2 gives the gimbal to the sender, which is the autopilot; −1 leaves the second controller as it is.
        items.append(Item(Command.GIMBAL_CONFIGURE, MavFrame.NO_POSITION, (-2.0, -2.0, -1.0, -1.0), waypoint=onward))
    items.append(_tilt_camera(-90.0, onward))
    speed_mps = every_m = 0.0
    for index in range(onward, last):
        waypoint = waypoints[index]
        if waypoint.speed_mps and waypoint.speed_mps != speed_mps:
            speed_mps = waypoint.speed_mps
            params = (GROUND_SPEED, special_values.speed_mps(speed_mps), 0.0, 0.0)
            items.append(Item(Command.CHANGE_SPEED, MavFrame.NO_POSITION, params, waypoint=index))
        wanted_m = special_values.trigger_m(waypoint.speed_mps * scan_time_s) if _fires(waypoint) else 0.0
        if wanted_m != every_m:
            items.append(_trigger_by_distance(wanted_m, index, at_once=not every_m))
        arrival, *stop = _visit(index, waypoint, pad, scan_time_s, ardupilot, _yaw_deg(trip, waypoint, ardupilot))
        if ardupilot and stop and trip.faces_north:
            north = Item(Command.CONDITION_YAW, MavFrame.NO_POSITION, waypoint=index)
            items.append(north)
            stop.insert(-1, north)
        every_m = 0.0 if stop else wanted_m
        items += [arrival, *[_trigger_by_distance(0.0, index)] * (every_m != wanted_m), *stop]
    items += [_trigger_by_distance(0.0, last)] * bool(every_m)
    # Level again, so that the lens does not meet the ground.
    items.append(_tilt_camera(0.0, last))
    lat, lon = special_values.position(waypoints[last].lat, waypoints[last].lon)
    items.append(Item(Command.LAND, MavFrame.ABOVE_HOME, (0.0, 0.0, 0.0, ANY_YAW), lat, lon, 0.0, last, True))
    return _with_jumps_aimed(items)


def _with_jumps_aimed(items: list[Item]) -> list[Item]:
    """Each goes back to the last waypoint."""
    aimed, hover = [], 0
    for seq, item in enumerate(items):
        hover = seq if item.has_position else hover
        aimed.append(replace(item, params=(float(hover), *item.params[1:])) if item.command == Command.JUMP else item)
    return aimed


def _yaw_deg(trip: Trip, waypoint: Waypoint, ardupilot: bool) -> float:
    """A rectangle needs its heading. ArduPilot ignores a waypoint's, and faces along each leg until told otherwise."""
    if ardupilot or trip.footprint is None:
        return ANY_YAW
    return 0.0 if trip.faces_north else waypoint.heading_deg if waypoint.searches else ANY_YAW


def _fires(waypoint: Waypoint) -> bool:
    return waypoint.pictures and waypoint.speed_mps > 0


def _trigger_by_distance(every_m: float, index: int, at_once: bool = False) -> Item:
    """0 stops it."""
    return Item(Command.TRIGGER_DISTANCE, MavFrame.NO_POSITION, (every_m, 0.0, float(at_once), 0.0), waypoint=index)


def _take_off(ground: Waypoint, top: Waypoint, pad: Pad) -> Item:
    """A take-off cannot hold, so it stands in for the top of the climb only where nothing happens there."""
    overhead = abs(top.lat - ground.lat) < SAME_PLACE_DEG and abs(top.lon - ground.lon) < SAME_PLACE_DEG
    height_m = special_values.take_off_m(top.alt_m - pad.alt_m)
    ends_waypoint = overhead and height_m == top.alt_m - pad.alt_m and not top.hold_s and not top.scans
    lat, lon = special_values.position(ground.lat, ground.lon)
    return Item(Command.TAKEOFF, MavFrame.ABOVE_HOME, (0.0, 0.0, 0.0, ANY_YAW), lat, lon, height_m, 1, ends_waypoint)


def _tilt_camera(pitch_deg: float, index: int) -> Item:
    """By the gimbal manager's command, since DO_MOUNT_CONTROL has a drawback on each autopilot.

    PX4 levels the gimbal when a mission is paused, and does not repeat that command on resuming.
    ArduCopter with a gimbal that cannot pan holds its heading for a leg, unless that command comes first on it.
    """
    params = (pitch_deg, 0.0, 0.0, 0.0)
    return Item(Command.GIMBAL_PITCH_YAW, MavFrame.NO_POSITION, params, lat=GIMBAL_HOLDS_ROLL_AND_PITCH, waypoint=index)


def _visit(
    index: int, waypoint: Waypoint, pad: Pad, scan_time_s: float, ardupilot: bool, yaw_deg: float = ANY_YAW
) -> list[Item]:
    def hover(hold_s: float, ends: bool) -> Item:
        return Item(
            Command.WAYPOINT,
            MavFrame.ABOVE_HOME,
            (special_values.hold_s(hold_s), max(waypoint.radius_m, ACCEPTANCE_RADIUS_M), 0.0, yaw_deg),
            *special_values.position(waypoint.lat, waypoint.lon),
            special_values.height_m(waypoint.alt_m - pad.alt_m),
            waypoint=index,
            ends_waypoint=ends,
            scans=waypoint.scans if ends else 0,
        )

    hold_s = special_values.hold_s(waypoint.hold_s)
    if ardupilot:
        hold_s = float(round(hold_s))
    if not waypoint.hover_pictures:
        return [hover(hold_s, ends=True)]
    # n pictures span n − 1 intervals. The rest of the stop is shared between settling and the last exposure.
    interval_s, count = special_values.picture_series(
        waypoint.hover_pictures, waypoint.hold_s / waypoint.hover_pictures if waypoint.sighting else scan_time_s
    )
    if count > 1 and not ardupilot:
        single = Item(Command.IMAGE_START_CAPTURE, MavFrame.NO_POSITION, (0.0, 0.0, 1.0, 0.0), waypoint=index)
        again = Item(Command.JUMP, MavFrame.NO_POSITION, (0.0, count - 1, 0.0, 0.0), waypoint=index)
        return [
            hover(max(hold_s / count, interval_s), ends=False),
            single,
            replace(again, ends_waypoint=True, scans=waypoint.scans),
        ]
    series_s = (count - 1) * interval_s
    if ardupilot:
        hold_s = max(hold_s, math.floor(series_s) + 1.0)
    settle_s = min(SETTLE_S, max(0.0, hold_s - series_s) / 2)
    if ardupilot:
        settle_s = float(math.floor(settle_s))
    trigger = Item(Command.IMAGE_START_CAPTURE, MavFrame.NO_POSITION, (0.0, interval_s, count, 0.0), waypoint=index)
    return [hover(settle_s, ends=False), trigger, hover(hold_s - settle_s, ends=True)]
