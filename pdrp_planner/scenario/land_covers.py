"""The chance that a sharp picture shows a person, on each kind of ground. docs/sight.md has the sources."""

import math
from typing import NamedTuple

OPEN_GROUND = 0.89
"""Fitted to a detector's recall on HERIDAL's colour pictures. For thermal it is a guess."""
CANOPY_LOG_ODDS = (4.48, 2.51)
"""How far the log odds of detection fall from open ground to full canopy, in colour and thermal (Hambrecht 2019)."""


class Cover(NamedTuple):
    chances: tuple[float, ...]
    """In colour and in thermal."""
    worldcover: tuple[int, ...]
    nlcd: tuple[int, ...]
    osm: str
    """Values of the tags in `OSM_KEYS`."""


def _under_canopy(share: float) -> tuple[float, ...]:
    """Each cover's share of canopy is a guess."""
    odds = OPEN_GROUND / (1 - OPEN_GROUND)
    return tuple(round(1 / (1 + math.exp(share * fall) / odds), 2) for fall in CANOPY_LOG_ODDS)


COVERS = {
    "open": Cover(
        _under_canopy(0.0),
        (30, 60, 70, 100),
        (12, 21, 31, 71, 72, 73, 74, 81),
        "grass grassland meadow bare_rock scree sand beach shingle glacier fell tundra quarry village_green",
    ),
    "crops": Cover(_under_canopy(0.3), (40,), (82,), "farmland vineyard allotments plant_nursery"),
    "shrubs": Cover(_under_canopy(0.4), (20,), (51, 52), "scrub heath orchard"),
    "wetland": Cover(_under_canopy(0.4), (90,), (95,), "wetland"),
    "trees": Cover(_under_canopy(0.8), (10, 95), (41, 42, 43, 90), "wood forest"),
    # These two are guesses: roofs hide people, and in water only a head shows.
    "built": Cover((0.5, 0.5), (50,), (22, 23, 24), "residential industrial commercial retail farmyard construction"),
    "water": Cover((0.5, 0.5), (80,), (11,), "water reservoir basin bay"),
}
OSM_KEYS = ("landuse", "natural", "landcover")
