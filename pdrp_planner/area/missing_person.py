"""What a plan keeps of a missing person's call-out, for its maps and its clues."""

from functools import cached_property
from typing import Literal

import shapely
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, field_validator

Landmark = Literal["woods", "water", "streams", "roads", "paths"]
"""In the order in which they are drawn."""


class MissingPerson(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    """The last known point."""
    subject: str = ""
    rings_m: tuple[PositiveFloat, PositiveFloat, PositiveFloat, PositiveFloat]
    """Within which 25, 50, 75 and 95 % of such people are found."""
    landmarks: dict[Landmark, str] = Field(default_factory=dict)
    """As WKT on the local map."""

    @cached_property
    def shapes(self) -> dict[Landmark, shapely.Geometry]:
        return {kind: shapely.from_wkt(text) for kind, text in self.landmarks.items()}

    @field_validator("landmarks")
    @classmethod
    def _are_shapes(cls, landmarks: dict[Landmark, str]) -> dict[Landmark, str]:
        if any(shapely.from_wkt(text, on_invalid="ignore") is None for text in landmarks.values()):
            raise ValueError("a shape is damaged; use the plan as it was written")
        return landmarks
