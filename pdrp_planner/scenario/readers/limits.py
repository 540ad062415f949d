"""How large and how deep a file may be."""

import os
import stat
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.validation import nearest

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


def check_file(path: Path, source: str, most_bytes: int = MAX_FILE_BYTES) -> None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        raise InputError(f"{source}: there is no such file. {_where_else(path)}") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{source}: is {'a folder' if path.is_dir() else 'not a regular file'}. Name a file.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{source}: may not be read. Check its permissions.")
    if status.st_size == 0:
        raise InputError(f"{source}: the file is empty. Save or export it again.")
    check_count(status.st_size, most_bytes, "bytes", source)


def read_bytes(path: Path, source: str, most_bytes: int = MAX_TEXT_BYTES) -> bytes:
    check_file(path, source, most_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror}). Copy it again.") from None


def check_count(count: int, most: int, things: str, source: str) -> None:
    if count > most:
        raise InputError(f"{source}: has {count:,} {things}, and the limit is {most:,}. {CUT_IT_DOWN}")


def check_nesting(depth: int, source: str) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"{source}: is nested deeper than the limit of {MAX_NESTING} levels. Flatten it.")


def _where_else(path: Path) -> str:
    if any(part.lower() in ("http:", "https:", "ftp:", "s3:") or part.startswith("vsi") for part in path.parts):
        return "Nothing is fetched from the network: download it and give its path."
    try:
        meant = nearest(path.name, os.listdir(path.parent))
    except (OSError, ValueError):
        meant = None
    return f"Did you mean '{meant}'?" if meant else "Check the path; in a scenario it is relative to that file."
