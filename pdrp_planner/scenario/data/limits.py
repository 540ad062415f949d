"""How large and how deep a file may be."""

from collections.abc import Iterator
from contextlib import contextmanager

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
MAX_TRACK_POSITIONS = 200_000_000
"""In a NetCDF file: its tracks times its times."""
MAX_TRACK_TABLE_BYTES = 70_000_000
"""Reading such a table takes up to 1 GB."""
MAX_WKT_COLLECTIONS = 64
"""In one shape. GEOS crashes on collections that are nested very deeply."""

CUT_IT_DOWN = "Cut it down to the place of the search."


def check_count(count: int, most: int, things: str, source: str) -> None:
    if count > most:
        raise InputError(f"{source}: has {count:,} {things}, and the limit is {most:,}. {CUT_IT_DOWN}")


@contextmanager
def deep_nesting_refused(source: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(f"{source}: is nested deeper than can be read. Flatten it.") from None
