"""Tables of positions: CSV as spreadsheets save it, and Excel."""

import csv
import re
import sys
import warnings as python_warnings
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario import quantities
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.features import LON_LAT, Features, Layer, Shapes
from pdrp_planner.scenario.grid_references import read_reference
from pdrp_planner.scenario.quantities import Axis, folded
from pdrp_planner.scenario.readers.reading import NoShapesError, Reading
from pdrp_planner.scenario.readers.shape_formats.table_header import Cells, filled, is_hxl, position_columns
from pdrp_planner.scenario.validation import listing

HEADER_WITHIN_ROWS = 50
MAX_COLUMNS = 500
LEAST_SQUARE_M = 100
"""A grid reference that names a square this large stands for the square, and a finer one for a point."""
_NO_HEADER = "no row names the position columns. Add a header row with lat and lon (or x and y, wkt, mgrs or utm)."

Row = tuple[int, Cells]


def csv_layers(text: str, source: str, reading: Reading) -> list[Layer]:
    head = text[:200_000].split("\n")[: 2 * HEADER_WITHIN_ROWS]
    tables = {delimiter: [_cells(row, delimiter) for row in head] for delimiter in "\t;,| "}
    for number in range(min(len(head), HEADER_WITHIN_ROWS)):
        for delimiter, rows in tables.items():
            if position_columns(rows[number], rows[number + 1 :]) and (
                delimiter != " " or _is_data(head[number + 1 :], len(rows[number]))
            ):
                skipped = max(number - is_hxl(rows[number]), 0)
                body = text.split("\n", skipped)[-1]
                return [Layer("", lambda: _features(_csv_rows(body, delimiter, skipped, source), source, reading))]  # noqa: B023
    raise NoShapesError(f"{source}: is not in a known format of shapes, and as a table {_NO_HEADER}")


def excel_layers(path: Path, source: str, reading: Reading) -> list[Layer]:
    """One layer for each sheet that has positions. A formula gives the value that was last saved."""
    sheets = dict(_sheets(path, source, 2 * HEADER_WITHIN_ROWS))
    names = [name for name, rows in sheets.items() if _header_index(rows) is not None]
    if not names:
        raise NoShapesError(f"{source}: {_NO_HEADER}")
    others = [name for name, rows in sheets.items() if name not in names and any(any(row) for _, row in rows)]
    if others:
        reading.left_out.append(f"{source}: left out the sheets {listing(others)}, where no row names positions.")
    return [Layer(name, partial(_sheet_features, path, source, name, reading)) for name in names]


def _cells(row: str, delimiter: str) -> list[str]:
    return next(csv.reader([row[:100_000].strip(" ")], delimiter=delimiter, skipinitialspace=delimiter != "\t"), [])


def _header_index(rows: Sequence[Row]) -> int | None:
    cells = [row for _, row in rows]
    return next((k for k, row in enumerate(cells[:HEADER_WITHIN_ROWS]) if position_columns(row, cells[k + 1 :])), None)


def _is_data(rows: list[str], width: int) -> bool:
    """Tells a header that is separated by spaces from a title that mentions lat and lon."""
    cells = next((row.split() for row in rows if row.strip()), [])
    return len(cells) == width and sum(bool(quantities.readings(cell)) for cell in cells) >= 2


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _csv_rows(text: str, delimiter: str, skipped: int, source: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_TEXT_BYTES))
    lines = (row.strip(" \n") + "\n" for row in _lines(text))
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


def _sheet_features(path: Path, source: str, name: str, reading: Reading) -> Features:
    ((_, rows),) = _sheets(path, source, limits.MAX_FEATURES + 1, name)
    limits.check_count(len(rows), limits.MAX_FEATURES, "rows", source)
    return _features(rows, f"{source}, sheet '{name}'", reading)


def _names_and_tags(head: Sequence[Row], at: int) -> tuple[list[str], list[str]]:
    """HXL tags lie under the names, and either row may be the one that tells the positions."""
    texts = [["" if name is None else quantities.tidy(str(name)) for name in row] for _, row in head[: at + 4]]
    if not is_hxl(texts[at]):
        return texts[at], next(filter(is_hxl, texts[at + 1 :]), [])
    above = texts[at - 1] if at and len(texts[at - 1]) == len(texts[at]) else texts[at]
    return [name or tag for name, tag in zip(above, texts[at], strict=True)], texts[at]


