"""The scenario's JSON Schema, widened to the short forms that the reader takes."""

import json
from typing import Any

from pdrp_planner.scenario.model import Scenario
from pdrp_planner.scenario.places import GRID_KEYS

_FILES = ("ZoneFile", "TerrainFile", "Heatmap", "ChanceMap", "LandCover", "LayerFile")
_LISTS_OR_ONE = ("area", "exclude", "no_fly", "keep_in", "heatmap", "layer", "current", "without")


def schema_text() -> str:
    schema = Scenario.model_json_schema()
    for part in (schema, *schema["$defs"].values()):
        for key, entry in part["properties"].items():
            entry.pop("title", None)
            _allow_text_for_numbers(entry)
            if key in _LISTS_OR_ONE:
                _allow_one(entry)
            elif key == "no_data":
                entry["anyOf"].append({"type": "number"})
            elif key == "walking":
                entry["anyOf"].append({"type": "boolean"})
            elif key == "where":
                _allow_one(entry["additionalProperties"])
        if "lat" in part["properties"]:
            _allow_grid_references(part)
    camera = schema["$defs"]["StatedCamera"]
    _require_either(camera, ["field_of_view_deg"], ["diagonal_deg", "pixels"], ["model"])
    _require_either(own := schema["$defs"]["DroneCamera"], ["diagonal_deg", "pixels"], ["model"])
    schema["$defs"]["DroneCamera"] = {"anyOf": [{"type": "string", "description": "A model."}, own]}
    for name in _FILES:
        schema["$defs"][name] = {"anyOf": [{"type": "string", "description": "A file."}, schema["$defs"][name]]}
    place = {"type": "string", "description": "LAT,LON, or a UTM, MGRS or USNG reference."}
    schema["$defs"]["Position"] = {"anyOf": [place, schema["$defs"]["Position"]]}
    schema["properties"]["$schema"] = {"type": "string"}
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema, indent=1) + "\n"


def _allow_grid_references(place: dict[str, Any]) -> None:
    for key in GRID_KEYS:
        place["properties"][key] = {"type": "string", "description": "A grid reference, in place of lat and lon."}
    _require_either(place, ["lat", "lon"], *([key] for key in GRID_KEYS))


def _require_either(part: dict[str, Any], usual: list[str], *others: list[str]) -> None:
    part["required"] = [key for key in part["required"] if key not in usual]
    part["anyOf"] = [{"required": keys} for keys in (usual, *others)]


def _allow_one(entry: dict[str, Any]) -> None:
    entry["anyOf"] = [entry["items"], {key: entry.pop(key) for key in ("type", "items")}]


def _allow_text_for_numbers(entry: dict[str, Any]) -> None:
    """For values such as `20 min`."""
    if "oneOf" in entry:
        entry["anyOf"] = entry.pop("oneOf")
    for option in entry.get("anyOf", [entry]):
        if option.get("type") == "number":
            option["type"] = ["number", "string"]
