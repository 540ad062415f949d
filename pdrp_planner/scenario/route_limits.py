"""What the app that flies a drone's route allows. A drone is known as DJI's by its `camera.model`."""

import math
from typing import NamedTuple

from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Camera


class RouteLimits(NamedTuple):
    top_speed_mps: float = math.inf
    """Over the ground."""
    stops_at_waypoints: bool = False


DJI_PILOT = RouteLimits(15.0)
DJI_FLY = RouteLimits(15.0, stops_at_waypoints=True)
"""Its only way to pass a waypoint is a wide curve, which has not been checked against zones."""

_BY_MAKE = {
    **dict.fromkeys(("m3e", "m3t", "m30t", "m4e", "m4t", "h20t", "h30t"), DJI_PILOT),
    **dict.fromkeys(("mini4pro", "air3"), DJI_FLY),
}


def route_limits(drone: Drone, usual: Camera) -> RouteLimits:
    """`usual` is the scenario's camera. A drone that says that it runs ArduPilot is not DJI's, whatever it carries."""
    make = ((drone.camera or usual).model or "").rpartition("-")[0]
    return RouteLimits() if drone.autopilot == "ardupilot" else _BY_MAKE.get(make, RouteLimits())


def is_dji(drone: Drone, usual: Camera) -> bool:
    return route_limits(drone, usual) != RouteLimits()
