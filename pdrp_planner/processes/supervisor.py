"""Run a simulation's processes until its world ends."""

import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from pdrp_planner.processes import children
from pdrp_planner.processes.nodes import Process

MOST_RESTARTS = 3
LINES_SHOWN = 12


def supervise(
    processes: Sequence[Process], environment: Mapping[str, str], logs: Path, clients: Sequence[Process] = ()
) -> int:
    """The first process is the world, whose exit status is returned. Others that are killed are started again.

    `clients` share the terminal, and may end as they please.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: signals.append(number))
    world, restarts = processes[0], 0
    running: dict[str, subprocess.Popen[bytes]] = {}

    def start(process: Process) -> None:
        log = None if process is world or process in clients else logs / f"{process.name}.log"
        running[process.name] = children.start(process.command, environment, log)

    try:
        for process in (*processes, *clients):
            start(process)
        while not signals:
            for process in processes:
                status = running[process.name].poll()
                if status is not None and process is world:
                    return status if status >= 0 else 1
                if status is not None:
                    if status > 0 or restarts == MOST_RESTARTS:
                        lines = (logs / f"{process.name}.log").read_text(errors="replace").splitlines()
                        print(f"pdrp: {process.name} ended:", *lines[-LINES_SHOWN:], sep="\n", file=sys.stderr)
                        return max(status, 1)
                    restarts += 1
                    start(process)
            time.sleep(0.1)
        return 128 + signals[0]
    finally:
        children.stop(running.values())
