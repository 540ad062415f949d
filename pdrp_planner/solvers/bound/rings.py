"""The quick bound. Cells lie in rings round the bases, and a trip has only so much work left beyond each ring."""

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.bound.prizes import Cells, ring_prizes
from pdrp_planner.solvers.bound.work import Shift, Workload

RINGS = 128
PRICE_STEPS = np.append(np.geomspace(1, 1e-10, 600), 0.0)


def ring_bound(instance: Instance, load: Workload) -> float:
    """The least Lagrangian bound over prices of work that rise from ring to ring. `load` has at least one cell."""
    cells = Cells.of(instance, load.cells)
    neighbours = KDTree(load.points, balanced_tree=False).query(load.points, [2, 3])[0]
    half_legs = np.minimum(load.leg(neighbours) / 2, load.depth[:, None])
    hop = half_legs.sum(axis=1)
    approach = load.depth - half_legs[:, 1]
    radii = np.unique(np.quantile(approach, np.arange(RINGS) / RINGS, method="lower"))
    ring = np.searchsorted(radii, approach, side="right") - 1
    beyond = np.sum([work_beyond(shift, radii) for shift in load.shifts], axis=0)

    prices = _highest_price(cells, hop, load.scan) * PRICE_STEPS
    table = np.outer(beyond - np.append(beyond[1:], 0.0), prices)
    ring_prizes(cells, ring, hop, load.scan, prices, table)
    return _cheapest_rising_prices(table)


def work_beyond(shift: Shift, radii: Floats) -> Floats:
    """The most work that a drone can do beyond each radius, when each trip there pays the way out and home."""
    most = np.zeros(len(radii))
    for first, first_ways in ((shift.first_limit, 1), (0.0, 0)):
        # Concave in the number of later trips, with one kink: where full trips fill the span.
        full_trips = (shift.span - first) // (shift.limit + shift.gap) if shift.limit > 0 else 0
        for later in (0, full_trips, full_trips + 1):
            work = min(first + later * shift.limit, shift.span - later * shift.gap)
            most = np.maximum(most, work - 2 * radii * (first_ways + later))
    return most


def _highest_price(cells: Cells, hop: Floats, scan: float) -> float:
    """A price at which no cell that costs any work is worth a visit."""
    costly = hop + scan > 0
    return float(np.max(cells.targets[costly] / (hop[costly] + scan), initial=0.0))


def _cheapest_rising_prices(table: Floats) -> float:
    """The least sum of one entry from each row, where no row's column is right of the row before."""
    for ring in range(1, len(table)):
        table[ring] += np.minimum.accumulate(table[ring - 1, ::-1])[::-1]
    return float(table[-1].min())
