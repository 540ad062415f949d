"""The conditions of a search that need no file: camera, wind and safety."""

import math
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from pdrp_planner.scenario import quantities

Scanning = Literal["stopping", "moving"]
_Side = Annotated[int, Field(gt=0, le=100_000)]
Pixels = tuple[_Side, _Side]
LEAST_HALF_LIFE_S = 60
"""Less is a mistake of units: no drone has reached its height by then."""


def typed_number(value: Any) -> Any:
    """For a key whose name has no unit. Its text may be a percentage."""
    return quantities.measure(value, "share") if isinstance(value, str) else value


Chance = Annotated[float, Field(ge=0, le=1), BeforeValidator(typed_number)]


class Settings(BaseModel):
    """Frozen, finite, and with no unknown keys. A number may be given as text, in the unit that its key names."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, validate_default=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_number(cls, value: Any, info: ValidationInfo) -> Any:
        key = info.field_name or ""
        if not isinstance(value, str | bool):
            return value
        kind = cls.model_fields[key].annotation
        if kind is not float and set(get_args(kind)) != {float, type(None)}:
            return value
        if isinstance(value, bool):
            raise ValueError("needs a number, not true or false")
        if key in quantities.AXIS_NAMES:
            return quantities.degrees(value, quantities.AXIS_NAMES[key])
        if key.endswith("_s"):
            return quantities.duration_s(value)
        return quantities.measure(value, "share" if key == "reserve" else key.rpartition("_")[2])


class Extended(Settings):
    """Settings that have gained keys since their format's first version."""

    later_keys: ClassVar[tuple[str, ...]] = ()
    """Stored only where they are not the default, so that what does not use them is stored as it always was."""

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, serialized: SerializerFunctionWrapHandler) -> Any:
        unused = [key for key in self.later_keys if getattr(self, key) == type(self).model_fields[key].default]
        return {key: value for key, value in serialized(self).items() if key not in unused}


class Footprint(NamedTuple):
    """The rectangle of level ground that a picture shows, with the camera looking straight down."""

    width_m: float
    """Its longer side, which lies across the drone's heading."""
    length_m: float


class Camera(Extended):
    """With `pixels` a picture shows a rectangle, and without them the disc that fits in any such picture."""

    later_keys = ("model", "pixels", "least_interval_s")

    height_m: float = Field(gt=0)
    """Scans are taken from at least this height above the ground."""
    field_of_view_deg: float = Field(gt=0, lt=180)
    """The full angle of the picture's narrower side, such as 57. Not the diagonal, which data sheets give."""
    cell_size_m: float | None = Field(default=None, gt=0)
    """The side of a cell, if smaller than the camera allows."""
    model: str | None = None
    """A common camera, such as m3t-wide or m3t-thermal."""
    pixels: Pixels | None = None
    """The picture's width and height, such as [4000, 3000]."""
    least_interval_s: float = Field(default=0, ge=0)
    """The shortest time between two pictures."""

    @property
    def radius_m(self) -> float:
        """Of the largest disc in a picture."""
        return self.height_m * math.tan(math.radians(self.field_of_view_deg) / 2)

    @property
    def footprint(self) -> Footprint | None:
        """None for a disc."""
        return self.pixels and Footprint(2 * self.radius_m * max(self.pixels) / min(self.pixels), 2 * self.radius_m)

    @property
    def largest_cell_m(self) -> float:
        """A rectangle holds this one only while the drone faces north."""
        return self.radius_m * (2 if self.pixels else math.sqrt(2))

    @property
    def cell_side_m(self) -> float:
        return self.cell_size_m or self.largest_cell_m

    @model_validator(mode="after")
    def _cell_fits_the_view(self) -> "Camera":
        if self.cell_side_m > self.largest_cell_m * (1 + 1e-9):
            fitting_m = math.floor(self.largest_cell_m * 10) / 10
            raise ValueError(f"cell_size_m is more than the camera sees; use at most {fitting_m}")
        return self


class Wind(Settings):
    speed_mps: float = Field(default=0, ge=0)
    from_deg: float = Field(default=0, ge=0, le=360)
    """Where the wind comes from, clockwise from north."""

    @property
    def east_north_mps(self) -> tuple[float, float]:
        bearing = math.radians(self.from_deg)
        return -self.speed_mps * math.sin(bearing), -self.speed_mps * math.cos(bearing)


class Safety(Settings):
    horizontal_m: float = Field(default=10, ge=0)
    """Two airborne drones stay this far apart sideways, or `vertical_m` apart in height."""
    vertical_m: float = Field(default=5, ge=0)
    time_margin_s: float = Field(default=20, ge=0)
    """Separation holds even if one drone is this much early or late."""
    zone_margin_m: float = Field(default=10, ge=0)
    """The least distance to a no-fly zone."""
    min_height_m: float = Field(default=30, ge=0)
    """Above the ground, away from the drone's own pad."""
    max_height_m: float = Field(default=120, gt=0)

    @model_validator(mode="after")
    def _heights_leave_room(self) -> "Safety":
        if self.min_height_m > self.max_height_m:
            raise ValueError("min_height_m is above max_height_m; lower the one or raise the other")
        return self
