"""`pdrp world`, which `pdrp sim` and the launch files start."""

import typer


def command(context: typer.Context) -> None:
    """Keep the clock and the vehicles of a simulation."""
    from pdrp_planner.ros.interfaces import require_interfaces

    require_interfaces()
    from pdrp_planner.ros.nodes.world import run_world

    run_world(context.args)
