"""A picture's place, attitude and lens, from its EXIF and from the XMP that `makers.py` describes."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import IO, Any

from PIL import Image, UnidentifiedImageError
from PIL.ExifTags import GPS, IFD, Base

from pdrp_planner.pictures.makers import Angles, Maker, maker_of
from pdrp_planner.pictures.picture import (
    UNREAD_ANGLES,
    Attitude,
    Lens,
    Picture,
    UnusableError,
    half_width_of,
    is_place,
    number_in,
    printable,
)
from pdrp_planner.pictures.xmp import xmp_values

_END_MARKS = {"JPEG": b"\xff\xd9", "MPO": b"\xff\xd9", "PNG": b"IEND"}
_NUMBER_AND_LENS = re.compile(r"_(\d{4})(?:_([A-Z]{1,4}))?\.\w+$")
_THERMAL_PIXELS = ((640, 512), (1280, 1024), (336, 256), (320, 256))
_MM_IN_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
_TELLS_AN_ANGLE = re.compile(
    r"pitch|tilt|quat|omega|(camera|gimbal|sensor).*(orientation|attitude|elevation|angle)", re.I
)
_NOT_THE_CAMERAS = re.compile(r"flight|vehicle|platform|drone|aircraft|pixel", re.I)

Tags = Mapping[Any, Any]


def read_picture(path: Path, name: str) -> Picture:
    pixels, exif, gps, packet = _headers(path)
    camera = " ".join(str(exif.get(tag, "")).strip("\0 ") for tag in (Base.Make, Base.Model))
    maker = maker_of(camera)
    xmp = _without_prefixes(xmp_values(packet), maker)
    alt_m = number_in(gps.get(GPS.GPSAltitude))
    if alt_m is not None and gps.get(GPS.GPSAltitudeRef) in (1, b"\x01"):
        alt_m = -alt_m
    count, lens = count_and_lens(path.name, xmp.get(maker.lens, ""), pixels)
    angles = next((angles for angles in maker.angles if angles.pitch in xmp), None)
    zoom = max(number_in(exif.get(Base.DigitalZoomRatio)) or 1.0, 1.0)
    return Picture(
        name,
        *_position(gps, xmp, maker),
        above_takeoff_m=number_in(*map(xmp.get, maker.above_takeoff)),
        above_ground_m=number_in(*map(xmp.get, maker.above_ground)),
        alt_amsl_m=number_in(xmp.get(maker.altitude), alt_m),
        attitude=_attitude(xmp, angles) if angles else None,
        furthest_back_deg=maker.furthest_back_deg if angles and angles.zero_pitch == "either" else None,
        drone_heading=number_in(xmp.get(maker.drone_heading)),
        camera=camera,
        lens=lens,
        pixels=pixels,
        half_width=_half_width(exif, xmp if lens != "thermal" or maker.calibrates_thermal else {}, maker, pixels),
        zoom=zoom,
        clock_s=clock_in(
            exif.get(Base.DateTimeOriginal) or xmp.get("xmp:CreateDate"), exif.get(Base.SubsecTimeOriginal)
        ),
        zone_s=_zone_s(exif.get(Base.OffsetTimeOriginal) or xmp.get("xmp:CreateDate")),
        number=count,
        fault=_unread_angle(xmp, angles) or _untold_zoom(maker, lens, pixels, zoom),
    )


def count_and_lens(file: str, source: str = "", pixels: tuple[int, int] | None = None) -> tuple[int | None, Lens]:
    """From a file's name, unless the tag `source` names the lens."""
    named = _NUMBER_AND_LENS.search(file.upper())
    count, suffix = (int(named[1]), named[2]) if named else (None, None)
    if source:
        return count, "thermal" if "infrared" in source.lower() else "zoom" if "zoom" in source.lower() else "wide"
    if suffix in ("T", "THRM", "R") or pixels in _THERMAL_PIXELS:
        return count, "thermal"
    return count, "zoom" if suffix in ("Z", "ZOOM") else "wide"


def clock_in(moment: object, fraction: object = None) -> float | None:
    """Seconds since 1970, from a text with the year first. `fraction` has the digits after the second's point."""
    parts = re.findall(r"\d{1,4}", str(moment)[:30])
    digits = re.match(r"\d{0,6}", str(fraction))
    try:
        year, month, day, hour, minute, second = map(int, parts[:6])
        whole = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
    except ValueError:
        return None
    return whole.timestamp() + float(f"0.{digits[0] if digits else ''}")


