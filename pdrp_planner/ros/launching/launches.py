"""Each launch file as data: its processes, their network, and what follows when one exits. Needs no ROS."""

import os
from dataclasses import dataclass
from enum import Enum, auto

from pdrp_planner.errors import InputError
from pdrp_planner.processes.isolation import isolated, own_domain
from pdrp_planner.processes.nodes import LOCATOR, PLANNER, Process, console_process
from pdrp_planner.ros.launching.network import Network, config_file, fleet_network
from pdrp_planner.ros.launching.processes import (
    Arguments,
    fleet_processes,
    planner_processes,
    sim_processes,
)

MOST_LOCAL_DRONES = 100
"""A domain has ports for 120 processes on one machine. An order to a bridge needs one of them too."""


class OnExit(Enum):
    RESTART = auto()
    END_LAUNCH = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class Launch:
    nodes: list[Process]
    on_exit: OnExit
    network: Network
    namespace: str = ""

    def starts(self, rviz: bool, console: bool = False) -> list[tuple[Process, OnExit]]:
        """Every process, with its whole environment."""
        starts = [(process, self.on_exit) for process in self.nodes]
        if console:
            starts.append((console_process(self.namespace), OnExit.NOTHING))
        if rviz:
            # The layout's topics are relative, so they move with RViz. Those of tf must be made so.
            remaps = (f"__ns:=/{self.namespace.strip('/')}", "/tf:=tf", "/tf_static:=tf_static")
            moved = ["--ros-args", *(part for remap in remaps for part in ("-r", remap))] if self.namespace else []
            starts.append((Process("rviz2", ["rviz2", "-d", config_file("planner.rviz"), *moved]), OnExit.NOTHING))
        return [
            (Process(process.name, process.command, {**self.network.environment, **process.environment}), on_exit)
            for process, on_exit in starts
        ]


def planner_launch(arguments: Arguments) -> Launch:
    network = fleet_network(arguments["local_only"], dict(os.environ))
    return Launch(planner_processes(arguments), OnExit.END_LAUNCH, network, arguments["namespace"])


def fleet_launch(arguments: Arguments) -> Launch:
    """A node that dies resumes from its journal."""
    network, nodes = fleet_network(arguments["local_only"], dict(os.environ)), fleet_processes(arguments)
    drones = sum(process.name not in (PLANNER, LOCATOR) for process in nodes)
    if arguments["local_only"].lower() == "true" and drones > MOST_LOCAL_DRONES:
        raise InputError(f"{arguments['links']}: has {drones} drones, and local_only takes up to {MOST_LOCAL_DRONES}.")
    return Launch(nodes, OnExit.RESTART, network, arguments["namespace"])


def sim_launch(arguments: Arguments) -> Launch:
    return _simulation(sim_processes(arguments))


def gazebo_launch(arguments: Arguments) -> Launch:
    return _simulation(sim_processes(arguments, in_gazebo=True))


def _simulation(processes: list[Process]) -> Launch:
    domain = own_domain()
    network = Network(isolated(domain), f"On loopback, with ROS_DOMAIN_ID={domain['ROS_DOMAIN_ID']}")
    return Launch(processes, OnExit.END_LAUNCH, network)
