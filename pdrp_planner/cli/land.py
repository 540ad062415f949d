"""`pdrp land`."""

from typing import Annotated

import typer

from pdrp_planner.cli.bridge_orders import Namespace, Wait, order
from pdrp_planner.errors import InputError


def command(
    drones: Annotated[list[str] | None, typer.Argument(metavar="[DRONE]...", help="Which to land.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Land every drone.")] = False,
    namespace: Namespace = "/",
    wait_s: Wait = 10,
) -> None:
    """Land drones where they are, whatever is below. They start nothing more until `pdrp go`."""
    if bool(drones) == every:
        raise InputError("Name the drones to land, or give --all. They come down on whatever is below them.")
    order("land", drones or [], namespace, wait_s)
