"""The nodes and the console as data, which `pdrp sim` and the launch files both start."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

WORLD = "pdrp_world"
PLANNER = "pdrp_planner"
LOCATOR = "pdrp_locator"
CONSOLE = "pdrp_console"
PDRP = (sys.executable, "-m", "pdrp_planner")


@dataclass(frozen=True)
class Process:
    """One node. A parent launch file's parameters count above `defaults`, and below the rest."""

    name: str
    program: Sequence[str]
    """Its command line up to the ROS arguments."""
    defaults: Sequence[str] = ()
    """ROS arguments."""
    parameter_files: Sequence[str] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    namespace: str = "/"
    remaps: Mapping[str, str] = field(default_factory=dict)

    @property
    def full_name(self) -> str:
        return full_name(self.namespace, self.name)

    @property
    def command(self) -> list[str]:
        """What starts it where there is no `ros2 launch`."""
        remaps = {"__node": self.name, "__ns": self.namespace, **self.remaps}
        return [
            *self.program,
            "--ros-args",
            *self.defaults,
            *(part for path in self.parameter_files for part in ("--params-file", path)),
            *parameter_arguments(self.parameters),
            *(part for old, new in remaps.items() for part in ("-r", f"{old}:={new}")),
        ]

    @property
    def parameter_text(self) -> str:
        """`parameters` as a parameter file. JSON quotes every text, so ROS takes none for a number or a truth value."""
        return json.dumps({self.full_name: {"ros__parameters": self.parameters}}, ensure_ascii=False, indent=1)


def node(
    command: str, name: str, parameters: Mapping[str, Any], namespace: str = "", defaults: Sequence[str] = ()
) -> Process:
    return Process(name, (*PDRP, command), defaults, parameters=parameters, namespace=f"/{namespace.strip('/')}")


def console_process(open_page: bool = False) -> Process:
    """It prints its address. Nothing else depends on it, so its end ends nothing."""
    return Process(CONSOLE, (*PDRP, "console", *["--open"] * open_page), defaults=("--log-level", "warn"))


def parameter_arguments(parameters: Mapping[str, Any]) -> list[str]:
    rules = (f"{key}:={json.dumps(value, ensure_ascii=False)}" for key, value in parameters.items())
    return [part for rule in rules for part in ("-p", rule)]


def full_name(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def bridge_name(drone: str) -> str:
    return f"pdrp_bridge_{drone}"
