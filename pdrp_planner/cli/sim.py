"""pdrp sim"""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.plan import Folder, ScenarioFile
from pdrp_planner.cli.search_options import Iterations, Seed, TimeLimit, Workers, watched
from pdrp_planner.errors import InputError
from pdrp_planner.simulation.setup import MOST_FALSE_ALARMS, MOST_HIDDEN, Hiding, Radio, Simulators
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.solvers.search import Search

Texts = list[str] | None
BUNDLED_SPEED, AUTOPILOT_SPEED, GAZEBO_SPEED = 40.0, 4.0, 2.0


def command(
    output: Folder,
    scenario: ScenarioFile = None,
    speed: Annotated[
        float | None,
        typer.Option(
            help="At most this times real time.",
            show_default="40; 4 on a real autopilot; 2 in Gazebo; 1 with --console",
        ),
    ] = None,
    lose: Annotated[
        Texts, typer.Option(metavar="DRONE@SECONDS", help="It comes down, and is never heard again.")
    ] = None,
    slow: Annotated[Texts, typer.Option(metavar="DRONE@PERCENT", help="Its moves take this much longer.")] = None,
    late: Annotated[Texts, typer.Option(metavar="DRONE@SECONDS", help="Its first launch is this late.")] = None,
    dead_camera: Annotated[Texts, typer.Option(metavar="DRONE@SECONDS", help="Its camera stops then.")] = None,
    replan: Annotated[bool, typer.Option(help="Let the planner replan by itself.")] = True,
    px4: Annotated[Path | None, typer.Option(metavar="BUILD_DIR", help="Fly PX4 SITL with its SIH simulator.")] = None,
    gazebo: Annotated[
        Path | None, typer.Option(metavar="PX4_DIR", help="Fly PX4 in Gazebo. Give its source, or /opt/px4-gazebo.")
    ] = None,
    ardupilot: Annotated[Path | None, typer.Option(metavar="BINARY", help="Fly ArduCopter's own simulator.")] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Open no Gazebo window, even with a display.")] = False,
    pictures: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Each drone in Gazebo saves a picture this often.")
    ] = None,
    radio: Annotated[
        float | None, typer.Option(metavar="BYTES_PER_S", help="The fleet shares one link of this rate.")
    ] = None,
    radio_loss: Annotated[float, typer.Option(metavar="PERCENT", help="Of that link's packets.")] = 5,
    console: Annotated[bool, typer.Option("--console", help="Also start the console, and open its page.")] = False,
    go_ahead: Annotated[
        bool, typer.Option("--go-ahead", help="Launch only on a go-ahead, as a real fleet does.")
    ] = False,
    hide: Annotated[
        int, typer.Option(metavar="N", help="Hide so many people, whom the drones' pictures may sight.")
    ] = 0,
    false_alarms: Annotated[
        float, typer.Option(metavar="PER_HOUR", help="The fleet's pictures also raise so many false sightings.")
    ] = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
) -> None:
    """Fly a whole operation with the real planner node, real bridges and simulated vehicles."""
    from pdrp_planner.api import plan
    from pdrp_planner.cli.results import refuse_unwritable
    from pdrp_planner.console.libraries import require_libraries
    from pdrp_planner.processes.isolation import isolated, own_domain
    from pdrp_planner.processes.nodes import console_process
    from pdrp_planner.processes.supervisor import supervise
    from pdrp_planner.ros.interfaces import require_interfaces
    from pdrp_planner.scenario.load import load_scenario
    from pdrp_planner.simulation.choice import checked
    from pdrp_planner.simulation.preparation import prepare, simulation_nodes

    loaded, search = load_scenario(scenario), Search("anneal", time_limit, iterations, seed, workers)
    real = bool(px4 or gazebo or ardupilot)
    if console:
        require_libraries()
    if speed is None:
        speed = 1.0 if console else GAZEBO_SPEED if gazebo else AUTOPILOT_SPEED if real else BUNDLED_SPEED
    for option, value in (("speed", speed), ("pictures", pictures), ("radio", radio)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{option} is {value}. Give a number above 0.")
    if not 0 <= radio_loss < 100:
        raise InputError(f"--radio-loss is {radio_loss}. Give a percentage from 0 to below 100.")
    for option, value, most in (("hide", hide, MOST_HIDDEN), ("false-alarms", false_alarms, MOST_FALSE_ALARMS)):
        if not 0 <= value <= most:
            raise InputError(f"--{option} is {value:g}. Give a number from 0 to {most}.")
    hiding = Hiding(people=hide, false_alarms_per_hour=false_alarms) if hide or false_alarms else None
    if hiding and not replan:
        raise InputError("--no-replan lets no sighting get a closer look. Leave it out, or --hide and --false-alarms.")
    if real and (slow or late or dead_camera):
        raise InputError("--slow, --late and --dead-camera act on the bundled vehicle. Leave them out here.")
    link = None if radio is None else Radio(bytes_per_s=radio, loss=radio_loss / 100)
    simulators = checked(
        Simulators(px4=px4, gazebo=gazebo, ardupilot=ardupilot, headless=headless, picture_every_s=pictures, radio=link)
    )
    names, faults = [drone.name for drone in loaded.drones], dict[str, Faults]()
    for option, key, unit, texts in (
        ("lose", "lost_at_s", 1, lose),
        ("slow", "slow", 100, slow),
        ("late", "launch_delay_s", 1, late),
        ("dead-camera", "camera_dead_at_s", 1, dead_camera),
    ):
        for name, value in (_fault(option, text, names) for text in texts or ()):
            faults[name] = replace(faults.get(name, Faults()), **{key: value / unit})  # type: ignore[arg-type]
    refuse_unwritable(output)
    # Refuses a bad scenario before anything is started or cleared, and compiles the planner where it can be seen.
    with watched(replace(search, time_limit_s=None, iterations=0)) as brief:
        plan(loaded, brief)
    require_interfaces()
    setup = prepare(loaded, output, speed=speed, seed=seed, simulators=simulators, faults=faults, hiding=hiding)
    planner: dict[str, float] = {"seed": seed, "workers": workers, "auto_replan": replan, "iterations": iterations or 0}
    planner["time_limit_s"] = 0.0 if time_limit is None else max(time_limit, 1e-3)
    domain = own_domain()
    print(f"Simulating {loaded.name} on loopback, with ROS_DOMAIN_ID={domain['ROS_DOMAIN_ID']}.", file=sys.stderr)
    nodes = simulation_nodes(setup, scenario, planner, auto_start=not go_ahead)
    clients = [console_process(open_page=sys.stdout.isatty())] if console else []
    raise typer.Exit(supervise(nodes, isolated(domain), setup.work, clients))


def _fault(option: str, text: str, drones: list[str]) -> tuple[str, float]:
    name, _, number = text.partition("@")
    if name not in drones:
        raise InputError(f"--{option}: there is no drone '{name}'. The fleet has {', '.join(drones)}.")
    if not number.replace(".", "", 1).isdecimal():
        raise InputError(f"--{option}: '{text}' needs a number, 0 or more, as in {name}@60.")
    return name, float(number)
