"""A simulated camera that is triggered by distance."""

import math
from typing import NamedTuple

from pdrp_planner.simulation.vehicle.airframe import Point

LONGEST_STEP_S = 1.0


class Picture(NamedTuple):
    t_s: float
    position: Point
    looking_down: bool


class DistanceTrigger:
    def __init__(self) -> None:
        self.every_m = 0.0
        """0 while it is stopped."""
        self.pictures: list[Picture] = []
        self.works = True
        self._last: Point = (0.0, 0.0, 0.0)
        self._last_s = -math.inf
        self._left_m = 0.0

    def set(self, every_m: float) -> None:
        self._left_m = min(self._left_m, every_m) if self.every_m else 0.0
        self.every_m = every_m

    def follow(self, t_s: float, position: Point, looking_down: bool) -> None:
        """The vehicle has flown straight to here since the last call."""
        (x, y, z), self._last = self._last, position
        took_s, self._last_s = min(t_s - self._last_s, LONGEST_STEP_S), t_s
        length_m = math.dist((x, y), position[:2])
        if not self.every_m or not length_m:
            return
        while self._left_m <= length_m:
            share = self._left_m / length_m
            spot = (x + share * (position[0] - x), y + share * (position[1] - y), z + share * (position[2] - z))
            self.pictures += [Picture(t_s - (1 - share) * took_s, spot, looking_down)] * self.works
            self._left_m += self.every_m
        self._left_m -= length_m
