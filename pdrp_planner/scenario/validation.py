"""Turn what pydantic finds wrong into one message that a person can act on."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.places import GRID_KEYS
from pdrp_planner.scenario.quantities import folded

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]

MOST_FAULTS_SHOWN = 8
_WORDING = {
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_short": "needs at least {min_length} entry",
    "too_long": "has {actual_length} entries, and the limit is {max_length}",
    "string_too_short": "must not be empty",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "string_type": "must be text",
    "path_type": "must be the name of a file",
    "tuple_type": "must be a list, with '- ' before each entry",
    "model_type": "must be keys with values, such as {{key: value}}",
    "dict_type": "must be keys with values, such as {{key: value}}",
}


def validated(
    model: type[Model],
    data: Any,
    source: str,
    *,
    lines: Mapping[Place, int] | None = None,
    context: dict[str, Any] | None = None,
) -> Model:
    """`data` as a `model`, or an InputError that names `source` and each wrong place, with its line if known."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        faults = list(_faults(model, data, error.errors(include_url=False), source, lines or {}))
        if len(faults) > MOST_FAULTS_SHOWN:
            faults[MOST_FAULTS_SHOWN:] = [f"and {len(faults) - MOST_FAULTS_SHOWN} more."]
        raise InputError("\n".join(faults)) from None


@contextmanager
def explained_by(warnings: Sequence[str]) -> Iterator[None]:
    """Add `warnings` to any InputError. A garbled name may be why a file, a column or a value is not found."""
    try:
        yield
    except InputError as error:
        if not warnings:
            raise
        raise InputError("\n".join([str(error), *warnings])) from None


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for."""
    known = {folded(choice): choice for choice in choices}
    word = folded(word)
    longer = [choice for choice in known if choice.startswith(f"{word}_")]
    close = longer or difflib.get_close_matches(word, known, n=1, cutoff=0.6)
    close = close or [choice for choice in known if len(word) > 2 and (word.startswith(choice) or word in choice)]
    return known[close[0]] if close else None


def listing(names: Iterable[object], most: int = 30) -> str:
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def _faults(
    model: type[BaseModel], data: Any, errors: list[Any], source: str, lines: Mapping[Place, int]
) -> Iterator[str]:
    meant = {
        error["loc"]: nearest(str(error["loc"][-1]), _keys_at(model, error["loc"][:-1]))
        for error in errors[:1000]
        if error["type"] == "extra_forbidden"
    }
    explained = {(*place[:-1], key) for place, key in meant.items()}
    # A list whose only entry is wrong is also reported as too short.
    parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
    for error in errors:
        place, kind = error["loc"], error["type"]
        if (kind == "missing" and place in explained) or (kind == "too_short" and place in parents):
            continue
        if kind == "extra_forbidden":
            problem = _unknown_key(model, place, meant.get(place))
        elif kind == "missing":
            problem = "is missing; add it"
        else:
            problem = _wrong_value(error)
        written, label = _as_written(data, place)
        line = next((lines[written[:n]] for n in range(len(written), 0, -1) if written[:n] in lines), None)
        start = f"{source}, line {line}" if line else source
        yield ": ".join(filter(None, (start, label, problem))) + ("" if problem.endswith(("?", ".")) else ".")


def _unknown_key(model: type[BaseModel], place: Place, meant: str | None) -> str:
    key = str(place[-1])
    if key[:1].isdigit():
        return "unknown key. Inside { } a comma ends the value, so write decimals with a point"
    if meant:
        return f"unknown key. Did you mean '{meant}'?"
    for name, field in model.model_fields.items():
        if any(key in inner.model_fields for inner in _models_in(field.annotation)):
            return f"unknown key here. It belongs under '{name}'"
    if key in model.model_fields:
        return "unknown key here. It belongs at the top level, with no indent"
    return f"unknown key. The keys here are {', '.join(_keys_at(model, place[:-1]))}"


def _wrong_value(error: Any) -> str:
    kind, value = error["type"], error["input"]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    problem = error["msg"].replace("Input should", "must")
    if kind in _WORDING:
        problem = _WORDING[kind].format(**error.get("ctx", {}))
    if isinstance(value, str | int | float):
        problem += f", not {str(value)[:40]!r}" if isinstance(value, str) else f", not {value}"
    if error["loc"][-1:] == ("lat",) and kind in ("less_than_equal", "greater_than_equal"):
        problem += ". Are lat and lon swapped?"
    return problem


def _as_written(data: Any, place: Place) -> tuple[Place, str]:
    """`place` without the steps that only the model has, and a label such as `drones[1] (uav2).reserve`."""
    written: list[str | int] = []
    label = ""
    for step in place:
        if isinstance(step, int) and isinstance(data, list | tuple) and step < len(data):
            data = data[step]
            name = data.get("name") if isinstance(data, dict) else None
            label += f"[{step}]" + (f" ({name[:64]})" if isinstance(name, str) else "")
        elif isinstance(step, str) and not step.startswith("<"):
            data = data.get(step) if isinstance(data, dict) else None
            label += f".{step[:64]}"
        else:
            continue
        written.append(step)
    return tuple(written), label.removeprefix(".")


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for step in place:
        if step in model.model_fields:
            model = next(_models_in(model.model_fields[str(step)].annotation), model)
    return [*model.model_fields, *(GRID_KEYS if "lat" in model.model_fields else ())]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
