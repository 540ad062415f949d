"""The radii, floors and ceilings that zones carry in their columns, under the names in common use."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario import quantities, units
from pdrp_planner.scenario.data.features import Airspace, Features, Height
from pdrp_planner.scenario.model import ZoneFile
from pdrp_planner.scenario.readers.shape_formats.zone_heights import height

_LEVEL = r"(alt|altitude|height|elev|elevation|level|agl|amsl|msl|z)"
_SUBJECTS = {
    "radius": r"radius|\b(radio|rayon|raggio|raio|rad|buffer|buff dist)\b",
    "diameter": r"diameter|durchmesser|\bwidth\b",
    "floor": rf"\b(lower|floor\b|bottom|untergrenze|plancher|(min|minimum) ?{_LEVEL}\b|{_LEVEL} ?min\b)",
    "ceiling": rf"\b(upper|ceiling|top\b|obergrenze|plafond|(max|maximum) ?{_LEVEL}\b|{_LEVEL} ?max\b)",
    "fence": r"^(type|kind|fence|fence type|zone type)$",
}
_STYLE = re.compile(r"\b(stroke|marker|icon|line|border|corner|outline|font|label|style|px|pixels?|colou?r)\b")
_OTHER_QUANTITY = re.compile(
    r"\b(area|space|sq|m2|ft2|count|number|id|voltage|speed|temp\w*|freq\w*|[mk]hz|lat|lon|x|y|date|time|source|name)\b"
)
"""As in `floor_area`, `lower_voltage` and `radio_mhz`."""
_SURELY_A_LENGTH = re.compile(r"radius|diameter|durchmesser")
"""The other names also mean other things, as `radio: GSM` and `width: narrow` do."""
_BOX = {"left", "top", "right", "bottom"}
"""The sides of a grid's cell, as QGIS names them."""
_UNIT = re.compile(r"\b(units?|uom|uom dimensions)$|^uom\b")
_REFERENCE = re.compile(r"\b(ref|reference|datum|code)$")
_INCLUSION = {
    "inclusion": True,
    "inclusive": True,
    "keep in": True,
    "exclusion": False,
    "exclusive": False,
    "keep out": False,
}
_OPENAIP_CODES: dict[str, dict[Any, str]] = {
    "unit": {0: "m", 1: "ft", 6: "FL"},
    "referenceDatum": {0: "GND", 1: "MSL", 2: "STD"},
}
MOST_RADIUS_M = 1e6

Record = list[tuple[str, Any]]
"""Each value, after its name in words."""


def with_stated_airspaces(features: Features, file: ZoneFile, warnings: list[str]) -> Features:
    """`features` with what their columns say in `airspaces`. What the format itself says comes first."""
    columns = {name: values for name, values in features.columns.items() if _may_matter(name, values)}
    if _BOX.issubset(map(_in_words, features.columns)):
        columns = {name: values for name, values in columns.items() if _in_words(name) not in _BOX}
    if not columns:
        return features
    airspaces, fences, unitless = [], [], []
    dimensions = shapely.get_dimensions(features.shapes).tolist()
    for index, own in enumerate(features.airspaces or [None] * len(features)):
        record = [entry for name, values in columns.items() for entry in _flattened(name, values[index])]
        airspace = own or Airspace()
        if dimensions[index] < 2 and not airspace.radius_m:
            try:
                radius_m, has_unit = _radius_m(record, units.length_m(file.radius_unit), features.decimal)
            except ValueError as error:
                raise InputError(f"{features.source}, {features.label(index)}: {error}.") from None
            airspace = replace(airspace, radius_m=radius_m)
            unitless += [] if has_unit else [index]
        floor = airspace.floor or _height(record, "floor", features.decimal)
        ceiling = airspace.ceiling or _height(record, "ceiling", features.decimal)
        conditional = airspace.conditional or bool(ceiling or (floor and floor.value))
        airspaces.append(replace(airspace, floor=floor, ceiling=ceiling, conditional=conditional))
        kinds = (_INCLUSION.get(units.words(value)) for name, value in record if _subject(name) == "fence")
        fences.append(next((kind for kind in kinds if kind is not None), None))
    features.tell(warnings, unitless, "took the radius or width of {} for metres. If it is not, give radius_unit")
    if set(fences) == {True, False}:
        airspaces = [replace(airspace, inclusion=kind) for airspace, kind in zip(airspaces, fences, strict=True)]
    return replace(features, airspaces=airspaces)


