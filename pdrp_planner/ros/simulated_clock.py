"""A simulated clock that waits for its slowest participant, and a node's side of it."""

import math
import time
from collections.abc import Callable, Iterable

from builtin_interfaces.msg import Time
from rclpy.node import Node

from pdrp_planner.msg import ClockAck
from pdrp_planner.ros import topics
from pdrp_planner.ros.running import now_s

PATIENCE_S = 10.0
"""Of wall time. A node that says nothing for this long has died, and the world goes on at its real pace."""
REPEAT_S = 0.5
"""Of wall time: how often a node that has nothing new shows that it lives."""


class Acknowledger:
    """Says how far a node on simulated time has got. Does nothing on real time.

    While the node computes, time may pass only as fast as it uses the processor. So a replan costs the drones what it
    would cost in the field, whatever the speed of the simulation and the load on the machine.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = topics.CLOCK_ACK.publisher(node) if node.get_parameter("use_sim_time").value else None
        self._busy_since: tuple[float, float, float] | None = None
        self._said_s, self._said_wall_s = -math.inf, -math.inf

    def done(self, busy: bool = False) -> None:
        if self._publisher is None:
            return
        done_s, wall_s = now_s(self._node), time.monotonic()
        if not busy:
            self._busy_since = None
        else:
            began_s, began_wall_s, began_cpu_s = self._busy_since = self._busy_since or (
                done_s,
                wall_s,
                time.process_time(),
            )
            done_s = min(done_s, began_s + min(wall_s - began_wall_s, time.process_time() - began_cpu_s))
        if done_s != self._said_s or wall_s > self._said_wall_s + REPEAT_S:
            self._said_s, self._said_wall_s = done_s, wall_s
            whole_s = math.floor(done_s)
            stamp = Time(sec=whole_s, nanosec=int((done_s - whole_s) * 1e9))
            self._publisher.publish(ClockAck(node=self._node.get_name(), done=stamp))


class Pace:
    """Decides when the clock may take its next step of one second."""

    def __init__(
        self, participants: Iterable[str], speed: float, wall_clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._speed, self._wall_clock = speed, wall_clock
        self._done_s = dict.fromkeys(participants, -math.inf)
        self._heard_wall_s = dict.fromkeys(self._done_s, math.inf)
        self._stepped_wall_s = self._due_wall_s = -math.inf

    def hear(self, node: str, done_s: float) -> None:
        if node in self._done_s:
            self._done_s[node], self._heard_wall_s[node] = done_s, self._wall_clock()

    def laggards(self, clock_s: float) -> list[str]:
        return [node for node, done_s in self._done_s.items() if done_s < clock_s]

    def wait_s(self, clock_s: float) -> float:
        """The wall time until the step from `clock_s`, unless more is heard. Nodes never heard are always awaited."""
        given_up = (
            max(self._heard_wall_s[node] + PATIENCE_S, self._stepped_wall_s + 1) for node in self.laggards(clock_s)
        )
        return max(0.0, max([self._due_wall_s, *given_up]) - self._wall_clock())

    def step(self) -> None:
        self._stepped_wall_s = self._wall_clock()
        # Steps are due on a grid, so that short delays are made up. A long one is not.
        self._due_wall_s = max(self._due_wall_s, self._stepped_wall_s - 0.1) + 1 / self._speed
