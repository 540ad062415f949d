"""What the scans of a search are expected to find, one stop after another."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.network import Floats, Ints

Stop = tuple[float, str, int, int]
"""When its scans were done, the drone, the cell and the number of scans."""


@dataclass(frozen=True, eq=False)
class Progress:
    """The arrays have one entry a stop, in order of time."""

    t_s: Floats
    drones: np.ndarray
    cells: Ints
    scans: Ints
    gains: Floats
    found_before: float
    """By the scans made before the plan."""

    @property
    def found(self) -> float:
        return self.found_before + float(self.gains.sum())

    def time_to_find_s(self, share: float) -> float:
        """When this share of the gains is reached. There must be a stop."""
        gained = np.cumsum(self.gains)
        return float(self.t_s[np.searchsorted(gained, share * gained[-1])])


def planned_progress(plan: Plan) -> Progress:
    stops = [(w.t_s + w.hold_s, trip.drone, cell, w.scans) for trip in plan.trips for cell, w in trip.scan_stops]
    return progress_of(plan, stops)


def progress_of(plan: Plan, stops: Iterable[Stop]) -> Progress:
    """Each stop goes on from the scans that its cell has had, so a second visit gains less than the first."""
    ordered = sorted(stops)
    counts = plan.scans_done.tolist()
    earlier = []
    for _, _, cell, scans in ordered:
        earlier.append(counts[cell])
        counts[cell] += scans
    ids = np.array([stop[2] for stop in ordered], np.int64)
    added = np.array([stop[3] for stop in ordered], np.int64)
    before = np.array(earlier, np.int64)
    cells = plan.area.cells
    p, alpha = cells.p[ids], cells.alpha[ids]
    gains = cells.targets[ids] * (missed_share(p, alpha, before) - missed_share(p, alpha, before + added))
    to_come = float((unfound(plan, plan.scans_done) - unfound(plan, plan.scan_counts)).sum())
    times_s = np.array([stop[0] for stop in ordered], float)
    drones = np.array([stop[1] for stop in ordered], object)
    return Progress(times_s, drones, ids, added, gains, max(plan.expected_found - to_come, 0.0))


def unfound(plan: Plan, scans: Ints) -> Floats:
    """For each cell, the people expected to be left after these scans."""
    cells = plan.area.cells
    return cells.targets * missed_share(cells.p, cells.alpha, scans)
