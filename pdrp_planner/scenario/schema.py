"""The scenario's JSON Schema, widened to the short forms that the reader takes."""

import json
from typing import Any

from pdrp_planner.scenario.model import Scenario

_FILES = ("ZoneFile", "TerrainFile", "Heatmap", "ChanceMap")
_LISTS_OR_ONE = ("area", "exclude", "no_fly", "keep_in", "heatmap", "layer")


def schema_text() -> str:
    schema = Scenario.model_json_schema()
    for part in (schema, *schema["$defs"].values()):
        for key, entry in part["properties"].items():
            entry.pop("title", None)
            _allow_text_for_numbers(entry)
            if key in _LISTS_OR_ONE:
                _allow_one(entry)
            elif key == "where":
                _allow_one(entry["additionalProperties"])
    for name in _FILES:
        schema["$defs"][name] = {"anyOf": [{"type": "string", "description": "A file."}, schema["$defs"][name]]}
    schema["properties"]["$schema"] = {"type": "string"}
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema, indent=1) + "\n"


def _allow_one(entry: dict[str, Any]) -> None:
    entry["anyOf"] = [entry["items"], {key: entry.pop(key) for key in ("type", "items")}]


def _allow_text_for_numbers(entry: dict[str, Any]) -> None:
    """For values such as `20 min`."""
    if "oneOf" in entry:
        entry["anyOf"] = entry.pop("oneOf")
    for option in entry.get("anyOf", [entry]):
        if option.get("type") == "number":
            option["type"] = ["number", "string"]
