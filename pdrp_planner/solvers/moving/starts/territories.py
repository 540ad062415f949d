"""A start for annealing: the ground that is worth searching, split so that each trip has a compact part near its pad.

Boxes crowd into the richest ground, however far away, and a brief search cannot undo their long ways there and back.
"""

import math
from itertools import product

import numpy as np

from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.kernels import outer_kernel
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.problem import MovingProblem, Path, stages_of

SWATH, POINT_SPACING = 1.7, 3.9
"""In the camera's radius: the width that a trip is reckoned to search, and the length that it flies for each point."""
MOST_POINTS = 0.7
"""A first tour has at most this share of the points that a path may have."""
LEAST_EFFORT = 1.5
"""Points are drawn from blocks by weight. The poorest block has this weight, and others log(how much richer) more."""
WIND_STRETCH = 10.0
"""A first tour counts distances along the wind longer, by this times the wind's share of the drone's speed."""
ROUNDS = 60


def territory_paths(board: Board) -> list[Path]:
    """Tours through random points of the best blocks, for a board that has no paths. They ignore zones and budgets."""
    canvas, trips, random = board.canvas, board.trips, board.random
    lengths = np.maximum(trips["budget"] / trips["cruise_power"] * trips["speed"], 1.0)
    counts = np.minimum(lengths / (POINT_SPACING * canvas.radius), MOST_POINTS * trips["most_points"])
    appeal = canvas.blocks["left"] * _share_left_at(board, lengths)
    wanted = min(
        math.ceil(lengths.sum() * SWATH * canvas.radius / canvas.side**2), max(np.count_nonzero(appeal[1:]), 1)
    )
    blocks = random.permutation(1 + np.argsort(-appeal[1:])[:wanted])
    logarithms = np.log(appeal[blocks] + 1e-30)
    efforts = np.cumsum(LEAST_EFFORT + logarithms - logarithms.min())
    draws = np.linspace(0, efforts[-1], math.ceil(counts.sum()), endpoint=False)
    points = board.centres[blocks[np.searchsorted(efforts, draws)]]
    points += random.uniform(-0.25, 0.25, points.shape) * canvas.side
    ends = np.array([(slot.start, board.problem.pads[slot.pad]) for slot in board.problem.slots])
    ways = _fanned_out(board.problem) if board.problem.shares_layers else random.normal(0, 0.1, (len(ends), 2))
    owners = _owners(points, ends.mean(axis=1), counts, ways)
    winds = np.column_stack([trips["wind_x"], trips["wind_y"]]) / trips["speed"][:, None]
    tours = [_tour(np.vstack([ends[slot], points[owners == slot]]), winds[slot]) for slot in board.slots]
    return [np.column_stack([tour, np.ones(len(tour)), np.zeros(len(tour))]) for tour in tours]


def compile_territories() -> None:
    _assign(np.zeros((1, 2)), np.zeros((1, 2)), np.zeros(1), np.zeros(1, np.int64))
    _insert_each(np.zeros((2, 2)), np.arange(2))


def _share_left_at(board: Board, lengths: Floats) -> Floats:
    """For each block, the greatest share of a trip that the way there and back leaves."""
    shares, trips = np.zeros(len(board.centres)), board.trips
    for pad in np.unique(trips["pad"]):
        own, away = trips["pad"] == pad, np.sqrt(((board.centres - board.problem.pads[pad]) ** 2).sum(axis=1))
        shares = np.maximum(shares, (1 - 2 * away / lengths[own].max()) * (away < trips["max_range"][own].max()))
    return shares


def _fanned_out(problem: MovingProblem) -> Floats:
    """A direction for each trip. Those that fly together lie far apart, in the order of their pads round the base."""
    stages, angles = stages_of(problem), np.zeros(len(problem.slots))
    for (number, stage), base in product(enumerate(stages), {slot.layers.base for slot in problem.slots}):
        if own := [slot for slot in stage if problem.slots[slot].layers.base == base]:
            pads = problem.pads[[problem.slots[slot].pad for slot in own]] @ [1, 1j]
            bearings = np.angle(pads - pads.mean())
            fan = 2 * np.pi * np.argsort(np.argsort(bearings)) / len(own)
            turn = np.angle(np.exp(1j * (bearings - fan)).sum())
            angles[own] = fan + turn + 2 * np.pi * ((number + 0.5) / len(stages) - 0.5) / len(own)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _owners(points: Floats, homes: Floats, counts: Floats, ways: Floats) -> Ints:
    """The trip for each point, by k-means with each centre pulled halfway to its pad. Tolls even out the counts.

    `ways` lead from the pads to the first centres, in the size of one trip's ground.
    """
    scale = float(points.var(axis=0).sum()) / len(homes)
    middles, tolls = homes + math.sqrt(scale) * ways, np.zeros(len(homes))
    owners = np.zeros(len(points), np.int64)
    for step in np.linspace(scale, 0.05 * scale, ROUNDS):
        _assign(points, (middles + homes) / 2, tolls + ((middles - homes) ** 2).sum(axis=1) / 4, owners)
        sizes = np.bincount(owners, minlength=len(homes))
        tolls += step * np.clip(sizes / np.maximum(counts, 1) - 1, -1, 1)
        sums = np.column_stack([np.bincount(owners, axis, len(homes)) for axis in points.T])
        middles = np.where(sizes[:, None] > 0, sums / np.maximum(sizes, 1)[:, None], middles)
    return owners


@outer_kernel
def _assign(points: Floats, centres: Floats, tolls: Floats, owners: Ints) -> None:
    for k in range(len(points)):
        least = math.inf
        for slot in range(len(centres)):
            cost = (points[k, 0] - centres[slot, 0]) ** 2 + (points[k, 1] - centres[slot, 1]) ** 2 + tolls[slot]
            if cost < least:
                least, owners[k] = cost, slot


def _tour(points: Floats, wind: Floats) -> Floats:
    """A tour from point 0 through the rest to point 1, in lanes across `wind`, which is a share of the drone's speed.

    There and back, such lanes are quicker than those along it. Annealing turns a whole field of lanes only slowly.
    """
    along = (points * wind).sum(axis=1, keepdims=True) / max(math.hypot(*wind), 1e-12)
    order = np.arange(len(points))
    _insert_each(points + WIND_STRETCH * along * wind, order)
    return points[order]


@outer_kernel
def _insert_each(tour: Floats, order: Ints) -> None:
    """Cheapest insertion, in place, of all further points between the first two. `order` is permuted alike."""
    for new in range(2, len(tour)):
        x, y, best, least = tour[new, 0], tour[new, 1], 1, math.inf
        for k in range(1, new):
            ax, ay, bx, by = tour[k - 1, 0] - x, tour[k - 1, 1] - y, tour[k, 0] - x, tour[k, 1] - y
            more = math.sqrt(ax * ax + ay * ay) + math.sqrt(bx * bx + by * by)
            more -= math.sqrt((ax - bx) ** 2 + (ay - by) ** 2)
            best, least = (k, more) if more < least else (best, least)
        for k in range(new, best, -1):
            tour[k, 0], tour[k, 1], order[k] = tour[k - 1, 0], tour[k - 1, 1], order[k - 1]
        tour[best, 0], tour[best, 1], order[best] = x, y, new
