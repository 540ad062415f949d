"""The pictures that come with sightings. They stay in memory, and a name is only ever a key."""

import io
import itertools
import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

from PIL import JpegImagePlugin, PngImagePlugin

from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.errors import InputError
from pdrp_planner.operation.sighting_inbox import MOST_OPEN
from pdrp_planner.operation.taking_sightings import MERGE_M

MOST_BYTES, MOST_PIXELS, LONGEST_NAME = 500_000, 4_200_000, 400
"""Of one picture. A small file of very many pixels would stall the page, and with it the button that recalls."""
MOST_KEPT, MOST_KEPT_BYTES = 2000, 128_000_000
MOST_OF_A_NAME = 50
NEAR_M = 2 * MERGE_M
"""A picture of a place further from the evidence shows something else, whatever it is called."""
DEGREE_M = 111_200.0
_READERS = {b"\xff\xd8\xff": JpegImagePlugin.JpegImageFile, b"\x89PNG": PngImagePlugin.PngImageFile}


class Picture(NamedTuple):
    id: int
    name: str
    lat: float
    lon: float
    media_type: str
    content: bytes


class Pictures:
    """Safe to call from several threads. The oldest make room for new ones, but not those that are being judged."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ids = itertools.count(1)
        self._by_id: dict[int, Picture] = {}
        self._by_name: dict[str, list[Picture]] = {}
        """Cuts of one frame may share its name."""
        self._bytes = 0
        self._needed: set[int] = set()

    def add(self, name: str, lat: float, lon: float, content: bytes | memoryview) -> None:
        """An InputError says why it is not kept."""
        if not 0 < len(name) <= LONGEST_NAME:
            raise InputError(f"it needs a picture_name of 1 to {LONGEST_NAME} characters.")
        if len(content) > MOST_BYTES:
            raise InputError(f"it has {len(content):,} bytes. Send at most {MOST_BYTES:,}.")
        if not (math.isfinite(lat) and math.isfinite(lon)):
            raise InputError("its latitude or longitude is not a number.")
        content = bytes(content)
        picture = Picture(next(self._ids), name, lat, lon, _media_type(content), content)
        with self._lock:
            self._by_id[picture.id] = picture
            self._by_name.setdefault(name, []).append(picture)
            self._bytes += len(content)
            if len(self._by_name[name]) > MOST_OF_A_NAME:
                self._drop_oldest(self._by_name[name])
            while len(self._by_id) > MOST_KEPT or self._bytes > MOST_KEPT_BYTES:
                self._drop_oldest(self._by_id.values())

    def keep_for(self, evidence: Iterable[Evidence]) -> None:
        """The pictures of the most confident outlast any flood."""
        ranked = sorted(evidence, key=lambda item: -item.urgency)
        shown = [picture.id for item in ranked if (picture := self.of(item))]
        with self._lock:
            self._needed = set(shown[:MOST_OPEN])

    def of(self, item: Evidence) -> Picture | None:
        """The newest of its pictures that is here."""
        with self._lock:
            for name in reversed(item.pictures):
                named = reversed(self._by_name.get(name, ()))
                nearest = min(named, key=lambda picture: _distance_m(picture, item), default=None)
                if nearest and _distance_m(nearest, item) <= NEAR_M:
                    return nearest
        return None

    def get(self, id: int) -> Picture | None:
        with self._lock:
            return self._by_id.get(id)

    def _drop_oldest(self, pictures: Iterable[Picture]) -> None:
        """The one that has just come is not needed yet, so there always is one."""
        picture = next(picture for picture in pictures if picture.id not in self._needed)
        del self._by_id[picture.id]
        self._bytes -= len(picture.content)
        self._by_name[picture.name].remove(picture)
        if not self._by_name[picture.name]:
            del self._by_name[picture.name]


def _media_type(content: bytes) -> str:
    """From its header alone. Nothing is decoded."""
    reader = next((reader for start, reader in _READERS.items() if content.startswith(start)), None)
    if reader is None:
        raise InputError("it is neither a JPEG nor a PNG.")
    try:
        image = reader(io.BytesIO(content))
    except (SyntaxError, OSError, ValueError) as error:
        raise InputError("it is damaged.") from error
    if image.width * image.height > MOST_PIXELS:
        raise InputError(f"it has {image.width:,} × {image.height:,} pixels. Send at most {MOST_PIXELS:,} in all.")
    return f"image/{str(image.format).lower()}"


def _distance_m(picture: Picture, item: Evidence) -> float:
    east_deg = ((picture.lon - item.lon + 180) % 360 - 180) * math.cos(math.radians(item.lat))
    return DEGREE_M * math.hypot(east_deg, picture.lat - item.lat)
