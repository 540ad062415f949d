"""Real nodes in processes of their own, and a node in this process that talks to them over DDS."""

import subprocess
import sys
import time
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor

from pdrp_planner.processes.nodes import node

PATIENCE_S = 120


class Probe:
    def __init__(self, folder, namespace):
        self.folder, self.namespace, self.children = folder, namespace, []
        self.context = rclpy.Context()
        rclpy.init(context=self.context)
        self.node = rclpy.create_node("probe", namespace=namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)

    def start(self, command, name, **parameters):
        with (self.folder / f"{name}.log").open("a") as log:
            self.children.append(subprocess.Popen(node(command, name, parameters, self.namespace).command, stderr=log))
        return self.children[-1]

    def run(self, *arguments):
        command = [sys.executable, "-m", "pdrp_planner", *map(str, arguments), "--namespace", f"/{self.namespace}"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def listen(self, topic):
        """The list that the topic's messages are added to."""
        messages = []
        topic.subscribe(self.node, messages.append)
        return messages

    def until(self, condition, pause_s=0.05):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, [log.read_text()[-2000:] for log in self.folder.glob("*.log")]
            self.executor.spin_once(pause_s)
        return result

    def result(self, future):
        self.until(future.done)
        return future.result()


@contextmanager
def probing(folder, namespace):
    probe = Probe(folder, namespace)
    try:
        yield probe
    finally:
        for child in probe.children:
            child.terminate()
        for child in probe.children:
            child.wait(30)
        probe.node.destroy_node()
        rclpy.shutdown(context=probe.context)
