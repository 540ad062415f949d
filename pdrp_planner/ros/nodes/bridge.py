"""The bridge node of one drone: the plan and its peers' statuses in, MAVLink out. The work is the bridge's."""

import json
import math
import secrets
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from rclpy.node import Node
from std_srvs.srv import Trigger

import pdrp_planner.msg as msg
import pdrp_planner.srv as srv
from pdrp_planner.bridge.bridge import Bridge
from pdrp_planner.bridge.orders import Order
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.link import open_link
from pdrp_planner.planning.way_home import compile_ahead
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.fleet_orders import GO_FOR_TRIP, OrderRelay
from pdrp_planner.ros.messages.cameras import pose_message
from pdrp_planner.ros.messages.plan import document_message, read_document
from pdrp_planner.ros.messages.status import status_message
from pdrp_planner.ros.parameters import read_parameters
from pdrp_planner.ros.position_publisher import PositionPublisher
from pdrp_planner.ros.running import WALL_CLOCK, now_s
from pdrp_planner.ros.settings import LinkParameters, check_drone_name
from pdrp_planner.ros.simulated_clock import Acknowledger
from pdrp_planner.ros.status_listener import StatusListener
from pdrp_planner.traffic.status import DroneStatus, State

WAIVED = "waive_failsafes IS SET: {} may launch with no failsafe, and FALL if its link or its battery fails."
REPLY_WAIT_S = 0.02
LONGEST_EXCHANGE_S = 0.2
"""Of wall time. A quick link gets through an upload in few callbacks, and none of them keeps a recall waiting."""


