"""The planner and a bridge for each real autopilot."""

from pdrp_planner.ros.launching.description import describe
from pdrp_planner.ros.launching.launches import fleet_launch
from pdrp_planner.ros.launching.network import config_file


def generate_launch_description():
    return describe(
        fleet_launch,
        scenario=("", "A scenario file, or example. Without one, the planner waits for pdrp/area and pdrp/fleet."),
        params_file=("", "Parameters of the planner, in place of config/planner.yaml."),
        namespace=("", "Moves every topic, below a parent's namespace unless it starts with a slash."),
        local_only=("false", "true keeps it to this machine. With false, anyone on the ROS domain can command it."),
        links=(config_file("links.yaml"), "How each autopilot is reached."),
        output=("out/operation", "The folder for the journals. A restart resumes from them."),
    )
