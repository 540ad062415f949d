"""Numbers, durations, lengths and angles as people write them."""

import re
import unicodedata
from typing import Literal

Axis = Literal["lat", "lon"]

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
}
UNITS: dict[str, dict[str, float]] = {
    "m": {"m": 1, "km": 1000, "ft": 0.3048},
    "cm": {"cm": 1, "mm": 0.1, "m": 100},
    "km": {"km": 1, "m": 0.001, "mi": 1.609344},
    "mps": {"m/s": 1, "km/h": 1 / 3.6, "kt": 1852 / 3600, "kn": 1852 / 3600, "mph": 0.44704},
    "deg": {"°": 1, "deg": 1},
    "w": {"w": 1},
    "share": {"%": 0.01},
}
"""For each ending of a key, the units that its value may carry."""
AXIS_NAMES: dict[str, Axis] = {
    **dict.fromkeys(("lat", "latitude", "latitud", "latitudine", "breite", "breitengrad", "enlem"), "lat"),
    **dict.fromkeys(("lon", "lng", "long", "longitude", "longitud", "longitudine", "länge", "längengrad"), "lon"),
    "boylam": "lon",
}

BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
"""What tables hold in place of a value."""

_FIGURES = r"\d+(?:[.,]\d+)?"
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+(?:[{mark}]\d*)?") for mark, group in (".,", ",.")
}
_PLAIN = {mark: re.compile(rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d+)?") for mark in ".,"}
_ANGLE = re.compile(
    rf"([NSEW])?\s*([+-])?({_FIGURES})(?:(?:\s*[°ºd:]\s*|\s+)({_FIGURES})(?:(?:\s*['′m:]\s*|\s+)({_FIGURES}))?)?"
    r"\s*(?:°|º|deg|''|′′|['′\"″”])?\s*([NSEW])?"
)
_SMALL_HEMISPHERE = re.compile(r"(?<![a-z])[new](?![a-z])|^s|(?<=[\s'\"′″°])s$")
"""An s straight after a figure may mean seconds."""


def tidy(text: str) -> str:
    """`text` with plain spaces, minus signs and apostrophes, and nothing invisible."""
    if text.isascii():
        return text.strip()
    plain = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019\u066b", "--   '.", "\u200b\u200e\u200f\ufeff")
    return unicodedata.normalize("NFC", text).translate(plain).strip()


def folded(name: object) -> str:
    """What is left of a name when case and spacing do not count."""
    return " ".join(tidy(str(name)).casefold().split())


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number."""
    return {
        mark: float(re.sub(rf"[{group} ']", "", text).replace(",", "."))
        for mark, group in (".,", ",.")
        if _PLAIN[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text)
    }


def number(text: str) -> float:
    """A lone number. A point is a decimal point; so is a comma, unless it could group thousands."""
    text = tidy(text)
    values = readings(text)
    if not values:
        raise ValueError(f"{text[:40]!r} is not a number")
    if "," in text and len(set(values.values())) > 1:
        raise ValueError(f"{text!r} is ambiguous; write {values['.']:g} or {values[',']:g}")
    return values.get(".", values.get(",", 0.0))


def measure(text: str, kind: str) -> float:
    """A number, perhaps followed by one of `UNITS[kind]`."""
    text = folded(text)
    units = UNITS.get(kind, {})
    for unit in sorted(units, key=len, reverse=True):
        if text.endswith(unit) and readings(figures := text.removesuffix(unit).strip()):
            return number(figures) * units[unit]
    if units and not readings(text):
        raise ValueError(f"{text[:40]!r} is not a number; write one alone or followed by {' or '.join(units)}")
    return number(text)


def duration_s(text: str) -> float:
    """From `90`, `20 min`, `1,5 h`, `1h 30min`, `1:30:00` or `PT20M`."""
    text = folded(text)
    if readings(text):
        return number(text)
    if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3])
    if clock := re.fullmatch(r"(\d+):(\d\d)", text):
        raise ValueError(f"{text!r} is ambiguous; write '{clock[1]} h {clock[2]} min' or '{clock[1]} min {clock[2]} s'")
    term = rf"({_FIGURES}) ?([a-z]+)\.? ?"
    terms = re.findall(term, text) if re.fullmatch(rf"(?:pt)?(?:{term}){{1,3}}", text) else []
    if not terms or any(unit not in SECONDS for _, unit in terms):
        raise ValueError(f"{text[:40]!r} is not a duration; write seconds, or such as '20 min' or '1 h 30 min'")
    return sum(number(figures) * SECONDS[unit] for figures, unit in terms)


def degrees(text: str, axis: Axis) -> float:
    """From `-33.9`, `-33,9`, `33.9 S`, `S 33° 54.0'` or `33°54'00"S`."""
    text = tidy(text)
    if _PLAIN["."].fullmatch(text):
        return float(text)
    name, letters = ("latitude", "NS") if axis == "lat" else ("longitude", "EW")
    angle = _ANGLE.fullmatch(_SMALL_HEMISPHERE.sub(lambda found: found[0].upper(), text))
    mend = f"{text[:40]!r} is not a {name}; write such as 33.9015 or 33° 54.09' {letters[0]}"
    if not angle:
        raise ValueError(mend)
    before, sign, *figures, after = angle.groups()
    parts = [float(part.replace(",", ".")) for part in figures if part]
    letter = before or after
    if (before and after) or (letter and sign) or any(p % 1 for p in parts[:-1]) or any(p >= 60 for p in parts[1:]):
        raise ValueError(mend)
    if letter and letter not in letters:
        raise ValueError(f"{text!r} is not a {name}; are lat and lon swapped?")
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or letter in ("S", "W") else size
