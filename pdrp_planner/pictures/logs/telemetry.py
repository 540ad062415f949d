"""The pictures in a ground station's `.tlog`: MAVLink frames, each after its time in microseconds."""

import mmap
import re
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mav

from pdrp_planner.pictures.logs.ardupilot import GIMBAL_PARAMETERS, SERVO_GIMBAL, on_servos
from pdrp_planner.pictures.logs.px4 import attitude_of, camera_attitudes
from pdrp_planner.pictures.picture import Attitude, Picture

FEEDBACK, CAPTURED = mav.MAVLINK_MSG_ID_CAMERA_FEEDBACK, mav.MAVLINK_MSG_ID_CAMERA_IMAGE_CAPTURED
GIMBAL, POSITION = mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS, mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
SIGNS_OF_A_GIMBAL = (GIMBAL, mav.MAVLINK_MSG_ID_MOUNT_STATUS, mav.MAVLINK_MSG_ID_MOUNT_ORIENTATION)
PARAMETER = mav.MAVLINK_MSG_ID_PARAM_VALUE
GIMBAL_HEARD_S = 1.0
_WANTED = (FEEDBACK, CAPTURED, POSITION, PARAMETER, *SIGNS_OF_A_GIMBAL)
_FRAME_START = re.compile(
    b"(?=\xfe.{4}[%b]|\xfd.{6}(?:%b))"
    % (
        re.escape(bytes(kind for kind in _WANTED if kind < 256)),
        b"|".join(re.escape(kind.to_bytes(3, "little")) for kind in _WANTED),
    ),
    re.DOTALL,
)
"""Of MAVLink 1 or 2. Only these frames are decoded, since a log has millions. Their checksums tell the true ones."""


class Heard(NamedTuple):
    at_s: float
    message: Any


Messages = dict[int, list[Heard]]
"""One drone's, by their id."""


def telemetry_pictures(path: Path, name: str) -> Iterator[Picture]:
    """An autopilot and a camera may both report a picture, so one source counts for each drone."""
    drones: dict[int, Messages] = {}
    for heard in _heard(path):
        messages = drones.setdefault(heard.message.get_srcSystem(), {kind: [] for kind in _WANTED})
        messages[heard.message.get_msgId()].append(heard)
    for messages in drones.values():
        has_gimbal = any(messages[kind] for kind in SIGNS_OF_A_GIMBAL)
        yield from (_of_feedback if messages[FEEDBACK] else _of_captures)(messages, has_gimbal, name)


def _heard(path: Path) -> Iterator[Heard]:
    decoder = mav.MAVLink(None)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for start in [found.start() for found in _FRAME_START.finditer(data, 8)]:
            is_signed = data[start + 2] & mav.MAVLINK_IFLAG_SIGNED
            around = 8 if data[start] == mav.PROTOCOL_MARKER_V1 else 12 + mav.MAVLINK_SIGNATURE_BLOCK_LEN * is_signed
            with suppress(mav.MAVError):
                message = decoder.decode(bytearray(data[start : start + data[start + 1] + around]))
                yield Heard(int.from_bytes(data[start - 8 : start], "big") / 1e6, message)


def _nearest(heard: list[Heard], at_s: float) -> Heard | None:
    after = bisect(heard, at_s, key=lambda one: one.at_s)
    return min(heard[max(after - 1, 0) : after + 1], key=lambda one: abs(one.at_s - at_s), default=None)


def _of_feedback(messages: Messages, has_gimbal: bool, name: str) -> Iterator[Picture]:
    """ArduPilot's report has the airframe's angles."""
    parameters = {heard.message.param_id: heard.message.param_value for heard in messages[PARAMETER]}
    has_gimbal = has_gimbal or any(map(parameters.get, GIMBAL_PARAMETERS))
    for at_s, report in messages[FEEDBACK]:
        airframe = Attitude(report.yaw, report.pitch, report.roll, of_airframe=True)
        attitude = None if has_gimbal else airframe
        gimbal = _nearest(messages[GIMBAL], at_s)
        if gimbal and abs(gimbal.at_s - at_s) <= GIMBAL_HEARD_S:
            attitude = _gimbals_attitude(gimbal.message, report.yaw)
            if attitude and parameters.get("MNT1_TYPE") == SERVO_GIMBAL:
                attitude = on_servos(airframe, attitude)
        place = report.lat / 1e7, report.lng / 1e7, report.alt_rel, report.alt_msl
        yield Picture(f"{name}#{report.img_idx}", *place, attitude, "log", clock_s=at_s, number=report.img_idx)


def _gimbals_attitude(status: Any, drone_heading: float) -> Attitude | None:
    """Where no flag names the frame of the yaw, a locked one counts from north."""
    attitude = attitude_of(status.q)
    from_north = status.flags & mav.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME or (
        status.flags & mav.GIMBAL_DEVICE_FLAGS_YAW_LOCK
        and not status.flags & mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME
    )
    if attitude is None or from_north:
        return attitude
    return attitude._replace(yaw=(attitude.yaw or 0.0) + drone_heading)


def _of_captures(messages: Messages, has_gimbal: bool, name: str) -> Iterator[Picture]:
    """PX4's reports, or else a camera's own. PX4 fills `relative_alt` with something else, so it is not used."""
    source = min((heard.message.get_srcComponent() for heard in messages[CAPTURED]), default=0)
    reports = [h for h in messages[CAPTURED] if h.message.get_srcComponent() == source and h.message.capture_result]
    is_cameras = source >= mav.MAV_COMP_ID_CAMERA
    aims = camera_attitudes([heard.message.q for heard in reports], [None] * len(reports), has_gimbal or is_cameras)
    for (at_s, report), (attitude, fault) in zip(reports, aims, strict=True):
        above_m = None
        if position := _nearest(messages[POSITION], at_s):
            above_m = (report.alt - position.message.alt + position.message.relative_alt) / 1000
        place, count = (report.lat / 1e7, report.lon / 1e7, above_m, report.alt / 1000), report.image_index
        yield Picture(f"{name}#{count}", *place, attitude, "log", clock_s=at_s, number=count, fault=fault)
