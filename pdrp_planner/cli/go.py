"""`pdrp go`."""

from typing import Annotated

import typer

from pdrp_planner.cli.bridge_orders import Namespace, Wait, order


def command(
    drones: Annotated[list[str], typer.Argument(metavar="DRONE...", help="Whose next trip may start.")],
    namespace: Namespace = "/",
    wait_s: Wait = 10,
) -> None:
    """Give the go-ahead for a drone's next launch. Its motors start when the trip is due and clear."""
    order("go", drones, namespace, wait_s)
