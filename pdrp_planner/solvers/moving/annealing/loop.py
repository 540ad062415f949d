"""One worker's moves at one temperature."""

import math

import numpy as np

from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.kernels import outer_kernel, small_kernel
from pdrp_planner.solvers.moving.annealing import moves, reordering
from pdrp_planner.solvers.moving.looks.canvas import Canvas
from pdrp_planner.solvers.moving.paths.arrays import Paths, World, below, uniform
from pdrp_planner.solvers.moving.paths.discount import keep_tried, try_edits
from pdrp_planner.solvers.moving.paths.edits import estimate, is_walled, measure
from pdrp_planner.solvers.moving.paths.meetings import copy_line, count_meetings, meetings_replaced, more_meetings

MOVES_A_VISIT = 64
"""This many moves in a row work their way along one path, so that its ground stays in the processor's cache."""
(SHIFT, SLIDE, BEND, ROUND, DROP, MERGE, PACE, HOVER, VISIT, REVERSE, RELOCATE, HAND_OVER, EXCHANGE) = range(13)
FIRST_SHARES = np.array([27, 3, 15, 7, 25, 13, 2, 1, 17, 10, 3, 12, 90])
LAST_SHARES = np.array([126, 5, 27, 10, 6, 4, 2, 1, 8, 5, 2, 7, 16])
"""How often each kind of move is tried. Which trip takes which ground is settled first, and the corners last."""
HOVERING_MOVES = 240
SCATTERED_FROM, SCATTERED_FACTOR = 0.25, 6
"""Targets count as scattered above this `Board.empty_share`, which the edges of a solid map alone can reach."""
FURTHER, BACK = 2.5, -0.9
"""A shift that gains is tried again this many times as far, and one that fails is tried the other way."""
ESTIMATE_SLACK = 1.3
"""A move that only reorders corners is given up if its estimated cost is this many times its `likely_gain`."""


def kinds_of_move(cooled_share: float, hovering_share: float, empty_share: float) -> Ints:
    """The kinds of move to draw from, each listed as often as it should be tried.

    Where drones hover for much of their time, more moves change hovers and gather corners.
    Where targets lie in scattered patches, more moves choose which to visit, in which trip and in what order.
    """
    shares = FIRST_SHARES * (LAST_SHARES / FIRST_SHARES) ** cooled_share
    more = SCATTERED_FACTOR * max(empty_share - SCATTERED_FROM, 0.0)
    shares[VISIT:] *= 1 + more
    shares[DROP] *= 1 + more / 3
    shares[[HOVER, MERGE, DROP]] += HOVERING_MOVES * hovering_share
    return np.repeat(np.arange(len(shares)), shares.round().astype(int))


@outer_kernel
def anneal(
    world: World,
    paths: Paths,
    canvas: Canvas,
    centres: Floats,
    owners: Ints,
    slots: Ints,
    kinds: Ints,
    steps: int,
    finished: Ints,
) -> None:
    """Change the paths of `slots`, all of which have the same entry in `owners`.

    It stops early once `finished[0]` is set, and sets that at its end.
    """
    run, slot, k, kind, again = paths.run[0], 0, 0, 0, 0.0
    if run["meeting_price"]:
        count_meetings(world, paths, slots)
    for step in range(steps):
        if step % MOVES_A_VISIT == 0:
            if finished[0]:
                return
            slot, again = slots[below(paths, len(slots))], 0.0
            k = below(paths, paths.trips[slot]["count"])
        count, is_repeat = paths.trips[slot]["count"], again != 0
        if is_repeat:
            moves.shift_again(paths, again)
        else:
            k, kind = (
                1 + (k - 1 + below(paths, 3)) % (count - 1),
                kinds[below(paths, len(kinds))] if count > 2 else VISIT,
            )
            if not _draft(world, paths, canvas, centres, owners, slot, k, kind):
                continue
        allowed, again = -run["temperature"] * math.log(1 - uniform(paths)), 0.0
        relief = run["meeting_price"] * meetings_replaced(paths) if run["meeting_price"] else 0.0
        hope = reordering.likely_gain(paths, canvas, slot) + relief if kind >= REVERSE else math.inf
        if kind >= REVERSE and _estimated_cost(paths) > allowed + ESTIMATE_SLACK * hope:
            continue
        cost = 0.0
        for number in range(run["edits"]):
            edit = paths.edits[number]
            cost += _energy_cost(paths, number, measure(world, paths, number))
            cost += run["corner_price"] * (edit["count"] - (edit["last"] - edit["first"] + 1))
        if not cost < allowed + hope:
            continue
        gain = try_edits(paths, canvas)
        if run["meeting_price"] and cost - gain < allowed + relief:
            cost += run["meeting_price"] * more_meetings(world, paths)
        if cost - gain < allowed and not is_walled(world, paths):
            keep_tried(paths, canvas, slot)
            for number in range(run["edits"] if run["meeting_price"] else 0):
                copy_line(paths, paths.edits[number]["slot"])
            again = FURTHER * (kind <= SLIDE and cost < gain)
        else:
            again = BACK * (kind <= SLIDE and not is_repeat)
    finished[0] = 1


@small_kernel
def _estimated_cost(paths: Paths) -> float:
    cost = 0.0
    for number in range(paths.run[0]["edits"]):
        cost += _energy_cost(paths, number, estimate(paths, number))
    return cost


@small_kernel
def _energy_cost(paths: Paths, number: int, change: float) -> float:
    """The price of energy is `price` at the budget, and grows by a factor of e with each `stiffness` beyond it."""
    run, trip = paths.run[0], paths.trips[paths.edits[number]["slot"]]
    before = math.exp(min((trip["used"] - trip["budget"]) / run["stiffness"], 30.0))
    after = math.exp(min((trip["used"] + change - trip["budget"]) / run["stiffness"], 30.0))
    return float(
        trip["price"] * (run["stiffness"] * (after - before) + (after > 1e13) * change) + run["least_price"] * change
    )


@small_kernel
def _draft(
    world: World, paths: Paths, canvas: Canvas, centres: Floats, owners: Ints, slot: int, k: int, kind: int
) -> bool:
    if kind == VISIT:
        return moves.visit(world, paths, canvas, centres, slot, k)
    if kind == BEND:
        return moves.bend(paths, canvas, slot, k, 1 + below(paths, 7) // 6)
    if kind == PACE:
        return moves.change_pace(paths, slot, k)
    k = min(k, paths.trips[slot]["count"] - 2)
    if kind <= SLIDE:
        return moves.shift(paths, canvas, slot, k, 1 + below(paths, 6) // 5, kind == SLIDE)
    if kind == ROUND:
        return moves.round_off(paths, slot, k)
    if kind in (DROP, MERGE):
        return moves.drop(paths, slot, k, 1 + (kind == MERGE) + below(paths, 2), kind == MERGE)
    if kind == HOVER:
        return moves.change_hover(paths, slot, k)
    if kind == REVERSE:
        return reordering.reverse(paths, canvas, slot, k)
    other = slot if kind == RELOCATE else reordering.neighbour(paths, canvas, owners, slot, k)
    if other < 0:
        return False
    return (
        reordering.exchange(paths, canvas, slot, k, other)
        if kind == EXCHANGE
        else reordering.relocate(paths, slot, k, other)
    )
