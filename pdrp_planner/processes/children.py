"""Child processes that never outlive their parent."""

import contextlib
import ctypes
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

PR_SET_PDEATHSIG = 1
PATIENCE_S = 10


def start(
    command: Sequence[str], environment: Mapping[str, str], log: Path | None, folder: Path | None = None
) -> "subprocess.Popen[bytes]":
    """In a process group of its own. Without `log` it shares the terminal. Call this from the main thread."""
    parent, prctl = os.getpid(), ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def die_with_parent() -> None:
        if prctl:
            prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)

    with log.open("ab") if log else contextlib.nullcontext() as output:
        return subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=die_with_parent,
        )


def stop(children: Iterable["subprocess.Popen[bytes]"], number: int = signal.SIGTERM) -> None:
    living = [child for child in children if child.poll() is None]
    for child in living:
        os.killpg(child.pid, number)
    for child in living:
        try:
            child.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()


def last_words(log: Path) -> str:
    """Its last two errors, or else its last line, to end a sentence with."""
    lines = [
        line for line in re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", log.read_text(errors="replace")).splitlines() if line
    ]
    errors = [line for line in lines if re.search(r"\b(error|err|panic)\b", line, re.IGNORECASE)]
    return f" ({'; '.join(line.strip()[:200] for line in errors[-2:] or lines[-1:])})" if lines else ""
