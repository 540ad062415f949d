"""A simulated multicopter that speaks MAVLink like PX4, or with ArduPilot's start sequence and home row."""

import math
import random

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.area.frame import Frame
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.mavlink import ardupilot, px4
from pdrp_planner.mavlink.habits import Habits, Mode
from pdrp_planner.mavlink.link import Link, Message
from pdrp_planner.mavlink.mission_protocol import FENCE, MISSION
from pdrp_planner.plans.plan import Pad
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.simulation.vehicle.airframe import Airframe, Point
from pdrp_planner.simulation.vehicle.failsafes import Action, Failsafes
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.simulation.vehicle.ground import Ground
from pdrp_planner.simulation.vehicle.mission_server import MissionServer
from pdrp_planner.simulation.vehicle.navigator import Navigator
from pdrp_planner.simulation.vehicle.refusals import above_home_m, mission_fault

CHECK_S = 1.0
"""A stored mission is checked this much later. Until then the old verdict stands."""
IDLE_DISARM_S = 10.0
PILOT_HOVER_S = 20.0
POSITION_NOISE_M = 0.1
RETURN_HEIGHT_M, RETURN_MPS = 30.0, 5.0
NO_FAULTS = Faults()


class Vehicle:
    def __init__(
        self,
        drone: Drone,
        pad: Pad,
        wind: Wind,
        link: Link,
        faults: Faults = NO_FAULTS,
        seed: int | str = 0,
        terrain: Terrain | None = None,
    ) -> None:
        self.link, self.faults, self._pad = link, faults, pad
        self.ardupilot = drone.autopilot == "ardupilot"
        self._chance = random.Random(seed)
        self._projection = Frame(pad.lat, pad.lon).projection
        self.airframe = Airframe(drone, wind, faults, self._chance, Ground(pad, terrain))
        self.navigator = Navigator(self.airframe, self._place_of)
        self.missions = MissionServer(self._send, self._on_stored, drone.max_mission_items)
        self.t_s = -math.inf
        self.mode = Mode.HOLD
        self.armed = self.lost = self.ran_flat = self.fence_is_on = False
        self.crashed = False
        """It has flown into the ground. It is still heard, and never arms again."""
        self._overstated = 1 - faults.first_charge
        self.failsafes = Failsafes(drone)
        self.in_failsafe = False
        self.stuck = False
        """It does not move whatever it is told, as in a tree."""
        self.take_offs = self._pictures_told = 0
        self._valid = False
        self._way: list[Point] = []
        """What is left of a landing or a return."""
        self._check_at_s = self._pilot_lands_s = math.inf
        self._pilot_at_s = math.inf if faults.pilot_at_s is None else faults.pilot_at_s
        self._armable_s: float | None = None
        self._armed_s = self._reported_s = -math.inf

    @property
    def battery(self) -> float:
        return self.airframe.battery

    @property
    def airborne(self) -> bool:
        return self.armed and self.airframe.height_m > 1e-6

    @property
    def gauge(self) -> float:
        reading = self.battery + self._overstated
        return max(reading - self.faults.gauge_sag, 0.0) if self.airborne and reading > 0 else reading

    @property
    def _habits(self) -> Habits:
        return ardupilot.HABITS if self.ardupilot else px4.HABITS

    def lat_lon_alt(self, position: Point | None = None) -> tuple[float, float, float]:
        east, north, up = position or self.airframe.position
        lon, lat = self._projection(east, north, inverse=True)
        return lat, lon, self._pad.alt_m + up

    def lose(self) -> None:
        self.lost, self.armed = True, False
        self.airframe.position = self.airframe.below(self.airframe.position)

    def give_to_pilot(self) -> None:
        """The pilot stops it, hovers for a while, and lands it on the spot."""
        if self.airborne:
            self._change_mode(Mode.OTHER)
            self._pilot_lands_s = self.t_s + PILOT_HOVER_S

    def hand_back(self) -> None:
        """The pilot switches to the mission again."""
        self._change_mode(Mode.MISSION)

    def start_failsafe(self, action: Action) -> None:
        if self.airborne:
            self._change_mode({"hold": Mode.HOLD, "land": Mode.LAND, "return": Mode.OTHER}[action])
            self.in_failsafe = True
            if action == "return":
                east, north, up = self.airframe.position
                up = max(up, RETURN_HEIGHT_M)
                self._way = [(east, north, up), (0.0, 0.0, up), (0.0, 0.0, 0.0)]

    def serve(self) -> bool:
        """Answer what has arrived, without time passing. False if there was nothing."""
        messages = self.link.receive()
        for message in messages:
            if not self._gets_through():
                continue
            if message.get_msgId() == mav.MAVLINK_MSG_ID_COMMAND_LONG:
                self._send(mav.MAVLink_command_ack_message(message.command, self._obey(message)))
            elif message.get_msgId() == mav.MAVLINK_MSG_ID_HEARTBEAT:
                self.failsafes.station_heard_s = self.t_s
            elif message.get_msgId() in (mav.MAVLINK_MSG_ID_PARAM_REQUEST_READ, mav.MAVLINK_MSG_ID_PARAM_SET):
                if answer := self.failsafes.answer(message, self.ardupilot):
                    self._send(answer)
            elif message.get_msgId() == mav.MAVLINK_MSG_ID_MISSION_SET_CURRENT:
                if message.seq < len(self.navigator.items):
                    self.navigator.go_to(message.seq)
            else:
                self.missions.handle(message)
        return bool(messages)

    def advance_to(self, t_s: float) -> None:
        """The first call only sets the clock. Telemetry goes out once a second."""
        if self.t_s == -math.inf:
            self.t_s = t_s
        while True:
            if self.t_s >= self._reported_s + 1 - 1e-6:
                self._reported_s = self.t_s
                self._report()
            if self.t_s >= t_s:
                break
            until_s = min(t_s, self._reported_s + 1)
            dead_s = self.faults.camera_dead_at_s
            self.navigator.takes_series, self.navigator.trigger.works = (
                self.ardupilot,
                dead_s is None or self.t_s < dead_s,
            )
            self._step(until_s - self.t_s)
            self._report_pictures()
            self.t_s = until_s
        self.missions.advance(self.t_s)

    def _step(self, seconds: float) -> None:
        airframe = self.airframe
        if self.faults.lost_at_s is not None and self.t_s + seconds >= self.faults.lost_at_s:
            self.lose()
        if self.t_s + seconds >= self._check_at_s:
            self._check_mission()
        if self.t_s >= self._pilot_at_s:
            self._pilot_at_s = math.inf
            self.give_to_pilot()
        if not self.armed:
            if math.hypot(*airframe.position) < 3 and (self.take_offs or not self._overstated):
                self._overstated = 0.0
                airframe.charge(seconds)
            return
        was_airborne = self.airborne
        if action := self.failsafes.due(self.t_s, self.mode, self.gauge):
            self.start_failsafe(action)
        if self.stuck:
            airframe.speed_mps = 0.0
        else:
            self._fly(seconds)
        airframe.use_battery(seconds)
        self.take_offs += self.airborne and not was_airborne
        if airframe.height_m < -1e-6:
            self.crashed = True
            self._complain("Crash: Disarming")
            self._disarm()
        elif airframe.battery == 0 and self.airborne:
            self.ran_flat = True
            self.lose()
        elif not (self.airborne or self.stuck) and (
            was_airborne or (airframe.arrived and self.t_s > self._armed_s + IDLE_DISARM_S)
        ):
            self._disarm()

    def _fly(self, seconds: float) -> None:
        airframe = self.airframe
        if self.mode is Mode.MISSION and self._valid:
            return self.navigator.run(self.t_s, seconds)
        if airframe.arrived and self._way:
            target = self._way.pop(0)
            airframe.fly_to(target, RETURN_MPS, landing=not self._way)
        elif airframe.arrived and (self.mode is Mode.LAND or self.t_s >= self._pilot_lands_s):
            airframe.fly_to(airframe.below(airframe.position), 1.0, landing=True)
        airframe.move(seconds)
        self.navigator.photograph(self.t_s + seconds)

    def _disarm(self) -> None:
        self.armed = self.in_failsafe = False
        self._way, self._pilot_lands_s = [], math.inf
        self.airframe.position = self.airframe.below(self.airframe.position)
        self.airframe.fly_to(self.airframe.position, 0.0)

    def _obey(self, order: Message) -> int:
        """Returns a MAV_RESULT."""
        if order.command == mav.MAV_CMD_REQUEST_MESSAGE and order.param1 == mav.MAVLINK_MSG_ID_HEARTBEAT:
            self._send(self._heartbeat())
            return mav.MAV_RESULT_ACCEPTED
        if order.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and order.param1 == 0:
            if self.airborne:
                return mav.MAV_RESULT_TEMPORARILY_REJECTED
            self._disarm()
            return mav.MAV_RESULT_ACCEPTED
        if order.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and order.param1 == 1:
            refused = self.ardupilot and not self.armed and self.mode is Mode.MISSION
            return mav.MAV_RESULT_FAILED if refused else self._arm()
        if order.command == mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST:
            self.navigator.trigger.set(order.param1)
            return mav.MAV_RESULT_ACCEPTED
        if order.command == mav.MAV_CMD_DO_FENCE_ENABLE and self.ardupilot:
            self.fence_is_on = bool(order.param1 and self.missions.stored[FENCE])
            return mav.MAV_RESULT_ACCEPTED if self.missions.stored[FENCE] else mav.MAV_RESULT_FAILED
        if order.command == mav.MAV_CMD_MISSION_START:
            return self._start_mission(order)
        if order.command == mav.MAV_CMD_DO_SET_MODE:
            habits, asked = self._habits, (order.param2, order.param3)
            mode = next((mode for mode, own in habits.modes.items() if habits.mode_arguments(own) == asked), None)
            if mode is None or (mode is Mode.MISSION and not self._valid):
                return mav.MAV_RESULT_TEMPORARILY_REJECTED
            self._change_mode(mode)
            return mav.MAV_RESULT_ACCEPTED
        return mav.MAV_RESULT_UNSUPPORTED

    def _start_mission(self, order: Message) -> int:
        if not self._valid or (self.ardupilot and (order.param1 or order.param2)):
            self._complain("Mission start denied! No valid mission")
            return mav.MAV_RESULT_DENIED
        if not self.ardupilot:
            if refusal := self._arm():
                return refusal
            if 0 <= order.param1 < len(self.navigator.items):
                self.navigator.go_to(int(order.param1))
        self._change_mode(Mode.MISSION)
        return mav.MAV_RESULT_ACCEPTED

    def _arm(self) -> int:
        if self._armable_s is None:
            self._armable_s = self.t_s + self.faults.launch_delay_s
        if self.t_s < self._armable_s or self.crashed:
            self._complain("Arming denied: Resolve system health failures")
            return mav.MAV_RESULT_TEMPORARILY_REJECTED
        if not self.armed:
            self.armed, self._armed_s = True, self.t_s
            if self.mode is Mode.MISSION:
                self.navigator.activate()
        return mav.MAV_RESULT_ACCEPTED

    def _change_mode(self, mode: Mode) -> None:
        if self.mode is Mode.MISSION and mode is not Mode.MISSION:
            self.navigator.deactivate()
            if not self.ardupilot:  # That one fires on in any mode.
                self.navigator.trigger.set(0.0)
        elif self.mode is not Mode.MISSION and mode is Mode.MISSION:
            self.navigator.activate()
        elif mode is not self.mode:
            self.airframe.brake()
        self.mode, self.in_failsafe = mode, False
        self._way, self._pilot_lands_s = [], math.inf

    def _on_stored(self, kind: int, changed: bool) -> None:
        if changed:
            self._check_at_s = self.t_s + CHECK_S
            if kind == MISSION:
                self.navigator.items = self.missions.stored[MISSION]
                self.navigator.go_to(int(self.ardupilot))
                self._valid &= len(self.navigator.items) > self.ardupilot

    def _check_mission(self) -> None:
        self._check_at_s = math.inf
        mission, fence = self.missions.stored[MISSION][self.ardupilot :], self.missions.stored[FENCE]
        fault = mission_fault(mission, fence, self._pad.alt_m, landed=not self.airborne)
        self._valid = fault is None
        if fault:
            self.airframe.brake()
            self._complain(fault)

    def _place_of(self, item: Message) -> Point:
        return *self._projection(item.y / 1e7, item.x / 1e7), above_home_m(item, self._pad.alt_m)

    def _gets_through(self) -> bool:
        faults = self.faults
        if self.lost or (faults.link_out and any(start <= self.t_s < end for start, end in faults.link_out)):
            return False
        return not faults.packet_loss or self._chance.random() >= faults.packet_loss

    def _send(self, message: Message) -> None:
        if self._gets_through():
            self.link.send(message)

    def _complain(self, text: str) -> None:
        self._send(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text.encode()))

    def _heartbeat(self) -> Message:
        make = mav.MAV_AUTOPILOT_ARDUPILOTMEGA if self.ardupilot else mav.MAV_AUTOPILOT_PX4
        flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | self.armed * mav.MAV_MODE_FLAG_SAFETY_ARMED
        mode = self._habits.modes[self.mode]
        state = mav.MAV_STATE_CRITICAL if self.in_failsafe else mav.MAV_STATE_ACTIVE
        return mav.MAVLink_heartbeat_message(mav.MAV_TYPE_QUADROTOR, make, flags, mode, state, 3)

    def _report_pictures(self) -> None:
        for t_s in self.navigator.exposures_s[self._pictures_told :]:
            self._pictures_told += 1
            self._send(mav.MAVLink_camera_trigger_message(round(max(t_s, 0) * 1e6), self._pictures_told))

    def _report(self) -> None:
        airframe, navigator = self.airframe, self.navigator
        east, north, up = (p + self._chance.uniform(-POSITION_NOISE_M, POSITION_NOISE_M) for p in airframe.position)
        lat, lon, alt_m = self.lat_lon_alt((east, north, up))
        to_east, to_north, upward = (round(100 * airframe.speed_mps * h) for h in airframe.heading)
        landed = mav.MAV_LANDED_STATE_IN_AIR if self.airborne else mav.MAV_LANDED_STATE_ON_GROUND
        state = mav.MISSION_STATE_ACTIVE if self.armed and self.mode is Mode.MISSION else mav.MISSION_STATE_NOT_STARTED
        if navigator.finished or not self._valid:
            state = mav.MISSION_STATE_COMPLETE if self._valid else mav.MISSION_STATE_NO_MISSION
        place = (round(lat * 1e7), round(lon * 1e7), round(alt_m * 1e3), round(up * 1e3))
        motion = (to_north, to_east, -upward, round(100 * navigator.yaw_deg) % 36_000)
        sensors, millivolts = (
            self.fence_is_on * mav.MAV_SYS_STATUS_GEOFENCE,
            round(14_400 + 2400 * abs(self.battery) ** 1.3),
        )
        for message in (
            self._heartbeat(),
            mav.MAVLink_global_position_int_message(int(self.t_s * 1e3) % 2**32, *place, *motion),
            mav.MAVLink_sys_status_message(0, sensors, 0, 0, millivolts, -1, round(100 * self.gauge), 0, 0, 0, 0, 0, 0),
            mav.MAVLink_extended_sys_state_message(mav.MAV_VTOL_STATE_UNDEFINED, landed),
            mav.MAVLink_mission_current_message(navigator.seq, max(len(navigator.items) - self.ardupilot, 0), state, 0),
        ):
            self._send(message)
