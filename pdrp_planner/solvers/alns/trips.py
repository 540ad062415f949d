"""A trip as the operators see it."""

from typing import NamedTuple

import numpy as np

from pdrp_planner.problem.network import Floats, Ints


class Path(NamedTuple):
    """One entry for where the trip starts, one for each visit, and one for the base. The two ends have no scans."""

    nodes: Ints
    scans: Ints
    leg_time: Floats
    """Of the leg into each node; 0 for the first."""
    leg_energy: Floats

    @property
    def cells(self) -> Ints:
        return self.nodes[1:-1]

    @property
    def visits(self) -> tuple[tuple[int, int], ...]:
        return tuple(zip(self.cells.tolist(), self.scans[1:-1].tolist(), strict=True))


class Trip(NamedTuple):
    drone: int
    path: Path
    airborne: bool
    duration: float
    energy: float
    start: float
    locked_until: float = -np.inf
    """When the last earlier lock on one of its cells ends."""

    @property
    def end(self) -> float:
        return self.start + self.duration


Route = tuple[Trip, ...]
"""One drone's trips, in order."""
