"""Tables of positions: CSV as spreadsheets save it, and Excel."""

import csv
import io
import re
import warnings as python_warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario import quantities
from pdrp_planner.scenario.quantities import AXIS_NAMES, Axis, folded
from pdrp_planner.scenario.readers import limits
from pdrp_planner.scenario.readers.features import LON_LAT, Features, Layer, Shapes

HEADER_WITHIN_ROWS = 50
MAX_COLUMNS = 500
_GRID_NAMES: dict[str, Axis] = {"x": "lon", "easting": "lon", "y": "lat", "northing": "lat"}
_SHAPE_NAMES = ("wkt", "geometry", "geom", "the_geom")
_NO_HEADER = "no row names the position columns. Add a header row with lat and lon (or x and y, or wkt)."

Row = tuple[int, Sequence[Any]]


def csv_layers(text: str, source: str) -> list[Layer]:
    limits.check_count(text.count("\n") - HEADER_WITHIN_ROWS, limits.MAX_FEATURES, "rows", source)
    head = text[:200_000].split("\n")[:HEADER_WITHIN_ROWS]
    for number, row in enumerate(head):
        for delimiter in "\t;,| ":
            cells = next(
                csv.reader([row[:100_000].strip(" ")], delimiter=delimiter, skipinitialspace=delimiter != "\t"), []
            )
            if _position_columns(cells) and (delimiter != " " or _is_data(head[number + 1 :], len(cells))):
                body = text.split("\n", number)[-1]
                return [Layer("", lambda: _features(_csv_rows(body, delimiter, number, source), source))]  # noqa: B023
    raise NoPositionsError(f"{source}: is not in a known format of shapes, and as a table {_NO_HEADER}")


class NoPositionsError(InputError):
    """A table without positions."""


def excel_layers(path: Path, source: str) -> list[Layer]:
    """One layer for each sheet that has positions. A formula gives the value that was last saved."""
    sheets = {name: list(rows) for name, rows in _sheets(path, source, HEADER_WITHIN_ROWS)}
    names = [name for name, rows in sheets.items() if any(_position_columns(cells) for _, cells in rows)]
    if not names:
        raise NoPositionsError(f"{source}: {_NO_HEADER}")
    return [Layer(name, partial(_sheet_features, path, source, name)) for name in names]


def _is_data(rows: list[str], width: int) -> bool:
    """Tells a header that is separated by spaces from a title that mentions lat and lon."""
    cells = next((row.split() for row in rows if row.strip()), [])
    return len(cells) == width and sum(bool(quantities.readings(cell)) for cell in cells) >= 2


def _csv_rows(text: str, delimiter: str, skipped: int, source: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_TEXT_BYTES))
    lines = (row.strip(" \n") + "\n" for row in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = skipped + 1
    for cells in reader:
        if reader.line_num + skipped > number and any(
            cell.count(delimiter) > 1 and cell.endswith("\n") for cell in cells
        ):
            raise InputError(f"{source}, row {number}: a quote is never closed. Close it or remove it.")
        yield number, cells
        number = skipped + reader.line_num + 1


def _sheets(path: Path, source: str, most_rows: int, only: str | None = None) -> list[tuple[str, list[Row]]]:
    import openpyxl

    try:
        with path.open("rb") as file, python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if only in (None, sheet.title)]
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs state a wrong size
            return [
                (sheet.title, [(n, row[:MAX_COLUMNS]) for n, row in enumerate(islice(sheet.values, most_rows), 1)])
                for sheet in sheets
            ]
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{source}: the workbook cannot be read ({error}). Save it again, or as CSV.") from None


def _sheet_features(path: Path, source: str, name: str) -> Features:
    ((_, rows),) = _sheets(path, source, limits.MAX_FEATURES + 1, name)
    limits.check_count(len(rows), limits.MAX_FEATURES, "rows", source)
    return _features(rows, f"{source}, sheet '{name}'")


