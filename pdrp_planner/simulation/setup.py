"""What the processes of one simulation must agree on."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from pdrp_planner.scenario.settings import Settings
from pdrp_planner.simulation.vehicle.faults import Faults

SETUP_NAME = "setup.json"
LEAD_S = 15
"""The clock starts this long before the plan, for the first uploads."""


class Wiring(Settings):
    """One drone's UDP ports on the loopback interface."""

    system_id: int
    bridge_port: int
    clock_port: int
    """Where a PX4 tells the world node its time."""
    own_ports: tuple[int, int]
    """A PX4's ends of those two links."""


class Setup(Settings):
    output: Path
    work: Path
    """For logs, the bridges' journals and PX4's files."""
    begin_s: int
    """The clock's first reading, in POSIX seconds."""
    speed: float = Field(gt=0)
    seed: int
    vehicles: Literal["bundled", "sih", "gazebo"]
    px4_build: Path | None
    wiring: dict[str, Wiring]
    faults: dict[str, Faults]
