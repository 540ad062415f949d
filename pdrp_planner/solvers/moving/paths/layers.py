"""Choose height layers, so that trips whose paths meet fly on different ones and little is spent on climbing.

The choice is provisional, and takes the ground as level. `planning.deconflict` proves separation, and may change it.
"""

import math
from collections.abc import Sequence

import numpy as np

from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.kernels import outer_kernel, small_kernel
from pdrp_planner.solvers.moving.paths.meetings import legs_meet
from pdrp_planner.solvers.moving.problem import MovingProblem, Path, own_layers

MEETING, SAME_BASE = 1e5, 1e3
"""The costs, as energy, for two trips on one layer. The drones of a base wait for each other if all are recalled at
once, so they share a layer only where the pictures are the better for it."""
CHANGE = 0.01
"""The cost for leaving the layer that a trip is reckoned for."""
TRIES_A_TRIP = 300


def cheapest_layers(
    problem: MovingProblem, paths: Sequence[Path], random: np.random.Generator, losses: Floats | float = 0.0
) -> list[int]:
    """A layer for each trip. Together they never cost more than the slots' own layers.

    `losses` has, for each slot and layer, what its pictures would find less from there, as energy.
    """
    own, clashing = np.array(own_layers(problem), np.int64), _clashes(problem, paths)
    costs = np.array([np.multiply(slot.layers.more, slot.layers.weight) for slot in problem.slots]) + losses
    step = np.abs(costs[np.isfinite(costs)]).max() / costs.shape[1]
    draws = random.random((TRIES_A_TRIP * len(own), 3))
    draws[:, 2] = -np.log(1 - draws[:, 2]) * np.linspace(step, 0, len(draws))
    for layer in range(costs.shape[1]):
        costs[:, layer] += clashing[:, own == layer].sum(axis=1) + CHANGE * (own != layer)
    best = own.copy()
    _anneal(costs, clashing, draws, own.copy(), own.copy(), best)
    return [int(layer) for layer in best]


def compile_layers() -> None:
    none, no_layers = np.zeros((0, 2)), np.zeros(0, np.int64)
    _meet(none, none, 0.0)
    _anneal(none, none, none, no_layers, no_layers, no_layers)


def _clashes(problem: MovingProblem, paths: Sequence[Path]) -> Floats:
    """(slots, slots): for each pair of trips, the cost of flying on the same layer."""
    bases, flown = np.array([slot.layers.base for slot in problem.slots]), np.array([len(path) > 2 for path in paths])
    both, lines = np.triu(flown[:, None] & flown, 1), [path[:, :2].copy() for path in paths]
    low, high = (np.array([extreme(line, axis=0) for line in lines]) for extreme in (np.min, np.max))
    if problem.shares_layers:
        starts_s, ends_s = np.array([(slot.start_s, slot.end_s + slot.fixed_s) for slot in problem.slots]).T
        pads = np.array([slot.pad for slot in problem.slots])
        both &= (starts_s[:, None] < ends_s) & (ends_s[:, None] > starts_s) & (pads[:, None] != pads)
    costs: Floats = SAME_BASE * (both & (bases[:, None] == bases) & (not problem.shares_layers))
    reaches = (low[:, None] < high + problem.separation).all(axis=2)
    for one, other in np.argwhere(both & reaches & reaches.T).tolist():
        costs[one, other] += MEETING * _meet(lines[one], lines[other], problem.separation)
    return costs + costs.T


@outer_kernel
def _anneal(burdens: Floats, clashing: Floats, draws: Floats, layers: Ints, kept: Ints, best: Ints) -> None:
    """In each step a trip takes a random layer, and each trip that it clashes with there moves to its cheapest.

    `burdens` has what each layer would cost each trip, with the others where they are. A row of `draws` picks the trip
    and the layer, and gives the rise in cost that is accepted.
    """
    above_best = 0.0
    for step in range(len(draws)):
        slot, layer = int(draws[step, 0] * len(layers)), int(draws[step, 1] * burdens.shape[1])
        if layer == layers[slot] or burdens[slot, layer] == math.inf:
            continue
        rise = _move(burdens, clashing, layers, slot, layer)
        for other in range(len(layers)):
            if layers[other] == layer and clashing[slot, other]:
                rise += _move(burdens, clashing, layers, other, _least(burdens, other))
        is_accepted = rise <= draws[step, 2]
        above_best += rise * is_accepted
        for other in range(len(layers)):
            if not is_accepted and layers[other] != kept[other]:
                _move(burdens, clashing, layers, other, kept[other])
            kept[other] = layers[other]
            best[other] = layers[other] if above_best < -1e-6 else best[other]
        above_best *= above_best >= -1e-6


@small_kernel
def _move(burdens: Floats, clashing: Floats, layers: Ints, slot: int, layer: int) -> float:
    """Put a trip on a layer, and return the rise in cost."""
    for other in range(len(layers)):
        burdens[other, layers[slot]] -= clashing[slot, other]
        burdens[other, layer] += clashing[slot, other]
    rise, layers[slot] = burdens[slot, layer] - burdens[slot, layers[slot]], layer
    return float(rise)


@small_kernel
def _least(burdens: Floats, slot: int) -> int:
    best = 0
    for layer in range(burdens.shape[1]):
        best = layer if burdens[slot, layer] < burdens[slot, best] else best
    return best


@outer_kernel
def _meet(one: Floats, other: Floats, within: float) -> bool:
    for i in range(len(one) - 1):
        ax, ay, bx, by = one[i, 0], one[i, 1], one[i + 1, 0], one[i + 1, 1]
        for j in range(len(other) - 1):
            px, py, qx, qy = other[j, 0], other[j, 1], other[j + 1, 0], other[j + 1, 1]
            is_near = min(px, qx) < max(ax, bx) + within and max(px, qx) > min(ax, bx) - within
            if is_near and legs_meet(ax, ay, bx, by, px, py, qx, qy, within):
                return True
    return False
