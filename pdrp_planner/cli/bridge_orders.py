"""What the commands that talk to running nodes share."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

Namespace = Annotated[str, typer.Option(help="The ROS namespace of the nodes.")]
Drones = Annotated[list[str] | None, typer.Argument(metavar="[DRONE]...", help="By default, all.")]
Wait = Annotated[float, typer.Option("--wait", min=0, help="Seconds to wait for the nodes.")]


def order(service: str, drones: Sequence[str], namespace: str, wait_s: float) -> None:
    """Call `service` of each drone's bridge, or of all. Exit 1 unless every one agrees."""
    from pdrp_planner.ros.interfaces import require_interfaces
    from pdrp_planner.ros.settings import check_drone_name

    drones = [check_drone_name(drone) for drone in drones]
    require_interfaces()
    from pdrp_planner.ros.clients import call_bridges, client_node
    from pdrp_planner.ros.running import started

    agreed = []
    with started(lambda: client_node(namespace)) as node:
        for drone, success, message in call_bridges(node, service, drones, wait_s):
            print(f"{drone}: {message}", file=sys.stdout if success else sys.stderr, flush=True)
            agreed.append(success)
    if not agreed:
        print("pdrp: no bridge was found. Check ROS_DOMAIN_ID and --namespace.", file=sys.stderr)
    if not agreed or not all(agreed):
        raise typer.Exit(1)
