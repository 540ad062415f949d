"""`pdrp end`."""

import sys

import typer

from pdrp_planner.cli.bridge_orders import Namespace, Wait


def command(namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """End the operation, so that the planner can run the next. Its drones must be on the ground."""
    from pdrp_planner.ros.interfaces import require_interfaces

    require_interfaces()
    from pdrp_planner.ros.clients import client_node, end_operation
    from pdrp_planner.ros.running import started

    with started(lambda: client_node(namespace)) as node:
        ended, message = end_operation(node, wait_s)
    print(message, file=sys.stdout if ended else sys.stderr)
    raise typer.Exit(0 if ended else 1)
