"""`pdrp stop`."""

from pdrp_planner.cli.bridge_orders import Drones, Namespace, Wait, order


def command(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Stop launches until `pdrp resume`. Drones in the air fly on."""
    order("stop", drones or [], namespace, wait_s)
