"""`pdrp bridge`."""

import typer


def command(context: typer.Context) -> None:
    """Fly one drone's missions over MAVLink. Set it up with --ros-args -p drone:=NAME -p link:=URL."""
    from pdrp_planner.ros.interfaces import require_interfaces

    require_interfaces()
    from pdrp_planner.ros.nodes.bridge import BridgeNode
    from pdrp_planner.ros.running import run_node

    run_node(BridgeNode, context.args, outlives_faults=True)
