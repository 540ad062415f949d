"""The numbers that a column gives, directly or by category."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.quantities import AXIS_NAMES, BLANKS, folded, readings, tidy
from pdrp_planner.scenario.units import words
from pdrp_planner.scenario.validation import listing, nearest

OTHERS = "*"
"""The category that stands for all that are not named."""
COUNT_COLUMNS = ("people", "population", "pop", "persons", "targets", "count", "residents", "weight", "probability")
_NEVER_COUNTS = re.compile(
    rf"\b({'|'.join(AXIS_NAMES)}|x|y|easting|northing|f?id|gid|uid|objectid|stroke|fill|marker|opacity)\b"
    r"|^(name|title|index|no|nr|created|updated)$"
)
SAMPLED_ROWS = 200


def category(value: Any) -> str:
    """The same text for `Destroyed` and `destroyed `, and for 3, 3.0 and '3'. Empty for no value."""
    text = "" if value is None or value != value else folded(value)
    return text.removesuffix(".0") if text[:-2].lstrip("-").isdecimal() else text


def by_category(
    values: Sequence[Any], table: Mapping[str, float], source: str, key: str, warnings: list[str]
) -> Floats:
    """Each value's entry in `table`, which messages call `key`. NaN for no value."""
    known = {category(name): number for name, number in table.items()}
    names = [category(value) for value in values]
    present = dict(zip(names, values, strict=True))
    unknown = [name for name in present if name and name not in known and OTHERS not in known]
    for name in known.keys() - present.keys() - {OTHERS}:
        if meant := nearest(name, unknown):
            raise InputError(f"{source}: nothing is '{name}', which {key} names. Did you mean '{present[meant]}'?")
    if unknown:
        count = sum(map(set(unknown).__contains__, names))
        warnings.append(
            f"{source}: {key} does not name {listing((present[name] for name in unknown), 10)}, "
            f"so {count:,} of {len(names):,} get no value. Name them, or '*' for all others."
        )
    return np.array([known.get(name, known.get(OTHERS, np.nan)) for name in names], float)


def numbers_in(features: Features, name: str, decimal: str | None = None) -> Floats:
    """NaN where the column is blank. One decimal mark holds for the whole column."""
    values = features.column(name)
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return values.astype(float)
    texts = {value: tidy(value) for value in values if isinstance(value, str)}
    options = {value: readings(text) for value, text in texts.items() if text.lower() not in BLANKS}
    shown = {mark for option in options.values() if len(option) == 1 for mark in option}
    mark = decimal or (shown.pop() if len(shown) == 1 else features.decimal)
    numbers = np.full(len(values), np.nan)
    for index, value in enumerate(values):
        if isinstance(value, int | float):
            numbers[index] = value if abs(value) < 1e300 or value != value else np.inf
        elif value is not None and (not isinstance(value, str) or value in options):
            option = options[value] if isinstance(value, str) else {}
            if mark in option:
                numbers[index] = option[mark]
            elif len(set(option.values())) == 1 or (option and "," not in value):
                numbers[index] = next(iter(option.values()))
            else:
                mend = (
                    "which is ambiguous. Give the decimal mark in the scenario: decimal: '.' or decimal: ','"
                    if option
                    else "not a number. Mend it, or say what each category is worth in the scenario"
                )
                raise InputError(
                    f"{features.source}, {features.label(index)}: '{name}' is {str(value)[:40]!r}, {mend}."
                )
    return numbers


def possible_counts(layers: list[Features]) -> list[str]:
    """The numeric columns that are not positions, names or styles. Those that are named as counts come first."""
    names = dict.fromkeys(
        name
        for layer in layers
        for name, values in layer.columns.items()
        if not _NEVER_COUNTS.search(words(name)) and _is_numeric(values)
    )
    return sorted(names, key=lambda name: folded(name) not in COUNT_COLUMNS)


def _is_numeric(values: Sequence[Any]) -> bool:
    sample = list(islice((value for value in values if folded(value) not in BLANKS), SAMPLED_ROWS))
    numbers = [
        bool(readings(folded(value)))
        if isinstance(value, str)
        else isinstance(value, Real) and not isinstance(value, bool)
        for value in sample
    ]
    return sum(numbers) > len(sample) / 2
