"""How a scenario names a file of data, and the part of it that is meant."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from pdrp_planner.scenario.settings import Settings


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


Names = Annotated[tuple[str, ...], BeforeValidator(listed)]


class DataFile(Settings):
    file: Path
    """Relative to the scenario."""
    crs: str | None = None
    """Such as EPSG:32636, for a file that does not state its own."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value

    @field_validator("file")
    @classmethod
    def _beside_the_scenario(cls, file: Path | None, info: ValidationInfo) -> Path | None:
        if file is None or not info.context:
            return file
        folder: Path = info.context["folder"]
        if str(file).startswith("~/"):
            return file.expanduser()
        return folder / str(file).replace("\\", "/")


class LayerFile(DataFile):
    layer: Names = ()
    """The layers, folders or sheets to read."""
    where: dict[str, Names] = Field(default_factory=dict)
    """Keep only the features whose column holds one of these values. '*' stands for any value."""