def _headers(path: Path) -> tuple[tuple[int, int], Tags, Tags, bytes]:
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")
            image = Image.open(file, formats=("JPEG", "PNG", "TIFF"))
            if image.format in _END_MARKS and not _holds(file, _END_MARKS[image.format]):
                raise UnusableError("is cut short")
            # Asked for its EXIF, a PNG would be decoded.
            tags = Image.Image.getexif(image) if image.format == "PNG" else image.getexif()
            packet = image.info.get("xmp") or b""
            return image.size, {**tags, **tags.get_ifd(IFD.Exif)}, tags.get_ifd(IFD.GPSInfo), bytes(packet)
    except UnusableError:
        raise
    except UnidentifiedImageError:
        raise UnusableError("is not a picture, or is damaged") from None
    except Exception as error:  # Pillow raises all kinds on damaged files.
        why = getattr(error, "strerror", None)
        raise UnusableError(f"cannot be read ({why})" if why else "is damaged") from None


def _holds(file: IO[bytes], mark: bytes) -> bool:
    """Between here and the end of the file, where it mostly is."""
    start = file.tell()
    file.seek(max(file.seek(0, 2) - 4096, start))
    block = file.read()
    file.seek(start)
    while mark not in block:
        if not (more := file.read(2**16)):
            return False
        block = block[-len(mark) :] + more
    return True


def _without_prefixes(values: Mapping[str, str], maker: Maker) -> dict[str, str]:
    """The maker's own prefixes go, and others stay."""
    names = {name: name.partition(":") for name in values}
    return {rest if prefix in maker.prefixes else name: values[name] for name, (prefix, _, rest) in names.items()}


def _position(gps: Tags, xmp: Tags, maker: Maker) -> tuple[float, float]:
    def degrees(tag: int, negative: str) -> float | None:
        with suppress(TypeError, ValueError, KeyError, ArithmeticError):
            size = sum(float(part) / 60**place for place, part in enumerate(gps[tag][:3]))
            return -size if str(gps[tag - 1]).upper().startswith(negative) else size
        return None

    places = [
        (number_in(degrees(GPS.GPSLatitude, "S")), number_in(degrees(GPS.GPSLongitude, "W"))),
        (number_in(*map(xmp.get, maker.lat)), number_in(*map(xmp.get, maker.lon))),
    ]
    for lat, lon in places if xmp.get("GpsStatus") != "Invalid" else ():
        if lat is not None and lon is not None and is_place(lat, lon):
            return lat, lon
    raise UnusableError("has no position")


def _attitude(xmp: Tags, angles: Angles) -> Attitude | None:
    """DJI's roll of 180° near the vertical needs no case of its own: there a roll is a turn of the heading."""
    yaw, pitch, roll = (number_in(xmp.get(tag)) for tag in (angles.yaw, angles.pitch, angles.roll))
    return None if pitch is None else Attitude(yaw, pitch, roll or 0.0, of_airframe=angles.zero_pitch != "level")


def _unread_angle(xmp: Tags, angles: Angles | None) -> str:
    """A picture that tells where it looked, in words that we cannot read, must not be taken as straight down."""
    if angles:
        unread = [tag for tag in (angles.pitch, angles.roll) if tag in xmp and number_in(xmp[tag]) is None]
    else:
        unread = [
            tag for tag in xmp if _TELLS_AN_ANGLE.search(tag) and not _NOT_THE_CAMERAS.search(tag.rpartition(":")[2])
        ]
    return f"{UNREAD_ANGLES}, such as {printable(unread[0])}" if unread else ""


def _untold_zoom(maker: Maker, lens: Lens, pixels: tuple[int, int], zoom: float) -> str:
    if lens != "thermal" and zoom == 1 and pixels[0] < maker.least_unzoomed_pixels:
        return "is smaller than a whole picture of its camera, and does not say how far it zoomed"
    return ""


def _half_width(exif: Tags, xmp: Tags, maker: Maker, pixels: tuple[int, int]) -> float | None:
    centre, calibrated = (number_in(xmp.get(tag)) for tag in maker.calibration)
    equivalent_mm, focal_mm = number_in(exif.get(Base.FocalLengthIn35mmFilm)), number_in(exif.get(Base.FocalLength))
    density = number_in(exif.get(Base.FocalPlaneXResolution))
    unit_mm = _MM_IN_UNIT.get(int(number_in(exif.get(Base.FocalPlaneResolutionUnit)) or 2))
    if centre and calibrated:
        return centre / calibrated
    if equivalent_mm:
        return half_width_of(equivalent_mm, pixels)
    if focal_mm and density and unit_mm:
        return (number_in(exif.get(Base.ExifImageWidth)) or pixels[0]) / density * unit_mm / 2 / focal_mm
    return None


def _zone_s(text: object) -> float | None:
    zone = re.search(r"([+-])(\d\d):(\d\d)\0*$", str(text).replace("Z", "+00:00"))
    return float(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3]) * 60) if zone else None
