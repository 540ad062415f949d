"""Real autopilots in their simulators, kept in step with the clock. Times are seconds after the plan's start."""

import math
import os
import signal
import time
from collections.abc import Mapping
from contextlib import ExitStack

from pymavlink.dialects.v20 import ardupilotmega
from pymavlink.dialects.v20 import common as mav

from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.channels import UdpChannel
from pdrp_planner.mavlink.link import AUTOPILOT, WireLink
from pdrp_planner.plans.plan import Plan
from pdrp_planner.processes import children
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.simulation.arducopter import arducopter_command
from pdrp_planner.simulation.gazebo import installation
from pdrp_planner.simulation.gazebo.records import save_records
from pdrp_planner.simulation.gazebo.server import Server
from pdrp_planner.simulation.gazebo.world import WORLD_NAME, World
from pdrp_planner.simulation.hidden_people import HiddenPeople
from pdrp_planner.simulation.px4 import gazebo_environment, px4_command, sih_environment
from pdrp_planner.simulation.setup import Setup
from pdrp_planner.simulation.vehicle.fleet import LOOPBACK

SETTLING_S, ARDUCOPTER_SETTLING_S = 15.0, 30.0
"""Of an autopilot's own time, from its first position until it can be trusted to arm."""
AHEAD_S = 1.5
"""An autopilot with a clock of its own is paused when it gets this far ahead."""
BOOT_WALL_S, HUNG_WALL_S = 240.0, 60.0
"""How long the clock waits for an autopilot's first position, and for each later one."""
FLOOR_CLEARANCE_M = 3.0
ONLOOKER = (250, mav.MAV_COMP_ID_USER2)


class Autopilots:
    def __init__(self, setup: Setup, plan: Plan, first_s: float) -> None:
        self._setup, self._first_s, self._wanted_s = setup, first_s, first_s
        self._gazebo: tuple[World, Server] | None = None
        self._zero_s: float | None = None
        """Gazebo's time at the plan's start."""
        self._autopilots: dict[str, _Autopilot] = {}
        _refuse_false_floor(setup, plan)
        with ExitStack() as undo:
            undo.callback(self.close)
            environment = self._start_gazebo(plan) if setup.simulators.gazebo else {}
            for drone in plan.fleet.drones:
                self._autopilots[drone.name] = _Autopilot(setup, plan, drone, environment)
            undo.pop_all()

    @property
    def channels(self) -> list[UdpChannel]:
        return [autopilot.channel for autopilot in self._autopilots.values()]

    def serve(self) -> None:
        for autopilot in self._autopilots.values():
            autopilot.listen()
            if not autopilot.in_gazebo and autopilot.zero_s is None and autopilot.own_s > -math.inf:
                autopilot.zero_s = autopilot.own_s + autopilot.settling_s - self._first_s
            autopilot.pause(not autopilot.in_gazebo and autopilot.t_s > self._wanted_s + AHEAD_S)
        if self._gazebo:
            self._keep_gazebo_in_step(self._gazebo[1])

    def reach(self, t_s: float) -> bool:
        self._wanted_s = t_s
        if self._gazebo:
            self._gazebo[1].check()
        for name, faults in self._setup.faults.items():
            if name in self._autopilots and faults.lost_at_s is not None and t_s >= faults.lost_at_s:
                self._autopilots.pop(name).close()
        return not [name for name, autopilot in self._autopilots.items() if not autopilot.has_reached(t_s)]

    def close(self) -> None:
        for autopilot in self._autopilots.values():
            autopilot.close()
        if self._gazebo:
            self._gazebo[1].close()
            if self._zero_s is not None:
                save_records(*self._gazebo, self._zero_s, self._setup.output)

    def _start_gazebo(self, plan: Plan) -> dict[str, str]:
        setup, given = self._setup, self._setup.simulators
        assert given.gazebo is not None
        hiding = setup.hiding
        hidden = HiddenPeople(plan.area, plan.fleet, hiding.people, seed=setup.seed).tracks if hiding else None
        world = World(plan.area, plan.pads, setup.speed, setup.seed, setup.work, hidden)
        for name in (name for name, wiring in setup.wiring.items() if wiring.simulator == "gazebo"):
            camera = plan.fleet.drone(name).camera_or(plan.area.camera)
            world.add_drone(name, installation.MODEL, world.pads[name], given.picture_every_s, camera)
        environment = installation.environment(installation.find_parts(given.gazebo).models)
        self._gazebo = world, Server(world, environment, window=not given.headless and installation.has_display())
        return environment

    def _keep_gazebo_in_step(self, server: Server) -> None:
        """The instances in it share its clock, which must run until the last of them has started."""
        server.listen()
        inside = [autopilot for autopilot in self._autopilots.values() if autopilot.in_gazebo]
        if self._zero_s is None and min([server.t_s, *(autopilot.own_s for autopilot in inside)]) > -math.inf:
            self._zero_s = server.t_s + SETTLING_S - self._first_s
            for autopilot in inside:
                autopilot.zero_s = self._zero_s
        if self._zero_s is not None:
            server.allow(self._wanted_s + self._zero_s)
            server.move_targets(server.t_s - self._zero_s)


