"""What follows when a process of a launch exits. Needs no ROS."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

REFUSED = 2
"""The exit status of a node that cannot start with its settings."""
MOST_RETRIES = 300
"""For a node that has run, and is refused at its restart. Its radio may have come loose, with the drone in the air."""


class OnExit(Enum):
    RESTART = auto()
    END_ALL = auto()
    """Of this include. The parent's other nodes go on."""
    NOTHING = auto()


class Ending(NamedTuple):
    stop: tuple[str, ...] = ()
    """The processes to end, and not to start again."""
    failure: str = ""


class Endings:
    """Of the processes of one include, by name."""

    def __init__(self, on_exit: Mapping[str, OnExit]) -> None:
        self._on_exit = on_exit
        self._nodes = {name for name, rule in on_exit.items() if rule is not OnExit.NOTHING}
        self._retries = dict.fromkeys(self._nodes, 0)

    @property
    def is_over(self) -> bool:
        return not self._nodes

    def after(self, name: str, status: int, errors: str) -> Ending:
        """`errors` is the end of what the process wrote to standard error."""
        if name not in self._nodes:
            return Ending()
        _, said, reason = f"\n{errors}".rpartition("\npdrp: ")
        why = reason.strip() if said and status == REFUSED else "Its last lines say why."
        if self._on_exit[name] is OnExit.END_ALL:
            self._nodes.clear()
            return Ending(tuple(self._on_exit), f"{name} ended with status {status}: {why}" if status else "")
        self._retries[name] = self._retries[name] - 1 if status == REFUSED else MOST_RETRIES
        if self._retries[name] >= 0:
            return Ending()
        # The other nodes stay, since a launch may have been started again with drones in the air.
        self._nodes.remove(name)
        stop = tuple(self._on_exit) if self.is_over else (name,)
        return Ending(stop, f"{name} cannot start, and is NOT started again: {why}")
