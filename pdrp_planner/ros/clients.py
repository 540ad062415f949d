"""Short-lived clients: send a scenario, give an order, end an operation."""

import time
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.duration import Duration
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from std_srvs.srv import Trigger

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.ros import topics
from pdrp_planner.ros.fleet_orders import Answer, OrderCalls
from pdrp_planner.ros.messages.area import area_message
from pdrp_planner.ros.messages.fleet import fleet_message
from pdrp_planner.ros.planned_drones import PlannedDrones
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.srv import Replan

DISCOVERY_S, DISCOVERY_WITH_NO_PLAN_S = 2.0, 6.0
"""How long to go on looking for further bridges. Those that are found get the order at once."""


def client_node(namespace: str) -> Node:
    try:
        return Node("pdrp_client", namespace=namespace, start_parameter_services=False)
    except InvalidNamespaceException as error:
        raise InputError(f"--namespace: '{namespace}' is not a ROS namespace. Give one such as /team_a.") from error


def publish_descriptions(node: Node, area: SearchArea, fleet: Fleet, wait_s: float) -> bool:
    """Whether a planner node has received both within `wait_s`."""
    publishers = topics.AREA.publisher(node), topics.FLEET.publisher(node)
    for publisher, message in zip(publishers, (area_message(area), fleet_message(fleet)), strict=True):
        publisher.publish(message)
    planner = node.create_client(Replan, topics.REPLAN_SERVICE)

    def received() -> bool:
        matched = planner.service_is_ready() and all(publisher.get_subscription_count() for publisher in publishers)
        return matched and all(publisher.wait_for_all_acked(Duration(seconds=0.1)) for publisher in publishers)

    return _spin_until(node, received, wait_s)


def call_bridges(node: Node, order: str, drones: Sequence[str], wait_s: float) -> Iterator[Answer]:
    """The answers as they come. No drones means all: those of the plan, and any other whose bridge is found."""
    began_s, calls = time.monotonic(), OrderCalls(node, order, drones, {})
    planned = None if drones else PlannedDrones(node)
    while (waited_s := time.monotonic() - began_s) < wait_s:
        yield from calls.poll()
        is_known = planned is None
        if planned:
            if waited_s > DISCOVERY_S:
                planned.ask_bridges(calls.answered)
            calls.wanted |= planned.names
            is_known = waited_s > (DISCOVERY_S if planned.names else DISCOVERY_WITH_NO_PLAN_S) and not planned.asking
        if calls.complete and is_known:
            return
        rclpy.spin_once(node, timeout_sec=0.05)
    yield from calls.unanswered(wait_s)
    if planned and planned.asking:
        yield planned.asking, False, f"its plan did not come within {wait_s:g} s, so other drones may have been missed"


def end_operation(node: Node, wait_s: float) -> tuple[bool, str]:
    client = node.create_client(Trigger, topics.END_SERVICE)
    if _spin_until(node, client.service_is_ready, wait_s):
        call = client.call_async(Trigger.Request())
        if _spin_until(node, call.done, wait_s):
            return call.result().success, call.result().message
    return False, f"No planner node answered within {wait_s:g} s. Check ROS_DOMAIN_ID and --namespace."


def _spin_until(node: Node, condition: Callable[[], bool], wait_s: float) -> bool:
    until_s = time.monotonic() + wait_s
    while not condition():
        if time.monotonic() > until_s:
            return False
        rclpy.spin_once(node, timeout_sec=0.05)
    return True
