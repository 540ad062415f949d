"""What a scenario says of one missing person."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from pdrp_planner.scenario.data_files import LayerFile, listed
from pdrp_planner.scenario.fleet import Position
from pdrp_planner.scenario.motion import Moment
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.settings import typed_in
from pdrp_planner.scenario.subjects import Quantiles, quantiles_km, subject_named

Country = Literal["temperate_mountains", "temperate_flat", "dry_mountains", "dry_flat", "urban"]
Factor = Literal["time", "heading", "terrain", "paths", "roads", "streams", "shores", "buildings", "water"]
_Distance = Annotated[float, Field(gt=0, le=1000), typed_in("km")]


def _plain_country(name: Any) -> str:
    return re.sub(r"mountain(ous)?$", "mountains", re.sub(r"[\W_]+", "_", folded(str(name))))


class Missing(Position):
    """The place is the last known point."""

    coarsest_m = 1000

    subject: Annotated[str, BeforeValidator(subject_named)] | None = None
    """The kind of person, such as hiker, dementia, despondent or child 5."""
    country: Annotated[Country, BeforeValidator(_plain_country)] = "temperate_flat"
    quantiles_km: tuple[_Distance, _Distance, _Distance, _Distance] | None = None
    """Your own distances, within which 25, 50, 75 and 95 % of such people are found."""
    at: Moment | None = None
    """When they were at this place."""
    heading_deg: float | None = Field(default=None, ge=0, le=360)
    """The way they set off, clockwise from north."""
    map: LayerFile | None = None
    """An extract of OpenStreetMap."""
    without: Annotated[tuple[Factor, ...], BeforeValidator(listed)] = ()
    """The factors to leave out."""

    @property
    def distances_km(self) -> Quantiles:
        return self.quantiles_km or quantiles_km(self.subject or "", self.country)

    @model_validator(mode="after")
    def _has_distances(self) -> "Missing":
        if not (self.subject or self.quantiles_km):
            raise ValueError("needs a subject, such as hiker, or your own quantiles_km")
        if any(near >= far for near, far in pairwise(self.distances_km)):
            raise ValueError("quantiles_km must rise: they hold 25, 50, 75 and 95 % of the finds")
        return self
