"""How a solver runs: when it stops, its randomness, and who hears of its progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from pdrp_planner.errors import InputError

ALGORITHMS = ("anneal", "gch", "alns", "e-alns")
MOVING_ALGORITHMS = ("anneal", "lawnmower", "expanding-square", "sector")
DEFAULT_TIME_LIMIT_S = 5.0


class Progress(NamedTuple):
    fraction: float
    """Of the time or iterations allowed, from 0 to 1."""
    expected_found: float
    """By the best solution so far."""
    elapsed_s: float


@dataclass(frozen=True)
class Search:
    """The search ends at the first limit that it reaches. Compiling does not count as search time.

    With neither limit, `anneal` takes five seconds and the paper's algorithms use their own stopping rule.
    With `iterations` alone, the same seed and workers give the same result.
    """

    algorithm: str = "anneal"
    time_limit_s: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    cancelled: Callable[[], bool] = lambda: False
    """Polled several times a second. Once it is true, the best solution so far is returned."""
    on_progress: Callable[[Progress], object] = lambda progress: None
    clock: Callable[[], float] = time.perf_counter

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS + MOVING_ALGORITHMS:
            raise InputError(
                f"There is no algorithm '{self.algorithm}'. Choose one of {', '.join(ALGORITHMS)}, "
                f"or for a moving search one of {', '.join(MOVING_ALGORITHMS)}."
            )
        if self.time_limit_s is not None and not 0 <= self.time_limit_s < math.inf:
            raise InputError(f"The time limit is {self.time_limit_s}. Give a number of seconds, 0 or more.")
        if self.iterations is not None and not 0 <= self.iterations < 2**63:
            raise InputError(f"The number of iterations is {self.iterations}. Give 0 or more, below 2^63.")
        if not 0 <= self.seed < 2**63:
            raise InputError(f"The seed is {self.seed}. Give 0 or more, below 2^63.")
        if not 1 <= self.workers <= 256:
            raise InputError(f"The number of workers is {self.workers}. Give 1 to 256.")

    @property
    def limit_s(self) -> float | None:
        """The time limit of the annealers."""
        return DEFAULT_TIME_LIMIT_S if self.time_limit_s is None and self.iterations is None else self.time_limit_s

    def part(self, start: float, end: float, found_before: float = 0.0) -> "Search":
        """What lies between these shares of it. Its progress is told as that of the whole."""
        share, limit_s = end - start, self.limit_s

        def on_progress(progress: Progress) -> None:
            fraction, found, elapsed_s = progress
            self.on_progress(
                Progress(start + share * fraction, found_before + found, start * (limit_s or 0) + elapsed_s)
            )

        iterations = self.iterations and round(share * self.iterations)
        return replace(self, time_limit_s=limit_s and share * limit_s, iterations=iterations, on_progress=on_progress)
