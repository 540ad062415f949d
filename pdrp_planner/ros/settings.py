"""The parameters of the bridge, locator and world nodes. Needs no ROS."""

from collections.abc import Iterable
from typing import Any

from pydantic import Field, field_validator

from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Settings
from pdrp_planner.scenario.validation import validated


class LinkParameters(Settings):
    """A bridge also has those of `bridge.settings.BridgeSettings`."""

    drone: str = ""
    """The drone's name in the fleet."""
    link: str = ""
    """udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD."""
    system_id: int = Field(default=1, ge=1, le=254)
    """The autopilot's MAVLink system id."""
    journal: str = ""
    """An SQLite file of the trips begun, so that a restarted bridge flies none of them twice."""


class LocatorParameters(Settings):
    """Of the node that turns a detector's boxes into sightings."""

    classes: tuple[str, ...] = ()
    """The class ids that count, such as person or [person, swimmer]. By default all do."""
    min_score: float = Field(default=0.3, gt=0, le=1)
    """Boxes with a lower score are left out."""
    rectified: bool = False
    """The detector works on rectified pictures. Otherwise the lens's distortion is undone for each box."""

    @field_validator("classes", mode="before")
    @classmethod
    def _as_texts(cls, value: Any) -> Any:
        """Many detectors number their classes."""
        if isinstance(value, str | int):
            value = str(value).split(",")
        return [text for entry in value if (text := str(entry).strip())] if isinstance(value, Iterable) else value


class WorldParameters(Settings):
    """Of the node that keeps a simulation's clock and vehicles."""

    setup: str = ""
    """The JSON file of a `simulation.setup.Setup`."""


def check_drone_name(name: str) -> str:
    """`name`, if a fleet could hold it, and so a topic could be named after it."""
    return validated(Drone, {"name": name, "base": "", "endurance_s": 1, "recharge_s": 0}, "the drone").name