def _position_columns(header: Sequence[Any]) -> dict[str, list[int]]:
    """The columns of `lat` and `lon`, or of `wkt`; nothing if `header` does not name them."""
    names = [folded(name) for name in header]
    if shape_columns := [index for index, name in enumerate(names) if name in _SHAPE_NAMES]:
        return {"wkt": shape_columns}
    words = [re.findall(r"[^\W_]+", name) if len(name) < 40 else [] for name in names]
    camel = [re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)))) for name in header]
    whole = [[name] for name in names]
    for known, candidates in ((AXIS_NAMES, whole), (AXIS_NAMES, words), (AXIS_NAMES, camel), (_GRID_NAMES, words)):
        axes = [
            {known[word] for word in candidate if word in known} if len(candidate) < 6 else set()
            for candidate in candidates
        ]
        found = {axis: [index for index, named in enumerate(axes) if named == {axis}] for axis in ("lat", "lon")}
        if all(found.values()):
            return found | ({"grid": []} if known is _GRID_NAMES else {})
    return {}


def _features(rows: Iterable[Row], source: str) -> Features:
    rows = iter(rows)
    header_number, header = next((number, cells) for number, cells in rows if _position_columns(cells))
    names = ["" if name is None else quantities.tidy(str(name)) for name in header]
    places = _position_columns(names)
    for axis, indices in places.items():
        if len(indices) > 1:
            raise InputError(
                f"{source}, row {header_number}: {' and '.join(repr(names[i]) for i in indices)} "
                f"could each be {axis}. Rename all but one."
            )
    position_indices = [indices[0] for indices in places.values() if indices]
    numbers, body = [], []
    width = len(names)
    for number, cells in rows:
        if len(cells) != width:
            if any(map(_filled, cells[width:])) and isinstance(cells, list) and not cells[0].startswith("#"):
                raise InputError(
                    f"{source}, row {number}: has {len(cells)} values under {width} column names. "
                    "If decimals have commas, separate the columns with semicolons."
                )
            cells = [*cells, *[None] * width][:width]
        if any(map(_filled, cells)) and cells != header and not str(cells[0]).startswith("# "):
            numbers.append(number)
            body.append(cells)
    columns = list(zip(*body, strict=True)) or [()] * width
    if "wkt" in places:
        shapes = _wkt_shapes(columns[position_indices[0]], numbers, source)
    else:
        shapes = _points(columns[places["lat"][0]], columns[places["lon"][0]], numbers, source, "grid" in places)
    sample = " ".join(str(cell) for index in position_indices for cell in columns[index][:100] if isinstance(cell, str))
    marks = [mark for mark in ".," if re.search(rf"\d[{mark}]\d", sample) and "wkt" not in places]
    named: dict[str, Sequence[Any]] = {}
    for index, name in enumerate(names):
        twin = names.count(name) > 1
        if name:
            named[f"{name} (column {index + 1})" if twin else name] = columns[index]
    decimal = marks[0] if len(marks) == 1 else None
    return Features(source, shapes, named, LON_LAT, False, numbers, "row", decimal=decimal)


def _filled(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))


def _wkt_shapes(cells: Sequence[Any], numbers: list[int], source: str) -> Shapes:
    texts = np.array([str(cell) if _filled(cell) else None for cell in cells], object)
    for text in texts:
        limits.check_nesting((text or "").upper().count("COLLECTION"), source)
    shapes: Shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)):
        if texts[index]:
            raise InputError(f"{source}, row {numbers[index]}: {texts[index][:40]!r} is not a WKT shape. Mend it.")
    return shapes


def _points(lat: Sequence[Any], lon: Sequence[Any], numbers: list[int], source: str, is_grid: bool) -> Shapes:
    x, y = _coordinates(lon, "lon", numbers, source, is_grid), _coordinates(lat, "lat", numbers, source, is_grid)
    for index in np.flatnonzero(np.isnan(x) != np.isnan(y)):
        raise InputError(f"{source}, row {numbers[index]}: has only half a position. Fill it in or remove the row.")
    points: Shapes = shapely.points(x, y)
    points[np.isnan(x)] = None
    return points


def _coordinates(cells: Sequence[Any], axis: Axis, numbers: list[int], source: str, is_grid: bool) -> Any:
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        try:
            values[index] = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
        except (TypeError, ValueError):
            text = quantities.tidy(str(cell))
            if cell is None or folded(text) in quantities.BLANKS:
                continue
            try:
                is_metres = is_grid and quantities.readings(text)
                values[index] = quantities.number(text) if is_metres else quantities.degrees(text, axis)
            except ValueError as error:
                raise InputError(f"{source}, row {numbers[index]}: {error}") from None
    return values
