"""What a cell is worth when scans have a price: max over n ≥ 1 of (found(n) − price·n), or slightly more."""

from typing import NamedTuple

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.network import Floats, Ints

EXACT_SCANS = 1024
"""Later scans are all taken to gain as much as the first of them, until nothing is left to find."""


class Cells(NamedTuple):
    targets: Floats
    p: Floats
    alpha: Floats

    @classmethod
    def of(cls, instance: Instance, cells: Ints) -> "Cells":
        return cls(*(np.asarray(values[cells], float) for values in (instance.targets, instance.p, instance.alpha)))


@kernel
def net_prizes(cells: Cells, cell: int, prices: Floats, prizes: Floats) -> float:
    """Fill `prizes` with the cell's worth at each of the falling `prices`. Return the scans at the last price."""
    targets, alpha = cells.targets[cell], cells.alpha[cell]
    found, chance, scans, later_scans = targets * cells.p[cell], cells.p[cell] * alpha, 1, 0.0
    for k in range(len(prices)):
        gain = (targets - found) * chance
        while gain > prices[k] and gain > 1e-12 * found and scans < EXACT_SCANS:
            found, chance, scans = found + gain, chance * alpha, scans + 1
            gain = (targets - found) * chance
        if gain > prices[k]:
            later_scans = 1 / max(chance, 1 - alpha)
        prizes[k] = found - prices[k] * scans + (gain - prices[k]) * later_scans
    return scans + later_scans


@kernel
def ring_prizes(cells: Cells, ring: Ints, hop: Floats, scan: float, prices: Floats, table: Floats) -> None:
    """Add to `table[ring, k]` what each cell gains beyond the cost of its hop and scans, with work at `prices[k]`."""
    scan_prices, prizes = np.empty(len(prices)), np.empty(len(prices))
    for k in range(len(prices)):
        scan_prices[k] = prices[k] * scan
    for cell in range(len(ring)):
        net_prizes(cells, cell, scan_prices, prizes)
        for k in range(len(prices)):
            table[ring[cell], k] += max(0.0, prizes[k] - prices[k] * hop[cell])


@kernel
def best_visits(cells: Cells, prices: Floats) -> tuple[Floats, Floats]:
    """Each cell's worth at its own price of a scan, and the scans that earn it."""
    prizes, scans = np.empty(len(prices)), np.empty(len(prices))
    for cell in range(len(prices)):
        scans[cell] = net_prizes(cells, cell, prices[cell : cell + 1], prizes[cell : cell + 1])
    return prizes, scans
