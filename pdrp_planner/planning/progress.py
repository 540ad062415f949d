"""What the scans or pictures of a search are expected to find, in order of time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import STRIP_S, TimedStrip, local_strips, timed_strips
from pdrp_planner.problem.coverage import missed_after
from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.network import Floats, Ints

Stop = tuple[float, str, int, int]
"""When its scans were done, the drone, the cell and the number of scans."""
MOST_STEPS = 4000
"""A moving search is followed in at most about this many steps, each of one drone."""


@dataclass(frozen=True, eq=False)
class Progress:
    """The arrays have one entry a stop, or in a moving search one for each cell that a short step sees."""

    t_s: Floats
    drones: np.ndarray
    cells: Ints
    scans: Floats
    """In a moving search, the looks that a point of the cell gets in the mean."""
    gains: Floats
    found_before: float
    """By the scans made before the plan."""
    strips: Sequence[TimedStrip] = ()

    @property
    def found(self) -> float:
        return self.found_before + float(self.gains.sum())

    @property
    def mean_time_s(self) -> float:
        """Of a find. There must be a stop."""
        return float(np.average(self.t_s, weights=self.gains if self.gains.any() else None))

    def discounted(self, half_life_s: float, from_s: float = 0.0) -> float:
        """The gains, each counted as 2^(−t / half_life_s), with t from `from_s`."""
        return float(self.gains @ 0.5 ** (np.maximum(self.t_s - from_s, 0) / half_life_s))

    def time_to_find_s(self, share: float) -> float:
        """When this share of the gains is reached. There must be a stop."""
        gained = np.cumsum(self.gains)
        return float(self.t_s[np.searchsorted(gained, share * gained[-1])])


_KNOWN = WeakKeyDictionary[Plan, Progress]()


def planned_progress(plan: Plan) -> Progress:
    """Worked out once for each plan: the summary and the report both ask."""
    if plan not in _KNOWN:
        _KNOWN[plan] = _followed(plan)
    return _KNOWN[plan]


def _followed(plan: Plan) -> Progress:
    if plan.area.moving:
        ahead = (timed_strips(plan.area, trip, plan.covered.first_ahead(trip)) for trip in plan.trips)
        return moving_progress(plan, [strip for strips in ahead for strip in strips])
    stops = [(w.t_s + w.hold_s, trip.drone, cell, w.scans) for trip in plan.trips for cell, w in trip.scan_stops]
    return progress_of(plan, stops)


def finds_to_come(plan: Plan) -> float:
    """In people, with the discount of a half-life if the scenario has one."""
    if plan.area.half_life_s:
        return planned_progress(plan).discounted(plan.area.half_life_s, plan.made_at_s)
    return plan.expected_found - float(plan.area.cells.targets @ plan.seen_before)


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
    times_s = np.array([stop[0] for stop in ordered], float)
    drones = np.array([stop[1] for stop in ordered], object)
    return Progress(times_s, drones, ids, added.astype(float), gains, float(cells.targets @ plan.seen_before))


def moving_progress(plan: Plan, strips: Iterable[TimedStrip]) -> Progress:
    ground, frame, ordered = plan.ground, plan.area.frame, sorted(strips)
    lasts_s = ordered[-1].t_s - ordered[0].t_s if ordered else 0.0
    step_s = max(STRIP_S, lasts_s * len(plan.fleet.drones) / MOST_STEPS)
    steps = [(timed.t_s // step_s, timed.drone) for timed in ordered]
    rows, tree = local_strips(frame, (timed.strip for timed in ordered)), KDTree(ground.xy)
    middles, reach_m = (rows[:, :2] + rows[:, 2:4]) / 2, np.hypot(*(rows[:, :2] - rows[:, 2:4]).T) / 2
    near = tree.query_ball_point(middles, reach_m + ground.reach(rows) + ground.side)
    looks, seen, entries = ground.looks(local_strips(frame, plan.covered.strips)), plan.seen_before.copy(), []
    for (_, drone), group in groupby(sorted(range(len(steps)), key=steps.__getitem__), steps.__getitem__):
        own = list(group)
        cells = np.unique(np.concatenate(near[own])).astype(np.int64)
        before = looks[cells].mean(axis=1)
        ground.add_looks(looks, rows[own], len(plan.covered.strips))
        share = 1 - missed_after(ground.p[cells], ground.alpha[cells], looks[cells]).mean(axis=1, dtype=float)
        added, gains = looks[cells].mean(axis=1) - before, ground.targets[cells] * (share - seen[cells])
        seen[cells] = share
        entries.append((ordered[own[-1]].t_s, drone, cells[added > 0], added[added > 0], gains[added > 0]))
    entries.sort(key=lambda entry: entry[0])
    counts = [len(entry[2]) for entry in entries]
    return Progress(
        np.repeat(np.array([entry[0] for entry in entries], float), counts),
        np.repeat(np.array([entry[1] for entry in entries], object), counts),
        np.concatenate([np.empty(0, np.int64), *(entry[2] for entry in entries)]),
        np.concatenate([[], *(entry[3] for entry in entries)]),
        np.concatenate([[], *(entry[4] for entry in entries)]),
        float(ground.targets @ plan.seen_before),
        ordered,
    )
