"""When ALNS ends."""

from pdrp_planner.solvers.search import Progress, Search

ROUNDS_WITHOUT_NEW_BEST = 20
"""The paper's it_ALNS."""


class Stop:
    """By the limits of `search`, where an iteration is a round. Without limits, by the paper's rule."""

    def __init__(self, search: Search, total_targets: float) -> None:
        self.rounds = 0
        self._search, self._total_targets = search, total_targets
        self._stale_rounds, self._began = 0, search.clock()

    def at_once(self) -> bool:
        """Whether to end even in the middle of a round."""
        limit_s = self._search.time_limit_s
        return self._search.cancelled() or (limit_s is not None and self._elapsed_s >= limit_s)

    def before_round(self) -> bool:
        return self.at_once() or self._fraction >= 1

    def count_round(self, new_best: bool, unfound: float) -> None:
        self.rounds += 1
        self._stale_rounds = 0 if new_best else self._stale_rounds + 1
        self._search.on_progress(Progress(min(self._fraction, 1.0), self._total_targets - unfound, self._elapsed_s))

    @property
    def _elapsed_s(self) -> float:
        return self._search.clock() - self._began

    @property
    def _fraction(self) -> float:
        limits = ((self.rounds, self._search.iterations), (self._elapsed_s, self._search.time_limit_s))
        shares = [used / limit if limit else 1.0 for used, limit in limits if limit is not None]
        return max(shares, default=self._stale_rounds / ROUNDS_WITHOUT_NEW_BEST)
