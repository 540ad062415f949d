"""A real autopilot in its own simulator, and a bridge to it in this process. Both keep the simulator's time."""

import os
import socket
import struct
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
import psutil
from pymavlink.dialects.v20 import ardupilotmega
from pymavlink.dialects.v20 import common as mav

from pdrp_planner.bridge.bridge import Bridge
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.mavlink.channels import open_channel
from pdrp_planner.mavlink.ground_station import GroundStation
from pdrp_planner.mavlink.link import AUTOPILOT, WireLink, open_link
from pdrp_planner.mavlink.settings import LinkTimeouts
from pdrp_planner.simulation.arducopter import arducopter_command
from pdrp_planner.simulation.px4 import first_free_instance, px4_command, sih_environment
from pdrp_planner.simulation.setup import Setup, Simulators, Wiring

BUILDS = {"px4": os.environ.get("PX4_BUILD"), "ardupilot": os.environ.get("ARDUPILOT_BUILD")}
SPEED = 4
ONLOOKER = (250, mav.MAV_COMP_ID_USER2)


class _WithoutHeartbeats(WireLink):
    """A second ground station's heartbeats would keep the autopilot from missing the bridge."""

    def send(self, message):
        if message.get_msgId() != mav.MAVLINK_MSG_ID_HEARTBEAT:
            super().send(message)


class _WithPictures:
    """A channel that also notes the autopilot's reports of pictures, which a link passes over."""

    def __init__(self, channel):
        self._channel, self._codec, self.pictures = channel, ardupilotmega.MAVLink(None), 0
        self.latest = {}
        self._codec.robust_parsing = True

    def __getattr__(self, name):
        return getattr(self._channel, name)

    def read(self):
        data = self._channel.read()
        messages = (data and self._codec.parse_buffer(data)) or ()
        kinds = [message.get_type() for message in messages]
        self.latest.update(zip(kinds, messages, strict=True))
        self.pictures += kinds.count("CAMERA_TRIGGER") + kinds.count("CAMERA_FEEDBACK")
        return data


