"""`pdrp publish`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.bridge_orders import Namespace, Wait


def command(
    scenario: Annotated[Path | None, typer.Argument(help="By default, the bundled example.")] = None,
    namespace: Namespace = "/",
    wait_s: Wait = 60,
) -> None:
    """Send a scenario's area and fleet to a planner node, and end once it has them."""
    from pdrp_planner.ros.descriptions import read_scenario
    from pdrp_planner.ros.interfaces import require_interfaces

    area, fleet = read_scenario(scenario)
    require_interfaces()
    from pdrp_planner.ros.clients import client_node, publish_descriptions
    from pdrp_planner.ros.running import started

    with started(lambda: client_node(namespace)) as node:
        received = publish_descriptions(node, area, fleet, wait_s)
    if not received:
        print(
            f"pdrp: no planner node took the scenario within {wait_s:g} s. "
            "Start `pdrp node`, and check ROS_DOMAIN_ID and --namespace.",
            file=sys.stderr,
        )
        raise typer.Exit(1)
    print(f"Sent {area.name}: {len(area.cells):,} cells and {len(fleet.drones)} drones.")
