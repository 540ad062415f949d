"""Read a scenario file."""

from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.document import read_document
from pdrp_planner.scenario.model import VERSION, Scenario
from pdrp_planner.scenario.validation import explained_by, validated

EXAMPLE = Path(__file__).with_name("example") / "scenario.yaml"


def load_scenario(path: str | Path | None = None) -> Scenario:
    """The scenario in a YAML or JSON file, by default the bundled example. The files it names are not read yet."""
    path = EXAMPLE if path is None else Path(path)
    warnings: list[str] = []
    with explained_by(warnings):
        data, lines = read_document(path, warnings)
        _check_kind(data, path)
        data.pop("$schema", None)
        context = {"folder": path.parent.absolute(), "source": str(path), "warnings": tuple(warnings)}
        return validated(Scenario, data, str(path), lines=lines, context=context)


def _check_kind(data: Any, path: Path) -> None:
    if not isinstance(data, dict):
        raise InputError(f"{path}: is not a scenario, which has keys such as name and heatmap. `pdrp init` writes one.")
    if data.get("format") == "pdrp-plan":
        raise InputError(f"{path}: is a plan, not a scenario. Give the scenario that it was made from.")
    if "type" in data and "heatmap" not in data:
        raise InputError(f"{path}: holds shapes, not a scenario. `pdrp init {path}` writes a scenario for it.")
    version = str(data.get("version"))
    if version.isdecimal() and float(version) > VERSION:
        raise InputError(
            f"{path}: is a version {version} scenario, and this planner reads up to version {VERSION}. "
            "Upgrade pdrp_planner."
        )
