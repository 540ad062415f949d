"""What the processes of one simulation must agree on."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from pdrp_planner.scenario.settings import Settings
from pdrp_planner.simulation.vehicle.faults import Faults

SETUP_NAME = "setup.json"
LEAD_S = 15
"""The clock starts this long before the plan, for the first uploads."""
MOST_HIDDEN, MOST_FALSE_ALARMS = 1000, 3600

Simulator = Literal["bundled", "sih", "gazebo", "arducopter"]


class Radio(Settings):
    """One link for the whole fleet."""

    bytes_per_s: float = Field(gt=0)
    """For both directions together."""
    loss: float = Field(default=0.05, ge=0, lt=1)
    """The share of packets that never arrive."""
    delay_s: float = Field(default=0.03, ge=0)


class Simulators(Settings):
    """What a simulation flies on. With no autopilot given, the bundled vehicle."""

    px4: Path | None = None
    """A build, to fly with SIH."""
    gazebo: Path | None = None
    """PX4's source or package, to fly in Gazebo."""
    ardupilot: Path | None = None
    """ArduCopter's SITL program."""
    headless: bool = False
    picture_every_s: float | None = Field(default=None, gt=0)
    """Gives each drone in Gazebo a camera."""
    radio: Radio | None = None


class Hiding(Settings):
    """For a practice search."""

    people: int = Field(default=0, ge=0, le=MOST_HIDDEN)
    false_alarms_per_hour: float = Field(default=0, ge=0, le=MOST_FALSE_ALARMS)
    """For the whole fleet, while it takes pictures."""


class Wiring(Settings):
    """One drone's simulator, and its UDP ports on the loopback interface."""

    simulator: Simulator
    system_id: int
    bridge_port: int
    station_port: int
    """Where the vehicle sends: the bridge's port, or the radio's."""
    clock_port: int
    """Where an autopilot tells the world node its time."""
    own_ports: tuple[int, int]
    """An autopilot's own, where it needs any."""


class Setup(Settings):
    output: Path
    work: Path
    """For logs, the bridges' journals and the simulators' files."""
    begin_s: int
    """The clock's first reading, in POSIX seconds."""
    speed: float = Field(gt=0)
    seed: int
    simulators: Simulators
    wiring: dict[str, Wiring]
    faults: dict[str, Faults]
    hiding: Hiding | None = None
