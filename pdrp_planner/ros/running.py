"""Run a node as a process."""

import gc
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import TypeVar

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from pdrp_planner.errors import InputError

Result = TypeVar("Result")
AnyNode = TypeVar("AnyNode", bound=Node)

WALL_CLOCK = Clock(clock_type=ClockType.STEADY_TIME)
"""For timers that must fire while a simulated clock stands still."""


@contextmanager
def started(make_node: Callable[[], AnyNode], arguments: Sequence[str] = ()) -> Iterator[AnyNode]:
    """A node in a fresh ROS context. `arguments` is a command line's `--ros-args ...`."""
    if arguments and arguments[0] != "--ros-args":
        raise InputError(
            f"'{arguments[0]}' is no option of this command. Set parameters with --ros-args -p NAME:=VALUE."
        )
    try:
        rclpy.init(args=["pdrp", *arguments], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start with these arguments: {str(error).split(', at ')[0]}") from error
    try:
        try:
            node = make_node()
        except ParameterException as error:  # of use_sim_time, which ROS declares by itself
            raise InputError(f"ROS cannot start with these parameters: {error.args[0]}") from error
        try:
            yield node
        finally:
            node.destroy_node()
    finally:
        rclpy.try_shutdown()


def run_node(make_node: Callable[[], Node], arguments: Sequence[str], outlives_faults: bool = False) -> None:
    """Spin until SIGINT or SIGTERM. A signal takes effect between callbacks, so each node keeps a wall timer."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: signals.append(number))
    with started(make_node, arguments) as node:
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # A full collection of the libraries' objects takes 0.1 s, which a reply cannot spare.
        while not signals:
            try:
                executor.spin_once()
            except Exception as error:
                if not (outlives_faults and rclpy.ok()):
                    # Even an InputError is a crash by now. Its exit status would tell a launch not to restart the node.
                    raise RuntimeError(f"{node.get_name()} has crashed.") from error
                node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5)


async def outcome(node: Node, work: "futures.Future[Result]") -> Result:
    """Await another thread's work, while the executor goes on with other callbacks."""
    done = Future()

    def wake(_: object) -> None:
        done.set_result(True)
        with suppress(AttributeError):  # the node has left its executor
            node.executor.wake()

    work.add_done_callback(wake)
    await done
    return work.result()


def now_s(node: Node) -> float:
    """ROS time, in POSIX seconds. 0 until a simulated clock is heard."""
    return node.get_clock().now().nanoseconds / 1e9
