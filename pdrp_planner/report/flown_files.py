"""Read the tracks.csv, scans.csv and strips.csv that a simulation writes, also after a spreadsheet has saved them."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pdrp_planner.belief.looks import Look, Stop, Strip
from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.report.flown import Flown
from pdrp_planner.scenario.quantities import folded, tidy
from pdrp_planner.scenario.readers.text import decoded

TRACKS = "tracks.csv"
SCANS = "scans.csv"
STRIPS = "strips.csv"
MAX_BYTES = 500_000_000
HEADER_WITHIN_ROWS = 20
LONGEST_S = 1e8
MAX_SCANS = 1_000_000
FLAGS = {"1": 1.0, "true": 1.0, "1.0": 1.0, "0": 0.0, "false": 0.0, "0.0": 0.0}

Reader = Callable[[str], Any]


def load_flown(folder: Path | str, plan: Plan, last_plan: Plan | None = None) -> Flown:
    """`plan` is the first plan of the operation that left its files in `folder`. Its last may have more cells."""
    latest = last_plan or plan
    drone = _drone_of(latest)
    time_s = _number(-LONGEST_S, LONGEST_S)
    place = {"lat": _number(-90, 90), "lon": _number(-180, 180), "alt_m": _number(-1e5, 1e5)}
    tracks = defaultdict(list)
    for name, *sample in _rows(Path(folder, TRACKS), {"drone": drone, "t_s": time_s, **place, "airborne": _flag}):
        tracks[name].append(sample)
    timing = {"t_s": time_s, "drone": drone}
    if plan.area.moving:
        ends = {f"{end}_{key}": place[key] for end in ("from", "to") for key in ("lat", "lon")}
        columns = {key: ends.get(key, _number(0, MAX_SCANS)) for key in strip_columns(plan)}
    else:
        columns = {"cell": _whole(len(latest.area.cells) - 1), "scans": _whole(MAX_SCANS)}
    views = dict(
        zip(view_columns(plan), (_number(0, 1e6), _flag, _number(0, 1e6), *[place["alt_m"]] * 2), strict=False)
    )
    kind, file = (Strip, STRIPS) if plan.area.moving else (Stop, SCANS)
    looks = [
        _with_view(Look(t_s, name, kind(*row[: len(columns)])), *row[len(columns) :])
        for t_s, name, *row in _rows(Path(folder, file), timing | columns | views)
    ]
    return Flown({name: np.array(samples) for name, samples in tracks.items()}, looks, last_plan)


def strip_columns(plan: Plan) -> tuple[str, ...]:
    """Those of a rectangle only where a camera shows one."""
    has_rectangles = any(drone.camera_or(plan.area.camera).footprint for drone in plan.fleet.drones)
    return Strip._fields if has_rectangles else Strip._fields[:5]


def view_columns(plan: Plan) -> tuple[str, ...]:
    """Those that follow where pictures count by their pixels."""
    over_terrain = ("height_m", "from_alt_m", "to_alt_m") if plan.area.moving and plan.area.terrain else ()
    return ("pixel_cm", "thermal", *over_terrain) if plan.area.sight else ()


def view_of(look: Look) -> tuple[float, ...]:
    """In the order of `view_columns`."""
    return look.pixel_cm, int(look.lens == "thermal"), *(look.heights_m or (0, 0, 0))


def _with_view(look: Look, pixel_cm: float = 0.0, thermal: float = 0.0, *heights_m: Any) -> Look:
    return look._replace(pixel_cm=pixel_cm, lens="thermal" if thermal else "colour", heights_m=heights_m or None)


def _rows(path: Path, columns: Mapping[str, Reader]) -> Iterator[list[Any]]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: is over {MAX_BYTES // 1_000_000} MB. Keep fewer of its rows.")
        lines = io.StringIO(decoded(path.read_bytes(), str(path), [])).readlines()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give the folder that `pdrp sim` wrote.") from None
    skipped, delimiter, header = _header(path, lines, list(columns))
    readers = [(name, header.index(name), read) for name, read in columns.items()]
    for number, line in enumerate(lines[skipped:], start=skipped + 1):
        fields = _fields(line, delimiter)
        if not any(fields) or line.startswith("#") or fields[readers[0][1] :][:1] == [readers[0][0]]:
            continue
        if len(fields) < len(header) or any(fields[len(header) :]):
            raise InputError(
                f"{path}, line {number}: has {len(fields)} values under {len(header)} columns. Mend or remove it."
            )
        row = []
        for name, index, read in readers:
            try:
                row.append(read(fields[index]))
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {name} is {fields[index][:40]!r}; {error}.") from None
        yield row


def _header(path: Path, lines: list[str], names: list[str]) -> tuple[int, str, list[str]]:
    """The number of the header's line, the delimiter, and the columns."""
    for number, line in enumerate(lines[:HEADER_WITHIN_ROWS], start=1):
        for delimiter in ",;\t|":
            header = [folded(field) for field in _fields(line, delimiter)]
            if all(header.count(name) == 1 for name in names):
                while not header[-1]:
                    header.pop()
                return number, delimiter, header
    raise InputError(f"{path}: no line names the columns {', '.join(names)}, each once. Give a file of `pdrp sim`.")


def _fields(line: str, delimiter: str) -> list[str]:
    quoted = '"' in line and len(line) < csv.field_size_limit()
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if quoted else line.split(delimiter)
    return [field.strip() if field.isascii() else tidy(field) for field in fields]


def _drone_of(plan: Plan) -> Reader:
    names = {drone.name.lower(): drone.name for drone in plan.fleet.drones}

    def read(text: str) -> str:
        if text.lower() not in names:
            raise ValueError("the plan has no such drone, so give the plan that was flown, or the journal")
        return names[text.lower()]

    return read


def _number(lowest: float, highest: float) -> Reader:
    def read(text: str) -> float:
        try:
            value = float(text if "." in text else text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not lowest <= value <= highest:
            raise ValueError(f"give a number from {lowest:.0f} to {highest:.0f}, with no separator of thousands")
        return value

    return read


def _whole(highest: int) -> Reader:
    def read(text: str) -> int:
        digits = text.removesuffix(".0")
        if not (digits.isdecimal() and len(digits) < 10 and int(digits) <= highest):
            raise ValueError(f"give a whole number from 0 to {highest}, and check that this is the plan that was flown")
        return int(digits)

    return read


def _flag(text: str) -> float:
    if text.lower() not in FLAGS:
        raise ValueError("give 1 or 0")
    return FLAGS[text.lower()]
