"""The commands that talk to running nodes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from pdrp_planner.errors import InputError
from pdrp_planner.ros.interfaces import require_interfaces

Namespace = Annotated[str, typer.Option(help="The ROS namespace of the nodes.")]
Drones = Annotated[list[str] | None, typer.Argument(metavar="[DRONE]...", help="By default, all.")]
Wait = Annotated[float, typer.Option("--wait", min=0, help="Seconds to wait for the nodes.")]


def publish(
    scenario: Annotated[Path | None, typer.Argument(help="By default, the bundled example.")] = None,
    namespace: Namespace = "/",
    wait_s: Wait = 60,
) -> None:
    """Send a scenario's area and fleet to a planner node, and end once it has them."""
    from pdrp_planner.ros.descriptions import read_scenario

    area, fleet = read_scenario(scenario)
    with _client(namespace) as node:
        from pdrp_planner.ros.clients import publish_descriptions

        received = publish_descriptions(node, area, fleet, wait_s)
    if not received:
        print(
            f"pdrp: no planner node took the scenario within {wait_s:g} s. "
            "Start `pdrp node`, and check ROS_DOMAIN_ID and --namespace.",
            file=sys.stderr,
        )
        raise typer.Exit(1)
    print(f"Sent {area.name}: {len(area.cells):,} cells and {len(fleet.drones)} drones.")


def go(
    drones: Annotated[list[str], typer.Argument(metavar="DRONE...", help="Whose next trip may start.")],
    namespace: Namespace = "/",
    wait_s: Wait = 10,
) -> None:
    """Give the go-ahead for a drone's next launch. Its motors start when the trip is due and clear."""
    _order("go", drones, namespace, wait_s)


def recall(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Bring drones home along safe paths. They start nothing more until `pdrp go`."""
    _order("recall", drones, namespace, wait_s)


def stop(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Stop launches until `pdrp resume`. Drones in the air fly on."""
    _order("stop", drones, namespace, wait_s)


def hold(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Make drones hover, and launch none, until `pdrp resume`. One that runs low comes home."""
    _order("hold", drones, namespace, wait_s)


def resume(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Lift `pdrp hold` and `pdrp stop`. A recall stands until `pdrp go`."""
    _order("resume", drones, namespace, wait_s)


def land(
    drones: Annotated[list[str] | None, typer.Argument(metavar="[DRONE]...", help="Which to land.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Land every drone.")] = False,
    namespace: Namespace = "/",
    wait_s: Wait = 10,
) -> None:
    """Land drones where they are, whatever is below. They start nothing more until `pdrp go`."""
    if bool(drones) == every:
        raise InputError("Name the drones to land, or give --all. They come down on whatever is below them.")
    _order("land", drones, namespace, wait_s)


def end(namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """End the operation, so that the planner can run the next. Its drones must be on the ground."""
    with _client(namespace) as node:
        from pdrp_planner.ros.clients import end_operation

        ended, message = end_operation(node, wait_s)
    print(message, file=sys.stdout if ended else sys.stderr)
    raise typer.Exit(0 if ended else 1)


def _order(service: str, drones: list[str] | None, namespace: str, wait_s: float) -> None:
    """Call `service` of each drone's bridge, or of all. Exit 1 unless every one agrees."""
    from pdrp_planner.ros.settings import check_drone_name

    drones = [check_drone_name(drone) for drone in drones or ()]
    agreed = []
    with _client(namespace) as node:
        from pdrp_planner.ros.clients import call_bridges

        for drone, success, message in call_bridges(node, service, drones, wait_s):
            print(f"{drone}: {message}", file=sys.stdout if success else sys.stderr, flush=True)
            agreed.append(success)
    if not agreed:
        print("pdrp: no bridge was found. Check ROS_DOMAIN_ID and --namespace.", file=sys.stderr)
    if not agreed or not all(agreed):
        raise typer.Exit(1)


@contextmanager
def _client(namespace: str) -> Iterator[Any]:
    """A ROS node. The first use builds the interfaces, without which `ros.clients` cannot be imported."""
    require_interfaces()
    from pdrp_planner.ros.clients import client_node
    from pdrp_planner.ros.running import started

    with started(lambda: client_node(namespace)) as node:
        yield node
