"""The planner node alone."""

from pdrp_planner.ros.launching.description import config_file, describe
from pdrp_planner.ros.launching.processes import planner_processes


def generate_launch_description():
    return describe(
        planner_processes,
        scenario=("", "A scenario file, or example. Without one, the planner waits for pdrp/area and pdrp/fleet."),
        params_file=(config_file("planner.yaml"), "Parameters of the planner."),
        namespace=("", "Moves every topic."),
    )
