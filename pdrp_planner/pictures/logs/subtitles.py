"""The frames of a DJI video, from the subtitles that the drone stores beside it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from pdrp_planner.pictures.metadata import clock_in, count_and_lens
from pdrp_planner.pictures.picture import (
    UNREAD_ANGLES,
    Attitude,
    Picture,
    UnusableError,
    half_width_of,
    is_place,
    number_in,
)
from pdrp_planner.scenario.readers.text import read_text

SHAPE, THERMAL_SHAPE = (16, 9), (5, 4)
MOST_STEP = 0.8
"""Of a frame's shorter side on the ground. A frame counts early if the next would otherwise leave a gap."""
METRES_A_DEGREE = 111_320
_TIMING = re.compile(r"^(\d\d):(\d\d):(\d\d)[,.](\d{3}) *-->", re.MULTILINE)
_VALUE = re.compile(r"\b([a-z_]{1,20}) ?: ?([^\s\],]{1,30})")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)[.,]?(\d{0,3})")


def video_frames(path: Path, name: str, look_s: float) -> Iterator[Picture]:
    """One frame in each `look_s`, since thirty a second are not thirty looks."""
    if path.stem.upper().endswith("_S"):
        raise UnusableError("belongs to a video of the pilot's screen, and does not say which lens that shows")
    text = read_text(path, name, [])
    timings = list(_TIMING.finditer(text))
    ends = [timing.start() for timing in timings[1:]] + [len(text)]
    last, last_ms = None, 0
    for count, (timing, end) in enumerate(zip(timings, ends, strict=False), 1):
        hours, minutes, seconds, milliseconds = map(int, timing.groups())
        at_ms = ((hours * 60 + minutes) * 60 + seconds) * 1000 + milliseconds
        frame = _frame(text[timing.end() : end], path.name, f"{name}#{count}")
        if frame and (last is None or at_ms - last_ms >= look_s * 1000 or _has_moved_on(last, frame)):
            last, last_ms = frame, at_ms
            yield frame
    if last is None:
        raise UnusableError("has no subtitle with a place, written as [latitude: ...] [longitude: ...]")


def _frame(subtitle: str, file: str, name: str) -> Picture | None:
    values = dict(_VALUE.findall(subtitle))
    lat, lon = number_in(values.get("latitude")), number_in(values.get("longitude"), values.get("longtitude"))
    if lat is None or lon is None or not is_place(lat, lon):
        return None
    count, lens = count_and_lens(file)
    shape = THERMAL_SHAPE if lens == "thermal" else SHAPE
    yaw, pitch, roll = (number_in(values.get(f"gb_{angle}")) for angle in ("yaw", "pitch", "roll"))
    focal_mm = _scaled(values.get("focal_len", ""), 10)
    moment = _MOMENT.search(subtitle)
    fault = "" if focal_mm else "does not say how far it zoomed"
    if pitch is None and "pitch" in subtitle.lower():
        fault = UNREAD_ANGLES
    return Picture(
        name,
        lat,
        lon,
        number_in(values.get("rel_alt")),
        number_in(values.get("abs_alt")),
        None if pitch is None else Attitude(yaw, pitch, roll or 0.0),
        lens,
        half_width=half_width_of(focal_mm, shape) if focal_mm else None,
        zoom=max(_scaled(values.get("dzoom_ratio", ""), 10_000) or 1.0, 1.0),
        frame_shape=shape,
        clock_s=clock_in(*moment.groups()) if moment else None,
        number=count,
        fault=fault,
    )


def _scaled(text: str, factor: int) -> float | None:
    """Older drones write whole numbers, such as 240 for 24 mm, where newer ones write 24.00."""
    value = number_in(text)
    return value / factor if value and text.isdecimal() and value >= max(factor, 100) else value


def _has_moved_on(last: Picture, frame: Picture) -> bool:
    if not (last.half_width and last.frame_shape and last.above_takeoff_m and last.above_takeoff_m > 0):
        return False
    side_m = 2 * last.above_takeoff_m * last.half_width / last.zoom * last.frame_shape[1] / last.frame_shape[0]
    east = (frame.lon - last.lon) * math.cos(math.radians(last.lat))
    return math.hypot(east, frame.lat - last.lat) * METRES_A_DEGREE >= MOST_STEP * side_m
