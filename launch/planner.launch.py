"""The planner node alone."""

from pdrp_planner.ros.launching.description import describe
from pdrp_planner.ros.launching.launches import planner_launch
from pdrp_planner.ros.launching.network import config_file


def generate_launch_description():
    return describe(
        planner_launch,
        scenario=("", "A scenario file, or example. Without one, the planner waits for pdrp/area and pdrp/fleet."),
        params_file=(config_file("planner.yaml"), "Parameters of the planner."),
        namespace=("", "Moves every topic."),
        local_only=("false", "true keeps it to this machine. With false, anyone on the ROS domain can command it."),
    )
