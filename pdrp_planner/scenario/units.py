"""Units of length and area as files spell them: in tags, in names of columns, and after numbers."""

import re
import unicodedata

FOOT_M, SURVEY_FOOT_M = 0.3048, 1200 / 3937

_METRE = r"(?:met(?:er|re|ro|ri)[sn]?|mtrs?)"
_FOOT = r"(?:ft|foot|feet|pieds?|pies|fuss)"
_LENGTHS_M = {
    rf"u ?s ?(?:survey ?)?{_FOOT}|survey ?{_FOOT}|{_FOOT} ?(?:us|survey)(?: ?survey)?|usft|sft": SURVEY_FOOT_M,
    rf"(?:(?:international|intl|int|i) ?)?{_FOOT}(?: ?(?:international|intl|int))?": FOOT_M,
    rf"m|{_METRE}|м": 1.0,
    rf"dm|deci{_METRE}": 0.1,
    rf"cm|centi{_METRE}": 0.01,
    rf"mm|milli{_METRE}": 0.001,
    rf"km|kilo{_METRE}": 1000.0,
    r"inch|inches": 0.0254,
    r"yds?|yards?": 0.9144,
    r"nm|nmi|nautical ?miles?": 1852.0,
    r"mi|sm|(?:statute ?)?miles?": 1609.344,
}
_KM, _MILE, _M = rf"(?:km|kilo{_METRE})", r"(?:mi|miles?)", rf"(?:m|{_METRE})"
_AREAS_M2 = {
    **{
        rf"(?:sq|square) ?{unit}|{unit} ?(?:2|sq|squared)": side_m**2
        for unit, side_m in ((_KM, 1000.0), (_MILE, 1609.344), (_M, 1.0))
    },
    r"qkm": 1e6,
    r"ha|hectares?": 1e4,
    r"acres?": 4046.8564224,
}


def words(text: object) -> str:
    """`lowerLimit_ft` and `Lower limit (ft)` both give `lower limit ft`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", str(text)))
    plain = "".join(letter for letter in spaced.casefold() if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain))


def length_m(unit: object) -> float | None:
    """The size of a unit, if the text is nothing else."""
    text = words(unit)
    return next((size for pattern, size in _LENGTHS_M.items() if re.fullmatch(pattern, text)), None)


def lengths_named(text: object) -> set[float]:
    """The sizes of all units that a text mentions. A figure before a unit makes it a size, as in `dem_30m`."""
    rest, sizes = re.sub(r"(?<![a-z])\d+ ?[a-z]+", " ", words(text)), set()
    for pattern, size in _LENGTHS_M.items():
        rest, count = re.subn(rf"\b(?:{pattern})\b", " ", rest)
        sizes |= {size} if count else set()
    return sizes


def area_named_m2(text: object) -> float | None:
    """The size of the unit of area that a text mentions, as `people/km²` and `pop_per_100m2` do."""
    text = words(text)
    for pattern, size in _AREAS_M2.items():
        if found := re.search(rf"(?:per ?(\d+) ?|\b|per|pop|dens)(?:{pattern})\b", text):
            return size * int(found[1] or 1)
    return None
