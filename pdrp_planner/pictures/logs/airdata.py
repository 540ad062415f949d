"""The pictures in a flight's CSV from Airdata, which is how teams read DJI's encrypted flight records."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.pictures.metadata import clock_in
from pdrp_planner.pictures.picture import UNREAD_ANGLES, Attitude, Picture, number_in
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.columns import category, numbers_in
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.readers.shapes import read_features

MARK = "isphoto"
METRES_IN = {"feet": 0.3048, "meters": 1.0}


def airdata_pictures(path: Path, name: str) -> Iterator[Picture]:
    for rows in read_features(LayerFile(file=path), []):
        yield from _pictures(rows, name)


def _pictures(rows: Features, name: str) -> Iterator[Picture]:
    """A log has up to ten rows a second, so a run of rows with `isPhoto` is one picture."""
    firing = np.array([category(value) in ("1", "true") for value in rows.column(MARK)])
    above_m, alt_m = _metres(rows, "height_above_takeoff"), _metres(rows, "altitude_above_seaLevel")
    yaw, pitch, roll = (_numbers(rows, f"gimbal_{angle}(degrees)") for angle in ("heading", "pitch", "roll"))
    clocks_s = _clocks_s(rows)
    is_unread = not rows.has_column("gimbal_pitch(degrees)") and any("gimbal" in key.lower() for key in rows.columns)
    for count, k in enumerate(np.flatnonzero(firing & ~np.append(False, firing[:-1])).tolist(), 1):
        lon, lat = shapely.get_coordinates(rows.shapes[k])[0].tolist()
        attitude = Attitude(number_in(yaw[k]), float(pitch[k]), number_in(roll[k]) or 0.0)
        yield Picture(
            f"{name}#{count}",
            lat,
            lon,
            number_in(above_m[k]),
            number_in(alt_m[k]),
            attitude if math.isfinite(attitude.pitch) else None,
            "log",
            clock_s=float(clocks_s[k]) if math.isfinite(clocks_s[k]) else None,
            number=count,
            fault=UNREAD_ANGLES if is_unread else "",
        )


def _numbers(rows: Features, column: str) -> Floats:
    return numbers_in(rows, column) if rows.has_column(column) else np.full(len(rows), np.nan)


def _metres(rows: Features, height: str) -> Floats:
    """The column's name has its unit."""
    return np.fmax(*(_numbers(rows, f"{height}({unit})") * metres for unit, metres in METRES_IN.items()))


def _clocks_s(rows: Features) -> Floats:
    """The time tells a flight from an earlier one along the same path, so a date that is in doubt is refused."""
    written = rows.column("datetime(utc)")[0]
    if (start_s := clock_in(written)) is None:
        raise InputError(
            f"{rows.source}: its first time is '{written}', where Airdata writes such as 2026-01-31 14:05:00. "
            "A spreadsheet may have changed it. Download the file again."
        )
    elapsed_s = numbers_in(rows, "time(millisecond)") / 1000
    return start_s + elapsed_s - elapsed_s[0]
