"""One routing problem, in any consistent units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.network import Floats, Ints, Motion, Network

MAX_CELLS = 1_000_000
MAX_DRONES = 500
NOBODY = -1


class Packs(NamedTuple):
    """A drone's batteries. Each charges from its own landing, and the one that is full first flies next."""

    recharge: float
    swap: float = 0.0
    spares: tuple[float, ...] = ()
    """When each pack that is not in the drone is full, rising."""

    def landed(self, time: float) -> tuple[float, "Packs"]:
        """When the drone can fly again, and its packs then."""
        if not self.spares:
            return time + self.recharge, self
        first, *others = sorted((*self.spares, time + self.recharge))
        return max(time + self.swap, first), self._replace(spares=tuple(others))

    def last_landing(self, landing: float, durations: Iterable[float]) -> float:
        """If trips of these lengths follow a landing, each as soon as it can."""
        packs = self
        for duration in durations:
            ready, packs = packs.landed(landing)
            landing = ready + duration
        return landing

    @property
    def least_gap(self) -> float:
        """Between any two trips."""
        return self.swap if self.spares else self.recharge

    @property
    def sure_gap(self) -> float:
        """No landing needs a longer one."""
        return max(self.least_gap, self.recharge)


@dataclass(frozen=True)
class Vehicle:
    """A drone as the solvers see it.

    A trip takes `takeoff_time`, its legs, its scans and `landing_time`, and likewise in energy.
    """

    base: int
    """The node where trips start and end."""
    motion: Motion
    range: float
    """Energy for one trip."""
    recharge_time: float
    """Infinite for a vehicle that flies one trip."""
    scan_energy: float
    takeoff_time: float = 0.0
    takeoff_energy: float = 0.0
    landing_time: float = 0.0
    landing_energy: float = 0.0
    max_visits: int = 2**30
    """In one trip."""
    ready_time: float = 0.0
    """The first trip starts no earlier."""
    start: int | None = None
    """A node where the vehicle is already in the air. Its first trip leaves from there, exactly at `ready_time` and
    with no take-off, and is listed even with no visits. The way straight home is within range and horizon."""
    first_range: float | None = None
    """Energy for the first trip, if it is not `range`."""
    swap_time: float = 0.0
    spares: tuple[float, ...] = ()
    """As in `Packs`, during the first trip."""

    @property
    def packs(self) -> Packs:
        return Packs(self.recharge_time, self.swap_time, self.spares)

    @property
    def longest_trip(self) -> float:
        """From take-off to landing, at cruise."""
        energy = self.range - self.takeoff_energy - self.landing_energy
        return energy / self.motion.cruise_power + self.takeoff_time + self.landing_time

    def equal_trips(self, horizon: float, least: float) -> tuple[int, float]:
        """As many trips of at least this length as there is time for, and the length at which they fill that time."""
        gap = max(self.packs.least_gap, (self.recharge_time + least) / (1 + len(self.spares)) - least)
        time = horizon - self.ready_time + gap
        trips = max(1, math.floor(time / (least + gap)))
        return trips, time / trips - gap


@dataclass(frozen=True, eq=False)
class Instance:
    """Cell c is node c of the network. Its k-th scan finds each remaining target with chance p·α^(k−1)."""

    network: Network
    targets: Floats
    p: Floats
    alpha: Floats
    free_at: Floats
    """For each cell, the earliest start of a trip that may visit it. Zero unless someone else holds the cell."""
    vehicles: tuple[Vehicle, ...]
    horizon: float
    scan_time: float
    name: str = ""
    holder: Ints | None = None
    """For each cell, the vehicle whose own lock it is and which need not wait for `free_at`, or NOBODY."""
    half_life: float = math.inf
    """The default solver counts a find at time t as 2^(−t / half_life)."""
    least_rate: float = 0.0
    """It flies only what finds this many targets in a unit of time."""

    def free_for(self, drone: int, cells: ArrayLike) -> float:
        """The earliest start of a trip of `drone` that visits these cells."""
        index = np.asarray(cells, np.int64)
        index = index if self.holder is None else index[self.holder[index] != drone]
        return float(self.free_at[index].max(initial=0.0))

    def found_share(self, scans: Ints) -> Floats:
        """Of each cell's targets, by this many scans of it."""
        return 1 - missed_share(self.p, self.alpha, scans)

    def after_scans(self, scans: Ints) -> "Instance":
        """With what this many scans of each cell leave to be found."""
        targets = self.targets * missed_share(self.p, self.alpha, scans)
        return replace(self, targets=targets, p=self.p * self.alpha**scans)

    @property
    def cell_count(self) -> int:
        return len(self.targets)

    @property
    def total_targets(self) -> float:
        """Summed as scores are, so that no rounding lifts a score above it."""
        return float(np.sum(self.targets))
