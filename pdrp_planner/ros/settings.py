"""The parameters of the bridge and world nodes. Needs no ROS."""

from pydantic import Field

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


class WorldParameters(Settings):
    """Of the node that keeps a simulation's clock and vehicles."""

    setup: str = ""
    """The JSON file of a `simulation.setup.Setup`."""


def check_drone_name(name: str) -> str:
    """`name`, if a fleet could hold it, and so a topic could be named after it."""
    return validated(Drone, {"name": name, "base": "", "endurance_s": 1, "recharge_s": 0}, "the drone").name
