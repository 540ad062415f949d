"""What the commands that search share: their options, the progress bar and Ctrl-C."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pdrp_planner.compiled import announce_compiling
from pdrp_planner.solvers.search import ALGORITHMS, MOVING_ALGORITHMS, Search

TimeLimit = Annotated[float | None, typer.Option("--time-limit", help="Seconds of search.", show_default="5")]
Iterations = Annotated[int | None, typer.Option(help="Stop after this many iterations, for a repeatable result.")]
Seed = Annotated[int, typer.Option(help="Seed of the random choices.")]
Workers = Annotated[int, typer.Option(help="Threads that search.")]
Algorithm = Annotated[
    str, typer.Option(help=f"One of {', '.join(ALGORITHMS)}. Moving: {', '.join(MOVING_ALGORITHMS)}.")
]
BoundTime = Annotated[float, typer.Option(min=0, max=86400, help="Seconds to spend on a tighter upper bound.")]


def closeness(found: float, bound: float, among: str = "") -> str:
    if found > bound and not math.isclose(found, bound):
        return f"which is more than the upper bound of {bound:,.6g}, so that bound is wrong. Please report this"
    gap = round(100 * (1 - found / bound), 4) if bound else 0.0
    return f"within {math.ceil(gap * 10 - 1e-6) / 10:.1f} % of the best possible{among}"


def rounded(targets: float) -> str:
    """To three figures, or to whole targets."""
    return f"{targets:,.0f}" if targets >= 100 else f"{round(targets, 6):.3g}"


@contextmanager
def watched(search: Search) -> Iterator[Search]:
    """Show `search` on standard error. The first Ctrl-C ends it with its best result, and the second quits."""
    console = Console(stderr=True, highlight=False)
    interrupted = threading.Event()

    def interrupt(number: int, frame: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    columns = (TextColumn("Searching"), BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn())
    earlier_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        with (
            Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
            announce_compiling(lambda: console.print("Compiling the planner. This happens once, in about a minute.")),
        ):
            task = bar.add_task("", total=1)
            yield replace(
                search,
                cancelled=interrupted.is_set,
                on_progress=lambda now: bar.update(
                    task, completed=now.fraction, description=f"{rounded(now.expected_found)} found"
                ),
            )
    finally:
        signal.signal(signal.SIGINT, earlier_handler)
    if interrupted.is_set():
        console.print("Interrupted: keeping the best result so far.")
