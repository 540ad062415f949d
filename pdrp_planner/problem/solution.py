"""Which drone scans which cells, and when."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pdrp_planner.problem.detection import expected_found
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.network import Ints


@dataclass(frozen=True)
class Tour:
    """One trip of one drone. It never waits once it has started."""

    drone: int
    start: float
    visits: tuple[tuple[int, int], ...]
    """(cell, scans), in flying order."""


@dataclass(frozen=True)
class Solution:
    trips: tuple[Tour, ...]
    expected_found: float
    upper_bound: float | None = None
    """No solution finds more."""
    iterations: int = 0

    @classmethod
    def of(cls, instance: Instance, trips: Iterable[Tour], iterations: int = 0) -> "Solution":
        """Order the trips by drone and start, and score them."""
        ordered = tuple(sorted(trips, key=lambda trip: (trip.drone, trip.start)))
        found = expected_found(instance.targets, instance.p, instance.alpha, scan_counts(instance, ordered))
        return cls(ordered, found, iterations=iterations)


def scan_counts(instance: Instance, trips: Iterable[Tour]) -> Ints:
    """How often each cell is scanned."""
    visits = np.array([visit for trip in trips for visit in trip.visits], np.int64).reshape(-1, 2)
    return np.bincount(visits[:, 0], visits[:, 1], instance.cell_count).astype(np.int64)
