"""How far a search has come, and how many moves to make before looking again."""

import math

from pdrp_planner.solvers.search import Progress, Search

ROUNDS = 400
LONGEST_ROUND_S = 0.15
MOST_STEPS = 20_000
"""In a round that is counted in iterations, for each worker."""


class Pace:
    """With `iterations` alone, nothing here depends on the clock."""

    def __init__(self, search: Search, rounds: int = ROUNDS, shortest_round_s: float = 0.002) -> None:
        self.search, self.steps, self._rounds, self._shortest_round_s = search, 0, rounds, shortest_round_s
        self.limit_s = search.limit_s
        self._began = self._round_began = search.clock()
        self._round_steps, self._found = 100, 0.0

    @property
    def elapsed_s(self) -> float:
        return self.search.clock() - self._began

    @property
    def fraction(self) -> float:
        return self._fraction(self.steps)

    def _fraction(self, steps: int) -> float:
        limits = ((steps, self.search.iterations), (self.elapsed_s, self.limit_s))
        return min(1.0, max(used / limit if limit else 1.0 for used, limit in limits if limit is not None))

    def goes_on(self, until: float = 1.0, grace: int = 0) -> bool:
        return self._fraction(self.steps - grace) < until and not self.search.cancelled()

    def begin_round(self) -> int:
        """The number of moves to make."""
        self._round_began, iterations = self.search.clock(), self.search.iterations
        if iterations is None:
            return self._round_steps
        planned = min(max(iterations // self._rounds, 50), MOST_STEPS * self.search.workers, iterations - self.steps)
        return planned if self.limit_s is None else min(planned, self._round_steps)

    def end_round(self, steps: int) -> None:
        self.steps += steps
        if self.limit_s is not None:
            wanted_s = min(max(self.limit_s / self._rounds, self._shortest_round_s), LONGEST_ROUND_S)
            taken_s = max(self.search.clock() - self._round_began, 1e-9)
            self._round_steps = math.ceil(steps * min(wanted_s / taken_s, 4))

    def report(self, found: float | None = None) -> None:
        """Without a figure, the last stands."""
        self._found = self._found if found is None else found
        self.search.on_progress(Progress(self.fraction, self._found, self.elapsed_s))
