"""The text and JSON of instance and solution files, with errors that say where they are wrong."""

import codecs
import difflib
import json
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError

MAX_BYTES = 256 * 2**20
LARGEST = 1e15
"""Numbers stay below this, so that sums and squares of them are finite."""


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark says."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAX_BYTES:
                raise InputError(f"{path}: is larger than {MAX_BYTES >> 20} MB. Use fewer cells.")
            content = file.read()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    encoding = "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else json.detect_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not {encoding} text. Save the file as UTF-8.") from error


def parse_object(text: str, source: str) -> dict[str, Any]:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{source}: the key '{key}' is given twice. Keep one.")
            found[key] = value
        return found

    try:
        data = json.loads(text, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: {error.msg}. Mend the JSON there.") from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: a number is too long or lists nest too deeply. Mend the JSON.") from error
    if not isinstance(data, dict):
        raise InputError(f"{source}: is not a JSON object. The file must start with '{{'.")
    return data


def check_format(data: dict[str, Any], name: str, newest: int, source: str) -> None:
    """`format` and `version` may be absent, as in files that other programs write."""
    if data.get("format", name) != name:
        raise InputError(f"{source}: format is {_shown(data['format'])}. Give a '{name}' file.")
    version = whole_number(data.get("version", 1), f"{source}: version", least=1)
    if version > newest:
        raise InputError(f"{source}: version is {version}, but this program reads up to {newest}. Upgrade it.")


def check_keys(data: dict[str, Any], required: Collection[str], optional: Collection[str], place: str) -> None:
    known = [*required, *optional]
    for key in data:
        if key not in known:
            nearest = difflib.get_close_matches(key.lower(), known, 1, 0)[0]
            raise InputError(f"{place}: the key '{key}' is unknown. Did you mean '{nearest}'?")
    for key in required:
        if key not in data:
            raise InputError(f"{place}: the key '{key}' is missing. Add it.")


def number(value: Any, place: str, least: float = -LARGEST, most: float = LARGEST) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise InputError(f"{place} is {_shown(value)}. Give a number from {least:g} to {most:g}.")
    return float(value)


def whole_number(value: Any, place: str, least: int = 0, most: float = LARGEST) -> int:
    if type(value) not in (int, float) or not least <= value <= most or value != math.floor(value):
        raise InputError(f"{place} is {_shown(value)}. Give a whole number from {least} to {most:g}.")
    return int(value)


def entries(value: Any, place: str, least: int, most: int) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place} is {_shown(value)}. Give a list.")
    if not least <= len(value) <= most:
        raise InputError(f"{place} has {len(value):,} entries. Give {least} to {most:,}.")
    return value


def row(value: Any, place: str, fields: Collection[str]) -> list[Any]:
    if not isinstance(value, list) or len(value) != len(fields):
        raise InputError(f"{place} is {_shown(value)}. Give [{', '.join(fields)}].")
    return value


def one_entry_a_line(data: dict[str, Any], long_key: str) -> str:
    """JSON that ends with the list `data[long_key]`, for people to read and compare."""
    head = json.dumps({key: value for key, value in data.items() if key != long_key}, allow_nan=False)
    lines = ",\n".join(json.dumps(entry, allow_nan=False) for entry in data[long_key])
    return f'{head[:-1]}, "{long_key}": [\n{lines}\n]}}\n'


def _shown(value: Any) -> str:
    text = json.dumps(value)
    return text if len(text) <= 60 else text[:57] + "..."
