"""No moving search finds more than this. docs/bound.md has the proof."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.sparse import csr_array

from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.detection import MOST_LOOKS, missed_after
from pdrp_planner.problem.instance import Instance, Vehicle
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.overlap import most_overlapping
from pdrp_planner.solvers.moving.problem import MovingProblem

CLASSES_AN_OCTAVE = 32
"""Ground is sorted into classes by rounding its chances up, which can only raise the bound."""
MOST_EXACT_CLASSES = 64
SINGLE_ROUNDING = 1e-6
"""Chances are kept in single precision."""


class Picture(NamedTuple):
    view: float
    """How far it shows ground from its centre."""
    area: float
    half_swath: float
    """Half the width that it sweeps. In this and in `area`, ground counts by the share of people made out there."""


class _Effort(NamedTuple):
    seconds: float
    """Of search, between the climbs and the landings."""
    swept: float
    """The most ground that can come into view."""
    picture: float
    """The ground in one picture."""


def moving_bound(
    problem: MovingProblem, lowest: Instance, pictures: Sequence[Picture], in_sight: NDArray[np.bool_]
) -> float:
    """On what can be found beyond the strips done. `lowest` has every drone on the lowest layer.

    `pictures` has one for each vehicle. Cells that are not `in_sight` yield nothing more.
    """
    ground = problem.ground
    if isinstance(ground, Cloud):  # People may come to a drone, so the ground that it can sweep sets no limit.
        return ground.findable(problem.strips_done)
    looks = ground.looks(problem.strips_done)
    missed = missed_after(ground.p, ground.alpha, looks)
    efforts = [_effort(v, lowest.horizon, picture) for v, picture in zip(lowest.vehicles, pictures, strict=True)]
    squares = np.flatnonzero(in_sight[ground.cell] & (ground.targets * ground.p > 0))
    if not len(squares) or not efforts:
        return 0.0
    targets, p, alpha = ground.targets[squares], ground.p[squares], ground.alpha[squares]
    never = missed_after(p, alpha, np.full((len(squares), 1), MOST_LOOKS, np.float32))
    findable = float(targets @ (missed[squares].mean(axis=1, dtype=np.float64) - never[:, 0]))

    # The rest of a look that is partly made finds as much as its start did, so only whole looks count here.
    _, firsts, cell_of = np.unique(ground.cell[squares], return_index=True, return_inverse=True)
    by_cell = csr_array((targets, (cell_of, np.arange(len(squares)))))
    left = by_cell @ missed_after(p, alpha, np.floor(looks[squares]))
    # What is left of a cell is taken as two parts: the samples that hold most, and the others.
    cells, area, most_left = squares[firsts], ground.side**2, left.max(axis=1)
    is_fullest = left == most_left[:, None]
    others = np.where(is_fullest, 0, left)
    others_area = area * others.mean(axis=1) / np.maximum(others.max(axis=1), 1e-300)
    density = np.concatenate([most_left, others.max(axis=1)]) / area
    parts = np.column_stack([np.tile(ground.p[cells], 2), np.tile(ground.alpha[cells], 2)])
    rounded = 2 ** (np.ceil(np.log2(np.maximum(parts, 1e-9)) * CLASSES_AN_OCTAVE) / CLASSES_AN_OCTAVE)
    kinds, kind_of = np.unique(
        parts if len(np.unique(parts @ [1, 1j])) <= MOST_EXACT_CLASSES else rounded, axis=0, return_inverse=True
    )
    counts = np.tile(np.arange(MOST_LOOKS + 1, dtype=np.float32), (len(kinds), 1))
    found = 1 - missed_after(kinds[:, 0].copy(), kinds[:, 1].copy(), counts).astype(float)
    areas = np.concatenate([area * is_fullest.mean(axis=1), others_area])
    depth = most_overlapping(ground.xy[cells], ground.side)
    look_area = depth * sum(effort.seconds * effort.picture for effort in efforts) / problem.scan_time
    swept = depth * sum(effort.swept for effort in efforts)
    most = _most_found(density, areas, found, kind_of.ravel(), look_area, swept)
    return min(most * (1 + SINGLE_ROUNDING), findable)


def _most_found(
    density: Floats, areas: Floats, found: Floats, kind_of: np.ndarray, look_area: float, swept: float
) -> float:
    """Any price on a look at a square metre gives a bound. At each, the most profitable ground is swept first."""
    steps = -np.diff(found, axis=1)
    members = [np.flatnonzero(kind_of == kind) for kind in range(len(found))]

    def bound(log_price: float) -> float:
        price, profits = math.exp(log_price), np.empty(len(density))
        for kind, parts in enumerate(members):
            looks = np.searchsorted(np.maximum.accumulate(steps[kind]), -price / np.maximum(density[parts], 1e-300))
            profits[parts] = density[parts] * found[kind, looks] - price * looks
        order = np.argsort(-profits)
        taken = np.diff(np.minimum(np.cumsum(areas[order]), swept), prepend=0.0)
        return price * look_area + float(taken @ np.maximum(profits[order], 0))

    top = math.log(max(density.max(), 1e-300))
    return float(minimize_scalar(bound, bounds=(top - 25, top), method="bounded", options={"xatol": 0.01}).fun)


def _effort(vehicle: Vehicle, horizon: float, picture: Picture) -> _Effort:
    """With the number of trips that leaves most time. All trips from one pad together are one unbroken line."""
    motion, left, airborne = vehicle.motion, horizon - vehicle.ready_time, vehicle.start is not None
    fixed = vehicle.takeoff_time + vehicle.landing_time
    gap = vehicle.packs.least_gap
    trips = np.arange(1, max(left, 0) // (fixed + gap) + 3)
    flying = np.minimum(trips * max(vehicle.range, vehicle.first_range or 0.0), left - (trips - 1) * gap)
    seconds = max(float((flying - trips * fixed).max()) + airborne * vehicle.takeoff_time, 0.0)
    speed = motion.speed + airborne * math.hypot(motion.wind_x, motion.wind_y)
    return _Effort(
        seconds, 2 * picture.half_swath * speed * seconds + math.pi * picture.view * picture.half_swath, picture.area
    )
