"""`pdrp node`."""

import sys

import typer


def command(context: typer.Context) -> None:
    """Run the planner node. Set its parameters with --ros-args -p scenario:=FILE."""
    from pdrp_planner.ros.interfaces import require_interfaces

    require_interfaces()
    from pdrp_planner.compiled import announce_compiling
    from pdrp_planner.ros.nodes.planner import PlannerNode
    from pdrp_planner.ros.running import run_node

    with announce_compiling(lambda: print("Compiling the planner. This happens once.", file=sys.stderr, flush=True)):
        run_node(PlannerNode, context.args)
