"""Bases and drones."""

import re
from collections import Counter
from typing import Any, ClassVar

from pydantic import Field, field_validator, model_validator

from pdrp_planner.problem.instance import MAX_DRONES
from pdrp_planner.scenario.places import with_lat_lon
from pdrp_planner.scenario.settings import Settings


class Placed(Settings):
    """In place of `lat` and `lon` it takes a grid reference, as `mgrs` or `usng`."""

    coarsest_m: ClassVar[int] = 100
    """The largest square that a reference may name."""

    @model_validator(mode="before")
    @classmethod
    def _from_grid_reference(cls, place: Any) -> Any:
        return with_lat_lon(place, cls.coarsest_m)


class Position(Placed):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class Base(Position):
    name: str = Field(min_length=1)
    elevation_m: float | None = None
    """Above mean sea level. By default the terrain's, else that of the nearest base that has one, else 0."""


class Power(Settings):
    """Only the ratios count. `endurance_s` is then the time at the lower of hover and cruise power."""

    hover_w: float = Field(gt=0)
    cruise_w: float = Field(gt=0)
    climb_w: float = Field(gt=0)


class Drone(Settings):
    name: str
    """Also names the drone's topics and its folder of mission files."""
    base: str
    endurance_s: float = Field(gt=0)
    """Time in the air on a full battery."""
    recharge_s: float = Field(ge=0)
    """Time on the ground between two trips."""
    reserve: float = Field(default=0.2, ge=0, lt=1)
    """The share of the battery that no plan touches."""
    speed_mps: float = Field(default=10, gt=0)
    """Through the air."""
    acceleration_mps2: float = Field(default=3, gt=0)
    climb_mps: float = Field(default=3, gt=0)
    descent_mps: float = Field(default=1.5, gt=0)
    pad: Position | None = None
    """By default pads are laid out round the base."""
    power: Power | None = None
    max_mission_items: int = Field(default=500, ge=20)
    """The longest mission that the autopilot stores."""
    corner_radius_m: float = Field(default=20, ge=2, le=20)
    """In a moving search, the drone may turn this far before a corner. 2 cuts none, which suits ArduPilot."""

    @property
    def usable_s(self) -> float:
        """The energy of one trip, in seconds of endurance."""
        return self.endurance_s * (1 - self.reserve)

    @field_validator("pad", mode="before")
    @classmethod
    def _pad_is_exact(cls, pad: Any) -> Any:
        return with_lat_lon(pad, coarsest_m=10)

    @field_validator("name")
    @classmethod
    def _is_a_topic_name(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) or len(name) > 64:
            raise ValueError(
                f"{name!r} is not a valid topic name; use up to 64 letters, digits and single underscores, "
                "starting with a letter, such as 'uav_1'"
            )
        return name


class Fleet(Settings):
    bases: tuple[Base, ...] = Field(min_length=1)
    drones: tuple[Drone, ...] = Field(min_length=1, max_length=MAX_DRONES)

    def drone(self, name: str) -> Drone:
        return next(drone for drone in self.drones if drone.name == name)

    def base_of(self, drone: Drone) -> Base:
        return next(base for base in self.bases if base.name == drone.base)

    @model_validator(mode="after")
    def _names_agree(self) -> "Fleet":
        bases = [base.name for base in self.bases]
        # Folders named after drones must differ on file systems that ignore case.
        for kind, names in (("bases", bases), ("drones", [drone.name.lower() for drone in self.drones])):
            name, count = Counter(names).most_common(1)[0]
            if count > 1:
                raise ValueError(f"{count} {kind} are named '{name}'; give each its own name")
        for drone in self.drones:
            if drone.base not in bases:
                raise ValueError(f"drone '{drone.name}' has the unknown base '{drone.base}'; use {' or '.join(bases)}")
        return self
