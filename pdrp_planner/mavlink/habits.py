"""What differs between autopilots. Each has a module that fills in a `Habits`."""

import math
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from typing import NamedTuple

from pdrp_planner.mavlink.failsafe_actions import FailsafeVerdict
from pdrp_planner.scenario.fleet import Drone

SAME, UNSAFE_SHARE = 0.02, 0.9
LIMIT_MARGIN_M = 5.0


class Mode(Enum):
    MISSION = "mission"
    HOLD = "hold"
    LAND = "land"
    OTHER = "other"


class Needs(NamedTuple):
    """What one trip asks of an autopilot."""

    drone: Drone
    top_mps: float
    """Over the ground."""
    range_m: float
    height_m: float
    """The furthest from the pad, and the highest above it."""
    has_zones: bool
    fires_by_distance: bool
    picture_every_s: float
    flight_s: float
    faces_along_legs: bool
    """A rectangular picture is credited with the heading of its leg."""


class Mismatch(NamedTuple):
    """A parameter that disagrees with the plan."""

    name: str
    value: float
    needed: float
    why: str
    unsafe: bool = False
    is_motion: bool = False
    """It only makes the drone move as planned. Limits and hardware are for the operator alone to set."""

    def __str__(self) -> str:
        return f"set {self.name} to {self.needed:g}, not {self.value:g}, {self.why}"


class Values(dict[str, float]):
    """An autopilot's parameters, under their oldest names and in those units. One that it lacks never disagrees."""

    def __init__(self) -> None:
        super().__init__()
        self.renamed: dict[str, tuple[str, float]] = {}
        """For each that came under a later name: that name, and how many of the old unit make one of the new."""

    def mismatch(self, name: str, needed: float, why: str, unsafe: bool = False, is_motion: bool = False) -> Mismatch:
        own, scale = self.renamed.get(name, (name, 1))
        return Mismatch(own, round(self[name] / scale, 3), round(needed / scale, 3), why, unsafe, is_motion)

    def motion(self, name: str, needed: float, key: str, is_cap: bool = False) -> Iterator[Mismatch]:
        """A drone that is much slower than planned would fly on its reserve. A cap may be higher than needed."""
        share = self.get(name, needed) / needed
        if share < 1 - SAME or (share > 1 + SAME and not is_cap):
            yield self.mismatch(name, needed, f"for the plan's {key}", share < UNSAFE_SHARE, is_motion=True)

    def limit(self, name: str, needed_m: float) -> Iterator[Mismatch]:
        if self.get(name, math.inf) < needed_m + LIMIT_MARGIN_M:
            yield self.mismatch(name, math.ceil(needed_m + LIMIT_MARGIN_M), "or the trip breaks that limit", True)


class Habits(NamedTuple):
    modes: Mapping[Mode, int]
    """As a heartbeat carries them."""
    mode_arguments: Callable[[int], tuple[int, int]]
    """The same number as DO_SET_MODE takes it."""
    critical_means_failsafe: bool
    """Whether a heartbeat's state is CRITICAL only while a failsafe flies the drone."""
    integers_as_bytes: bool
    """Whether PARAM_VALUE holds an integer's bytes rather than its value."""
    failsafe_parameters: tuple[str, ...]
    optional_parameters: tuple[str, ...]
    """Further ones that older versions lack."""
    judge_failsafes: Callable[[Mapping[str, float]], FailsafeVerdict]
    plan_parameters: tuple[str, ...]
    """Those of motion, fence, camera and RC link. Every version has them, so one that is not told is named."""
    mismatches: Callable[[Values, Needs], Iterator[Mismatch]]
    full_pack_v: Callable[[Mapping[str, float]], float]
    """At rest. 0 if the parameters do not say."""
    later_names: Mapping[str, tuple[str, float]]
    """As in `Values.renamed`."""
