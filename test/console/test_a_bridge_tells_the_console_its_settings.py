"""A bridge in a process of its own, and the console's node in this one, over DDS."""

import secrets
from contextlib import closing

from pdrp_planner.console.state import ConsoleState
from pdrp_planner.simulation.vehicle.fleet import free_ports


def test_the_console_learns_how_long_a_go_ahead_lasts_and_when_a_trip_is_stale(ros, tmp_path):
    import rclpy
    from support.nodes import probing

    from pdrp_planner.ros.nodes.console import ConsoleNode

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe, closing(ConsoleState()) as state:
        link = f"udpin:127.0.0.1:{free_ports(1)[0]}"
        probe.start("bridge", "uav1", drone="uav1", link=link, go_valid_s=300.0, stale_after_s=1800.0)
        rclpy.init()
        node = ConsoleNode(state, f"/{probe.namespace}")
        try:
            told = probe.until(lambda: rclpy.spin_once(node, timeout_sec=0) or state.live.view().settings)
        finally:
            node.destroy_node()
            rclpy.shutdown()
    assert (told["uav1"].go_valid_s, told["uav1"].stale_after_s) == (300, 1800)
