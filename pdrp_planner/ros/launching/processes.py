"""What the launch files start, from their arguments. Needs no ROS."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from pdrp_planner.area.building.build import build_area
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.errors import InputError
from pdrp_planner.operation.journal import JOURNAL_NAME
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.ros.descriptions import EXAMPLE
from pdrp_planner.scenario.document import read_document
from pdrp_planner.scenario.load import load_scenario
from pdrp_planner.scenario.settings import Settings
from pdrp_planner.scenario.validation import listing, validated
from pdrp_planner.simulation.gazebo import gazebo_processes, refuse_if_missing
from pdrp_planner.simulation.processes.nodes import PLANNER, Process, bridge_name, node, prepare, simulation_nodes

Arguments = Mapping[str, str]


class _Link(Settings):
    link: str
    system_id: int = Field(default=1, ge=1, le=254)


class _Links(Settings):
    """A file such as config/links.yaml."""

    version: int = Field(default=1, ge=1, le=1)
    bridge: BridgeSettings = BridgeSettings()
    drones: dict[str, _Link] = Field(min_length=1)


class _Simulation(Settings):
    scenario: str
    output: Path
    speed: float = Field(gt=0)
    px4: str = ""
    headless: bool = False

    @property
    def scenario_file(self) -> Path | None:
        return None if self.scenario == EXAMPLE else Path(self.scenario)


def planner_processes(arguments: Arguments, **parameters: Any) -> list[Process]:
    if scenario := arguments["scenario"]:
        parameters["scenario"] = scenario if scenario == EXAMPLE else str(Path(scenario).absolute())
    planner = node("node", PLANNER, {}, arguments["namespace"])
    # Of two settings of one parameter, the later counts.
    command = [
        *planner.command,
        "--params-file",
        arguments["params_file"],
        *node("node", PLANNER, parameters).command[7:],
    ]
    return [replace(planner, command=command)]


def fleet_processes(arguments: Arguments) -> list[Process]:
    """The planner, and a bridge for each real autopilot."""
    data, lines = read_document(path := Path(arguments["links"]))
    links, folder = validated(_Links, data, str(path), lines=lines), Path(arguments["output"]).absolute()
    if scenario := arguments["scenario"]:
        names = [drone.name for drone in load_scenario(None if scenario == EXAMPLE else scenario).drones]
        if unlinked := [name for name in names if name not in links.drones]:
            raise InputError(f"{path}: has no link for {listing(unlinked)}. Add them under drones.")
    processes = planner_processes(arguments, journal=str(folder / JOURNAL_NAME))
    for name, link in links.drones.items():
        parameters = {"drone": name, "journal": str(folder / f"{name}.sqlite")} | link.model_dump()
        processes.append(
            node("bridge", bridge_name(name), links.bridge.model_dump() | parameters, arguments["namespace"])
        )
    return processes


def sim_processes(arguments: Arguments) -> list[Process]:
    given = validated(_Simulation, dict(arguments), "the launch arguments")
    build, scenario = Path(given.px4) if given.px4 else None, load_scenario(given.scenario_file)
    setup = prepare(scenario, given.output, speed=given.speed, vehicles="sih" if build else "bundled", px4_build=build)
    return simulation_nodes(setup, given.scenario_file, {})


def gazebo_launch_processes(arguments: Arguments) -> list[Process]:
    given = validated(_Simulation, dict(arguments), "the launch arguments")
    source, scenario = Path(given.px4).expanduser(), load_scenario(given.scenario_file)
    refuse_if_missing(source)
    area = build_area(scenario)
    pads = build_routing(area, scenario.fleet).pads
    setup = prepare(
        scenario, given.output, speed=given.speed, vehicles="gazebo", px4_build=source / "build/px4_sitl_default"
    )
    simulator = gazebo_processes(setup, area, scenario.fleet, pads, source, given.headless)
    return simulation_nodes(setup, given.scenario_file, {}) + simulator
