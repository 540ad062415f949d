"""The paths and their surroundings, as the kernels work on them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.problem.corners import PathItems
from pdrp_planner.problem.network import Floats, Motion, Obstacles, Relief
from pdrp_planner.problem.sight import made_out
from pdrp_planner.solvers.kernels import Records, record, small_kernel
from pdrp_planner.solvers.moving.problem import MovingProblem, Slot

POINT = record(
    "x y pace hover room widest length ux uy speed pictures cost turn items worth weight clock meetings",
    "source leg_kept hover_kept",
)
"""A corner, and the leg that ends at it. `room` is its distance from walls and other pads, `widest` the radius
that the leg allows it, `cost` the leg's energy and `turn` the corner's, which takes `items` of the mission.
`worth` is what both find, and `weight` its discount. `clock` is when the leg begins, as it was painted.
`meetings` counts the legs of other trips on its layer that the leg comes near.
In a draft, `source` says which point of which path it copies, or is `NEW`, or is `DETOUR` for the corner of a zone."""
TRIP = record(
    " ".join((*Motion._fields, *PathItems._fields))
    + " hover_power corner_radius budget used items price start until wide long colour thermal",
    "pad layer count most_points",
)
"""A slot and the totals of its path. `price` is what a unit of energy is worth when `used` equals `budget`.
`wide` and `long` are the sides of a picture, or 0 for a disc. `colour` and `thermal` are the shares of people whom
it makes out, and 0 for the lens that is not used."""
BOX = record("west south east north", "count")
EDIT = record("change items", "slot first last count")
"""A draft of `count` points replaces points `first` to `last` of the path in `slot`. Both end points stay."""
RUN = record(
    "temperature stiffness least_price stride dx dy decay scan_time corner_price meeting_price", "random stamp edits"
)
"""`stride` scales the distances by which corners are moved. `dx` and `dy` are those of the last shift.
A find at time t counts exp(−`decay` · t). `scan_time` and `corner_price` are 0 unless the people move.
`meeting_price` is 0 unless paths on one layer are steered apart."""
PLACES = 2**20
"""A point's `source` is slot · PLACES + its index in that path."""
END, LATER = range(2)
NEW, DETOUR = -10, -20
PADS_A_GROUP = 8


class World(NamedTuple):
    obstacles: Obstacles
    relief: Relief
    pads: Floats
    """(pads, 3): x, y and index, in groups of neighbours."""
    pad_boxes: Floats
    """(groups, 4): the box round each group of pads, widened by `pad_radius`."""
    pad_radius: float
    limits: Floats
    scan_time: float
    separation: float


class Paths(NamedTuple):
    """Workers share `trips`, `points` and `times`, and each changes only its own slots. The rest is not shared."""

    trips: Records
    points: Records
    """(slots, most points)."""
    times: Floats
    """(slots, most points, 2): when each point is left, and the discounted worth of the legs after it."""
    edits: Records
    drafts: Records
    """(2, most points): a move edits one path or two."""
    strips: Floats
    """(strips, 11): a strip as a canvas takes it, and its place: in the drafts if it is added, else in the paths."""
    run: Records
    lines: Floats
    """(slots, most points, 2): where each path lay when this worker last looked."""
    boxes: Records
    """Round each of `lines`, with its count of points."""


def world_of(problem: MovingProblem) -> World:
    pads = np.column_stack([problem.pads, np.arange(len(problem.pads))])
    pads = pads[np.lexsort((pads[:, 1], pads[:, 0] // 400))]
    groups = [pads[k : k + PADS_A_GROUP, :2] for k in range(0, len(pads), PADS_A_GROUP)]
    boxes = np.array([(*(g.min(axis=0) - problem.pad_radius), *(g.max(axis=0) + problem.pad_radius)) for g in groups])
    radius, limits = float(problem.pad_radius), np.array(problem.limits, float)
    scan_time, separation = float(problem.scan_time), float(problem.separation)
    return World(problem.obstacles, problem.relief, pads, boxes.reshape(-1, 4), radius, limits, scan_time, separation)


def picture_of(slot: Slot) -> tuple[float, ...]:
    """A trip's `wide`, `long`, `colour` and `thermal`."""
    share = float(made_out(slot.sharpness)) if slot.sharpness else 1.0
    return *slot.footprint, share * (slot.lens == 0), share * (slot.lens == 1)


def empty_paths(problem: MovingProblem, seed: np.random.SeedSequence) -> Paths:
    """Arrays for the problem's slots. Each start and pad is written, but each `count` is 0 and no leg is measured."""
    width = max((slot.most_points for slot in problem.slots), default=2)
    origin_s = problem.span_s[0]
    rows = [
        (
            *s.motion,
            *s.items,
            s.hover_power,
            s.corner_radius,
            s.budget,
            0,
            0,
            0,
            s.start_s - origin_s,
            s.end_s + s.fixed_s - origin_s,
            *picture_of(s),
            s.pad,
            s.layers.own,
            0,
            s.most_points,
        )
        for s in problem.slots
    ]
    trips, points = np.array(rows, TRIP), np.zeros((len(rows), width), POINT)
    for row, slot in zip(points, problem.slots, strict=True):
        row["x"][:2], row["y"][:2] = np.transpose([slot.start, problem.pads[slot.pad]])
    points["clock"][:, 0], run = trips["start"], np.zeros(1, RUN)
    run["scan_time"] = problem.scan_time * problem.drifts
    times = np.zeros((*points.shape, 2))
    return for_worker(Paths(trips, points, times, trips, points, np.empty(0), run, times, trips), seed)


def for_worker(paths: Paths, seed: np.random.SeedSequence) -> Paths:
    width, run = paths.points.shape[1], np.zeros(1, RUN)
    state: NDArray[np.uint64] = seed.generate_state(2, np.uint64)  # type: ignore[assignment]
    # Stamps are written to shared points, so each worker counts from a place of its own.
    run["random"], run["stamp"] = state >> np.uint64(2)
    run["scan_time"] = paths.run["scan_time"]
    drafts = np.zeros((2, 2 * width + 8), POINT)
    strips, lines, boxes = np.zeros((12 * width + 32, 11)), np.zeros(paths.times.shape), np.zeros(len(paths.trips), BOX)
    return paths._replace(edits=np.zeros(2, EDIT), drafts=drafts, strips=strips, run=run, lines=lines, boxes=boxes)


@small_kernel
def uniform(paths: Paths) -> float:
    run = paths.run[0]
    run["random"] = run["random"] * 6364136223846793005 + 1442695040888963407
    return float((run["random"] >> 24) & (2**40 - 1)) / 2**40


@small_kernel
def below(paths: Paths, count: int) -> int:
    return int(uniform(paths) * count)


@small_kernel
def scatter(paths: Paths) -> float:
    """A random number between −1 and 1, most often near 0."""
    return uniform(paths) - uniform(paths)
