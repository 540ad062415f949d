"""`pdrp recall`."""

from typing import Annotated

import typer

from pdrp_planner.cli.bridge_orders import Namespace, Wait, order


def command(
    drones: Annotated[list[str] | None, typer.Argument(metavar="[DRONE]...", help="By default, all.")] = None,
    namespace: Namespace = "/",
    wait_s: Wait = 10,
) -> None:
    """Bring drones home along safe paths. They start nothing more until `pdrp go`."""
    order("recall", drones or [], namespace, wait_s)
