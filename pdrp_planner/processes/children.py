"""Child processes that never outlive their parent."""

import contextlib
import ctypes
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

PR_SET_PDEATHSIG = 1
PATIENCE_S = 10
ON_TETHER = 'exec 3<&0; (read _ <&3; kill 0) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-'
"""For a shell: run a command, and end its process group once standard input is closed."""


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


@contextlib.contextmanager
def tether() -> Iterator[int]:
    """A pipe for `run_tethered`. It closes with the `with`, or with this process however that ends."""
    their_end, our_end = os.pipe()
    try:
        yield their_end
    finally:
        os.close(our_end)
        os.close(their_end)


def run_tethered(
    command: Sequence[str], environment: Mapping[str, str], pipe: int
) -> "subprocess.CompletedProcess[str]":
    """Run to its end, from any thread. When the pipe closes, the command and all that it has started get SIGTERM."""
    return subprocess.run(
        ["/bin/sh", "-c", ON_TETHER, "sh", *command],
        env=environment,
        text=True,
        stdin=pipe,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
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
