"""The text and JSON of instance and solution files, with errors that say where they are wrong."""

import difflib
import json
import math
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, NonNegativeInt, Strict, StrictFloat, ValidationError

from pdrp_planner.errors import InputError

MAX_BYTES = 256 * 2**20
LARGEST = 1e15
"""Numbers stay below this, so that sums and squares of them are finite."""
COLUMNS = {"cells": ("x", "y", "Q", "p", "alpha"), "bases": ("x", "y"), "visits": ("cell", "scans")}
"""What messages call the values in each row of these lists."""

Amount = Annotated[StrictFloat, Field(ge=0, le=LARGEST)]
Index = Annotated[NonNegativeInt, Strict(), BeforeValidator(lambda x: int(x) if type(x) is float and x % 1 == 0 else x)]
"""Other programs write 3.0 for 3."""
Model = TypeVar("Model", bound=BaseModel)


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark says."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAX_BYTES:
                raise InputError(f"{path}: is larger than {MAX_BYTES >> 20} MB. Use fewer cells.")
            content = file.read()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    encoding = json.detect_encoding(content)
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


def validated(model: type[Model], data: dict[str, Any], source: str) -> Model:
    """`data` as a `model`, or an InputError that names the first wrong place. A misspelt key comes first."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    steps, value = fault["loc"], fault["input"]
    labels = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps]
    if len(steps) > 2 and steps[-3] in COLUMNS:
        labels[-1] = f": {COLUMNS[str(steps[-3])][int(steps[-1])]}"
    place = f"{source}: {''.join(labels)[1:]}"
    match fault["type"]:
        case "extra_forbidden":
            meant = difflib.get_close_matches(str(steps[-1]).lower(), model.model_fields) if len(steps) == 1 else []
            raise InputError(
                f"{place} is an unknown key. " + (f"Did you mean '{meant[0]}'?" if meant else "Remove it.")
            )
        case "missing":
            raise InputError(f"{place} is missing. Add it.")
        case "too_short":
            raise InputError(f"{place} has 0 entries. Give at least one.")
        case "too_long" if len(steps) == 1:
            raise InputError(f"{place} has {len(value):,} entries. Give 1 to {fault['ctx']['max_length']:,}.")
    raise InputError(f"{place} is {_shown(value)}. {fault['msg']}.")


def number(value: Any, place: str, least: float = -LARGEST, most: float = LARGEST) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise InputError(f"{place} is {_shown(value)}. Give a number from {least:g} to {most:g}.")
    return float(value)


def whole_number(value: Any, place: str, least: int = 0, most: float = LARGEST) -> int:
    if type(value) not in (int, float) or not least <= value <= most or value != math.floor(value):
        raise InputError(f"{place} is {_shown(value)}. Give a whole number from {least} to {most:g}.")
    return int(value)


def one_entry_a_line(data: dict[str, Any], long_key: str) -> str:
    """JSON that ends with the list `data[long_key]`, for people to read and compare."""
    head = json.dumps({key: value for key, value in data.items() if key != long_key}, allow_nan=False)
    lines = ",\n".join(json.dumps(entry, allow_nan=False) for entry in data[long_key])
    return f'{head[:-1]}, "{long_key}": [\n{lines}\n]}}\n'


def _shown(value: Any) -> str:
    text = json.dumps(value)
    return text if len(text) <= 60 else text[:57] + "..."
