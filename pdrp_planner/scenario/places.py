"""The one reader of a typed place: a latitude and a longitude, or a grid reference."""

import re
from collections.abc import Iterator
from typing import Any

from pdrp_planner.scenario.grid_references import is_whole_utm, looks_like_reference, read_reference
from pdrp_planner.scenario.quantities import degrees, tidy

GRID_KEYS = ("mgrs", "usng", "utm")
"""Each of them takes any grid reference."""
MOST_LETTERS = 120
_FORMS = "write such as 47.402, 8.553 or N47 24.120 E8 33.180, or UTM or MGRS with its zone"
_BETWEEN_HALVES = re.compile(r"\s*[,;/]\s*|\s+|(?<=[NSEW])|(?=[NSEW])")


def with_lat_lon(place: Any, coarsest_m: int) -> Any:
    """The keys of a place, with `lat` and `lon` for a grid reference. A text stands for the whole place."""
    place = place_keys(place) if isinstance(place, str) else place
    given = [key for key in GRID_KEYS if key in place] if isinstance(place, dict) else []
    if not given:
        return place
    if len(given) > 1 or place.get("lat") is not None or place.get("lon") is not None:
        raise ValueError(f"give the place once: as lat and lon, or as one of {', '.join(GRID_KEYS)}")
    text = str(place[given[0]])
    square = read_reference(text)
    if square.side_m > coarsest_m:
        digits = 2 * (6 - len(str(coarsest_m)))
        raise ValueError(f"{text!r} names a square of {square.side_m:,} m; give at least {digits} digits")
    lat, lon = square.lat_lon()
    return {key: value for key, value in place.items() if key not in given} | {"lat": lat, "lon": lon}


def place_keys(text: str, *further: str) -> dict[str, str]:
    """From a place, and then the values of `further` keys, each after a comma. The place may hold commas too."""
    shown = repr(text[:60])
    if len(text) > MOST_LETTERS:
        raise ValueError(f"{shown} is too long for a place; {_FORMS}")
    values = tidy(text).split(",")
    is_grid = any(looks_like_reference(",".join(values[:count])) for count in (1, 2))
    keys, rest = _grid_reference(values, shown) if is_grid else _lat_and_lon(values, len(further), shown)
    if len(rest) > len(further):
        raise ValueError(f"{shown} has too many values; give {','.join([*keys, *further])}, with decimal points")
    return keys | dict(zip(further, rest, strict=False))


def _grid_reference(values: list[str], shown: str) -> tuple[dict[str, str], list[str]]:
    """And the values after it."""
    count = next((count for count in (1, 2, 3) if is_whole_utm(",".join(values[:count]))), 1)
    halves = re.match(r"[^,]*[A-Za-z]{2} (\d{3,5}), ?(\d+)(?:,|$)", ",".join(values))
    if halves and len(halves[1]) == len(halves[2]):
        raise ValueError(f"{shown} has a comma where its east and north may meet; write a space between them")
    return {"mgrs": ",".join(values[:count])}, values[count:]


def _lat_and_lon(values: list[str], most_further: int, shown: str) -> tuple[dict[str, str], list[str]]:
    """And the values after them. Only the first comma can part two halves that are not written alike."""
    values = [re.sub(r"[()\[\]]", "", value) for value in values]
    least = max(len(values) - most_further, 1)
    ways = [
        (lat, lon, count)
        for count in range(least, len(values) + 1)
        for lat, lon in _alike_halves(",".join(values[:count]).strip())
    ]
    if least <= 2 and any("," in lat for lat, _, _ in ways):  # That decimal comma may part the halves instead.
        ways.append((values[0], values[1], 2))
    readings = {(angles, count): (lat, lon) for lat, lon, count in ways if (angles := _angles(lat, lon))}
    if len(readings) > 1:
        raise ValueError(f"{shown} can be read in two ways; write it with decimal points, as 47.402, 8.553")
    if readings:
        (((_, count), (lat, lon)),) = readings.items()
        return {"lat": lat, "lon": lon}, values[count:]
    if len(values) > 1 and _angles(values[0], "0"):  # What is wrong with the rest is told key by key.
        return {"lat": values[0], "lon": values[1]}, values[2:]
    raise ValueError(f"{shown} is not a whole place; {_FORMS}")


def _angles(lat: str, lon: str) -> tuple[float, float] | None:
    """A latitude beyond 90 passes, so that it can be told as swapped."""
    try:
        angles = degrees(lat, "lat"), degrees(lon, "lon")
    except ValueError:
        return None
    return angles if max(map(abs, angles)) <= 180 else None


def _alike_halves(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut `text` into two halves that are written alike. The one with N or S comes first."""
    for gap in _BETWEEN_HALVES.finditer(text):
        first, second = text[: gap.start()], text[gap.end() :]
        if _are_alike(first, second) and not (gap[0] == "," and "," in first):
            yield (second, first) if re.search("[NS]", second.upper()) else (first, second)


def _are_alike(first: str, second: str) -> bool:
    """`47 24.120` is half a place, and must not pass for latitude 47 and longitude 24.120."""
    marks = [(bool(re.search("[NSEW]", half.upper())), bool(re.search("[°º]", half))) for half in (first, second)]
    if marks[0] != marks[1] or ("," in first) != ("," in second):
        return False
    figures = [re.sub(r"\d+", "0", " ".join(re.findall(r"[\d.,]+", half))) for half in (first, second)]
    return any(marks[0]) or figures[0] == figures[1] != "0"
