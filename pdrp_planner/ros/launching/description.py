"""A launch as a description for `ros2 launch`."""

from collections.abc import Callable
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction

from launch import LaunchDescription
from pdrp_planner.console.libraries import require_libraries
from pdrp_planner.errors import InputError
from pdrp_planner.ros.interfaces import require_interfaces
from pdrp_planner.ros.launching.includes import Include, take_arguments
from pdrp_planner.ros.launching.launches import Launch
from pdrp_planner.ros.launching.node_group import NodeGroup, fail, logger

GROUPS = "pdrp_node_groups"
"""The key under which a launch's context keeps what all our includes have started."""


def describe(launch_for: Callable[[Include], Launch], **arguments: tuple[str, str]) -> Any:
    """Each argument is given as (default, description). Every launch also takes `rviz` and `console`."""
    every = arguments | {
        "rviz": ("false", "Also start RViz."),
        "console": ("false", "Also start the console, which prints its address."),
    }

    def start(context: Any) -> list[Any]:
        scope, groups = context.launch_configurations, context.get_locals_as_dict().get(GROUPS, [])
        pushed = scope.get("ros_namespace", "")
        try:
            given = take_arguments(scope, {name: default for name, (default, _) in every.items()}, context.argv)
            rviz, console = (given[name].lower() == "true" for name in ("rviz", "console"))
            if console:
                require_libraries()
            taken = {claim for group in groups for claim in group.claims}
            include = Include({name: given[name] for name in arguments}, pushed, taken)
            launch = launch_for(include)
            log = logger(launch.namespace)
            (log.warning if launch.network.is_open else log.info)(launch.network.notice)
            require_interfaces()
            group = NodeGroup(launch, launch.starts(rviz, console), include.claims)
        except InputError as error:
            fail(context, pushed, f"{context.locals.current_launch_file_path} starts nothing: {error}")
            return []
        context.extend_globals({GROUPS: [*groups, group]})
        return group.actions

    declared = [
        DeclareLaunchArgument(name, default_value=value, description=text) for name, (value, text) in every.items()
    ]
    # These serve --show-args. In a group of their own, they leave no default behind for the parent's next include.
    return LaunchDescription([GroupAction(declared), OpaqueFunction(function=start)])
