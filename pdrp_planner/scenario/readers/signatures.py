"""Tell a file's format from its first bytes, and undo its compression."""

import bz2
import gzip
import lzma
import tempfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.readers.files import check_file

_SIGNATURES = {
    b"PK\x03\x04": ".zip",
    b"PK\x05\x06": ".zip",
    b"SQLite format 3\0": ".gpkg",
    b"\0\0\x27\x0a": ".shp",
    b"fgb\x03": ".fgb",
    b"II*\0": ".tif",
    b"MM\0*": ".tif",
    b"II+\0": ".tif",
    b"MM\0+": ".tif",
    b"\xd0\xcf\x11\xe0": ".xls",
}
"""The libraries that tell file types know neither shapefiles, FlatGeobuf, BigTIFF nor OpenStreetMap."""
_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_HEAD_BYTES = 16


def binary_format(path: Path, source: str) -> str | None:
    """The usual suffix of the format that the first bytes show, once decompressed, or None for any other."""
    check_file(path, source)
    try:
        with (_opener(path) or open)(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except _DAMAGE as error:
        raise _damaged(source, error) from None
    if head[:2] == b"\0\0" and head[4:15] == b"\x0a\x09OSMHeader":
        return ".pbf"
    by_name = ".zip" if path.suffix.lower() == ".zip" else None  # a zip may start with anything
    return next((suffix for signature, suffix in _SIGNATURES.items() if head.startswith(signature)), by_name)


def decompressed(path: Path, source: str, cleanup: ExitStack) -> Path:
    """What a file in gzip, bzip2 or xz holds, as a file that lasts as long as `cleanup`. Any other file is itself."""
    most_bytes = limits.MAX_UNPACKED_BYTES if binary_format(path, source) else limits.MAX_TEXT_BYTES
    if not (opener := _opener(path)):
        return path
    target = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pdrp-")), path.stem)
    try:
        with opener(path, "rb") as packed, target.open("wb") as file:
            while chunk := packed.read(1_000_000):
                file.write(chunk)
                limits.check_count(file.tell(), most_bytes, "bytes or more when unpacked", source)
    except _DAMAGE as error:
        raise _damaged(source, error) from None
    return target


_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)


def _opener(path: Path) -> Callable[..., Any] | None:
    with path.open("rb") as file:
        head = file.read(8)
    return next((opener for signature, opener in _OPENERS.items() if head.startswith(signature)), None)


def _damaged(source: str, error: Exception) -> InputError:
    return InputError(f"{source}: cannot be unpacked ({error}). Get it again, or unpack it yourself.")
