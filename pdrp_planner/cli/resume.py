"""`pdrp resume`."""

from pdrp_planner.cli.bridge_orders import Drones, Namespace, Wait, order


def command(drones: Drones = None, namespace: Namespace = "/", wait_s: Wait = 10) -> None:
    """Lift `pdrp hold` and `pdrp stop`. A recall stands until `pdrp go`."""
    order("resume", drones or [], namespace, wait_s)
