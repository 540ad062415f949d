"""The processes of one include as `launch_ros` nodes, which end with each other and never end the parent's."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from launch.actions import EmitEvent, RegisterEventHandler
from launch.event_handlers import OnProcessIO
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.logging import get_logger, launch_config
from launch_ros.actions import Node

from pdrp_planner.processes.nodes import Process
from pdrp_planner.ros.launching.endings import Endings, OnExit
from pdrp_planner.ros.launching.launches import Launch
from pdrp_planner.storage import write_whole

RESPAWN_S = 2.0
ERROR_BYTES_KEPT = 8192


def logger(namespace: str) -> Any:
    return get_logger(_label(f"pdrp{namespace}"))


def fail(context: Any, namespace: str, reason: str) -> None:
    """Say why, and let the launch end with status 1 whenever it ends. To raise would end all its processes now."""
    logger(namespace).error(reason)
    context.asyncio_loop.call_exception_handler({"message": "This launch will end with status 1."})


class NodeGroup:
    def __init__(self, launch: Launch, starts: Sequence[tuple[Process, OnExit]], claims: Collection[str]) -> None:
        self._launch, self._claims = launch, claims
        self._endings = Endings({process.name: on_exit for process, on_exit in starts})
        self._nodes = {process.name: self._node(process, on_exit) for process, on_exit in starts}
        self._errors = dict.fromkeys(self._nodes, b"")

    @property
    def claims(self) -> Collection[str]:
        return () if self._endings.is_over else self._claims

    @property
    def actions(self) -> list[Any]:
        listeners = [
            RegisterEventHandler(OnProcessIO(target_action=node, on_stderr=partial(self._on_stderr, name)))
            for name, node in self._nodes.items()
        ]
        return [*listeners, *self._nodes.values()]

    def _node(self, process: Process, on_exit: OnExit) -> Any:
        """Its command line has `ros_arguments`, then the parent's parameters, then `parameters`. The last counts."""
        files, label = list(process.parameter_files), _label(process.full_name)
        if process.parameters:  # A dictionary would be written with texts such as 1e3 and y unquoted.
            files.append(path := str(Path(launch_config.log_dir, f"{label}-{uuid4().hex[:8]}.yaml")))
            write_whole(Path(path), process.parameter_text)
        return Node(
            executable=process.program[0],
            arguments=list(process.program[1:]),
            name=process.name,
            namespace=process.namespace,
            exec_name=label,
            ros_arguments=list(process.defaults) or None,
            parameters=files,
            remappings=list(process.remaps.items()),
            env=self._launch.network.environment,
            output="screen",
            on_exit=partial(self._on_exit, process.name),
            respawn=on_exit is OnExit.RESTART,
            respawn_delay=RESPAWN_S,
        )

    def _on_stderr(self, name: str, event: Any) -> None:
        self._errors[name] = (self._errors[name] + event.text)[-ERROR_BYTES_KEPT:]

    def _on_exit(self, name: str, event: Any, context: Any) -> list[Any]:
        """To shut down a process that has exited calls off its restart."""
        if context.is_shutdown:
            return []
        errors, self._errors[name] = self._errors[name], b""
        ending = self._endings.after(name, event.returncode, errors.decode(errors="replace"))
        if ending.failure:
            fail(context, self._launch.namespace, ending.failure)
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(self._nodes[n]))) for n in ending.stop]


def _label(name: str) -> str:
    """For the log, which may name a file after it."""
    return name.strip("/").replace("/", ".")
