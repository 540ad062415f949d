"""What the launch files start, from their arguments. Needs no ROS."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.picture_poses import Mount
from pdrp_planner.operation.journal import JOURNAL_NAME
from pdrp_planner.processes.nodes import LOCATOR, PLANNER, Process, bridge_name, node
from pdrp_planner.ros.descriptions import EXAMPLE
from pdrp_planner.ros.settings import LocatorParameters
from pdrp_planner.scenario.document import read_document
from pdrp_planner.scenario.load import load_scenario
from pdrp_planner.scenario.settings import Settings
from pdrp_planner.scenario.validation import listing, validated
from pdrp_planner.simulation.preparation import prepare, simulation_nodes
from pdrp_planner.simulation.setup import MOST_FALSE_ALARMS, MOST_HIDDEN, Hiding, Radio, Simulators

Arguments = Mapping[str, str]


class _Link(Settings):
    link: str
    system_id: int = Field(default=1, ge=1, le=254)
    camera_mount: Mount | None = None
    """In place of that for every bridge."""


class _Links(Settings):
    """A file such as config/links.yaml."""

    version: int = Field(default=1, ge=1, le=1)
    bridge: BridgeSettings = BridgeSettings()
    locate: LocatorParameters | None = None
    """Also start `pdrp locate`, with these parameters."""
    drones: dict[str, _Link] = Field(min_length=1)


class _Simulation(Settings):
    scenario: str
    output: Path
    speed: float = Field(gt=0)
    px4: Path | None = None
    ardupilot: Path | None = None
    headless: bool = False
    pictures: float | None = Field(default=None, gt=0)
    radio: float | None = Field(default=None, gt=0)
    hide: int = Field(default=0, ge=0, le=MOST_HIDDEN)
    false_alarms: float = Field(default=0, ge=0, le=MOST_FALSE_ALARMS)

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
    """The planner, a bridge for each real autopilot, and the locator if the links ask for it."""
    data, lines = read_document(path := Path(arguments["links"]))
    links, folder = validated(_Links, data, str(path), lines=lines), Path(arguments["output"]).absolute()
    if scenario := arguments["scenario"]:
        names = [drone.name for drone in load_scenario(None if scenario == EXAMPLE else scenario).drones]
        if unlinked := [name for name in names if name not in links.drones]:
            raise InputError(f"{path}: has no link for {listing(unlinked)}. Add them under drones.")
    processes = planner_processes(arguments, journal=str(folder / JOURNAL_NAME))
    for name, link in links.drones.items():
        parameters = {"drone": name, "journal": str(folder / f"{name}.sqlite")} | link.model_dump(exclude_none=True)
        processes.append(
            node("bridge", bridge_name(name), links.bridge.model_dump() | parameters, arguments["namespace"])
        )
    if links.locate:
        given = links.locate.model_dump(exclude_defaults=True)
        processes.append(node("locate", LOCATOR, given, arguments["namespace"]))
    return processes


def sim_processes(arguments: Arguments, in_gazebo: bool = False) -> list[Process]:
    """The world node starts the simulators."""
    given = validated(_Simulation, {key: text for key, text in arguments.items() if text}, "the launch arguments")
    simulators = Simulators(
        px4=None if in_gazebo else given.px4,
        gazebo=(given.px4 or Path()) if in_gazebo else None,
        ardupilot=given.ardupilot,
        headless=given.headless,
        picture_every_s=given.pictures,
        radio=Radio(bytes_per_s=given.radio) if given.radio else None,
    )
    hiding = Hiding(people=given.hide, false_alarms_per_hour=given.false_alarms)
    setup = prepare(
        load_scenario(given.scenario_file),
        given.output,
        speed=given.speed,
        simulators=simulators,
        hiding=hiding if given.hide or given.false_alarms else None,
    )
    return simulation_nodes(setup, given.scenario_file, {})
