"""A launch as a description for `ros2 launch`."""

from collections.abc import Callable
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.logging import get_logger

from launch import LaunchDescription
from pdrp_planner.console.libraries import require_libraries
from pdrp_planner.processes.nodes import Process
from pdrp_planner.ros.interfaces import require_interfaces
from pdrp_planner.ros.launching.launches import Launch, OnExit
from pdrp_planner.ros.launching.processes import Arguments

RESPAWN_S = 2.0


def describe(launch_for: Callable[[Arguments], Launch], **arguments: tuple[str, str]) -> Any:
    """Each argument is given as (default, description). Every launch also takes `rviz` and `console`."""

    def actions(context: Any) -> list[Any]:
        given = context.launch_configurations
        launch = launch_for({name: given[name] for name in arguments})
        log = get_logger("pdrp")
        (log.warning if launch.network.is_open else log.info)(launch.network.notice)
        require_interfaces()
        rviz, console = (given[name].lower() == "true" for name in ("rviz", "console"))
        if console:
            require_libraries()
        return [_execute(*start) for start in launch.starts(rviz, console)]

    every = arguments | {
        "rviz": ("false", "Also start RViz."),
        "console": ("false", "Also start the console, which prints its address."),
    }
    declared = [
        DeclareLaunchArgument(name, default_value=value, description=text) for name, (value, text) in every.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


def _end_launch(event: Any, context: Any) -> list[Any]:
    """A launch ends with status 0 whatever its processes did, unless something in it raises."""
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} ended with status {event.returncode}. Its last lines say why.")
    return [Shutdown()]


def _execute(process: Process, on_exit: OnExit) -> Any:
    return ExecuteProcess(
        cmd=process.command,
        name=process.name,
        env=process.environment,
        output="screen",
        on_exit=_end_launch if on_exit is OnExit.END_LAUNCH else None,
        respawn=on_exit is OnExit.RESTART,
        respawn_delay=RESPAWN_S,
    )
