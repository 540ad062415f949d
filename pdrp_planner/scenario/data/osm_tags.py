"""The tags of OpenStreetMap. GDAL gives a few keys a column, and puts all others together in one text."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pdrp_planner.scenario.quantities import folded

TAG_COLUMNS = ("other_tags", "all_tags", "tags")
"""They outlast a conversion to another format."""
_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_TAG = re.compile(rf"{_QUOTED} ?(?:=>|:) ?{_QUOTED}")


def tags_in(value: Any) -> dict[str, str]:
    """By folded key. From `"power"=>"line","cables"=>"3"`, or the same as JSON or as a record."""
    if isinstance(value, dict):
        return {folded(key): str(text) for key, text in value.items()}
    pairs = _TAG.findall(value) if isinstance(value, str) else ()
    return {folded(_unescaped(key)): _unescaped(text) for key, text in pairs}


def tags_of(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, str]]:
    """For each feature. Empty if there is no column of tags."""
    values = next((columns[name] for name in TAG_COLUMNS if name in columns), ())
    return list(map(tags_in, values))


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text) if "\\" in text else text
