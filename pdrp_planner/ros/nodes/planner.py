"""The planner node: area and fleet in, missions and locks out. It can also replay a recorded operation."""

from contextlib import ExitStack, closing

from rclpy.node import Node

from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.parameters import read_parameters
from pdrp_planner.ros.planner.live import LivePlanner
from pdrp_planner.ros.planner.outputs import Outputs
from pdrp_planner.ros.planner.replaying import ReplayingPlanner


class PlannerNode(Node):
    def __init__(self) -> None:
        self._opened = ExitStack()  # ROS also destroys a node that refused to start.
        super().__init__("pdrp_planner")
        settings = read_parameters(self, PlannerSettings)
        settings.search()  # An unknown algorithm is refused now, and not with the first area.
        diagnostics = Diagnostics(self)
        outputs = self._opened.enter_context(closing(Outputs(self, diagnostics)))
        inputs = ReplayingPlanner if settings.replay else LivePlanner
        self._inputs = inputs(self, settings, diagnostics, outputs, self._opened)

    def destroy_node(self) -> None:
        self._opened.close()
        super().destroy_node()
