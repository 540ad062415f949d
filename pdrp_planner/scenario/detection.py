"""The key `detection` of a scenario: how likely a picture is to show a person."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag

from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.land_covers import COVERS, OPEN_GROUND
from pdrp_planner.scenario.settings import AUTO_OR_NUMBER, Auto, Chance, Extended, Lens, is_auto, typed_in
from pdrp_planner.scenario.validation import listing

USUAL_PROBABILITY = 0.5
TABLE_ALPHA = 0.5
"""A guess, for chances that come from the table: a second picture of the same ground is much like the first."""


class ChanceMap(LayerFile):
    """A value from 0 to 1 that varies over the map: a raster, or polygons with a column."""

    field: str | None = None
    """The column that holds the value, or the category. For a raster, the band."""
    values: dict[str, Chance] | None = None
    """The value for each category."""
    default: Chance | None = None
    """The value where the file has none."""


def _is_a_cover(name: str) -> str:
    if name not in COVERS:
        raise ValueError(f"{name[:40]!r} is not a kind of cover; use one of {listing(COVERS)}")
    return name


class LandCover(LayerFile):
    """A raster of ESA WorldCover or NLCD, or polygons with OpenStreetMap's tags."""

    field: str | None = None
    """For a raster, the band."""
    classes: Literal["worldcover", "nlcd"] | None = None
    """Whose numbers a raster holds, if they leave that in doubt."""
    chances: dict[Annotated[str, AfterValidator(_is_a_cover)], dict[Lens, Chance]] = Field(default_factory=dict)
    """Your own rows of the table, such as {trees: {colour: 0.1, thermal: 0.4}}."""


def _number_or_map(value: Any) -> str:
    names_a_file = isinstance(value, str) and Path(value).suffix[1:2].isalpha()
    return "<map>" if names_a_file or isinstance(value, dict | Path | ChanceMap) else "<number>"


_Number = Annotated[Chance, Tag("<number>")]
_Map = Annotated[ChanceMap, Tag("<map>")]
_Alpha = Annotated[_Number | _Map, Discriminator(_number_or_map)]
_Probability = Annotated[_Number | _Map | Auto, Discriminator(lambda v: "<auto>" if is_auto(v) else _number_or_map(v))]
_HalfAt = Annotated[Annotated[float, Field(ge=0.5, le=100), typed_in("cm"), Tag("<number>")] | Auto, AUTO_OR_NUMBER]


class Detection(Extended):
    later_keys = ("half_at_cm", "land_cover")

    probability: _Probability = USUAL_PROBABILITY
    """The chance that the first picture of a person finds them. With auto, that of the land cover or of open ground."""
    alpha: _Alpha = 1.0
    """Each further picture has this share of the chance of the one before. With auto or a land cover, 0.5."""
    scan_time_s: float = Field(default=1, gt=0)
    half_at_cm: _HalfAt | None = None
    """The side of a pixel on the ground with which half of all people can be made out. Auto goes by the lens."""
    land_cover: LandCover | None = None
    """It gives the chance for each lens. `probability` then holds only where it shows no cover."""

    @property
    def uses_the_table(self) -> bool:
        return self.probability == "auto" or self.land_cover is not None

    @property
    def first_chance(self) -> float | ChanceMap:
        """Where no land cover gives one."""
        if self.probability != "auto":
            return self.probability
        return USUAL_PROBABILITY if self.land_cover else OPEN_GROUND

    @property
    def later_share(self) -> float | ChanceMap:
        return TABLE_ALPHA if self.uses_the_table and "alpha" not in self.model_fields_set else self.alpha
