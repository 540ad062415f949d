"""From a sample of tracks to a canvas. Each block is 16 possible people who keep close together."""

import math

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Places
from pdrp_planner.solvers.moving.looks.blocks import NO_RANKS, Blocks, aligned_empty, canvas_of, ranks_by_lens
from pdrp_planner.solvers.moving.looks.canvas import Singles
from pdrp_planner.solvers.moving.looks.slices import BRANCHES, CIRCLE_LEVELS, SLICE, Slices
from pdrp_planner.solvers.moving.looks.vectors import SAMPLES
from pdrp_planner.solvers.moving.problem import MovingProblem

SLICE_S, MOST_SLICES = 20.0, 120
PEOPLE_A_RADIUS = 20
FEWEST_PEOPLE, MOST_PEOPLE = 2**14, 2**17
MOST_SQUARES = 256
"""Along a side of the grid."""
ABSENT = 1e9
"""The place of a person who has not come yet."""


def people_needed(problem: MovingProblem) -> int:
    """A power of two. The more ground the fleet can search, the more people it takes for each leg to see enough."""
    metres = sum((slot.end_s - slot.start_s) * slot.motion.speed for slot in problem.slots)
    wanted = np.clip(PEOPLE_A_RADIUS * metres / problem.ground.radius, FEWEST_PEOPLE, MOST_PEOPLE)
    return 1 << round(math.log2(wanted))


def drifting_blocks(problem: MovingProblem, sample: Cloud) -> Blocks:
    """The count of the sample's tracks must be a multiple of 16 · `BRANCHES`³."""
    tracks, (first_s, last_s) = sample.tracks, problem.span_s
    times_s = np.linspace(first_s, last_s, min(math.ceil((last_s - first_s) / SLICE_S) + 2, MOST_SLICES))
    places = tracks.at((first_s + last_s) / 2).reshape(-1, SAMPLES, 2).mean(axis=1, dtype=float)
    corner = places.min(axis=0)
    side = max(3 * sample.radius, float(np.ptp(places, axis=0).max()) / MOST_SQUARES)
    columns, rows = ((places - corner) / side).astype(np.int64).T
    grid = np.zeros((rows.max() + 1, columns.max() + 1), np.int32)
    grid[rows, columns] = np.arange(1, len(places) + 1)

    knots = np.interp(times_s, tracks.times_s, np.arange(len(tracks.times_s)))
    offsets = aligned_empty((len(times_s) * len(places), 2, SAMPLES), np.float32)
    circles = np.empty((len(times_s), 3, sum(len(places) // BRANCHES**k for k in range(CIRCLE_LEVELS))), np.float32)
    _lay_out(tracks.xy, tracks.since_s, times_s, knots, corner + side / 2, side, offsets, circles)
    middles = problem.middles(times_s)
    moments = np.column_stack([times_s - first_s, middles - places.mean(axis=0), np.gradient(middles, times_s, axis=0)])
    slices = Slices(moments.view(SLICE)[:, 0], circles, float(problem.scan_time))

    scale, looks = float(problem.ground.targets.sum()), sample.looks(problem.strips_done)
    left = sample.targets / scale * sample.missed(looks) + 1e-30
    samples = SAMPLES + np.arange(len(tracks))
    geometry = (float(corner[0]), float(corner[1]), side, float(sample.radius))
    ranks = NO_RANKS
    if problem.shares_layers:
        ranks = ranks_by_lens(np.pad(sample.ranks, (SAMPLES, 0)).reshape(-1, SAMPLES), samples, sample.lens_shares)
    parts = samples, left, looks, sample.p, sample.alpha
    canvas = canvas_of(grid, geometry, len(places) + 1, *parts, offsets, ranks, slices)
    return Blocks(canvas, np.vstack([corner, places]), scale)


@kernel(fastmath=True)
def _lay_out(
    xy: Places,
    since_s: Floats,
    times_s: Floats,
    knots: Floats,
    origin: Floats,
    side: float,
    offsets: Singles,
    circles: Singles,
) -> None:
    """Fill in `offsets` and `circles`. `knots` has, for each time, its place among those of the tracks."""
    count, per_side = xy.shape[1] // SAMPLES, np.float32(1 / side)
    for k in range(len(times_s)):
        before = min(int(knots[k]), len(xy) - 2)
        share, own = np.float32(knots[k] - before), offsets[k * count : (k + 1) * count]
        for block in range(count):
            for axis in range(2):
                zero, total = np.float32(origin[axis]), np.float32(0)
                for lane in range(SAMPLES):
                    one, other = xy[before, block * SAMPLES + lane, axis], xy[before + 1, block * SAMPLES + lane, axis]
                    own[block, axis, lane] = (one + share * (other - one) - zero) * per_side
                    total += own[block, axis, lane]
                circles[k, axis, block] = total / SAMPLES
            squared = np.float32(0)
            for lane in range(SAMPLES):
                dx, dy = own[block, 0, lane] - circles[k, 0, block], own[block, 1, lane] - circles[k, 1, block]
                squared = max(squared, dx * dx + dy * dy)
                if since_s[block * SAMPLES + lane] > times_s[min(k + 1, len(times_s) - 1)]:
                    own[block, 0, lane] = ABSENT
            circles[k, 2, block] = math.sqrt(squared)
        for circle in range(count, circles.shape[2]):
            parts = circles[k, :, (circle - count) * BRANCHES : (circle - count + 1) * BRANCHES]
            x, y, radius = parts[0].mean(), parts[1].mean(), 0.0
            for part in range(BRANCHES):
                radius = max(radius, math.sqrt((parts[0, part] - x) ** 2 + (parts[1, part] - y) ** 2) + parts[2, part])
            circles[k, 0, circle], circles[k, 1, circle], circles[k, 2, circle] = x, y, radius
