"""How many targets a search finds, as a distribution.

A target survives each scan of its cell independently, so the draws for all targets and scans of a cell add up to one
binomial draw. Fractions of targets are pooled into whole ones, each of which lies in a cell with a chance
proportional to its fraction. So a map of one person's whereabouts never yields two finds.
"""

from dataclasses import dataclass

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.text_file import whole_number

MOST_RUNS = 10_000_000
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Outcomes:
    found: Ints
    """By each run."""
    exact_mean: float
    exact_variance: float

    @property
    def mean(self) -> float:
        return float(self.found.mean())

    @property
    def deviation(self) -> float:
        return float(self.found.std(ddof=1))

    @property
    def interval(self) -> tuple[float, float]:
        """Holds 95 % of the runs."""
        low, high = np.quantile(self.found, [0.025, 0.975], method="inverted_cdf")
        return float(low), float(high)

    def histogram(self, bins: int = 20) -> list[tuple[int, int, int]]:
        """(least, most, runs) for bins that each hold equally many whole numbers."""
        least = int(self.found.min())
        width = -(-(int(self.found.max()) - least + 1) // bins)
        counts = np.bincount((self.found - least) // width).tolist()
        return [(least + k * width, least + (k + 1) * width - 1, runs) for k, runs in enumerate(counts)]


def draw_finds(targets: Floats, seen: Floats, runs: int, seed: int = 0) -> Outcomes:
    """`seen` is the chance that a target of each cell is found, wherever in the cell it lies."""
    runs = whole_number(runs, "The number of runs", 2, MOST_RUNS)
    random = np.random.default_rng(whole_number(seed, "The seed", 0, 2**63))
    if targets.sum() >= 2**62:
        raise InputError("There are too many targets to draw one by one. Scale the counts down.")
    whole = np.floor(targets + 1e-9)
    fractions = np.maximum(targets - whole, 0)
    pooled = float(fractions.sum())
    pooled_seen = min(float(fractions @ seen) / pooled, 1.0) if pooled else 0.0
    counts = np.append(whole, [np.floor(pooled), 1]).astype(np.int64)
    chances = np.append(seen, [pooled_seen, pooled % 1 * pooled_seen])
    counts, chances = counts[counts * chances > 0], chances[counts * chances > 0]
    found, step = np.zeros(runs, np.int64), max(1, _DRAWS_AT_ONCE // runs)
    for first in range(0, len(counts), step):  # numpy is quickest with one cell's draws in a row
        n, chance = counts[first : first + step, None], chances[first : first + step, None]
        found += random.binomial(n, chance, (len(n), runs)).sum(axis=0)
    return Outcomes(found, float(counts @ chances), float(counts @ (chances * (1 - chances))))
