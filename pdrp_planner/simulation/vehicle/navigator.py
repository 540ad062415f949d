"""Runs a stored mission on a simulated airframe, as PX4's navigator does."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink.link import Message
from pdrp_planner.simulation.vehicle.airframe import Airframe, Point
from pdrp_planner.simulation.vehicle.camera import DistanceTrigger

DEFAULT_CRUISE_MPS = 5.0
HEIGHT_TOLERANCE_M = 0.8
TIGHT_RADIUS_M = 2.0


class Capture(NamedTuple):
    """A finished series of pictures."""

    t_s: float
    position: Point
    pictures: int
    looking_down: bool


class Navigator:
    def __init__(self, airframe: Airframe, place_of: Callable[[Message], Point]) -> None:
        self._airframe, self._place_of = airframe, place_of
        self.items: Sequence[Message] = ()
        self.seq = 0
        self.finished = self.landed = False
        self.captures: list[Capture] = []
        self.trigger = DistanceTrigger()
        self._turn: list[Point] = []
        """The points through which it is still to round the last corner."""
        self._cruise_mps = DEFAULT_CRUISE_MPS
        self._looking_down = self._climbing = False
        self._pictures = self._jumps = 0
        self.exposures_s: list[float] = []
        """When each picture was taken."""
        self.yaw_deg = 0.0
        self.takes_series = False
        """ArduPilot does. PX4 passes only single pictures to its trigger."""
        self._hold_s: float | None = None
        """What is left of the current item's hold. None until the item has begun."""

    def go_to(self, seq: int) -> None:
        self._pictures = self._jumps = 0
        self._advance(seq)

    def _advance(self, seq: int) -> None:
        self.seq, self.finished, self._hold_s, self._turn = seq, False, None, []

    def photograph(self, t_s: float) -> None:
        before = len(self.trigger.pictures)
        self.trigger.follow(t_s, self._airframe.position, self._looking_down)
        self.exposures_s += [picture.t_s for picture in self.trigger.pictures[before:]]

    def activate(self) -> None:
        """PX4 forgets the speed, and climbs on the spot to the height of the next waypoint."""
        self._cruise_mps, self._hold_s, self.landed = DEFAULT_CRUISE_MPS, None, False
        x, y, z = self._airframe.position
        target = self._next_place(self.seq)
        self._climbing = self._airframe.height_m > 0 and target is not None and target[2] > z + HEIGHT_TOLERANCE_M
        if self._climbing and target:
            self._airframe.fly_to((x, y, target[2]), self._cruise_mps)

    def deactivate(self) -> None:
        """PX4 stops the camera and levels the gimbal."""
        self._pictures, self._looking_down, self._turn = 0, False, []
        self._airframe.brake()

    def run(self, t_s: float, seconds: float) -> None:
        end_s = t_s + seconds
        while not self.finished and seconds > 1e-9:
            if not self._airframe.arrived and (self._climbing or self._hold_s is not None):
                seconds -= self._airframe.move(seconds)
                self.photograph(end_s - seconds)
            elif self._turn and self._hold_s is not None:
                self._airframe.round_to(self._turn.pop(0))
            elif self._hold_s is None:
                self._climbing = False
                self._hold_s = self._begin(self.items[self.seq], end_s - seconds)
            elif self._hold_s > seconds:
                self._hold_s -= seconds
                return
            else:
                seconds -= self._hold_s
                self._end(self.items[self.seq], end_s - seconds)

    def _begin(self, item: Message, t_s: float) -> float:
        """Returns the hold."""
        airframe, command = self._airframe, item.command
        if command in (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LOITER_TIME):
            self._face(item)
            then = None if item.param1 else self._next_place(self.seq + 1)
            if then and item.param2 > TIGHT_RADIUS_M:
                self._turn = airframe.cut_corner(self._place_of(item), self._cruise_mps, then, item.param2)
            else:
                airframe.fly_to(self._place_of(item), self._cruise_mps, then)
            return item.param1
        if command == mav.MAV_CMD_NAV_TAKEOFF:
            airframe.fly_to((*airframe.position[:2], self._place_of(item)[2]), self._cruise_mps)
        elif command == mav.MAV_CMD_NAV_LAND:
            airframe.fly_to(airframe.below(self._place_of(item)), self._cruise_mps, landing=True)
        elif command == mav.MAV_CMD_DO_CHANGE_SPEED:
            self._cruise_mps = item.param2 if item.param2 > 0 else DEFAULT_CRUISE_MPS
        elif command in (mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, mav.MAV_CMD_DO_MOUNT_CONTROL):
            self._looking_down = item.param1 == -90
        elif command == mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST:
            self.trigger.set(item.param1)
        elif command == mav.MAV_CMD_IMAGE_START_CAPTURE:
            taken = round(item.param3) * (self.trigger.works and (self.takes_series or item.param3 == 1))
            self._pictures += taken
            self.exposures_s += [t_s] * taken
        elif command == mav.MAV_CMD_CONDITION_YAW:
            self.yaw_deg = item.param1
        return 0.0

    def _face(self, item: Message) -> None:
        """It turns at once: to the waypoint's yaw, or along the leg."""
        (east, north, _), (to_east, to_north, _) = self._airframe.position, self._place_of(item)
        if math.isfinite(item.param4):
            self.yaw_deg = item.param4
        elif math.hypot(to_east - east, to_north - north) > TIGHT_RADIUS_M:
            self.yaw_deg = math.degrees(math.atan2(to_east - east, to_north - north))

    def _end(self, item: Message, t_s: float) -> None:
        is_jump = item.command == mav.MAV_CMD_DO_JUMP
        if is_jump and self._jumps < item.param2:
            self._jumps += 1
            return self._advance(round(item.param1))
        if self._pictures and (is_jump or (item.frame != mav.MAV_FRAME_MISSION and not self._jumps)):
            self.captures.append(Capture(t_s, self._airframe.position, self._pictures, self._looking_down))
            self._pictures = 0
        self._jumps *= not is_jump
        self.landed = item.command == mav.MAV_CMD_NAV_LAND
        if self.landed or self.seq == len(self.items) - 1:
            self.finished = True
        else:
            self._advance(self.seq + 1)

    def _next_place(self, seq: int) -> Point | None:
        item = next((item for item in self.items[seq : seq + 8] if item.frame != mav.MAV_FRAME_MISSION), None)
        return None if item is None else self._place_of(item)
