"""What the launch files start, from their arguments. Needs no ROS."""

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
from pdrp_planner.ros.launching.includes import Arguments, Include
from pdrp_planner.ros.launching.network import config_file
from pdrp_planner.ros.settings import LocatorParameters, check_drone_name
from pdrp_planner.scenario.document import read_document
from pdrp_planner.scenario.load import load_scenario
from pdrp_planner.scenario.settings import Settings
from pdrp_planner.scenario.validation import listing, validated
from pdrp_planner.simulation.preparation import prepare, simulation_nodes
from pdrp_planner.simulation.setup import MOST_FALSE_ALARMS, MOST_HIDDEN, Hiding, Radio, Simulators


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


def planner_process(arguments: Arguments, **parameters: Any) -> Process:
    if scenario := arguments["scenario"]:
        parameters["scenario"] = scenario if scenario == EXAMPLE else str(Path(scenario).absolute())
    if not (path := arguments["params_file"]):
        return node("node", PLANNER, parameters, defaults=("--params-file", config_file("planner.yaml")))
    if not Path(path).is_file():  # launch_ros would only warn, and go on without it.
        raise InputError(f"params_file: there is no file {path}.")
    return replace(node("node", PLANNER, parameters), parameter_files=(str(Path(path).absolute()),))


def fleet_processes(include: Include) -> list[Process]:
    """The planner, a bridge for each real autopilot, and the locator if the links ask for it.

    Only what the links say is passed on, so that a parent launch file can set the rest.
    """
    arguments = include.arguments
    data, lines = read_document(path := Path(arguments["links"]))
    links, folder = validated(_Links, data, str(path), lines=lines), Path(arguments["output"]).absolute()
    if scenario := arguments["scenario"]:
        names = [drone.name for drone in load_scenario(None if scenario == EXAMPLE else scenario).drones]
        if unlinked := [name for name in names if name not in links.drones]:
            raise InputError(f"{path}: has no link for {listing(unlinked)}. Add them under drones.")
    processes = [planner_process(arguments, journal=str(folder / JOURNAL_NAME))]
    for name, link in links.drones.items():
        include.claim(f"system {link.system_id} on the link {link.link}", "Give each fleet links of its own.")
        own = {"drone": check_drone_name(name), "journal": str(folder / f"{name}.sqlite")}
        parameters = links.bridge.model_dump(exclude_unset=True) | link.model_dump(exclude_none=True) | own
        processes.append(node("bridge", bridge_name(name), parameters))
    if links.locate:
        given = links.locate.model_dump(exclude_unset=True)
        # ROS has no empty list. The locator reads an empty text as one.
        processes.append(node("locate", LOCATOR, {key: "" if value == () else value for key, value in given.items()}))
    return processes


def sim_processes(arguments: Arguments, in_gazebo: bool = False) -> list[Process]:
    """The world node starts the simulators."""
    texts = {key: text for key, text in arguments.items() if text and key in _Simulation.model_fields}
    given = validated(_Simulation, texts, "the launch arguments")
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
