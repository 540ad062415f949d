"""Places as search teams give them: MGRS and USNG references, or a latitude and a longitude."""

import functools
import re
import warnings
from typing import Any, NamedTuple

from pdrp_planner.scenario.quantities import tidy

GRID_KEYS = ("mgrs", "usng")

_REFERENCE = re.compile(
    r"(?:(?:MGRS|USNG):? ?)?(?:(\d{1,2})[ -]?([A-Z])|([ABYZ]))[ -]?([A-Z]{2})[ -]?(\d*)(?:[ -](\d+))?(?: ?\((.*)\))?"
)
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
"""Of 8° each from 80° S, and the last of 12°."""
_EXAMPLE = "such as 32T MT 66043 49721"


class GridSquare(NamedTuple):
    """A reference names a square: the fewer its digits, the larger."""

    letters: str
    east_m: int
    north_m: int
    side_m: int

    def lat_lon(self, east: float = 0.5, north: float = 0.5) -> tuple[float, float]:
        """Of the point at these shares of the side, to a metre."""
        east_m, north_m = (min(int(share * self.side_m), self.side_m - 1) for share in (east, north))
        lat, lon = _converter().toLatLon(f"{self.letters}{self.east_m + east_m:05}{self.north_m + north_m:05}")
        return lat, lon


def looks_like_reference(text: object) -> bool:
    return isinstance(text, str) and len(text) < 50 and bool((found := _parts(text)) and (found[1] or found[5]))


def grid_square(text: str) -> GridSquare:
    shown = repr(text[:40])
    if not (found := _parts(text)):
        raise ValueError(f"{shown} is not a whole MGRS or USNG reference; write one with its zone, {_EXAMPLE}")
    zone, band, polar_band, letters, east, north, datum = found.groups()
    if datum and re.sub(r"\W", "", datum) not in ("NAD83", "WGS84"):
        raise ValueError(f"{shown} is on the datum {datum}; give it on WGS 84 or NAD 83")
    if north is None:
        east, north = east[: len(east) // 2], east[len(east) // 2 :]
    if len(east) != len(north) or len(east) > 5:
        raise ValueError(f"{shown} needs as many digits north as east, up to 5 each, {_EXAMPLE}")
    side_m = 10 ** (5 - len(east))
    prefix = polar_band or f"{int(zone):02}{band}"
    square = GridSquare(prefix + letters, int(east or 0) * side_m, int(north or 0) * side_m, side_m)
    if not _exists(square, band):
        raise ValueError(f"{shown} is nowhere: zone {prefix} has no such square; check its letters")
    return square


def with_lat_lon(place: Any, coarsest_m: int) -> Any:
    """The keys of a place, with `lat` and `lon` for a grid reference. A text stands for the whole place."""
    place = place_keys(place) if isinstance(place, str) else place
    given = [key for key in GRID_KEYS if key in place] if isinstance(place, dict) else []
    if not given:
        return place
    if len(given) > 1 or place.get("lat") is not None or place.get("lon") is not None:
        raise ValueError("give the place once: as mgrs, as usng, or as lat and lon")
    text = str(place[given[0]])
    square = grid_square(text)
    if square.side_m > coarsest_m:
        digits = 2 * (6 - len(str(coarsest_m)))
        raise ValueError(f"{text!r} names a square of {square.side_m:,} m; give at least {digits} digits")
    lat, lon = square.lat_lon()
    return {key: value for key, value in place.items() if key not in given} | {"lat": lat, "lon": lon}


def place_keys(text: str, *further: str) -> dict[str, str]:
    """From `LAT,LON` or a grid reference, and then the values of `further` keys, all separated by commas."""
    values = text.split(",")
    names = ("mgrs", *further) if re.search("[A-Za-z]{2}", values[0].replace("deg", "")) else ("lat", "lon", *further)
    if len(values) > len(names):
        raise ValueError(f"{text[:60]!r} has too many values; give {','.join(names)}, with decimal points")
    return dict(zip(names, values, strict=False))


def _parts(text: str) -> re.Match[str] | None:
    return _REFERENCE.fullmatch(" ".join(tidy(text).upper().split()))


def _exists(square: GridSquare, band: str | None) -> bool:
    """The library lets a wrong band pass, which can move a place by 2,000 km."""
    from mgrs.core import MGRSError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            lat, _ = square.lat_lon()
    except MGRSError:
        return False
    if band is None:
        return True
    south, slack_deg = 8 * _BANDS.find(band) - 80, square.side_m / 1e5 + 0.01
    return south - slack_deg <= lat <= south + (12 if band == "X" else 8) + slack_deg


@functools.cache
def _converter() -> Any:
    import mgrs

    return mgrs.MGRS()
