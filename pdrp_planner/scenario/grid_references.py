"""MGRS, USNG and UTM references, as search teams give them."""

import functools
import re
import warnings
from typing import Any, NamedTuple

from pdrp_planner.scenario.quantities import tidy

_REFERENCE = re.compile(
    r"(?:(?:MGRS|USNG):? ?)?(?:(\d{1,2})[ -]?([A-Z])|([ABYZ]))[ -]?([A-Z]{2})[ -]?(\d*)(?:[ -](\d+))?(?: ?\((.*)\))?"
)
_UTM_ZONE = r"(?:UTM:? ?)?(?:ZONE )?(\d{1,2}) ?(NORTH|SOUTH|[A-Z]),? ?"
_UTM = re.compile(
    _UTM_ZONE + r"(?:E:? ?)?0?([1-8]\d{5}(?:\.\d+)?)(?: ?M)?(?: ?E[,;]? ?|[,;] ?| )"
    r"(?:N:? ?)?(\d{1,8}(?:\.\d+)?)(?: ?M)?(?: ?N)?(?: ?\((.*)\))?"
)
_MEANT_AS_UTM = re.compile(_UTM_ZONE + r"(?:[EN]:? ?)?\d{4}[\d.: EMN]*")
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


class UtmPoint(NamedTuple):
    """It answers as a square with no size does."""

    zone: int
    is_south: bool
    east_m: float
    north_m: float
    side_m: int = 0

    def lat_lon(self, east: float = 0.5, north: float = 0.5) -> tuple[float, float]:
        lon, lat = _utm_projection(self.zone, self.is_south)(self.east_m, self.north_m, inverse=True)
        return lat, lon


def looks_like_reference(text: object) -> bool:
    """It may still have a slip in it."""
    if not isinstance(text, str) or len(text) >= 70:
        return False
    return _is_utm(text) or bool((found := _parts(text)) and (found[1] or found[5]))


def is_whole_utm(text: str) -> bool:
    return bool(_UTM.fullmatch(_plain(text)))


def read_reference(text: str) -> GridSquare | UtmPoint:
    return _utm_point(text) if _is_utm(text) else _grid_square(text)


def _is_utm(text: str) -> bool:
    return is_whole_utm(text) or bool(_MEANT_AS_UTM.fullmatch(_plain(text)))


def _utm_point(text: str) -> UtmPoint:
    """The letter is the latitude's band, as on a handheld. Every band from N on is in the north, so N may mean that."""
    shown = repr(text[:50])
    if not (found := _UTM.fullmatch(_plain(text))):
        raise ValueError(f"{shown} is not a whole UTM position; write zone, east and north, such as 32T 466272 5249935")
    zone, band, east, north, datum = found.groups()
    _check_datum(datum, shown)
    if not 1 <= int(zone) <= 60 or band not in (*_BANDS, "NORTH", "SOUTH"):
        raise ValueError(f"{shown} is nowhere: UTM has no zone {zone}{band}; check its number and its letter")
    point = UtmPoint(int(zone), band == "SOUTH" or band < "N", float(east), float(north))
    lat, _ = point.lat_lon()
    if not -80.5 <= lat <= 84.5:
        raise ValueError(f"{shown} is nowhere: it lies beyond UTM's grid; check its letter and its northing")
    if band not in ("N", "NORTH", "SOUTH") and not _is_in_band(lat, band, 0):
        south = f", or if S means the hemisphere, write {zone} south" * (band == "S")
        raise ValueError(f"{shown} is nowhere: its northing is not in band {band}; check both{south}")
    return point


def _grid_square(text: str) -> GridSquare:
    shown = repr(text[:40])
    if not (found := _parts(text)):
        raise ValueError(f"{shown} is not a whole MGRS or USNG reference; write one with its zone, {_EXAMPLE}")
    zone, band, polar_band, letters, east, north, datum = found.groups()
    _check_datum(datum, shown)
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


def _check_datum(datum: str | None, shown: str) -> None:
    if datum and re.sub(r"\W", "", datum) not in ("NAD83", "WGS84"):
        raise ValueError(f"{shown} is on the datum {datum}; give it on WGS 84 or NAD 83")


def _plain(text: str) -> str:
    return " ".join(tidy(text).upper().split())


def _parts(text: str) -> re.Match[str] | None:
    return _REFERENCE.fullmatch(_plain(text))


def _exists(square: GridSquare, band: str | None) -> bool:
    """The library lets a wrong band pass, which can move a place by 2,000 km."""
    from mgrs.core import MGRSError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            lat, _ = square.lat_lon()
    except MGRSError:
        return False
    return band is None or _is_in_band(lat, band, square.side_m)


def _is_in_band(lat: float, band: str, slack_m: float) -> bool:
    south, slack_deg = 8 * _BANDS.find(band) - 80, slack_m / 1e5 + 0.01
    return south - slack_deg <= lat <= south + (12 if band == "X" else 8) + slack_deg


@functools.cache
def _converter() -> Any:
    import mgrs

    return mgrs.MGRS()


@functools.cache
def _utm_projection(zone: int, is_south: bool) -> Any:
    from pyproj import Proj

    return Proj(proj="utm", zone=zone, south=is_south, ellps="WGS84")
