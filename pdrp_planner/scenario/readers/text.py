"""Bytes to text, JSON and XML, within the limits."""

import codecs
import json
import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.readers.reading import NoShapesError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def marked_encoding(raw: bytes) -> str | None:
    """What a byte-order mark, the zeros of UTF-16 or an XML declaration say."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    for zeros, encoding in ((raw[1:200:2], "utf-16-le"), (raw[0:200:2], "utf-16-be")):
        if len(zeros) / 2 < zeros.count(0) and raw[:200].count(0) == zeros.count(0):
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", raw[:200])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def decoded(raw: bytes, source: str, warnings: list[str]) -> str:
    """Text with plain line ends. A code page that the file does not state is taken for Windows-1252, with a warning."""
    encoding = marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(f"{source}: is not the {encoding} text that it claims to be. Save it as UTF-8.") from None
        text = raw.decode("cp1252", errors="replace")
        warnings.append(f"{source}: is not UTF-8, so it was read as Windows-1252. If names look wrong, save as UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise NoShapesError(f"{source}: is not text, nor in a format that can be read. Export it again.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str, source: str, several: bool = False) -> Any:
    """With `several`, values that follow each other, as with one on each line, come as a list."""
    brackets = re.sub(rb'"[^"]*"', b"", re.sub(rb"\\.", b"", text.encode()).translate(None, _NOT_STRUCTURE))
    steps = np.frombuffer(brackets.translate(bytes.maketrans(b'[{]}"', b"\x01\x01\xff\xff\x00")), np.int8)
    limits.check_nesting(int(steps.cumsum(dtype=np.int32).max(initial=0)), source)
    limits.check_count(brackets.count(b"[]"), limits.MAX_VERTICES, "vertices", source)
    limits.check_count(brackets.count(b"{"), limits.MAX_VERTICES, "objects", source)
    try:
        return _json_values(text) if several else json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Mend it there, or export it again."
        ) from None
    except ValueError:
        raise InputError(f"{source}: holds a number with thousands of digits. Export it again.") from None


def _json_values(text: str) -> Any:
    decoder, values, position = json.JSONDecoder(strict=False), [], 0
    while start := _VALUE_START.search(text, position):
        value, position = decoder.raw_decode(text, start.start())
        values.append(value)
    return values[0] if len(values) == 1 else values


_VALUE_START = re.compile(r"[^\s,\x1e]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def parse_xml(text: str, source: str) -> Element:
    """The root, with no namespace prefixes on tags. Entities are refused, so nothing expands and nothing is fetched."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        limits.check_nesting(depth, source)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*declaration: object) -> None:
        raise InputError(f"{source}: declares XML entities, which are not read. Remove its DOCTYPE.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). "
            "Mend it there, or export it again."
        ) from None
    return builder.close()