class Flight:
    """`seen` and `track` come over a second link, so they owe nothing to the bridge."""

    def __init__(self, plan, process, wiring, folder):
        self.plan, self._process, self._wiring, self._folder = plan, process, wiring, folder
        self._channel = channel = _WithPictures(open_channel(f"udpin:127.0.0.1:{wiring.clock_port}"))
        self.latest = channel.latest
        """The last message of each type."""
        self.pictures = []
        """Seconds, and metres east and north, of each that the autopilot has reported."""
        self._link = _WithoutHeartbeats(channel, ONLOOKER, (wiring.system_id, AUTOPILOT))
        self.onlooker = GroundStation(self, LinkTimeouts())
        self.peer, self.send, self.seen = self._link.peer, self._link.send, self.onlooker.telemetry
        self.bridge = self.status = None
        self.track = []
        """Seconds, and metres east, north and above the pad."""
        self._boot_s, self._zero_s, self._said = 0.0, None, None

    @property
    def t_s(self):
        """The plan's time, which stands at 0 until the first bridge starts."""
        return 0.0 if self._zero_s is None else self._boot_s - self._zero_s

    @property
    def place(self):
        return np.array([*self.plan.area.frame.east_north(self.seen.lat, self.seen.lon), self.seen.above_home_m])

    def receive(self):
        messages = self._link.receive()
        for message in messages:
            if message.get_msgId() == mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
                self._boot_s = message.time_boot_ms / 1e3
            elif message.get_msgId() == mav.MAVLINK_MSG_ID_STATUSTEXT:
                print(f"{self.t_s:6.1f} autopilot: {message.text}")
        return messages

    def start_bridge(self, **settings):
        self._zero_s = self._boot_s if self._zero_s is None else self._zero_s
        link = open_link(f"udpin:127.0.0.1:{self._wiring.bridge_port}", self._wiring.system_id)
        self.bridge = Bridge("uav1", link, BridgeSettings(**settings), self._folder / "uav1.sqlite")
        with self.frozen():
            self.bridge.set_plan(self.plan)
        self.status = self.bridge.status()

    def kill_bridge(self):
        """Closing sends and writes nothing, so it leaves all as a kill would."""
        if self.bridge:
            self.bridge.close()
        self.bridge = None

    def order(self, order):
        obeyed, words = self.bridge.order(order)
        print(f"{self.t_s:6.1f} {order.value}: {words}")
        return obeyed, words

    def until(self, condition, within_s):
        deadline_s = self._boot_s + within_s
        while not condition():
            assert self._boot_s < deadline_s, f"at {self.place.round(1)} in {self.seen.mode}: {self._said}"
            self._step()

    def wait(self, seconds):
        end_s = self._boot_s + seconds
        self.until(lambda: self._boot_s >= end_s, seconds + 1)

    def finish(self, steps):
        """Carry out a task of the onlooker's, and return its result."""
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value
            self._step()

    def set_parameters(self, **values):
        """An int sets an integer parameter."""
        for name, value in values.items():
            kind = mav.MAV_PARAM_TYPE_REAL32
            if isinstance(value, int) and self.seen.habits.integers_as_bytes:
                kind, (value,) = mav.MAV_PARAM_TYPE_INT32, struct.unpack("<f", struct.pack("<i", value))
            question = mav.MAVLink_param_set_message(*self.peer, name.encode(), value, kind)
            self.onlooker.forget_replies()
            steps = self.onlooker.ask(question, lambda reply, name=name: getattr(reply, "param_id", "") == name, 2)
            assert self.finish(steps), name

    def close(self):
        self.kill_bridge()
        self._link.close()

    def _step(self):
        assert self._link.wait(60), "the simulator has stopped"
        self.onlooker.poll(self._boot_s)
        self.pictures += [(self.t_s, *self.place[:2]) for _ in range(self._channel.pictures - len(self.pictures))]
        if self._boot_s == 0:  # ArduPilot tells its time only once it is asked to.
            self.onlooker.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 2e5)
        if self.track and self.track[-1][0] == self.t_s:
            return
        self.track.append((self.t_s, *self.place))
        if self.bridge:
            with self.frozen():
                self.bridge.tick(self.plan.start_time.timestamp() + self.t_s)
                self.status = self.bridge.status()
            if (said := (self.status.state.value, self.status.note, self.status.alerts)) != self._said:
                self._said = said
                print(f"{self.t_s:6.1f} bridge: {said} at {self.place.round(1)}")

    @contextmanager
    def frozen(self):
        """At the simulator's speed, a bridge that thinks for a moment would count as a lost link."""
        self._process.suspend()
        try:
            yield
        finally:
            self._process.resume()


@contextmanager
def real_flight(make, plan, folder):
    """The autopilot stands on the pad of uav1 with the advised failsafes, ready to arm. No bridge runs yet."""
    ports, instance = _free_ports(4), first_free_instance(1)
    wiring = Wiring(
        simulator="sih" if make == "px4" else "arducopter",
        system_id=instance + 1,
        bridge_port=ports[0],
        station_port=ports[0],
        clock_port=ports[1],
        own_ports=ports[2:],
    )
    command, environment = _command(make, plan, wiring, folder)
    with (folder / "autopilot.log").open("w") as log:
        process = psutil.Popen(command, cwd=folder / "uav1", env=os.environ | environment, stdout=log, stderr=log)
    try:
        with closing(Flight(plan, process, wiring, folder)) as flight:
            flight.until(lambda: flight.seen.lat and flight.seen.battery, 90)
            flight.wait(30 if flight.seen.ardupilot else 10)
            yield flight
    finally:
        process.kill()
        process.wait()


def _command(make, plan, wiring, folder):
    build, drone, pad = Path(BUILDS[make]).resolve(), plan.fleet.drone("uav1"), plan.pads["uav1"]
    simulators = Simulators(px4=build) if make == "px4" else Simulators(ardupilot=build / "bin/arducopter")
    setup = Setup(
        output=folder,
        work=folder,
        begin_s=0,
        speed=SPEED,
        seed=0,
        simulators=simulators,
        wiring={"uav1": wiring},
        faults={},
    )
    if make == "ardupilot":
        return arducopter_command(setup, drone, pad, plan.area.wind), {}
    command, environment = px4_command(setup, drone, 0.0)
    return command, environment | sih_environment(pad, SPEED)


def _free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(count)]
        for held in sockets:
            held.bind(("127.0.0.1", 0))
        return [held.getsockname()[1] for held in sockets]
