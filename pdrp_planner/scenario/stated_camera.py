"""The camera as a scenario states it, which may be in the figures of its data sheet."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field, Tag, model_validator

from pdrp_planner.scenario import quantities
from pdrp_planner.scenario.camera_models import MODELS, lenses_named, model_named
from pdrp_planner.scenario.settings import (
    AUTO_OR_NUMBER,
    Auto,
    Camera,
    Extended,
    Lens,
    Pixels,
    is_auto,
    narrower_deg,
    typed_in,
)

WIDEST_USUAL_DEG = 65.0
"""The narrower side of a search drone's camera is under 60°. Its wider side is about 70°, and its diagonal over 80°."""
THERMAL_DIAGONALS_DEG = (40.6, 41.4, 45.2, 61.0)
"""From the data sheets of common thermal cameras, whose pictures are 5:4."""
_Height = Annotated[Annotated[float, Field(gt=0), typed_in("m"), Tag("<number>")] | Auto, AUTO_OR_NUMBER]


class StatedCamera(Camera):
    """Give `model`, or `field_of_view_deg`, or `diagonal_deg` and `pixels`."""

    height_m: _Height  # type: ignore[assignment]
    """Pictures are taken from at least this height above the ground. With auto, the planner chooses the heights."""
    diagonal_deg: float | None = Field(default=None, gt=0, lt=180)
    """The angle across the picture's corners, which is the one that data sheets give."""

    @property
    def plain(self) -> Camera:
        """Its height must be a number."""
        return self.plain_at(float(self.height_m))

    def plain_at(self, height_m: float) -> Camera:
        keys: dict[str, Any] = {key: getattr(self, key) for key in Camera.model_fields} | {"height_m": height_m}
        return Camera.model_construct(**keys)

    def doubt(self, height_m: float) -> str | None:
        """Why `field_of_view_deg` may be the wrong angle, if cells would then be larger than pictures."""
        angle_deg, thermal = self.field_of_view_deg, self.field_of_view_deg in THERMAL_DIAGONALS_DEG
        if self.diagonal_deg is not None or not (thermal or angle_deg > WIDEST_USUAL_DEG):
            return None
        width, height = (640, 512) if thermal else (4000, 3000)
        meant = Camera(height_m=height_m, field_of_view_deg=narrower_deg(angle_deg, (width, height)))
        if self.plain_at(height_m).cell_side_m <= meant.largest_cell_m:
            return None
        return (
            f"camera.field_of_view_deg means the picture's narrower side, but {angle_deg:g}° looks like a data sheet's "
            f"diagonal. The narrower side would then be {meant.field_of_view_deg:.1f}°, and the corners of each cell "
            f"unseen. If so, write diagonal_deg: {angle_deg:g}, pixels: [{width}, {height}] in its place. "
            "If the angle is right, add the camera's diagonal_deg beside it."
        )

    @model_validator(mode="before")
    @classmethod
    def _from_data_sheet(cls, keys: Any) -> Any:
        keys = _with_figures(keys.model_dump() if isinstance(keys, Camera) else keys)
        if not isinstance(keys, dict) or keys.get("diagonal_deg") is None or "field_of_view_deg" in keys:
            return keys
        try:
            width, height = map(int, keys["pixels"])
            angle_deg = narrower_deg(quantities.measure(str(keys["diagonal_deg"]), "deg"), (width, height))
        except (KeyError, TypeError, ValueError, ArithmeticError):
            raise ValueError("give diagonal_deg as an angle, with the picture's pixels, such as [4000, 3000]") from None
        if not 0 < angle_deg < 180:
            raise ValueError("diagonal_deg must lie between 0 and 180, and pixels above 0")
        return keys | {"field_of_view_deg": angle_deg}

    @model_validator(mode="after")
    def _cell_fits_the_view(self) -> "StatedCamera":
        """With auto, the scenario tests this once it knows the height."""
        if self.height_m != "auto":
            self.plain.refuse_large_cells()
        return self

    @model_validator(mode="after")
    def _angles_agree(self) -> "StatedCamera":
        if self.diagonal_deg is not None:
            most_deg = narrower_deg(self.diagonal_deg, self.pixels or (1, 1))
            if self.field_of_view_deg > most_deg + 0.5:
                raise ValueError(
                    f"with that diagonal_deg the narrower side is at most {most_deg:.1f}°; "
                    "remove field_of_view_deg and give pixels"
                )
        return self


class DroneCamera(Extended):
    """In place of the scenario's. Give `model`, or `diagonal_deg` and `pixels`."""

    later_keys = ("model", "height_m", "lens", "second_lens")

    model: str | None = None
    """A common camera, such as m3t-wide or m3t-thermal."""
    diagonal_deg: float = Field(gt=0, lt=180)
    """The angle across the picture's corners."""
    pixels: Pixels
    least_interval_s: float = Field(default=0, ge=0)
    """The shortest time between two pictures."""
    height_m: float | None = Field(default=None, gt=0)
    """If this camera is to fly higher than the scenario's, or than the planner would choose."""
    lens: Lens | None = None
    """By default the model's. With no model, a camera of at most 1280 pixels a side is taken as thermal."""
    second_lens: Annotated[str, AfterValidator(model_named)] | None = None
    """The model of another lens on the same drone. Each trip is flown with the better one."""

    def in_place_of(self, camera: Camera) -> Camera:
        return Camera(
            **self.model_dump(include={"model", "pixels", "least_interval_s", "lens", "second_lens"}),
            height_m=max(self.height_m or 0.0, camera.height_m),
            field_of_view_deg=narrower_deg(self.diagonal_deg, self.pixels),
        )

    @model_validator(mode="before")
    @classmethod
    def _from_data_sheet(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and is_auto(keys.get("height_m")):  # It then has no height of its own.
            keys = keys | {"height_m": None}
        return _with_figures({"model": keys} if isinstance(keys, str) else keys)


def _with_figures(keys: Any) -> Any:
    """Those of the model, where the keys do not give their own. Pixels may be written as `4000x3000`."""
    if not isinstance(keys, dict):
        return keys
    if isinstance(keys.get("pixels"), str):
        keys = keys | {"pixels": re.split(" *[x×] *", keys["pixels"])}
    if not isinstance(keys.get("model"), str):
        return keys
    *others, name = lenses_named(keys["model"])  # The thermal lens comes last. It is the narrower, and sizes the cells.
    figures = MODELS[name]._asdict() | {"second_lens": next(iter(others), None)}
    return figures | {key: value for key, value in keys.items() if value is not None} | {"model": name}
