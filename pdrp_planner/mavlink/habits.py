"""What differs between autopilots. Each has a module that fills in a `Habits`."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple


class Mode(Enum):
    MISSION = "mission"
    HOLD = "hold"
    LAND = "land"
    OTHER = "other"


class FailsafeVerdict(NamedTuple):
    """Each entry names the parameter to change."""

    missing: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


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
