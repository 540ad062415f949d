"""Each launch file as data: its processes, their network, and what follows when one exits. Needs no ROS."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.processes.nodes import LOCATOR, PLANNER, Process, console_process, parameter_arguments
from pdrp_planner.ros.launching.endings import OnExit
from pdrp_planner.ros.launching.includes import Include
from pdrp_planner.ros.launching.network import Network, config_file, fleet_network, simulation_network
from pdrp_planner.ros.launching.processes import fleet_processes, planner_process, sim_processes

MOST_LOCAL_DRONES = 100
"""A domain has ports for 120 processes on one machine. An order to a bridge needs one of them too."""


@dataclass(frozen=True)
class Launch:
    nodes: list[Process]
    on_exit: OnExit
    network: Network
    namespace: str
    remaps: Mapping[str, str] = field(default_factory=dict)
    """For every process. A parent's remap of the same name counts first."""
    is_simulated: bool = False

    def starts(self, rviz: bool, console: bool = False) -> list[tuple[Process, OnExit]]:
        starts = [(process, self.on_exit) for process in self.nodes]
        if console:
            starts.append((console_process(), OnExit.NOTHING))
        if rviz:
            starts.append((self._rviz(), OnExit.NOTHING))
        return [
            (replace(process, namespace=self.namespace, remaps={**self.remaps, **process.remaps}), on_exit)
            for process, on_exit in starts
        ]

    def _rviz(self) -> Process:
        """The layout's topics are relative, so they move with RViz. Those of tf must be made so."""
        return Process(
            "rviz2",
            ("rviz2", "-d", config_file("planner.rviz")),
            defaults=parameter_arguments({"use_sim_time": True} if self.is_simulated else {}),
            remaps={"/tf": "tf", "/tf_static": "tf_static"},
        )


def planner_launch(include: Include) -> Launch:
    network = fleet_network(include.arguments["local_only"], dict(os.environ))
    _claim_names(include, network)
    return Launch([planner_process(include.arguments)], OnExit.END_ALL, network, include.namespace)


def fleet_launch(include: Include) -> Launch:
    """A node that dies resumes from its journal."""
    arguments = include.arguments
    network = fleet_network(arguments["local_only"], dict(os.environ))
    _claim_names(include, network)
    _claim_output(include)
    nodes = fleet_processes(include)
    drones = sum(process.name not in (PLANNER, LOCATOR) for process in nodes)
    if arguments["local_only"].lower() == "true" and drones > MOST_LOCAL_DRONES:
        raise InputError(f"{arguments['links']}: has {drones} drones, and local_only takes up to {MOST_LOCAL_DRONES}.")
    return Launch(nodes, OnExit.RESTART, network, include.namespace)


def sim_launch(include: Include, in_gazebo: bool = False) -> Launch:
    """Its clock moves with its namespace, since each simulation keeps a time of its own."""
    network = simulation_network(include.arguments.get("sim_domain", ""))
    _claim_names(include, network)
    _claim_output(include)
    nodes = sim_processes(include.arguments, in_gazebo)
    return Launch(nodes, OnExit.END_ALL, network, include.namespace, {"/clock": "clock"}, is_simulated=True)


def gazebo_launch(include: Include) -> Launch:
    return sim_launch(include, in_gazebo=True)


def _claim_names(include: Include, network: Network) -> None:
    domain = network.environment.get("ROS_DOMAIN_ID") or 0
    include.claim(f"the namespace {include.namespace} in ROS domain {domain}", "Push a namespace for each.")


def _claim_output(include: Include) -> None:
    include.claim(f"the folder {Path(include.arguments['output']).resolve()}", "Give each an output of its own.")
