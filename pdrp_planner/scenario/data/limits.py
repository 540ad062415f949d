"""How large and how deep a file may be."""

from pdrp_planner.errors import InputError

MAX_SCENARIO_BYTES = 1_000_000
MAX_TEXT_BYTES = 100_000_000
"""For formats that are read whole: JSON, XML, tables."""
MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_MEMBERS = 10_000
MAX_FEATURES = 2_000_000
MAX_VERTICES = 10_000_000
MAX_ZONE_VERTICES = 1_000_000
MAX_PIXELS = 50_000_000
"""In the part of a raster that the search needs."""
MAX_NESTING = 64

CUT_IT_DOWN = "Cut it down to the place of the search."


def check_count(count: int, most: int, things: str, source: str) -> None:
    if count > most:
        raise InputError(f"{source}: has {count:,} {things}, and the limit is {most:,}. {CUT_IT_DOWN}")


def check_nesting(depth: int, source: str) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"{source}: is nested deeper than the limit of {MAX_NESTING} levels. Flatten it.")
