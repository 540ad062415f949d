"""Bytes to text, JSON and XML."""

import codecs
import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import chardet

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.readers.files import read_bytes
from pdrp_planner.scenario.readers.reading import NoShapesError

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
"""Given more code pages to choose from, chardet misreads names in short Windows-1252 files."""
_STATED_ENCODING = re.compile(rb"""\xef\xbb\xbf|\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
"""UTF-8's byte-order mark, or the code page of an XML declaration. Limited as above, chardet would overrule both."""
_VALUE_START = re.compile(r"[^\s,\x1e]")


def read_text(path: Path, source: str, warnings: list[str], most_bytes: int = limits.MAX_TEXT_BYTES) -> str:
    return decoded(read_bytes(path, source, most_bytes), source, warnings)


def decoded(raw: bytes, source: str, warnings: list[str]) -> str:
    """Text with plain line ends. A code page that the file does not state is taken for Windows-1252, with a warning."""
    # Padded with zeros, a short text would pass for UTF-16. UTF-32 is told only with its last character whole.
    sample = raw if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)) else raw.rstrip(b"\0")
    found = chardet.detect(sample, max_bytes=len(raw) + 1, include_encodings=_ENCODINGS, compat_names=False)
    stated = _STATED_ENCODING.match(raw)
    encoding = (stated[1] or b"utf-8").decode() if stated else found["encoding"] or "cp1252"
    try:
        text = raw.decode(encoding, "strict" if stated else "replace").lstrip("\ufeff").rstrip("\x1a\0")
    except (UnicodeError, LookupError):
        raise InputError(f"{source}: is not the {encoding} text that it claims to be. Save it as UTF-8.") from None
    if "\0" in text:
        raise NoShapesError(
            f"{source}: is not text, nor in a format that can be read ({found['mime_type']}). "
            "Unpack it if it is an archive. Otherwise export its data again, for example as CSV."
        )
    if encoding == "cp1252" and not stated and not text.isascii():
        warnings.append(f"{source}: is not UTF-8, so it was read as Windows-1252. If names look wrong, save as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str, source: str) -> Any:
    """Values that follow each other, as with one on each line, come as a list."""
    decoder = json.JSONDecoder(strict=False)
    values = []
    position = 0
    try:
        while start := _VALUE_START.search(text, position):
            value, position = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Mend it there, or export it again."
        ) from None
    except ValueError:
        raise InputError(f"{source}: holds a number with thousands of digits. Export it again.") from None
    return values[0] if len(values) == 1 else values


def parse_xml(text: str, source: str) -> Element:
    """The root, with no namespace prefixes on tags. Entities are refused, so nothing expands and nothing is fetched.

    ElementTree's own parser would refuse a prefix that is not declared, such as `gx:` in many KML files.
    """

    def refuse_entity(*declaration: object) -> None:
        raise InputError(f"{source}: declares XML entities, which are not read. Remove its DOCTYPE.")

    builder = TreeBuilder()
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). "
            "Mend it there, or export it again."
        ) from None
    return builder.close()
