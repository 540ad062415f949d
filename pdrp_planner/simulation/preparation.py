"""A simulation's folder, ports and nodes. `pdrp sim` and the launch files both take them from here."""

import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.operation.journal import JOURNAL_NAME
from pdrp_planner.processes.nodes import PLANNER, WORLD, Process, bridge_name, node, parameter_arguments
from pdrp_planner.report.flown_files import SCANS, STRIPS, TRACKS
from pdrp_planner.scenario.model import Scenario
from pdrp_planner.simulation.choice import checked, simulators_of
from pdrp_planner.simulation.gazebo.records import clear_records
from pdrp_planner.simulation.practice import HIDDEN
from pdrp_planner.simulation.px4 import first_free_instance
from pdrp_planner.simulation.setup import LEAD_S, SETUP_NAME, Hiding, Setup, Simulator, Simulators, Wiring
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.simulation.vehicle.fleet import LOOPBACK, free_ports
from pdrp_planner.storage import write_whole

WORK_NAME = "simulation"
MOST_DRONES = 28
"""On loopback, Fast DDS finds up to 32 processes."""

# One launch may prepare several simulations before any of them has taken what it was given.
_given_ports: set[int] = set()
_given_instances: set[int] = set()


def prepare(
    scenario: Scenario,
    output: Path,
    *,
    speed: float,
    seed: int = 0,
    simulators: Simulators,
    faults: Mapping[str, Faults] | None = None,
    hiding: Hiding | None = None,
) -> Setup:
    """Choose ports and system ids, and clear what an earlier simulation left to resume from."""
    names, output = [drone.name for drone in scenario.drones], output.absolute()
    if len(names) > MOST_DRONES:
        raise InputError(f"{scenario.source}: has {len(names)} drones, and a simulation takes up to {MOST_DRONES}.")
    simulators = checked(simulators)
    wiring, work = _wire(simulators_of(scenario.drones, simulators), bool(simulators.radio)), output / WORK_NAME
    if work.exists() and not (work / SETUP_NAME).is_file():
        raise InputError(f"{work}: is in the way, and no simulation made it. Choose another folder with -o.")
    if not work.exists() and (output / JOURNAL_NAME).exists():
        raise InputError(f"{output}: holds the journal of a real operation. Choose another folder with -o.")
    if work.exists():
        clear_records(output)
        for name in (TRACKS, SCANS, STRIPS, HIDDEN):
            (output / name).unlink(missing_ok=True)
    shutil.rmtree(work, ignore_errors=True)
    for earlier in output.glob(f"{JOURNAL_NAME}*"):
        earlier.unlink()
    setup = Setup(
        output=output,
        work=work,
        begin_s=int(scenario.start_time.timestamp() - LEAD_S if scenario.start_time else time.time()),
        speed=speed,
        seed=seed,
        simulators=simulators,
        wiring=wiring,
        faults=dict(faults or {}),
        hiding=hiding,
    )
    write_whole(work / SETUP_NAME, setup.model_dump_json(indent=1))
    return setup


def _wire(simulators: Mapping[str, Simulator], one_radio: bool) -> dict[str, Wiring]:
    first = _fresh_instances(len(simulators)) if {"sih", "gazebo"} & {*simulators.values()} else 0
    shared_port, *ports = _fresh_ports(1 + 4 * len(simulators))
    return {
        name: Wiring(
            simulator=simulator,
            system_id=first + k + 1,
            bridge_port=shared_port if one_radio else ports[4 * k],
            station_port=ports[4 * k],
            clock_port=ports[4 * k + 1],
            own_ports=(ports[4 * k + 2], ports[4 * k + 3]),
        )
        for k, (name, simulator) in enumerate(simulators.items())
    }


def _fresh_instances(count: int) -> int:
    first = first_free_instance(count, _given_instances)
    _given_instances.update(range(first, first + count))
    return first


def _fresh_ports(count: int) -> list[int]:
    ports: set[int] = set()
    while len(ports) < count:
        ports |= set(free_ports(count - len(ports))) - _given_ports
    _given_ports.update(ports)
    return list(ports)


def simulation_nodes(
    setup: Setup, scenario: Path | None, planner: Mapping[str, Any], auto_start: bool = True
) -> list[Process]:
    """The world, the planner with these further parameters, and the bridges. The simulation ends with the world."""
    own = {"scenario": str(scenario.absolute()) if scenario else "example", "start_delay_s": float(LEAD_S)}
    processes = [
        node("world", WORLD, {"setup": str(setup.work / SETUP_NAME)}),
        node("node", PLANNER, {"use_sim_time": True, "journal": str(setup.output / JOURNAL_NAME), **own, **planner}),
    ]
    defaults = parameter_arguments({"auto_start": auto_start})
    for name, wiring in setup.wiring.items():
        link = {"drone": name, "link": f"udpin:{LOOPBACK}:{wiring.bridge_port}", "system_id": wiring.system_id}
        rest = {"journal": str(setup.work / f"{name}.sqlite"), "use_sim_time": True}
        if wiring.simulator == "gazebo" and setup.simulators.picture_every_s:
            rest["camera_mount"] = "fixed"
        processes.append(node("bridge", bridge_name(name), link | rest, defaults=defaults))
    return processes
