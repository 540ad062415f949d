"""What a launch takes from a parent launch file, and what it must not share with that file's others. Needs no ROS."""

import re
from collections.abc import Collection, Mapping, MutableMapping
from dataclasses import dataclass, field
from typing import Any

from pdrp_planner.errors import InputError

Arguments = Mapping[str, str]


class _Used(str):
    """A value that an include has read. Giving an argument again, even with the same value, makes it a plain `str`."""


def take_arguments(scope: MutableMapping[str, Any], defaults: Arguments, command_line: Collection[str]) -> Arguments:
    """Read them from the launch configurations in `scope`, and refuse any that an earlier include has left there.

    `ros2 launch` keeps an include's arguments until its group ends. They cannot be told from the parent's own, which
    it may still need, so they are marked and not removed.
    """
    given = {name: scope[name] for name in defaults if name in scope}
    scope.update({name: _Used(value) for name, value in given.items()})
    rules = [
        f"{name}:={value}" for name, value in given.items() if isinstance(value, _Used) and value != defaults[name]
    ]
    if left_over := [rule for rule in rules if rule not in command_line]:
        raise InputError(
            f"An earlier include has left {', '.join(left_over)} behind. "
            "Put each include in a GroupAction of its own, or give these arguments to this include too."
        )
    return {**defaults, **{name: str(value) for name, value in given.items()}}


def joined_namespace(pushed: str, given: str) -> str:
    """The argument `namespace`, below the one that a parent has pushed unless it starts with a slash.

    Many parents push a `namespace` argument of their own, which their includes inherit. That is not added twice.
    """
    own = [part for part in given.split("/") if part]
    if not all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", part) for part in own):
        raise InputError(f"namespace: '{given}' is not a ROS namespace. Give one such as team_a.")
    above = [] if given.startswith("/") else [part for part in pushed.split("/") if part]
    return "/" + "/".join(above if above[-len(own) :] == own else above + own)


@dataclass(frozen=True)
class Include:
    """One use of a launch file, by `ros2 launch` itself or by a parent."""

    arguments: Arguments
    pushed_namespace: str = ""
    taken: Collection[str] = ()
    """The claims of the parent's other includes that still run."""
    claims: set[str] = field(default_factory=set)

    @property
    def namespace(self) -> str:
        return joined_namespace(self.pushed_namespace, self.arguments.get("namespace", ""))

    def claim(self, thing: str, mend: str) -> None:
        if thing in self.taken:
            raise InputError(f"Another fleet of this launch already uses {thing}. {mend}")
        self.claims.add(thing)
