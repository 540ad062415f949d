"""A YAML or JSON file as plain data, with the line of each key."""

import json
from pathlib import Path
from typing import Any

import yaml

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.quantities import AXIS_NAMES, folded, tidy
from pdrp_planner.scenario.readers.files import read_bytes
from pdrp_planner.scenario.readers.text import decoded, parse_json
from pdrp_planner.scenario.validation import Place

MAX_VALUES = 200_000
"""After aliases are expanded."""
_USERS_KEYS = ("weights", "values", "where")
"""The keys under these come from the user's data, and stay as they are."""


def read_document(path: Path, warnings: list[str] | None = None) -> tuple[Any, dict[Place, int]]:
    """Every value stays text for the model to read, since YAML would take `no` for false and `010` for 8."""
    raw = read_bytes(path, str(path), limits.MAX_SCENARIO_BYTES)
    text = decoded(raw, str(path), [] if warnings is None else warnings)
    try:
        if text.lstrip().startswith("{") and (path.suffix.lower() == ".json" or text.lstrip()[1:].lstrip()[:1] == '"'):
            text = _json_as_yaml(text, path)
        text = text.replace("\u00a0", " ").replace("\t", "  ")
        _check_nesting(text, path)
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise InputError(f"{place}: not valid YAML ({problem}). Check the indents, brackets and quotes.") from None
    walk = _Walk(path)
    return (None if root is None else walk.value(root, ())), walk.lines


def _json_as_yaml(text: str, path: Path) -> str:
    """JSON is YAML already, except for characters escaped as surrogate pairs."""
    try:
        data = parse_json(text, str(path))
    except InputError:
        if path.suffix.lower() == ".json":
            raise
        return text
    return json.dumps(data, ensure_ascii=False) if "\\ud" in text.lower() else text


def _check_nesting(text: str, path: Path) -> None:
    depth = 0
    for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        limits.check_nesting(depth, str(path))


class _Walk:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Place, int] = {}
        self.count = 0

    def value(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self.count += 1
        limits.check_nesting(depth, str(self.path))
        if self.count > MAX_VALUES:
            raise InputError(f"{self.path}: holds more than the limit of {MAX_VALUES:,} values. Use fewer aliases.")
        if node.tag.startswith(("!", "tag:yaml.org,2002:python")):
            raise self._fault(node, f"the tag {node.tag} is not supported. Remove it.")
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(entry, (*place, index), depth + 1) for index, entry in enumerate(node.value)]
        is_bare = isinstance(node, yaml.ScalarNode) and not node.style
        return None if is_bare and node.value in ("", "~", "null", "Null", "NULL") else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._fault(key_node, "a key must be a plain word. Check the brackets.")
            key = tidy(key_node.value)
            if key == "<<":
                for other in value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]:
                    if not isinstance(other, yaml.MappingNode):
                        raise self._fault(other, "<< needs keys with values. Point it at such an anchor.")
                    merged = self.value(other, place, depth) | merged
                continue
            if not place or place[-1] not in _USERS_KEYS:
                key = AXIS_NAMES.get(folded(key), folded(key))
            if key in own:
                raise self._fault(key_node, f"'{key}' is given twice. Keep one; several files go in a list, [a, b].")
            self.lines[(*place, key)] = key_node.start_mark.line + 1
            own[key] = self.value(value_node, (*place, key), depth)
        return merged | own

    def _fault(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {problem}")
