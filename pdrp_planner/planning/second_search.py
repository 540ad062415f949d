"""When a first plan finds clearly less than its solver meant it to, a brief search follows for the lost ground."""

from dataclasses import replace

from pdrp_planner.solvers.search import Progress, Search

LEAST_LOSS = 0.02
"""A share of what the solver meant to find."""
SEARCH_SHARE, LONGEST_S = 0.25, 1.5
"""The second search comes on top of the first, so it takes only this share of its time, and at most this long."""


def is_worth_a_second_search(first: Search, found: float, meant: float) -> bool:
    """The other algorithms are there to be compared with, and stay as they are."""
    return first.algorithm == "anneal" and found < (1 - LEAST_LOSS) * meant and not first.cancelled()


def second_search(first: Search, found: float) -> Search:
    """Its progress is told as that of a search which has finished."""

    def on_progress(now: Progress) -> None:
        first.on_progress(Progress(1.0, found, (first.limit_s or 0) + now.elapsed_s))

    more = first.part(0, SEARCH_SHARE)
    return replace(more, time_limit_s=more.time_limit_s and min(more.time_limit_s, LONGEST_S), on_progress=on_progress)
