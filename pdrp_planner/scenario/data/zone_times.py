"""Notice that a file gives a zone times. A plan has no zone that opens or closes, so the user must be told."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from pdrp_planner.scenario import units
from pdrp_planner.scenario.data.features import Features

_TIME_NAME = re.compile(
    r"\b(starts?|begins?|beginn|ends?|ende|from|until|till|to|von|bis|debut|fin|inicio|desde|hasta)(date|time)*\b"
    r"|\b(valid|effective|expir|activ|applicab|schedule|period|hours|timespan|timetable|timesheet)"
)
_TIME_VALUE = re.compile(
    r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|(?<![\d.])(\d{8}|\d{10}|\d{12,14})\b|\b\d{4} ?(z|utc|lt|h|-)|sun(rise|set)"
    r"|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .-]*\d|\d ?[ap]m\b|^(0\d|1\d|2[0-4])[0-5]\d$"
    r"|^[45]\d{4}(\.\d+)?$",  # A spreadsheet's count of days.
    re.IGNORECASE,
)
"""`from: Basel` and `end: 12` are no times."""


def stated_times(features: Features) -> dict[str, list[int]]:
    """For each column that says when a zone holds, the features that have a time in it."""
    timed = {
        name: [index for index, value in enumerate(values) if any(map(_TIME_VALUE.search, _times(name, value)))]
        for name, values in features.columns.items()
    }
    return {name: indices for name, indices in timed.items() if indices}


def _times(name: str, value: Any) -> Iterator[str]:
    """The values under the name of a time, however deep they lie in records and lists."""
    if _is_a_times_name(name):
        yield str(value)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _times(key, inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _times(name, inner)


@lru_cache(4096)
def _is_a_times_name(name: str) -> bool:
    return bool(_TIME_NAME.search(units.words(name)))