def _features(rows: Iterable[Row], source: str, reading: Reading) -> Features:
    rows = iter(rows)
    head = list(islice(rows, 2 * HEADER_WITHIN_ROWS))
    if (at := _header_index(head)) is None:
        raise NoShapesError(f"{source}: {_NO_HEADER}")
    (header_number, header), (names, tags) = head[at], _names_and_tags(head, at)
    places = position_columns(["" if name is None else name for name in header], [row for _, row in head[at + 1 :]])
    rows = chain(head[at + 1 :], rows)
    for axis, indices in places.items():
        if len(indices) > 1:
            raise InputError(
                f"{source}, row {header_number}: {' and '.join(repr(names[i]) for i in indices)} "
                f"could each be {axis}. Rename all but one."
            )
    position_indices = [indices[0] for indices in places.values() if indices]
    numbers, width = array("q"), len(names)
    columns: list[list[Any]] = [[] for _ in names]
    for number, cells in rows:
        if len(cells) != width:
            if any(map(filled, cells[width:])) and isinstance(cells, list) and not cells[0].startswith("#"):
                raise InputError(
                    f"{source}, row {number}: has {len(cells)} values under {width} column names. "
                    "If decimals have commas, separate the columns with semicolons."
                )
            cells = [*cells, *[None] * width][:width]
        if any(map(filled, cells)) and cells != header and not str(cells[0]).startswith("# "):
            if tags and str(cells[position_indices[0]]).lstrip().startswith("#") and is_hxl(cells):
                continue
            numbers.append(number)
            for index, cell in enumerate(cells):
                # Names and times repeat, and in a long table their copies would take most of the memory.
                columns[index].append(sys.intern(cell) if type(cell) is str and index not in position_indices else cell)
    if "wkt" in places:
        shapes = _wkt_shapes(columns[position_indices[0]], numbers, source, reading)
    elif "lat" in places:
        shapes = _points(columns[places["lat"][0]], columns[places["lon"][0]], numbers, source, "grid" in places)
        if _ends_in_sum(shapes):
            shapes[-1] = None  # so it is left out, and named
    else:
        shapes = np.full(len(numbers), None)
    if "mgrs" in places:
        for index in np.flatnonzero(shapely.is_missing(shapes)).tolist():
            shapes[index] = _referenced(columns[places["mgrs"][0]][index], f"{source}, row {numbers[index]}")
    sample = " ".join(str(cell) for index in position_indices for cell in columns[index][:100] if isinstance(cell, str))
    marks = [mark for mark in ".," if re.search(rf"\d[{mark}]\d", sample) and "wkt" not in places]
    named: dict[str, Sequence[Any]] = {}
    for index, name in enumerate(names):
        twin = names.count(name) > 1
        if name:
            named[f"{name} (column {index + 1})" if twin else name] = columns[index]
    decimal = marks[0] if len(marks) == 1 else None
    tagged = [(folded(tag).replace(" ", ""), name) for tag, name in zip(tags, names, strict=False) if tag]
    aliases = {tag: name for tag, name in tagged if sum(tag == other for other, _ in tagged) == 1}
    return Features(source, shapes, named, LON_LAT, "mgrs" in places, numbers, "row", decimal=decimal, aliases=aliases)


def _ends_in_sum(points: Shapes) -> bool:
    """A spreadsheet's row of totals may add up the positions too."""
    xy = shapely.get_coordinates(points)
    if len(xy) < 3 or points[-1] is None:
        return False
    far = np.abs(xy[-1] - xy[:-1].mean(axis=0)).max() > 2 * np.ptp(xy[:-1], axis=0).max()
    return bool(far and np.allclose(xy[-1], xy[:-1].sum(axis=0), rtol=1e-3))


def _referenced(cell: Any, place: str) -> shapely.Geometry | None:
    if folded(cell) in quantities.BLANKS:
        return None
    try:
        square = read_reference(str(cell))
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None
    if square.side_m < LEAST_SQUARE_M:
        return shapely.Point(square.lat_lon()[::-1])
    return shapely.Polygon([square.lat_lon(*corner)[::-1] for corner in ((0, 0), (1, 0), (1, 1), (0, 1))])


def _wkt_shapes(cells: Sequence[Any], numbers: Sequence[int], source: str, reading: Reading) -> Shapes:
    texts = np.array([str(cell) if filled(cell) else None for cell in cells], object)
    reading.check_size(len(texts), sum(text.count(",") + 1 for text in texts if text), source)
    for text in texts:
        collections = (text or "").upper().count("COLLECTION")
        limits.check_count(collections, limits.MAX_WKT_COLLECTIONS, "collections in one shape", source)
    shapes: Shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if texts[index]:
            raise InputError(f"{source}, row {numbers[index]}: {texts[index][:40]!r} is not a WKT shape. Mend it.")
    return shapes


def _points(lat: Sequence[Any], lon: Sequence[Any], numbers: Sequence[int], source: str, is_grid: bool) -> Shapes:
    x, y = _coordinates(lon, "lon", numbers, source, is_grid), _coordinates(lat, "lat", numbers, source, is_grid)
    for index in np.flatnonzero(np.isnan(x) != np.isnan(y)).tolist():
        raise InputError(f"{source}, row {numbers[index]}: has only half a position. Fill it in or remove the row.")
    points: Shapes = shapely.points(x, y)
    points[np.isnan(x)] = None
    return points


def _coordinates(cells: Sequence[Any], axis: Axis, numbers: Sequence[int], source: str, is_grid: bool) -> Any:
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