class BridgeNode(Node):
    def __init__(self) -> None:
        self._opened = ExitStack()  # ROS also destroys a node that refused to start.
        super().__init__("pdrp_bridge")
        given, settings = read_parameters(self, LinkParameters), read_parameters(self, BridgeSettings)
        if not given.drone or not given.link:
            raise InputError(
                "A bridge needs its drone and link: --ros-args -p drone:=uav1 -p link:=udpin:127.0.0.1:14540"
            )
        self._drone = check_drone_name(given.drone)
        self._link = open_link(given.link, given.system_id)
        self._bridge = Bridge(self._drone, self._link, settings, Path(given.journal) if given.journal else None)
        self._opened.callback(self._bridge.close)
        self._has_plan = False
        self._told_s = -math.inf
        self._diagnostics = Diagnostics(self)
        self._diagnostics.ok("plan", f"{self._drone} waits for a plan.")
        self._acknowledger = Acknowledger(self)
        self._peers = StatusListener(self, self._diagnostics, self._bridge.hear)
        self._status = topics.STATUS.of(self._drone).publisher(self)
        self._position = PositionPublisher(self, self._drone)
        self._picture_poses = topics.PICTURE_POSE.of(self._drone).publisher(self)
        self._orders_heard = topics.ORDERS_HEARD.of(self._drone).publisher(self)
        topics.DOCUMENT.subscribe(self, self._on_document)
        for order in Order:
            self.create_service(Trigger, f"{self._drone}/{order.value}", partial(self._on_order, order))
        self.create_service(srv.GoAhead, f"{self._drone}/{GO_FOR_TRIP}", self._on_go_for_trip)
        OrderRelay(self, f"{self._drone}/order", lambda: plan.pads if (plan := self._bridge.plan) else ())
        self.create_service(srv.GetPlan, f"{self._drone}/get_plan", self._on_get_plan)
        if kept := self._bridge.plan:
            self._follow(kept)
        if settings.waive_failsafes:
            self._diagnostics.warn("failsafes", WAIVED.format(self._drone))
        self.create_timer(0.05, self._tick, clock=WALL_CLOCK)
        if self.get_parameter("use_sim_time").value:
            self.create_timer(0.1, self._tick)

    def destroy_node(self) -> None:
        self._opened.close()
        super().destroy_node()

    def _on_document(self, message: msg.PlanDocument) -> None:
        try:
            plan = read_document(message)
            self._bridge.set_plan(plan)
        except InputError as error:
            self._diagnostics.error("plan", str(error))
            return
        if not self._has_plan and self._drone in plan.pads:
            compile_ahead(plan.area, plan.fleet.drone(self._drone), plan.pads[self._drone])
        self._has_plan = True
        self._follow(plan)
        self._diagnostics.ok("plan", f"{self._drone} has revision {plan.revision}.", plan_id=plan.plan_id)

    def _follow(self, plan: Plan) -> None:
        self._peers.follow(name for name in plan.pads if name != self._drone)

    def _on_order(self, order: Order, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._obey(order)
        return response

    def _on_go_for_trip(self, request: srv.GoAhead.Request, response: srv.GoAhead.Response) -> srv.GoAhead.Response:
        response.success, response.message = self._obey(Order.GO, request.trip_id)
        return response

    def _obey(self, order: Order, trip_id: str | None = None) -> tuple[bool, str]:
        """No recorder sees a service, so the order also goes on a topic."""
        obeys, answer = self._bridge.order(order, trip_id)
        title = f"'{order.value}'" + (f" for trip '{trip_id}'" if trip_id is not None else "")
        self.get_logger().info(f"Order {title}: {answer}")
        plan, posix_s = self._bridge.plan, now_s(self)
        record = msg.OrderRecord(
            id=secrets.token_hex(6),
            plan_id=plan.plan_id if plan else "",
            posix_s=posix_s,
            t_s=posix_s - plan.start_time.timestamp() if plan else 0.0,
            order=order.value,
            title=f"{self._drone}: {title}",
            request_json=json.dumps({"order": order.value, "drones": [self._drone], "trip_id": trip_id}),
            outcome=msg.OrderRecord.DONE if obeys else msg.OrderRecord.FAILED,
            answer=answer,
        )
        self._orders_heard.publish(record)
        return obeys, answer

    def _on_get_plan(self, request: srv.GetPlan.Request, response: srv.GetPlan.Response) -> srv.GetPlan.Response:
        if plan := self._bridge.plan:
            response.plan = [document_message(plan, self.get_clock().now().to_msg())]
        return response

    def _tick(self) -> None:
        posix_s = now_s(self)
        if not posix_s:
            return
        self._bridge.tick(posix_s)
        until_wall_s = time.monotonic() + LONGEST_EXCHANGE_S
        while self._bridge.awaiting_reply and self._link.wait(REPLY_WAIT_S):
            self._bridge.tick(now_s(self))
            if time.monotonic() > until_wall_s:
                break
        self._tell_pictures()
        if math.floor(posix_s) != self._told_s:
            self._told_s = math.floor(posix_s)
            self._tell(self._bridge.status())
        if self._has_plan:
            self._acknowledger.done()

    def _tell_pictures(self) -> None:
        """Their altitudes count from the pad's, so there are none without a plan."""
        poses, plan = self._bridge.new_picture_poses(), self._bridge.plan
        if plan and self._drone in plan.pads:
            for pose in poses:
                self._picture_poses.publish(pose_message(pose, plan.pads[self._drone].alt_m))
        if (reason := self._bridge.why_no_picture_pose) and self._picture_poses.get_subscription_count():
            self._diagnostics.warn("picture poses", f"{self._drone} {reason}.")
        else:
            self._diagnostics.forget("picture poses")

    def _tell(self, status: DroneStatus) -> None:
        stamp = self.get_clock().now().to_msg()
        self._status.publish(status_message(status, stamp))
        self._position.publish(status, self._bridge.heading_deg, self._bridge.plan, stamp)
        say = (
            self._diagnostics.warn
            if status.state in (State.SILENT, State.PILOT, State.GROUNDED)
            else self._diagnostics.ok
        )
        self._diagnostics.alerts(status)
        words = ": ".join(filter(None, (f"{status.drone} {status.state.value}", status.note)))
        figures = {"battery": f"{status.battery:.2f}", "trip": status.trip_id, "late_s": f"{status.late_s:.0f}"}
        say("drone", words, **figures, bridge_of=status.drone, repeats=True)
