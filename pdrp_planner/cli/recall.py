"""`pdrp recall`."""

from pdrp_planner.cli.bridge_orders import Drones, Namespace, Wait, order


def command(
    drones: Drones = None,
    namespace: Namespace = "/",
    wait_s: Wait = 10,
) -> None:
    """Bring drones home along safe paths. They start nothing more until `pdrp go`."""
    order("recall", drones or [], namespace, wait_s)
