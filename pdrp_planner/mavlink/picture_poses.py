"""When each picture was taken and how its camera lay, from the reports that a drone sends anyway.

docs/detectors.md says what each make's reports hold.
"""

import math
from collections import deque
from enum import IntEnum
from itertools import pairwise
from typing import Literal, NamedTuple

from pymavlink.dialects.v20 import common as mav
from scipy.spatial.transform import Rotation

from pdrp_planner.area.frame import between_deg
from pdrp_planner.mavlink.link import AUTOPILOT, Message
from pdrp_planner.mavlink.other_clock import OtherClock
from pdrp_planner.mavlink.picture_reports import FEEDBACK, INDEX_FIELDS, TRIGGERED

Mount = Literal["gimbal", "fixed"]
SETTLE_S = 0.5
"""How long a report waits for a better one of the same picture."""
LONGEST_GAP_S = 3.0
"""Between two positions of the drone, if a picture is to be placed between them."""
SAME_TRIGGER_S, SAME_CAMERA_S = 0.2, 30.0
"""A trigger this near a fuller report is that picture's. A camera's own reports count only this far from any other."""
STEEPEST_AIRFRAME_DEG = 60.0
"""An attitude that points further down is the camera's own. PX4 tilts a drone by up to 45°, and overshoots that."""
KEPT = 100

_OUT_OF_THE_FLOOR = Rotation.from_euler("y", -90, degrees=True)
_OPTICAL_TO_FRD = Rotation.from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
_NED_TO_ENU = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


class PicturePose(NamedTuple):
    posix_s: float
    boot_s: float
    """The same moment on the autopilot's clock."""
    number: int
    lat: float
    lon: float
    above_home_m: float
    orientation: Rotation
    """From the optical frame (right, down, ahead) to east, true north and up."""


class _Fix(NamedTuple):
    boot_s: float
    lat: float
    lon: float
    above_home_m: float
    heading_deg: float


class _Source(IntEnum):
    """The better come later."""

    CAMERA = 0
    TRIGGER = 1
    AUTOPILOT = 2


class _Report(NamedTuple):
    source: _Source
    message: Message
    heard_at: float
    posix_s: float
    boot_s: float


