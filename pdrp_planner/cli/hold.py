"""`pdrp hold`."""

from pdrp_planner.cli.bridge_orders import Drones, Namespace, Wait, order


def command(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Make drones hover, and launch none, until `pdrp resume`. One that runs low comes home."""
    order("hold", drones or [], namespace, wait_s)
