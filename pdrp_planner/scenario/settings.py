"""The conditions of a search that need no file: camera, wind and safety."""

import math
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from pdrp_planner.scenario import quantities
from pdrp_planner.scenario.camera_models import MODELS, model_named

Scanning = Literal["stopping", "moving"]
Lens = Literal["colour", "thermal"]
LENSES: tuple[Lens, ...] = get_args(Lens)
"""Arrays with an entry for each lens have this order."""
MOST_THERMAL_PIXELS = 1280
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
        return quantities.measure(value, "share" if key in ("reserve", "pod", "confidence") else key.rpartition("_")[2])


class Extended(Settings):
    """Settings that have gained keys since their format's first version."""

    later_keys: ClassVar[tuple[str, ...]] = ()
    """Stored only where they are not the default, so that what does not use them is stored as it always was."""

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, serialized: SerializerFunctionWrapHandler) -> Any:
        unused = [key for key in self.later_keys if getattr(self, key) == type(self).model_fields[key].default]
        return {key: value for key, value in serialized(self).items() if key not in unused}


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == "auto"


Auto = Annotated[Literal["auto"], BeforeValidator(lambda _: "auto"), Tag("<auto>")]
AUTO_OR_NUMBER = Discriminator(lambda value: "<auto>" if is_auto(value) else "<number>")


def typed_in(unit: str) -> BeforeValidator:
    """For a number that may also be `auto`, and so is not read by the name of its key."""
    return BeforeValidator(
        lambda value: quantities.measure(str(value), unit) if isinstance(value, str | bool) else value
    )


class Footprint(NamedTuple):
    """The rectangle of level ground that a picture shows, with the camera looking straight down."""

    width_m: float
    """Its longer side, which lies across the drone's heading."""
    length_m: float


class Camera(Extended):
    """With `pixels` a picture shows a rectangle, and without them the disc that fits in any such picture."""

    later_keys = ("model", "pixels", "least_interval_s", "lens", "second_lens")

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
    lens: Lens | None = None
    """By default the model's. With no model, a camera of at most 1280 pixels a side is taken as thermal."""
    second_lens: Annotated[str, AfterValidator(model_named)] | None = None
    """The model of another lens on the same drone. Each trip is flown with the better one."""

    @property
    def kind(self) -> Lens:
        if self.lens:
            return self.lens
        if self.model in MODELS:
            return "thermal" if self.model.endswith("-thermal") else "colour"
        return "thermal" if self.pixels and max(self.pixels) <= MOST_THERMAL_PIXELS else "colour"

    @property
    def pixel_cm(self) -> float:
        """The side of a pixel on level ground, from `height_m`. Zero if the pixels are not known."""
        return 200 * self.radius_m / min(self.pixels) if self.pixels else 0.0

    @property
    def lenses(self) -> tuple["Camera", ...]:
        """Each as a camera of its own, with this one's figures first."""
        if self.second_lens is None:
            return (self,)
        diagonal_deg, pixels, interval_s = MODELS[self.second_lens]
        second = Camera(
            height_m=self.height_m,
            field_of_view_deg=narrower_deg(diagonal_deg, pixels),
            model=self.second_lens,
            pixels=pixels,
            least_interval_s=interval_s,
        )
        return self.model_copy(update={"second_lens": None}), second

    def at(self, height_m: float) -> "Camera":
        return self.model_copy(update={"height_m": height_m, "cell_size_m": None})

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

    def refuse_large_cells(self) -> None:
        if self.cell_side_m > self.largest_cell_m * (1 + 1e-9):
            fitting_m = math.floor(self.largest_cell_m * 10) / 10
            raise ValueError(f"cell_size_m is more than the camera sees; use at most {fitting_m}")

    @model_validator(mode="after")
    def _cell_fits_the_view(self) -> "Camera":
        self.refuse_large_cells()
        return self


def narrower_deg(diagonal_deg: float, pixels: tuple[int, int]) -> float:
    return 2 * math.degrees(math.atan(math.tan(math.radians(diagonal_deg) / 2) * min(pixels) / math.hypot(*pixels)))


class Sight(Settings):
    """A search that has this counts each picture by its true footprint, its pixels and the daylight."""

    half_at_cm: tuple[Annotated[float, Field(gt=0, le=1000)], Annotated[float, Field(gt=0, le=1000)]]
    """For each of `LENSES`: the side of a pixel on the ground with which half of all people can be made out."""
    chooses_heights: bool = False
    """Moving trips may then fly at any height that safety allows. The camera's height only sizes the cells."""

    def sharpness(self, lens: Lens, pixel_cm: float) -> float:
        """1 where half of all people can be made out, and 2 with pixels of half that size."""
        return self.half_at_cm[LENSES.index(lens)] / pixel_cm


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
