"""What the scans or pictures of a search are expected to find, in order of time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.belief.looks import Footprints, Look
from pdrp_planner.belief.on_tracks import TrackedBelief
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import STRIP_S
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.network import Floats, Ints

MOST_STEPS = 4000
"""A moving search is followed in at most about this many steps, each of one drone."""
_Steps = tuple[Floats, np.ndarray, Ints, Floats, Floats]
"""The first five fields of a `Progress`."""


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
    looks: Sequence[Look]
    """In order of time."""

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
        _KNOWN[plan] = progress_of(plan, plan.history.looks_ahead(plan.area, plan.trips, STRIP_S))
    return _KNOWN[plan]


def finds_to_come(plan: Plan) -> float:
    """In people, with the discount of a half-life if the scenario has one."""
    if plan.area.half_life_s:
        return planned_progress(plan).discounted(plan.area.half_life_s, plan.made_at_s)
    return plan.tally.expected - plan.tally.found


def progress_of(plan: Plan, looks: Iterable[Look]) -> Progress:
    """What these looks add to those of the plan's history. They are all stops or all strips."""
    ordered = sorted(looks, key=lambda look: (look.t_s, look.drone))
    footprints = Footprints.of(plan.area.frame, ordered)
    if isinstance(plan.belief, TrackedBelief):
        steps = _by_tracks(plan.belief, ordered, footprints)
    else:
        steps = (_by_strips if len(footprints.strips) else _by_stops)(plan, ordered, footprints)
    return Progress(*steps, float(plan.belief.found.sum()), ordered)


def _by_stops(plan: Plan, looks: Sequence[Look], footprints: Footprints) -> _Steps:
    """Each stop goes on from the scans that its cell has had, so a second visit gains less than the first."""
    (cells, scans), added = footprints.stops.T, plan.belief.sensor.stop_counts(footprints)
    before, latest = np.zeros_like(added), dict[int, int]()
    for stop, cell in enumerate(cells.tolist()):
        if cell in latest:
            before[stop] = before[latest[cell]] + added[latest[cell]]
        latest[cell] = stop
    gains = plan.belief.left_after_scans(cells, before) - plan.belief.left_after_scans(cells, before + added)
    return footprints.stop_times_s, np.array([look.drone for look in looks], object), cells, scans.astype(float), gains


def _by_tracks(belief: TrackedBelief, looks: Sequence[Look], footprints: Footprints) -> _Steps:
    """One entry a strip, for the cell that is nearest to its end."""
    finds, rows = belief.finds(footprints), footprints.strips
    gains = np.bincount(finds.looks, belief.cloud.targets[finds.people] * finds.chances, len(rows)).astype(float)
    cells = KDTree(belief.sensor.area.cells_east_north).query(rows[:, 2:4])[1]
    return footprints.strip_times_s, np.array([look.drone for look in looks], object), cells, rows[:, 4], gains


def _by_strips(plan: Plan, looks: Sequence[Look], footprints: Footprints) -> _Steps:
    rows = plan.belief.sensor.strips(footprints)
    ground, strips_done = plan.belief.ground()
    assert isinstance(ground, Ground)
    step_s = max(STRIP_S, (looks[-1].t_s - looks[0].t_s) * len(plan.fleet.drones) / MOST_STEPS)
    steps = [(look.t_s // step_s, look.drone) for look in looks]
    middles, reach_m = (rows[:, :2] + rows[:, 2:4]) / 2, np.hypot(*(rows[:, :2] - rows[:, 2:4]).T) / 2
    near = KDTree(ground.xy).query_ball_point(middles, reach_m + ground.reach(rows) + ground.side)
    sensor, counts, entries = plan.belief.sensor, ground.looks(strips_done), []
    missed = sensor.missed_in_cells(ground.cell, counts)
    for (_, drone), group in groupby(sorted(range(len(steps)), key=steps.__getitem__), steps.__getitem__):
        own = list(group)
        squares = np.unique(np.concatenate(near[own])).astype(np.int64)
        before = counts[squares].mean(axis=1)
        ground.add_looks(counts, rows[own], len(strips_done))
        added = counts[squares].mean(axis=1) - before
        squares, added = squares[added > 0], added[added > 0]
        still_missed = sensor.missed_in_cells(ground.cell[squares], counts[squares])
        gains = ground.targets[squares] * (missed[squares] - still_missed)
        missed[squares] = still_missed
        added[ground.cell[squares] != squares] = 0  # A tip's square lies on its cell's own, which counts the looks.
        entries.append((looks[own[-1]].t_s, drone, ground.cell[squares], added, gains))
    times_s, drones, cells, scans, all_gains = zip(*sorted(entries, key=lambda entry: entry[0]), strict=True)
    sizes = list(map(len, cells))
    return (
        np.repeat(times_s, sizes),
        np.repeat(np.array(drones, object), sizes),
        np.concatenate(cells),
        np.concatenate(scans).astype(float),
        np.concatenate(all_gains),
    )
