"""The vehicles of a simulation, kept in step with its clock. Times are seconds after the plan's start."""

import math
import os
import select
import signal
import time
from typing import Protocol

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.channels import UdpChannel
from pdrp_planner.mavlink.link import AUTOPILOT, GROUND_STATION, WireLink
from pdrp_planner.plans.plan import Plan
from pdrp_planner.simulation.processes import children
from pdrp_planner.simulation.px4 import px4_command, sih_environment
from pdrp_planner.simulation.setup import Setup
from pdrp_planner.simulation.vehicle.fleet import LOOPBACK, SimulatedFleet

SETTLING_S = 15.0
"""Of a PX4's own time, from its first position until it can be trusted to arm."""
AHEAD_S = 1.5
"""A SIH instance that gets this far ahead of the clock is paused."""
BOOT_WALL_S = 120.0


class Vehicles(Protocol):
    def serve(self, wall_s: float) -> None:
        """Deal with messages for up to this long."""

    def reach(self, t_s: float) -> bool:
        """Move towards this time, and tell whether all are there."""

    def close(self) -> None: ...


def vehicles_for(setup: Setup, plan: Plan, first_s: float) -> Vehicles:
    return _Bundled(setup, plan) if setup.vehicles == "bundled" else _Px4(setup, plan, first_s)


class _Bundled(SimulatedFleet):
    def __init__(self, setup: Setup, plan: Plan) -> None:
        super().__init__(plan, setup.faults, setup.seed, {name: w.bridge_port for name, w in setup.wiring.items()})

    def reach(self, t_s: float) -> bool:
        self.advance_to(t_s)
        return True


class _Px4:
    """Each PX4 has a clock of its own. Gazebo starts its instances and keeps them together; with SIH we do both."""

    def __init__(self, setup: Setup, plan: Plan, first_s: float) -> None:
        self._setup, self._first_s, self._wanted_s = setup, first_s, first_s
        self._channels = {name: UdpChannel((LOOPBACK, w.clock_port), listen=True) for name, w in setup.wiring.items()}
        self._links = {
            name: WireLink(self._channels[name], GROUND_STATION, (wiring.system_id, AUTOPILOT))
            for name, wiring in setup.wiring.items()
        }
        self._t_s = dict.fromkeys(setup.wiring, -math.inf)
        self._offsets_s: dict[str, float] = {}
        self._paused: set[str] = set()
        self._give_up_at = time.monotonic() + BOOT_WALL_S
        self._children = {}
        for drone in plan.fleet.drones if setup.vehicles == "sih" else ():
            command, environment = px4_command(setup, drone, plan.area.wind.speed_mps)
            environment = {**os.environ, **environment, **sih_environment(plan.pads[drone.name])}
            self._children[drone.name] = children.start(command, environment, setup.work / f"px4_{drone.name}.log")

    def serve(self, wall_s: float) -> None:
        select.select(list(self._channels.values()), [], [], wall_s)
        for name, link in self._links.items():
            for message in link.receive():
                if message.get_msgId() == mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT and name in self._t_s:
                    own_s = message.time_boot_ms / 1000
                    self._t_s[name] = own_s + self._offsets_s.setdefault(name, self._first_s - SETTLING_S - own_s)
        for name, child in self._children.items():
            ahead = self._t_s.get(name, -math.inf) > self._wanted_s + AHEAD_S
            if ahead != (name in self._paused):
                child.send_signal(signal.SIGSTOP if ahead else signal.SIGCONT)
                self._paused ^= {name}

    def reach(self, t_s: float) -> bool:
        self._wanted_s = t_s
        for name, faults in self._setup.faults.items():
            if name in self._children and faults.lost_at_s is not None and t_s >= faults.lost_at_s:
                children.stop([self._children.pop(name)], signal.SIGKILL)
                del self._t_s[name]
        for name, own_s in self._t_s.items():
            ended = name in self._children and self._children[name].poll() is not None
            if ended or (own_s == -math.inf and time.monotonic() > self._give_up_at):
                what = "has ended" if ended else "reports no position"
                raise InputError(f"The PX4 of {name} {what}. Its log is in {self._setup.work}.")
        return all(own_s >= t_s for own_s in self._t_s.values())

    def close(self) -> None:
        children.stop(self._children.values(), signal.SIGKILL)
        for channel in self._channels.values():
            channel.close()
