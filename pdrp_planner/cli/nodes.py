"""The commands that run a node. Its module can be imported only once the interfaces are built."""

import sys

import typer

from pdrp_planner.ros.interfaces import require_interfaces


def node(context: typer.Context) -> None:
    """Run the planner node. Set its parameters with --ros-args -p scenario:=FILE."""
    require_interfaces()
    from pdrp_planner.compiled import announce_compiling
    from pdrp_planner.ros.nodes.planner import PlannerNode
    from pdrp_planner.ros.running import run_node

    with announce_compiling(lambda: print("Compiling the planner. This happens once.", file=sys.stderr, flush=True)):
        run_node(PlannerNode, context.args)


def bridge(context: typer.Context) -> None:
    """Fly one drone's missions over MAVLink. Set it up with --ros-args -p drone:=NAME -p link:=URL."""
    require_interfaces()
    from pdrp_planner.ros.nodes.bridge import BridgeNode
    from pdrp_planner.ros.running import run_node

    run_node(BridgeNode, context.args, outlives_faults=True)


def locate(context: typer.Context) -> None:
    """Turn a detector's boxes into sightings on the terrain. Choose them with --ros-args -p classes:=person."""
    require_interfaces()
    from pdrp_planner.ros.nodes.locator import LocatorNode
    from pdrp_planner.ros.running import run_node

    run_node(LocatorNode, context.args, outlives_faults=True)


def world(context: typer.Context) -> None:
    """Keep the clock and the vehicles of a simulation."""
    require_interfaces()
    from pdrp_planner.ros.nodes.world import run_world

    run_world(context.args)
