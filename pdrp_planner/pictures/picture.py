"""One exposure, as its metadata or a log tells of it."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Lens = Literal["wide", "thermal", "zoom", "log"]
FULL_FRAME_DIAGONAL_MM = (36**2 + 24**2) ** 0.5
UNREAD_ANGLES = "gives its angles in a way that is not understood"


class UnusableError(Exception):
    """Why a file shows no ground. The message follows its name."""


class Attitude(NamedTuple):
    """In degrees, north-east-down, applied in this order."""

    yaw: float | None
    pitch: float
    roll: float
    of_airframe: bool = False
    """The camera looks out of its floor, top forward. Otherwise these are the camera's, and a pitch of −90 is down."""


@dataclass(frozen=True)
class Picture:
    file: str
    """Relative to the card, and safe to print. An entry of a log or a video has `#` and its number after that."""
    lat: float
    lon: float
    above_takeoff_m: float | None
    alt_amsl_m: float | None
    attitude: Attitude | None
    """As it is written. `aims.py` decides what it means."""
    lens: Lens = "wide"
    pixels: tuple[int, int] | None = None
    half_width: float | None = None
    """The tangent of half the angle across the picture's width, before `zoom`."""
    clock_s: float | None = None
    """On the camera's own clock."""
    number: int | None = None
    """The camera's count, which a thermal picture shares with its wide one."""
    above_ground_m: float | None = None
    zoom: float = 1.0
    frame_shape: tuple[int, int] | None = None
    """Of a video, whose pixels are not known."""
    zone_s: float | None = None
    """How far the clock is ahead of UTC, if the file says."""
    camera: str = ""
    """The make and model."""
    drone_heading: float | None = None
    furthest_back_deg: float | None = None
    """Set if a pitch of 0 may mean down or level: how far behind straight down this camera can look."""
    fault: str = ""
    """Why its angles or its zoom cannot be told, whatever the user assumes. The words follow its name."""

    @property
    def digest(self) -> str:
        """The same for a copy, also a renamed or a smaller one. Plans store it."""
        name = self.file.rpartition("/")[2] if self.clock_s is None else None
        height_m = self.above_takeoff_m if self.above_ground_m is None else self.above_ground_m
        facts = (self.lat, self.lon, height_m, self.alt_amsl_m, tuple(self.attitude or ()), self.clock_s)
        return hashlib.sha256(repr((*facts, self.lens, name)).encode()).hexdigest()[:16]

    @property
    def shape(self) -> tuple[int, int] | None:
        """None for a log's entry."""
        return self.pixels or self.frame_shape


def half_width_of(equivalent_mm: float, shape: tuple[int, int]) -> float:
    """From the focal length for 35 mm film. A picture of 16:9 is cut from a sensor of 4:3, whose diagonal counts."""
    longer = max(shape)
    shorter = min(shape) if longer < 1.6 * min(shape) else 0.75 * longer
    return FULL_FRAME_DIAGONAL_MM / 2 / equivalent_mm * shape[0] / (longer**2 + shorter**2) ** 0.5


def number_in(*values: Any) -> float | None:
    """The first that is one. Some cameras write fractions."""
    for value in values:
        with suppress(TypeError, ValueError, ArithmeticError):
            above, _, below = value.partition("/") if isinstance(value, str) else (value, "", "")
            if abs(number := float(above) / float(below or 1)) < 1e7:
                return number
    return None


def is_place(lat: float, lon: float) -> bool:
    """Without a fix, drones write 0, 0."""
    return abs(lat) <= 90 and abs(lon) <= 180 and bool(lat or lon)


def printable(text: str, most: int = 200) -> str:
    """Names come from cards, and must not steer a terminal."""
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text[-most:])
