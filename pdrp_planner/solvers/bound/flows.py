"""The tight bound: a linear programme over the legs of all trips, with columns and cuts added as they are needed.

Whatever its state, the programme's duals prove a bound, which is worked out here over all legs and scan counts.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial.distance import cdist

from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.bound.cuts import Cut, violated_cuts
from pdrp_planner.solvers.bound.prizes import Cells, best_visits
from pdrp_planner.solvers.bound.rings import work_beyond
from pdrp_planner.solvers.bound.work import Workload

MOST_CELLS = 3000
"""All pairs of cells are priced, so larger maps keep the quick bound."""
FIRST_NEIGHBOURS = 6
PRICED = 1e-7
IDLE_ROUNDS = 4
"""A cut with no dual for this long is dropped."""
SCAN = -1
LIMIT = 100.0
"""Work is scaled so that a trip does this much at most."""


def flow_bound(instance: Instance, load: Workload, time_limit_s: float, cancelled: Callable[[], bool]) -> float:
    """Infinite if the time allows no proof."""
    deadline = time.perf_counter() + time_limit_s
    if len(load.cells) > MOST_CELLS:
        return np.inf

    def goes_on() -> bool:
        return time.perf_counter() < deadline and not cancelled()

    programme, bound = _Programme(instance, load), np.inf
    while goes_on() and programme.solve(deadline - time.perf_counter()):
        support = programme.support()
        proved, priced = programme.price()
        bound = min(bound, proved)
        # Cuts wait while the columns lag far behind, since a bound is only as good as its pricing.
        if not priced or proved < 1.01 * programme.value:
            cuts = violated_cuts(*support, goes_on)
            if not cuts and not priced:
                break
            programme.renew_cuts(cuts)
    return float(bound * programme.scale)


class _Programme:
    """Rows, all with an upper limit only: for each cell its two legs, its one visit and its work; all work; the cuts.

    The work done at a cell must flow home along legs, and a leg carries no more than a trip that flies it has room for.
    A column is a leg that carries all it can from `one` to `other`, or, where `other` is SCAN, a visit to `one`.
    """

    def __init__(self, instance: Instance, load: Workload) -> None:
        cells = Cells.of(instance, load.cells)
        count = self.count = len(load.cells)
        self.scale, self.fixed_rows = float(cells.targets.mean()), 3 * count + 1
        self.cells = cells._replace(targets=cells.targets / self.scale)
        unit = max(max(shift.first_limit, shift.limit) for shift in load.shifts) / LIMIT or 1.0
        self.scan, self.depth = load.scan / unit, np.append(load.depth, 0.0) / unit
        self.supply = float(sum(work_beyond(shift, np.zeros(1))[0] for shift in load.shifts)) / unit
        self.lengths = np.zeros((count + 1, count + 1))
        self.lengths[:-1, :-1] = load.leg(cdist(load.points, load.points)) / unit
        self.lengths[-1], self.lengths[:, -1] = self.depth, self.depth
        self.flyable = self.depth[:, None] + self.lengths + self.depth <= LIMIT * (1 + 1e-9)
        np.fill_diagonal(self.flyable, False)
        self.flyable[-1] = False  # Work never needs to flow out of the depot.
        self.listed = np.zeros_like(self.flyable)
        self.one, self.other = np.empty(0, np.int64), np.empty(0, np.int64)
        self.cuts: list[Cut] = []
        self._idle, self.value = np.empty(0, np.int64), 0.0
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            self._highs.setOptionValue(option, value)
        self._add_rows(csr_array((self.fixed_rows, 0)), np.append(np.repeat([0.0, 1.0, 0.0], count), self.supply))
        near = np.zeros_like(self.flyable)
        np.put_along_axis(near, np.argsort(self.lengths, axis=1)[:, : FIRST_NEIGHBOURS + 1], True, axis=1)
        near[:, -1] = True
        self._add_legs(*np.nonzero(near & self.flyable))
        self._add_visits(np.arange(count), np.ones(count), self.cells.targets * self.cells.p)

    def solve(self, time_limit_s: float) -> bool:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(time_limit_s, 0.0))
        self._highs.run()
        solution = self._highs.getSolution()
        self._amounts, self._duals = np.array(solution.col_value), np.maximum(-np.array(solution.row_dual), 0)
        self.value = -self._highs.getObjectiveValue()
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def support(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The legs in use with how often they are flown, and how much each cell is visited."""
        amounts, visits = self._amounts, self.other == SCAN
        legs, visited = ~visits & (amounts > 1e-6), np.bincount(self.one[visits], amounts[visits], self.count)
        return self.one[legs], self.other[legs], amounts[legs], visited.astype(float)

    def price(self) -> tuple[float, bool]:
        """The bound that the duals prove, and whether any column was worth adding."""
        count, total, of_cuts = self.count, self._duals[self.fixed_rows - 1], self._duals[self.fixed_rows :]
        degree, once, of_work = np.pad(self._duals[: 3 * count].reshape(3, count), ((0, 0), (0, 1)))
        members, keys = (part[of_cuts > 0] for part in self._members(self.cuts))
        of_cuts = of_cuts[of_cuts > 0]
        leaving = degree[:, None] + (members.T * of_cuts) @ ~members
        carried = (of_work[:, None] - of_work) * (LIMIT / 2 - self.depth)
        gains = (leaving + leaving.T + carried - self.lengths * (total + of_work[:, None])) * self.flyable

        prices = (total + of_work[:-1]) * self.scan
        prizes, scans = best_visits(self.cells, prices)
        surplus = prizes - 2 * (degree[:-1] + np.bincount(keys, of_cuts, count))
        one, other = np.nonzero(gains > 0)
        # With free scans no cell needs a second visit. Else each visit takes a scan's work.
        most_visits = max(self.supply / self.scan if self.scan else 1.0, 1.0)
        most_flown = np.minimum(2 * most_visits, self.supply / np.maximum(self.lengths[one, other], 1e-100))
        proved = total * self.supply + np.maximum(surplus, 0).sum() + gains[one, other] @ most_flown

        wanted = np.flatnonzero(surplus - once[:-1] > 10 * PRICED)
        self._add_visits(wanted, scans[wanted], (prizes + prices * scans)[wanted])
        new = np.flatnonzero((gains[one, other] > PRICED) & ~self.listed[one, other])
        new = new[np.argsort(-gains[one[new], other[new]] / (self.lengths[one[new], other[new]] + 0.1))[:count]]
        self._add_legs(one[new], other[new])
        return float(proved), bool(len(wanted) or len(new))

    def renew_cuts(self, cuts: list[Cut]) -> None:
        self._idle = np.where(self._duals[self.fixed_rows :] > 0, 0, self._idle + 1)
        slack = np.array(self._highs.getSolution().row_value)[self.fixed_rows :] < -1e-6
        dropped = (self._idle > IDLE_ROUNDS) & slack
        self._highs.deleteRows(int(dropped.sum()), (self.fixed_rows + np.flatnonzero(dropped)).astype(np.int32))
        self.cuts = [cut for cut, gone in zip(self.cuts, dropped, strict=True) if not gone] + cuts
        self._idle = np.append(self._idle[~dropped], np.zeros(len(cuts), np.int64))
        self._add_rows(self._in_cuts(cuts, self.one, self.other), np.zeros(len(cuts)))

    def _members(self, cuts: list[Cut]) -> tuple[np.ndarray, Ints]:
        members = np.array([cut.members for cut in cuts], bool).reshape(-1, self.count + 1)
        return members, np.array([cut.key for cut in cuts], np.int64)

    def _in_cuts(self, cuts: list[Cut], one: Ints, other: Ints) -> csr_array:
        """(cuts, columns)."""
        (members, keys), visit = self._members(cuts), other == SCAN
        crossing = (members[:, one] != members[:, other]) & ~visit
        return csr_array(2 * (visit & (keys[:, None] == one)).astype(np.int8) - crossing, dtype=float)

    def _add_legs(self, one: Ints, other: Ints) -> None:
        self.listed[one, other] = True
        work, room, inner = self.lengths[one, other], LIMIT / 2 - self.depth[other], other < self.count
        entries: list[Any] = [(one, -1.0), (other * inner, -1.0 * inner)]
        entries += [(2 * self.count + one, work - room), (2 * self.count + other, room * inner), (3 * self.count, work)]
        self._add_columns(one, other, entries, np.zeros(len(one)))

    def _add_visits(self, cells: Ints, scans: Floats, found: Floats) -> None:
        count, work = self.count, scans * self.scan
        entries = [(cells, 2.0), (count + cells, 1.0), (2 * count + cells, work), (3 * count, work)]
        self._add_columns(cells, np.full(len(cells), SCAN), entries, found)

    def _add_columns(self, one: Ints, other: Ints, entries: Sequence[Any], found: Floats) -> None:
        """Each entry has a row and a value for every column."""
        rows, values, columns = np.hstack([np.broadcast_arrays(*entry, np.arange(len(one))) for entry in entries])
        fixed = csr_array((values, (rows.astype(int), columns.astype(int))), (self.fixed_rows, len(one)))
        matrix = vstack([fixed, self._in_cuts(self.cuts, one, other)], "csc")
        limits = np.zeros(len(one)), np.full(len(one), np.inf)
        self._highs.addCols(len(one), -found, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self.one, self.other = np.r_[self.one, one], np.r_[self.other, other]

    def _add_rows(self, matrix: csr_array, limits: Floats) -> None:
        below = np.full(len(limits), -np.inf)
        self._highs.addRows(len(limits), below, limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