def _refuse_false_floor(setup: Setup, plan: Plan) -> None:
    """SIH and ArduCopter's simulator know no terrain. Their ground is level with the pad."""
    for trip in (trip for trip in plan.trips if setup.wiring[trip.drone].simulator != "gazebo"):
        lowest_m = min(waypoint.alt_m for waypoint in trip.waypoints[1:-1]) - plan.pads[trip.drone].alt_m
        if lowest_m < FLOOR_CLEARANCE_M:
            raise InputError(
                f"Trip {trip.id} comes down to {lowest_m:.0f} m above its pad, and the ground of its simulator is "
                "level with the pad. Fly this terrain with --gazebo, or with the bundled vehicle."
            )


class _Autopilot:
    """One process, and a second link to it, on which it tells its time."""

    def __init__(self, setup: Setup, plan: Plan, drone: Drone, in_gazebo: Mapping[str, str]) -> None:
        wiring, pad, wind = setup.wiring[drone.name], plan.pads[drone.name], plan.area.wind
        self.in_gazebo, self._is_arducopter = wiring.simulator == "gazebo", wiring.simulator == "arducopter"
        self.settling_s = ARDUCOPTER_SETTLING_S if self._is_arducopter else SETTLING_S
        self.own_s = -math.inf
        """Its clock, once it knows where it is."""
        self.zero_s: float | None = None
        """That clock at the plan's start."""
        self._paused = self._has_flown = False
        self._awaited_since: float | None = None
        make = "ArduCopter" if self._is_arducopter else "PX4"
        self._name, self._log = f"The {make} of {drone.name}", setup.work / f"{make.lower()}_{drone.name}.log"
        if self._is_arducopter:
            command, environment = arducopter_command(setup, drone, pad, wind), dict(os.environ)
        elif self.in_gazebo:
            command, environment = px4_command(setup, drone, wind.speed_mps, in_gazebo)
            environment |= gazebo_environment(WORLD_NAME, drone.name)
        else:
            command, environment = px4_command(setup, drone, wind.speed_mps)
            environment |= sih_environment(pad, setup.speed)
        self.channel = UdpChannel((LOOPBACK, wiring.clock_port), listen=True)
        self._link = WireLink(self.channel, ONLOOKER, (wiring.system_id, AUTOPILOT))
        self._process = children.start(command, environment, self._log, setup.work / drone.name)

    @property
    def t_s(self) -> float:
        return -math.inf if self.zero_s is None else self.own_s - self.zero_s

    def listen(self) -> None:
        for message in self._link.receive():
            if message.get_msgId() == mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT and (message.lat or message.lon):
                self.own_s, self._awaited_since = message.time_boot_ms / 1000, None
            elif message.get_msgId() == mav.MAVLINK_MSG_ID_HEARTBEAT and self._is_arducopter:
                self._tend_arducopter(bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED))

    def pause(self, paused: bool) -> None:
        if paused != self._paused:
            self._process.send_signal(signal.SIGSTOP if paused else signal.SIGCONT)
            self._paused = paused

    def has_reached(self, t_s: float) -> bool:
        """Raises if it never will."""
        if self._process.poll() is not None:
            raise self._failure("has ended")
        if self.t_s >= t_s:
            return True
        self._awaited_since = self._awaited_since or time.monotonic()
        booting = self.own_s == -math.inf
        if time.monotonic() > self._awaited_since + (BOOT_WALL_S if booting else HUNG_WALL_S):
            raise self._failure("reports no position" if booting else "has stopped telling its position")
        return False

    def close(self) -> None:
        children.stop([self._process], signal.SIGKILL)
        self.channel.close()

    def _tend_arducopter(self, armed: bool) -> None:
        """It tells its position only when asked, and unlike PX4 gets no fresh battery by itself."""
        if self.own_s == -math.inf:
            self._command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 2e5)
        if self._has_flown and not armed:
            self._command(ardupilotmega.MAV_CMD_BATTERY_RESET, 1, 100)
        self._has_flown = armed

    def _command(self, command: int, first: float, second: float) -> None:
        self._link.send(mav.MAVLink_command_long_message(*self._link.peer, command, 0, first, second, 0, 0, 0, 0, 0))

    def _failure(self, what: str) -> InputError:
        return InputError(
            f"{self._name} {what}{children.last_words(self._log)}. Check that this build runs by itself, "
            f"and on a slow machine lower the speed. Its log is {self._log}."
        )
