"""A vehicle with no weight, on level ground. Put your own in its place: the controller uses nothing else of it."""

import math
from typing import NamedTuple

from pdrp_planner.msg import Mission

METRES_A_DEGREE = 111_200


class Place(NamedTuple):
    latitude: float
    longitude: float
    altitude_amsl_m: float

    def metres_to(self, other: "Place") -> float:
        """Good for a few kilometres, away from the poles and the 180th meridian."""
        north_m = (other.latitude - self.latitude) * METRES_A_DEGREE
        east_m = (other.longitude - self.longitude) * METRES_A_DEGREE * math.cos(math.radians(self.latitude))
        return math.hypot(east_m, north_m, other.altitude_amsl_m - self.altitude_amsl_m)


class Vehicle:
    def __init__(self, mission: Mission, now_s: float) -> None:
        self.place = Place(*mission.pad)
        self.airborne = False
        """From the start of its motors until they stop."""
        self.battery = 1.0
        self.heard_s = now_s
        """When those three were measured, in ROS time."""
        self._settings, self._ground_m = mission.vehicle[0], self.place.altitude_amsl_m
        self._target, self._speed_mps = self.place, 0.0

    def go_to(self, target: Place, speed_mps: float) -> None:
        """In a straight line, and then hover. On the ground it takes off."""
        self._target, self._speed_mps, self.airborne = target, speed_mps, True

    def hover(self) -> None:
        self._target = self.place

    def land(self) -> None:
        """Straight down, and then stop the motors."""
        self.go_to(self.place._replace(altitude_amsl_m=self._ground_m), self._settings.descent_mps)

    def set_camera(self, interval_s: float, heading_deg: float | None = None) -> None:
        """Take pictures straight down, the first at once, with their top to that heading. An interval of 0 stops it.

        It is called again and again with the same values. The stand-in has no camera.
        """

    def update(self, now_s: float) -> None:
        step_s, self.heard_s = now_s - self.heard_s, now_s
        if not self.airborne:
            self.battery = min(self.battery + step_s / max(self._settings.recharge_s, 1.0), 1.0)
            return
        self.battery = max(self.battery - step_s / self._settings.endurance_s, 0.0)
        share = self._speed_mps * step_s / max(self.place.metres_to(self._target), 1e-9)
        on_the_way = Place(
            *(here + share * (there - here) for here, there in zip(self.place, self._target, strict=True))
        )
        self.place = self._target if share >= 1 else on_the_way
        self.airborne = not (share >= 1 and self.place.altitude_amsl_m == self._ground_m)
