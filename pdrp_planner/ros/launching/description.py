"""A list of processes as a description for `ros2 launch`."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown

from launch import LaunchDescription
from pdrp_planner.ros.interfaces import package_folder, require_interfaces
from pdrp_planner.simulation.processes.isolation import isolated
from pdrp_planner.simulation.processes.nodes import Process

RESPAWN_S = 2.0


def config_file(name: str) -> str:
    return str(package_folder() / "config" / name)


def describe(processes_for: Callable[[Mapping[str, str]], list[Process]], **arguments: tuple[str, str]) -> Any:
    """Each argument is given as (default, description). With `rviz` true, RViz starts too."""

    def actions(context: Any) -> list[Any]:
        values = {name: context.launch_configurations[name] for name in arguments}
        processes = processes_for(values)
        require_interfaces()
        domain = {key: value for key, value in processes[0].environment.items() if key.startswith("ROS_")}
        environment = isolated(domain) if domain else dict(os.environ)
        started = [LogInfo(msg=f"On loopback, with ROS_DOMAIN_ID={domain['ROS_DOMAIN_ID']}")] if domain else []
        for process in processes:
            # A simulation ends with any of its processes. A real node that dies resumes from its journal.
            ends_all = bool(domain) or len(processes) == 1
            ending = {"on_exit": Shutdown()} if ends_all else {"respawn": True, "respawn_delay": RESPAWN_S}
            env = {**environment, **process.environment}
            started.append(ExecuteProcess(cmd=process.command, name=process.name, env=env, output="screen", **ending))
        if context.launch_configurations["rviz"].lower() == "true":
            started.append(ExecuteProcess(cmd=["rviz2", "-d", config_file("planner.rviz")], env=environment))
        return started

    every = arguments | {"rviz": ("false", "Also start RViz.")}
    declared = [
        DeclareLaunchArgument(name, default_value=value, description=text) for name, (value, text) in every.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])
