"""Find the row of a table that names its positions."""

import re
from collections.abc import Sequence
from typing import Any

from pdrp_planner.scenario.grid_references import looks_like_reference
from pdrp_planner.scenario.quantities import AXIS_NAMES, BLANKS, Axis, folded

_GRID_NAMES: dict[str, Axis] = {"x": "lon", "easting": "lon", "y": "lat", "northing": "lat"}
_SHAPE_NAMES = ("wkt", "geometry", "geom", "the_geom")
_PLACE_NAMES = re.compile(r"mgrs|usng|utm|grid|ref|loca|posi|place|coord|koord|geo")
_HXL_TAG = re.compile(r"#[a-z]\w*( ?\+[a-z]\w*)*")

Cells = Sequence[Any]


def position_columns(header: Cells, below: Sequence[Cells] = ()) -> dict[str, list[int]]:
    """The columns of `lat` and `lon`, of `wkt` or of `mgrs`; nothing if `header` does not name them.

    Grid references go by many names, so the rows `below` must show them.
    """
    names = [folded(name) for name in header]
    if shape_columns := [index for index, name in enumerate(names) if name in _SHAPE_NAMES]:
        references = _reference_columns(names, below)
        return {"wkt": shape_columns} if references != shape_columns else {"mgrs": references}
    words = [re.findall(r"[^\W_]+", name) if len(name) < 40 else [] for name in names]
    camel = [re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)))) for name in header]
    whole = [[name] for name in names]
    references = _reference_columns(names, below)
    for known, candidates in ((AXIS_NAMES, whole), (AXIS_NAMES, words), (AXIS_NAMES, camel), (_GRID_NAMES, words)):
        axes = [
            {known[word] for word in candidate if word in known} if len(candidate) < 6 else set()
            for candidate in candidates
        ]
        found = {axis: [index for index, named in enumerate(axes) if named == {axis}] for axis in ("lat", "lon")}
        if all(found.values()) and not (references and known is _GRID_NAMES):
            return found | (
                {"grid": []} if known is _GRID_NAMES else {"mgrs": references} if len(references) == 1 else {}
            )
    return {"mgrs": references} if references else {}


def is_hxl(row: Cells) -> bool:
    """Whether the row holds the tags of the Humanitarian Exchange Language, such as `#geo+lat`, and little else."""
    cells = [folded(cell) for cell in row if filled(cell)]
    return sum(bool(_HXL_TAG.fullmatch(cell)) for cell in cells) > len(cells) / 2


def filled(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))


def _reference_columns(names: list[str], below: Sequence[Cells]) -> list[int]:
    columns = []
    for index, name in enumerate(names):
        if len(name) < 40 and _PLACE_NAMES.search(name) and not looks_like_reference(name):
            cells = (row[index] for row in below if index < len(row) and not is_hxl(row))
            if looks_like_reference(next((cell for cell in cells if folded(cell) not in BLANKS), None)):
                columns.append(index)
    return columns
