"""Open a user's file, or say why that cannot be done."""

import os
import stat
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.validation import nearest


def check_file(path: Path, source: str, most_bytes: int = limits.MAX_FILE_BYTES) -> None:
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
    limits.check_count(status.st_size, most_bytes, "bytes", source)


def read_bytes(path: Path, source: str, most_bytes: int = limits.MAX_TEXT_BYTES) -> bytes:
    check_file(path, source, most_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror}). Copy it again.") from None


def _where_else(path: Path) -> str:
    if any(part.lower() in ("http:", "https:", "ftp:", "s3:") or part.startswith("vsi") for part in path.parts):
        return "Nothing is fetched from the network: download it and give its path."
    try:
        meant = nearest(path.name, os.listdir(path.parent))
    except (OSError, ValueError):
        meant = None
    return f"Did you mean '{meant}'?" if meant else "Check the path; in a scenario it is relative to that file."
