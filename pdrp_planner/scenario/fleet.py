"""Bases and drones."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator, model_validator

from pdrp_planner.problem.instance import MAX_DRONES, Packs
from pdrp_planner.scenario.places import with_lat_lon
from pdrp_planner.scenario.settings import Camera, Extended, Settings
from pdrp_planner.scenario.stated_camera import DroneCamera

MOST_PACKS = 100
UNCUT_CORNER_M = 2.0


class Placed(Settings):
    """In place of `lat` and `lon` it takes a grid reference, as `mgrs`, `usng` or `utm`."""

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


class Timing(Settings):
    """What a drone's moves take beyond what its speeds give. `pdrp fit` measures it."""

    takeoff_s: float = Field(ge=0, le=120)
    """From the command to start, besides the climb."""
    climb_share: float = Field(ge=0.1, le=1)
    """Of `climb_mps`, on average."""
    landing_s: float = Field(ge=0, le=120)
    descent_share: float = Field(ge=0.1, le=1)
    settle_s: float = Field(ge=0, le=60)
    """Lost at each stop after a long leg, on top of speed / acceleration."""
    lag: float = Field(ge=0, le=1)
    """A leg with pictures takes this share longer than its length over its speed."""
    turn_share: float = Field(ge=0, le=10)
    """What a corner between such legs costs, over what it costs its autopilot in its simulator."""


class Drone(Extended):
    later_keys = ("corner_radius_m", "packs", "swap_s", "max_range_m", "camera", "autopilot", "jerk_mps3", "timing")

    name: str
    """Also names the drone's topics and its folder of mission files."""
    base: str
    endurance_s: float = Field(gt=0)
    """Time in the air on a full battery."""
    recharge_s: float = Field(ge=0)
    """From a landing until its pack is full again. With one pack, that is the time between two trips."""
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
    corner_radius_m: float = Field(default=20, ge=UNCUT_CORNER_M, le=20)
    """In a moving search, the drone may turn this far before a corner. 2 cuts none, and nor does ArduPilot."""
    packs: int = Field(default=1, ge=1, le=MOST_PACKS)
    """Its batteries, with the one in it. All are full at the start, and each has a charger."""
    swap_s: float = Field(default=60, ge=0)
    """With spare packs, the least time between two trips."""
    max_range_m: float | None = Field(default=None, gt=0)
    """The drone stays within this distance of its pad, seen from above."""
    camera: DroneCamera | None = None
    """By default the scenario's."""
    autopilot: Literal["px4", "ardupilot"] = "px4"
    """It chooses the time model and the default export."""
    jerk_mps3: float = Field(default=4, gt=0)
    timing: Timing | None = None
    """By default, that of its autopilot in its simulator."""

    @property
    def widest_corner_m(self) -> float:
        """ArduPilot ignores a waypoint's own radius."""
        return UNCUT_CORNER_M if self.autopilot == "ardupilot" else self.corner_radius_m

    def camera_or(self, usual: Camera) -> Camera:
        return self.camera.in_place_of(usual) if self.camera else usual

    @property
    def usable_s(self) -> float:
        """The energy of one trip, in seconds of endurance."""
        return self.endurance_s * (1 - self.reserve)

    def packs_of(self, spares_s: Sequence[float] = ()) -> Packs:
        """`spares_s` says when spare packs are full. Any others are full now. Of too many, the emptiest count."""
        spares = sorted([*spares_s, *[0.0] * self.packs])
        return Packs(self.recharge_s, self.swap_s, tuple(spares[len(spares) - self.packs + 1 :]))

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


class Fleet(Extended):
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
