"""What a cell is worth at each price of a scan, and which prices to tabulate."""

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.anneal.vectors import PRICES

MOST_SCANS = 10_000
"""In one visit."""
NEGLIGIBLE = 1e-10
"""A scan that finds less than this share of all targets is not worth its time."""
_SAMPLE = 1000


@kernel
def tabulate(
    cells: Floats, prices: Floats, least_gain: float, free: bool, prizes: NDArray[np.float32], most: Floats
) -> None:
    """Fill `prizes` and `most` as Arrays describes them. `cells` has rows of (Q, p, α), and `prices` fall."""
    row = np.empty(len(prices))
    for cell in range(len(cells)):
        targets, alpha = cells[cell, 0], cells[cell, 2]
        found, chance, scans = targets * cells[cell, 1], cells[cell, 1] * alpha, 1
        for k in range(len(prices)):
            price = 0.0 if free else prices[k]
            while (targets - found) * chance > max(price, least_gain) and scans < MOST_SCANS:
                found, chance, scans = found + (targets - found) * chance, chance * alpha, scans + 1
            row[k] = found - price * (scans - 1)
        most[cell] = found
        for k in range(len(prices)):
            prizes[cell, k] = row[k] - found


def pooled_price(cells: Floats, hops: Floats, supply: float, least_gain: float, free: bool) -> float:
    """The price at which the cells worth their hops use up `supply`. Hops and supply are counted in scans."""
    stride = 1 + len(cells) // _SAMPLE
    cells, hops = np.ascontiguousarray(cells[::stride]), hops[::stride, None] + (not free)
    prizes, most = np.empty((len(cells), PRICES), np.float32), np.empty(len(cells))
    high, low = max(float((cells[:, 0] / np.maximum(hops[:, 0], 0.1)).max()), 2 * least_gain), least_gain
    for _ in range(2):
        prices = np.geomspace(high, low, PRICES)
        tabulate(cells, prices, max(low, least_gain), free, prizes, most)
        bound = np.maximum(most[:, None] + prizes - hops * prices, 0).sum(axis=0) + prices * supply / stride
        best = int(np.argmin(bound))
        high, low = prices[max(best - 1, 0)], prices[min(best + 1, PRICES - 1)]
    return float(prices[best])


def price_ladder(middle: float, highest: float) -> Floats:
    """Steps of 5 % round `middle` that widen towards both ends, then zero. No second scan gains above the first."""
    prices = middle * np.exp(0.42 * np.sinh(0.12 * (28 - np.arange(PRICES))))
    prices[0], prices[-1] = max(prices[0], highest), 0.0
    return prices
