"""Short-lived clients: send a scenario, give a go-ahead, recall."""

import re
import time
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.duration import Duration
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from std_srvs.srv import Trigger

import pdrp_planner.msg as msg
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.ros import topics
from pdrp_planner.ros.messages.area import area_message
from pdrp_planner.ros.messages.fleet import fleet_message
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.srv import Replan

DISCOVERY_S = 2.0
"""How long to go on looking for bridges, when nothing says which there should be."""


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


def call_bridges(node: Node, service: str, drones: Sequence[str], wait_s: float) -> Iterator[tuple[str, bool, str]]:
    """(drone, success, message) as the replies come. Each bridge is called once it is found, so none holds up another.

    No drones means all: those of the plan, and any other whose bridge is found.
    """
    began_s = time.monotonic()
    wanted, plans = set(drones), list[msg.PlanDocument]()
    if not drones:
        topics.DOCUMENT.subscribe(node, plans.append)
    pattern = re.compile(re.escape(node.get_namespace().rstrip("/") + "/") + rf"(\w+)/{service}")
    clients, calls, answered = {}, {}, set[str]()
    while (waited_s := time.monotonic() - began_s) < wait_s:
        if not drones:
            wanted |= {found[1] for name, _ in node.get_service_names_and_types() if (found := pattern.fullmatch(name))}
        for drone in sorted(wanted - answered):
            if drone not in clients:
                clients[drone] = node.create_client(Trigger, f"{drone}/{service}")
            if drone not in calls and clients[drone].service_is_ready():
                calls[drone] = clients[drone].call_async(Trigger.Request())
            if drone in calls and calls[drone].done():
                answered.add(drone)
                yield drone, calls[drone].result().success, calls[drone].result().message
        if plans:
            wanted |= {drone.name for drone in read_document(plans.pop()).fleet.drones}
        if wanted and wanted == answered and (drones or waited_s > DISCOVERY_S):
            return
        rclpy.spin_once(node, timeout_sec=0.05)
    for drone in sorted(wanted - answered):
        yield drone, False, f"its bridge did not answer within {wait_s:g} s."


def _spin_until(node: Node, condition: Callable[[], bool], wait_s: float) -> bool:
    until_s = time.monotonic() + wait_s
    while not condition():
        if time.monotonic() > until_s:
            return False
        rclpy.spin_once(node, timeout_sec=0.05)
    return True