def _may_matter(name: str, values: Any) -> bool:
    said = _in_words(name)
    if _subject(said) or _UNIT.search(said) or _REFERENCE.search(said):
        return True
    return any(isinstance(value, dict | list) or (isinstance(value, str) and value[:1] == "{") for value in values)


_in_words = lru_cache(4096)(units.words)


@lru_cache(4096)
def _subject(name: str) -> str | None:
    if _STYLE.search(name) or _OTHER_QUANTITY.search(name):
        return None
    return next((key for key, form in _SUBJECTS.items() if re.search(form, name)), None)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A value may be a record itself, or the JSON of one, which is how GIS programs save it."""
    if isinstance(value, str) and value[:1] == "{" and len(value) < 2000 and value.count("{") < 10:
        with suppress(ValueError):
            value = json.loads(value)
    if isinstance(value, list):
        yield from _flattened(name, value[0]) if len(value) == 1 else ()
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(
                f"{name} {key}", _OPENAIP_CODES.get(key, {}).get(inner, inner) if isinstance(inner, int) else inner
            )
    elif quantities.folded(value) not in quantities.BLANKS:
        yield _in_words(name), value


def _values(record: Record, subject: str) -> Record:
    own = [(name, value) for name, value in record if _subject(name) == subject]
    return [(name, value) for name, value in own if not (_UNIT.search(name) or _REFERENCE.search(name))]


def _beside(record: Record, subject: str, kind: re.Pattern[str], shared: str) -> str:
    """The unit or the reference of a subject: its own, or else one whose name shows that it is `shared`."""
    own = [value for name, value in record if kind.search(name) and _subject(name) == subject]
    common = [value for name, value in record if kind.search(name) and not _subject(name) and re.search(shared, name)]
    return str(next(iter(own + common), ""))


def _radius_m(record: Record, given_unit_m: float | None, decimal: str | None) -> tuple[float, bool]:
    """The largest radius, or 0, and whether its unit is known."""
    radii = [(0.0, True)]
    for subject, share in (("radius", 1.0), ("diameter", 0.5)):
        for name, value in _values(record, subject):
            text = quantities.tidy(str(value))
            unit = re.sub(r"^[\d\s.,+-]+([eE][+-]?\d+)?", "", text)
            figures = text.removesuffix(unit).strip()
            named = units.lengths_named(name)
            unit = unit or ("" if named else _beside(record, subject, _UNIT, r"^(units?|uom)$"))
            unit_m = units.length_m(unit) if unit else max(named, default=given_unit_m)
            if not quantities.readings(figures) or (unit and not unit_m):
                if not _SURELY_A_LENGTH.search(name):
                    continue
                raise ValueError(f"its {name} is {f'{figures} {unit}'.strip()[:40]!r}. Write a length, such as 150 m")
            marked = quantities.readings(figures).get(decimal or "") if isinstance(value, str) else None
            radius_m = share * (marked or quantities.number(figures)) * (unit_m or 1)
            if 0 <= radius_m <= MOST_RADIUS_M:
                radii.append((radius_m, unit_m is not None or not radius_m))
            elif _SURELY_A_LENGTH.search(name):
                raise ValueError(f"its {name} of {value} cannot be right. Mend it, or leave it blank")
    return max(radii)


def _height(record: Record, subject: str, decimal: str | None) -> Height | None:
    """Of several, the one that says most about itself."""
    unit = _beside(record, subject, _UNIT, r"^(units?|uom)$|dimensions|vert|alt|height")
    reference = _beside(record, subject, _REFERENCE, r"^(reference|datum)$|vert|alt|height")
    heights = filter(None, (height(value, unit, reference, name, decimal) for name, value in _values(record, subject)))
    return min(heights, key=lambda one: ((one.above is None) + (one.unit_m is None), one.value), default=None)
