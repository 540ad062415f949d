"""Judge what an autopilot is set to do when something fails. Each autopilot's module lists its own settings."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple


class FailsafeVerdict(NamedTuple):
    """Each entry names the parameter to change."""

    missing: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


class FailsafeAction(NamedTuple):
    """A parameter that chooses the answer to one kind of failure."""

    cause: str
    name: str
    advice: str
    """A value that keeps the drone on its path or brings it straight down, with the autopilot's name for it."""
    strays: tuple[int, ...]
    """Values that fly a path which nobody has checked, such as straight home."""
    stops_motors: tuple[int, ...] = ()
    switch: str = ""
    """A parameter that must be above 0 for this failsafe to act."""


def names_in(actions: Iterable[FailsafeAction]) -> tuple[str, ...]:
    return tuple(name for action in actions for name in (action.name, action.switch) if name)


def judge_actions(actions: Iterable[FailsafeAction], values: Mapping[str, float]) -> FailsafeVerdict:
    """A drone that would stop its motors in the air has no failsafe. One that would stray gets a caution."""
    missing, cautions = [], []
    for action in actions:
        if action.name not in values or (action.switch and values.get(action.switch, 0) <= 0):
            continue
        value = values[action.name]
        mend = f"set {action.name} to {action.advice}, not {value:g}"
        if value in action.stops_motors:
            missing.append(f"for {action.cause}, {mend}, which stops the motors in the air")
        elif value in action.strays:
            cautions.append(f"{action.cause} takes it off its checked path: {mend}")
    return FailsafeVerdict(tuple(missing), tuple(cautions))
