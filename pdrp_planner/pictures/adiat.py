"""The finds in ADIAT's own file of results, whose candidates are pixels of the full picture."""

import math
import re
from collections.abc import Iterator
from pathlib import PureWindowsPath
from xml.etree.ElementTree import Element

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.pictures.finds import Mark
from pdrp_planner.pictures.footprints import ground_points, is_steep_enough
from pdrp_planner.pictures.laid_card import LaidCard
from pdrp_planner.pictures.picture import Picture, is_place, number_in, printable
from pdrp_planner.scenario.validation import listing

DRAWN_BY_HAND = "area_of_interest"
"""The detector's candidates are `areas_of_interest`."""
_PIXEL = re.compile(r"\s*\(?\s*([\d.]{1,12})\s*,\s*([\d.]{1,12})\s*\)?\s*")


class _NoPlaceError(Exception):
    """Why a candidate cannot be put on the map."""


def adiat_finds(root: Element, source: str, area: SearchArea, laid: LaidCard, warnings: list[str]) -> Iterator[Mark]:
    """Those that a reviewer has flagged, circled or moved. Like ADIAT, this takes every child of an image."""
    by_name: dict[str, list[Picture]] = {}
    for picture in (*laid.pictures, *laid.unusable):
        by_name.setdefault(PureWindowsPath(picture.file).name.lower(), []).append(picture)
    rows = {picture.digest: row for row, picture in enumerate(laid.pictures)}
    unmarked, commented, scored = 0, [], False
    for image in root.iterfind("images/*"):
        path = PureWindowsPath(printable(image.get("path", "")))
        named = by_name.get(path.name.lower(), [])
        named = [one for one in named if PureWindowsPath(one.file).parent.name == path.parent.name] or named
        for candidate in image:
            if not _is_marked(candidate):
                unmarked += 1
                if comment := candidate.get("user_comment", "").strip():
                    commented.append(f"{path.name}: {printable(comment[:60])}")
                continue
            scored |= "confidence" in candidate.attrib
            place = _corrected_place(candidate)
            if place is None and _is_moved(candidate):
                warnings.append(f"{source}: a find in {path.name} was moved to no real place, so its pixel is used.")
            try:
                place = place or _place_of_pixel(area, laid, _row_of(named, rows), candidate.get("center", ""))
            except _NoPlaceError as error:
                drone = f" The drone was at {named[0].lat:.6f}, {named[0].lon:.6f}." if len(named) == 1 else ""
                warnings.append(
                    f"{source}: a find in {path.name} has no place, since {error}. Look at it yourself.{drone}"
                )
            else:
                yield Mark(*place, 1.0, False, (named[0].file if len(named) == 1 else path.name,))
    if unmarked:
        comments = f" Some have a comment: {listing(commented)}." if commented else ""
        warnings.append(f"{source}: left out {unmarked:,} candidates that nobody has flagged.{comments}")
    if scored:
        warnings.append(f"{source}: the detector's confidence is not used. What a reviewer has marked counts as found.")


def _is_marked(candidate: Element) -> bool:
    said = {candidate.get(key, "").strip().lower() for key in ("flagged", "user_created")}
    return bool(said & {"true", "1"}) or candidate.tag == DRAWN_BY_HAND or _is_moved(candidate)


def _is_moved(candidate: Element) -> bool:
    return bool(candidate.get("user_latitude") or candidate.get("user_longitude"))


def _corrected_place(candidate: Element) -> tuple[float, float] | None:
    lat, lon = number_in(candidate.get("user_latitude")), number_in(candidate.get("user_longitude"))
    if lat is None or lon is None or not is_place(lat, lon):
        return None
    return round(lat, 7), round(lon, 7)


def _row_of(named: list[Picture], rows: dict[str, int]) -> int:
    """The index on the card of the one picture that has this name. Copies are one."""
    digests = {picture.digest for picture in named}
    if len(digests) > 1:
        raise _NoPlaceError("several pictures have that name")
    if not digests & rows.keys():
        raise _NoPlaceError("that picture is missing or was skipped")
    return rows[digests.pop()]


def _place_of_pixel(area: SearchArea, laid: LaidCard, row: int, center: str) -> tuple[float, float]:
    pixel = _PIXEL.fullmatch(center)
    x, y = map(number_in, pixel.groups()) if pixel else (None, None)
    if x is None or y is None:
        raise _NoPlaceError("its center is not a pixel")
    picture, view = laid.pictures[row], laid.views.only([row])
    spot = np.array([[[x + 0.5, y + 0.5]]]) / (picture.pixels or math.nan) * 2 - 1
    if not (abs(spot) <= 1.01).all():
        raise _NoPlaceError("it lies outside the picture")
    if view.is_round[0]:
        raise _NoPlaceError("the picture has no heading")
    if not is_steep_enough(view.rays(spot)).all():
        raise _NoPlaceError("it lies too near the horizon")
    lat, lon = area.frame.lat_lon(ground_points(area, view, view.rays(spot))[0, 0]).round(7).tolist()
    return lat, lon
