"""A zone's floor or ceiling as publishers write it: `500 ft AGL`, `FL95`, `GND`, or a number with codes beside it."""

import re
from typing import Any

from pdrp_planner.scenario import quantities, units
from pdrp_planner.scenario.data.features import Height

_FLIGHT_LEVEL_M = 100 * units.FOOT_M
_REFERENCES: dict[Any, str] = {
    "ground": r"agl|gnd|sfc|asfc|ground|surface|hei",
    "sea": r"amsl|msl|asl|sea|alt|qnh",
    "uncertain sea": r"std|fl|wgs ?84|w84|hae|ellipsoid",
}


def height(
    value: Any, unit: Any = "", reference: Any = "", name: str = "", decimal: str | None = None
) -> Height | None:
    """None for no number. `name` is that of the column, which may give the unit and the reference too.

    `decimal` is the file's decimal mark, if it shows one.
    """
    text = quantities.tidy(f"{value:f}" if isinstance(value, float) else str(value))
    figures = re.search(r"-?\d(?:[\d.,]| (?=\d{3}))*", text)
    if figures is None:
        return Height(0, 1, "ground") if re.fullmatch(_REFERENCES["ground"], text.lower()) else None
    if not (readings := quantities.readings(figures[0])):
        return None
    rest = f"{text[: figures.start()]} {text[figures.end() :]}".replace("'", " ft ")
    # In a column's name, "alt" is short for any altitude.
    said = units.words(f"{rest} {unit or ''} {reference or ''}") + " " + re.sub(r"\balt\b", "", units.words(name))
    said = re.sub(r"\b(m|ft)(a?[gms]+l)\b", r"\1 \2", said)
    sizes = units.lengths_named(said)
    # `1,500 ft` has no decimals. Any other doubt gives the lower height, which closes more.
    number = readings.get(decimal or ("." if units.FOOT_M in sizes else ""), min(readings.values()))
    if re.search(r"\bfl\b", said):
        return Height(number, _FLIGHT_LEVEL_M, "uncertain sea")
    above = [kind for kind, pattern in _REFERENCES.items() if re.search(rf"\b(?:{pattern})\b", said)]
    return Height(number, sizes.pop() if len(sizes) == 1 else None, above[0] if len(above) == 1 else None)
