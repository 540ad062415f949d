"""Fields that several messages have: times, arrays, optional values and zones."""

from array import array
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
import shapely
from builtin_interfaces.msg import Time
from numpy.typing import ArrayLike
from std_msgs.msg import Header

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
LAST_SECOND = 2**31 - 1
"""A `Time` counts seconds in an int32."""


def time_message(start: datetime, after_s: float = 0.0) -> Time:
    seconds, nanoseconds = seconds_and_nanoseconds(start, after_s)
    return Time(sec=seconds, nanosec=nanoseconds)


def seconds_and_nanoseconds(start: datetime, after_s: float) -> tuple[int, int]:
    microseconds = (start - EPOCH) // timedelta(microseconds=1)
    seconds, nanoseconds = divmod(microseconds * 1000 + round(after_s * 1e9), 10**9)
    if not 0 <= seconds <= LAST_SECOND:
        raise InputError(
            f"start_time: ROS cannot tell the time {after_s:.0f} s after {start:%Y-%m-%d %H:%M}. "
            "Keep the search between 1970 and January 2038."
        )
    return seconds, nanoseconds


def read_time(time: Time) -> datetime:
    return EPOCH + timedelta(seconds=time.sec, microseconds=time.nanosec // 1000)


def stamp_s(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def map_header(stamp: Time) -> Header:
    return Header(stamp=stamp, frame_id="map")


def packed(values: ArrayLike, type_code: str = "d") -> array:
    """An array field, filled without a Python object for each element."""
    return array(type_code, np.asarray(values, type_code).tobytes())


def optional(value: Any) -> list[Any]:
    """An optional value is a list of at most one."""
    return [] if value is None else [value]


def read_optional(field: Sequence[Any]) -> Any:
    return field[0] if len(field) else None


def read_group(field: Sequence[float], *keys: str) -> dict[str, float] | None:
    """Values that come all together or not at all. Validation names one that is missing."""
    return dict(zip(keys, field, strict=False)) or None


def read_columns(message: Any, source: str, **ranges: tuple[float, float]) -> list[Floats]:
    """Array fields of one length, each finite and within its range."""
    columns = {name: np.array(getattr(message, name), float) for name in ranges}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise InputError(f"{source}: the lengths disagree ({lengths}). Give them all the same length.")
    for name, column in columns.items():
        low, high = ranges[name]
        for index in np.flatnonzero(~(np.isfinite(column) & (column >= low) & (column <= high)))[:1]:
            value = "NaN" if np.isnan(column[index]) else f"{column[index]:g}"
            raise InputError(f"{source}: {name}[{index}] is {value}. Give a finite number from {low:g} to {high:g}.")
    return list(columns.values())


def zone_messages(zones: shapely.MultiPolygon | None) -> list[msg.Zone]:
    def ring(line: shapely.LinearRing) -> msg.Ring:
        lon, lat = shapely.get_coordinates(line).T
        return msg.Ring(latitude=packed(lat), longitude=packed(lon))

    polygons = [] if zones is None else zones.geoms
    return [msg.Zone(outline=ring(zone.exterior), holes=[ring(hole) for hole in zone.interiors]) for zone in polygons]


def read_zones(zones: Sequence[msg.Zone], source: str) -> shapely.MultiPolygon | None:
    def ring(message: msg.Ring, place: str) -> Floats:
        lon_lat = np.column_stack(read_columns(message, place, longitude=(-180, 180), latitude=(-90, 90)))
        if shapely.MultiPoint(lon_lat).convex_hull.area == 0:
            raise InputError(f"{place}: encloses nothing. Give at least 3 corners that are not on one line.")
        return lon_lat

    polygons = [
        shapely.Polygon(
            ring(zone.outline, f"{source}[{index}].outline"),
            [ring(hole, f"{source}[{index}].holes[{number}]") for number, hole in enumerate(zone.holes)],
        )
        for index, zone in enumerate(zones)
    ]
    return shapely.MultiPolygon(polygons) if polygons else None