class PicturePoses:
    def __init__(self) -> None:
        self.trouble = ""
        """Why the last picture got no pose. The words follow the drone's name."""
        self._fixes: deque[_Fix] = deque(maxlen=KEPT)
        self._home_amsl_m = 0.0
        self._boot_clock = OtherClock()
        self._clocks: dict[int, OtherClock] = {}
        """By component, for reports that are not timed by the autopilot's boot."""
        self._heard: deque[_Report] = deque(maxlen=KEPT)
        self._waiting: deque[_Report] = deque(maxlen=KEPT)

    def hear_position(self, message: Message, heading_deg: float, now: float) -> None:
        boot_s = message.time_boot_ms / 1e3
        if self._fixes and -LONGEST_GAP_S < boot_s - self._fixes[-1].boot_s <= 0:
            return
        if self._fixes and boot_s < self._fixes[-1].boot_s:
            self._fixes.clear()
        self._boot_clock.hear(boot_s, now)
        self._home_amsl_m = (message.alt - message.relative_alt) / 1e3
        self._fixes.append(_Fix(boot_s, message.lat / 1e7, message.lon / 1e7, message.relative_alt / 1e3, heading_deg))

    def hear_report(self, message: Message, now: float) -> None:
        identity = _identity(message)
        is_repeat = any(_identity(report.message) == identity for report in self._heard)
        if not self._fixes or is_repeat or getattr(message, "capture_result", 1) == 0:
            return
        component, kind, _, reading_s = identity
        source = _Source.TRIGGER if kind == TRIGGERED else _Source.AUTOPILOT
        source, clock = source if component == AUTOPILOT else _Source.CAMERA, self._boot_clock
        # ArduPilot gives the time by GPS, or with a feedback pin 32 bits of microseconds since its boot.
        if source is _Source.CAMERA or kind == FEEDBACK or reading_s > 2**32 / 1e3:
            clock = self._clocks.setdefault(component, OtherClock())
            clock.hear(reading_s, now)
        posix_s = reading_s + clock.offset_s
        report = _Report(source, message, now, min(posix_s, now), posix_s - self._boot_clock.offset_s)
        self._heard.append(report)
        self._waiting.append(report)

    def take(self, mount: Mount, now: float) -> list[PicturePose]:
        """Those that have become known since the last call."""
        poses = []
        while self._waiting and self._is_due(self._waiting[0], now):
            report = self._waiting.popleft()
            if not self._has_better(report) and (pose := self._pose(report, mount)):
                poses.append(pose)
        return poses

    def _is_due(self, report: _Report, now: float) -> bool:
        waited_s = abs(now - report.heard_at)
        is_bracketed = self._fixes[-1].boot_s >= report.boot_s
        return report.source is _Source.AUTOPILOT or waited_s >= (SETTLE_S if is_bracketed else LONGEST_GAP_S)

    def _has_better(self, report: _Report) -> bool:
        near_s = SAME_CAMERA_S if report.source is _Source.CAMERA else SAME_TRIGGER_S
        return any(other.source > report.source and abs(other.boot_s - report.boot_s) < near_s for other in self._heard)

    def _pose(self, report: _Report, mount: Mount) -> PicturePose | None:
        fix, attitude = self._fix_of(report), _attitude(report.message)
        if fix is None:
            self.trouble = "told no position near the time of a picture. Check its link"
            return None
        if attitude is None and mount == "fixed":
            self.trouble = (
                "reports its pictures with no attitude, which a fixed camera needs. "
                "Let it stream CAMERA_IMAGE_CAPTURED on the bridge's link"
            )
            return None
        self.trouble = ""
        orientation = _NED_TO_ENU * _camera_attitude(attitude, fix.heading_deg, mount) * _OPTICAL_TO_FRD
        number = _identity(report.message)[2]
        return PicturePose(report.posix_s, report.boot_s, number, fix.lat, fix.lon, fix.above_home_m, orientation)

    def _fix_of(self, report: _Report) -> _Fix | None:
        """A camera's altitude may have any datum, so the drone's stands for it."""
        message, tracked = report.message, self._tracked(report.boot_s)
        if report.source is _Source.TRIGGER or not (place := _place(message)):
            return tracked
        if report.source is _Source.CAMERA:
            return tracked and tracked._replace(lat=place[0], lon=place[1])
        # PX4's relative_alt is above the ground, if it knows that.
        above_home_m = message.alt_rel if message.get_msgId() == FEEDBACK else message.alt / 1e3 - self._home_amsl_m
        return _Fix(report.boot_s, *place, above_home_m, (tracked or self._fixes[-1]).heading_deg)

    def _tracked(self, boot_s: float) -> _Fix | None:
        for after, before in pairwise(reversed(self._fixes)):
            if before.boot_s <= boot_s <= after.boot_s <= before.boot_s + LONGEST_GAP_S:
                share = (boot_s - before.boot_s) / (after.boot_s - before.boot_s)
                return _Fix(
                    boot_s,
                    before.lat + share * (after.lat - before.lat),
                    between_deg(before.lon, after.lon, share),
                    before.above_home_m + share * (after.above_home_m - before.above_home_m),
                    between_deg(before.heading_deg, after.heading_deg, share),
                )
        return None


def _identity(message: Message) -> tuple[int, int, int, float]:
    """The component, the kind of message, the picture's number, and its time on the sender's clock."""
    kind = message.get_msgId()
    is_capture = kind == mav.MAVLINK_MSG_ID_CAMERA_IMAGE_CAPTURED
    reading_s = message.time_boot_ms / 1e3 if is_capture else message.time_usec / 1e6
    return message.get_srcComponent(), kind, getattr(message, INDEX_FIELDS[kind]), reading_s


def _place(message: Message) -> tuple[float, float] | None:
    lat, lon = message.lat / 1e7, (message.lng if message.get_msgId() == FEEDBACK else message.lon) / 1e7
    return (lat, lon) if (lat or lon) and abs(lat) <= 90 and abs(lon) <= 180 else None


def _attitude(message: Message) -> Rotation | None:
    """From front, right and down to north, east and down. A camera that knows none sends zeros, or no rotation."""
    if message.get_msgId() == TRIGGERED:
        return None
    if message.get_msgId() == FEEDBACK:
        angles = [message.yaw, message.pitch, message.roll]
        return Rotation.from_euler("ZYX", angles, degrees=True) if math.isfinite(sum(angles)) else None
    w, x, y, z = message.q
    is_blank = message.get_srcComponent() != AUTOPILOT and not (x or y or z)
    return Rotation.from_quat([x, y, z, w]) if 0.5 < math.hypot(w, x, y, z) < 2 and not is_blank else None


def _camera_attitude(reported: Rotation | None, heading_deg: float, mount: Mount) -> Rotation:
    if reported is not None:
        north, east, down = reported.apply([1, 0, 0])
        if down > math.sin(math.radians(STEEPEST_AIRFRAME_DEG)):
            return reported
        if mount == "fixed":
            return reported * _OUT_OF_THE_FLOOR
        heading_deg = math.degrees(math.atan2(east, north))
    return Rotation.from_euler("z", heading_deg, degrees=True) * _OUT_OF_THE_FLOOR
