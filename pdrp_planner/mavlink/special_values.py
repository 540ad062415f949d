"""Keep a mission's numbers off the values that an autopilot reads as something else.

From the source of ArduCopter 4.6 and PX4 1.17. Both get the same numbers, since a file may be loaded into either.
"""

import math

from pdrp_planner.errors import InputError

LEAST_HEIGHT_M = 0.1
"""ArduPilot cuts a height to whole centimetres, and reads 0 as "keep this height". This one survives rounding too."""
LEAST_TAKE_OFF_M = 1.0
"""PX4 rejects a take-off that is not above home, and ArduPilot climbs this far at least."""
MOST_HEIGHT_M = 82_999.0
"""What ArduPilot's 24 bits of centimetres hold."""
LEAST_DEG = 3e-7
"""ArduPilot reads latitude and longitude 0, in units of 1e-7°, as "where you are"."""
LEAST_SPEED_MPS = 0.1
"""ArduPilot ignores a lower one and flies on at the last. With 0, PX4 returns to its default."""
MOST_HOLD_S = 65_535
"""ArduPilot keeps 16 bits of it."""
MOST_PICTURES = 32_767
"""ArduPilot's count has 16 bits with a sign, and a series with a count of 0 or less does not end."""
LEAST_INTERVAL_S = 0.002
"""ArduPilot cuts it to whole milliseconds, and an interval of 0 means a single picture in MAVLink."""
LEAST_TRIGGER_M = 0.5
"""A distance of 0 stops the camera, and one near it fires on the noise of the position."""


def height_m(above_pad_m: float) -> float:
    """Of a waypoint. One that is about level with the pad is raised, which is away from the ground."""
    _refuse_outside("a height above the pad", above_pad_m, -MOST_HEIGHT_M, MOST_HEIGHT_M)
    return LEAST_HEIGHT_M if abs(above_pad_m) < LEAST_HEIGHT_M else above_pad_m


def take_off_m(above_pad_m: float) -> float:
    return max(height_m(above_pad_m), LEAST_TAKE_OFF_M)


def position(lat: float, lon: float) -> tuple[float, float]:
    _refuse_outside("a latitude", lat, -90, 90)
    _refuse_outside("a longitude", lon, -180, 180)
    return (LEAST_DEG, LEAST_DEG) if max(abs(lat), abs(lon)) < LEAST_DEG else (lat, lon)


def speed_mps(wanted_mps: float) -> float:
    _refuse_outside("a speed", wanted_mps, 0, 1000)
    return max(wanted_mps, LEAST_SPEED_MPS)


def trigger_m(wanted_m: float) -> float:
    """Rounded up to the millimetre that files hold, so that the camera is never asked for more than it can do."""
    _refuse_outside("a distance between pictures", wanted_m, 0, 1e6)
    return max(math.ceil(wanted_m * 1000 - 1e-6) / 1000, LEAST_TRIGGER_M)


def hold_s(wanted_s: float) -> float:
    _refuse_outside("a hold, in seconds,", wanted_s, 0, MOST_HOLD_S)
    return wanted_s


def picture_series(count: int, interval_s: float) -> tuple[float, float]:
    """The interval and the count of IMAGE_START_CAPTURE."""
    _refuse_outside("a count of pictures at one stop", count, 1, MOST_PICTURES)
    _refuse_outside("a time between pictures", interval_s, 0, MOST_HOLD_S)
    return max(interval_s, LEAST_INTERVAL_S) if count > 1 else 0.0, float(count)


def _refuse_outside(what: str, value: float, least: float, most: float) -> None:
    if math.isnan(value) or not least <= value <= most:
        raise InputError(
            f"A mission cannot have {what} of {value:g}: an autopilot would misread it. "
            f"Plan again so that it lies between {least:g} and {most:g}."
        )
