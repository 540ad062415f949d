"""A YAML or JSON file as plain data, with the line of each key."""

from pathlib import Path
from typing import Any

import yaml

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.quantities import AXIS_NAMES, folded, tidy
from pdrp_planner.scenario.readers.text import read_text
from pdrp_planner.scenario.validation import Place

MAX_VALUES = 200_000
"""After aliases are expanded."""
_USERS_KEYS = ("weights", "values", "where")
"""The keys under these come from the user's data, and stay as they are."""


def read_document(path: Path, warnings: list[str] | None = None) -> tuple[Any, dict[Place, int]]:
    """Every value stays text for the model to read, since YAML would take `no` for false and `010` for 8."""
    text = read_text(path, str(path), [] if warnings is None else warnings, limits.MAX_SCENARIO_BYTES)
    walk = _Walk(path)
    try:
        with limits.deep_nesting_refused(str(path)):
            root = yaml.compose(text.replace("\u00a0", " ").replace("\t", "  "), yaml.BaseLoader)
            return (None if root is None else walk.value(root, ())), walk.lines
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise InputError(
            f"{place}: not valid YAML or JSON ({problem}). Check the indents, commas and quotes."
        ) from None


def _text(node: yaml.Node) -> str:
    """JSON escapes some characters as surrogate pairs, which PyYAML leaves in two halves."""
    return str(node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))


class _Walk:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Place, int] = {}
        self.count = 0

    def value(self, node: yaml.Node, place: Place) -> Any:
        self.count += 1
        if self.count > MAX_VALUES:
            raise InputError(f"{self.path}: holds more than the limit of {MAX_VALUES:,} values. Use fewer aliases.")
        if node.tag.startswith(("!", "tag:yaml.org,2002:python")):
            raise self._fault(node, f"the tag {node.tag} is not supported. Remove it.")
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(entry, (*place, index)) for index, entry in enumerate(node.value)]
        is_bare = isinstance(node, yaml.ScalarNode) and not node.style
        return None if is_bare and node.value in ("", "~", "null", "Null", "NULL") else _text(node).strip()

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._fault(key_node, "a key must be a plain word. Check the brackets.")
            key = tidy(_text(key_node))
            if key == "<<":
                for other in value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]:
                    if not isinstance(other, yaml.MappingNode):
                        raise self._fault(other, "<< needs keys with values. Point it at such an anchor.")
                    merged = self.value(other, place) | merged
                continue
            if not place or place[-1] not in _USERS_KEYS:
                key = AXIS_NAMES.get(folded(key), folded(key))
            if key in own:
                raise self._fault(key_node, f"'{key}' is given twice. Keep one; several files go in a list, [a, b].")
            self.lines[(*place, key)] = key_node.start_mark.line + 1
            own[key] = self.value(value_node, (*place, key))
        return merged | own

    def _fault(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {problem}")
