"""The command lines that start the nodes and the console."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

WORLD = "pdrp_world"
PLANNER = "pdrp_planner"
LOCATOR = "pdrp_locator"


@dataclass(frozen=True)
class Process:
    name: str
    command: list[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    """On top of the parent's."""


def node(command: str, name: str, parameters: Mapping[str, Any], namespace: str = "") -> Process:
    arguments = [
        "--ros-args",
        "-r",
        f"__node:={name}",
        *(["-r", f"__ns:=/{namespace.strip('/')}"] if namespace else []),
    ]
    for key, value in parameters.items():
        arguments += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    return Process(name, [sys.executable, "-m", "pdrp_planner", command, *arguments])


def console_process(namespace: str = "", open_page: bool = False) -> Process:
    """It prints its address. Nothing else depends on it, so its end ends nothing."""
    options = ["--namespace", f"/{namespace.strip('/')}", *["--open"] * open_page, "--ros-args", "--log-level", "warn"]
    return Process("pdrp_console", [sys.executable, "-m", "pdrp_planner", "console", *options])


def bridge_name(drone: str) -> str:
    return f"pdrp_bridge_{drone}"
