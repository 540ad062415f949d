"""The planner and a bridge for each real autopilot."""

from pdrp_planner.ros.launching.description import config_file, describe
from pdrp_planner.ros.launching.processes import fleet_processes


def generate_launch_description():
    return describe(
        fleet_processes,
        scenario=("", "A scenario file, or example. Without one, the planner waits for pdrp/area and pdrp/fleet."),
        params_file=(config_file("planner.yaml"), "Parameters of the planner."),
        namespace=("", "Moves every topic."),
        links=(config_file("links.yaml"), "How each autopilot is reached."),
        output=("out/operation", "The folder for the journals. A restart resumes from them."),
    )
