"""Where a missing person may be. Each ring round the last known point keeps the share that the distances give it.

Those distances are of real finds, with whatever paths and slopes there were. So all other factors only move the chance
round its ring.
"""

import math
from collections.abc import Collection

import numpy as np
from scipy.ndimage import distance_transform_edt

from pdrp_planner.area.building.missing.grid import Grid
from pdrp_planner.area.building.missing.landmarks import Landmarks
from pdrp_planner.area.building.missing.walking_cost import detours
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.subjects import SHARES

ANGLES_DEG, ANGLE_SHARES = (0, 23, 64, 132, 180), (0, 0.5, 0.75, 0.95, 1)
"""Between the way that hikers set off and where they were found, after Koester."""
DENSER = {"paths": 5.0, "roads": 3.0, "streams": 2.0, "shores": 2.0, "buildings": 3.0}
PATH_AT_A_STREAM = 7.0
"""How many times denser finds are there, after Jacobs (2015). That for buildings is a guess."""
BESIDE_M, BESIDE_BUILDINGS_M, ON_WATER = 50.0, 20.0, 0.2
"""Guesses: how far those factors reach, and the factor for open water."""
MOST_BY_TERRAIN = 20.0
"""A guess at how much likelier or less likely the walk can make a place."""


def share_within(rings_m: Floats, distances_m: Floats | float) -> Floats:
    """Straight between the quantiles. The last 5 % are nowhere on the map."""
    return np.asarray(np.interp(distances_m, [0, *rings_m], [0, *SHARES]))


def chances_of(grid: Grid, rings_m: Floats, radius_m: float, furthest_m: float, weights: Floats) -> Floats:
    """For each pixel within `radius_m`. Nobody can have come further than `furthest_m`."""
    edges_m = np.minimum(np.arange(grid.rings.max() + 2) * grid.pixel_m, radius_m)
    shares = np.diff(share_within(rings_m, edges_m))
    if furthest_m < rings_m[-1]:
        shares /= share_within(rings_m, furthest_m)
    return np.asarray(weights * (shares / np.bincount(grid.rings.ravel(), weights.ravel()).clip(1e-300))[grid.rings])


def by_heading(grid: Grid, heading_deg: float) -> Floats:
    east, north = np.moveaxis(grid.xy - grid.centre, -1, 0)
    off_deg = np.abs((np.degrees(np.arctan2(east, north)) - heading_deg + 180) % 360 - 180)
    return np.asarray((np.diff(ANGLE_SHARES) / np.diff(ANGLES_DEG))[np.searchsorted(ANGLES_DEG[1:-1], off_deg)])


def by_terrain(grid: Grid, rings_m: Floats, heights_m: Floats) -> Floats:
    """A place that takes twice as long to reach as is usual in its ring is as likely as one twice as far away."""
    known, logarithms = np.isfinite(heights_m), np.log(detours(grid, heights_m))
    usual = _ring_means(grid, logarithms, known)
    distances_m = grid.distances_m.clip(grid.pixel_m)
    ratios = _density(rings_m, distances_m * np.exp(logarithms - usual)) / _density(rings_m, distances_m)
    ratios = ratios.clip(1 / MOST_BY_TERRAIN, MOST_BY_TERRAIN)
    return np.where(known, ratios, _ring_means(grid, ratios, known, 1.0))


def by_landmarks(grid: Grid, landmarks: Landmarks, without: Collection[str]) -> Floats:
    """The greatest factor holds. Ground that the extract does not cover gets the mean of that which it does."""
    near, weights = {}, np.ones((grid.size, grid.size))
    for kind in (kind for kind in DENSER if kind not in without):
        on_it = grid.covered_by(landmarks.shapes[kind])
        beside_m = BESIDE_BUILDINGS_M if kind == "buildings" else BESIDE_M
        if on_it.any():
            near[kind] = distance_transform_edt(~on_it) <= max(beside_m / grid.pixel_m - 0.5, 0)
            weights = np.maximum(weights, DENSER[kind] * near[kind])
    if {"paths", "streams"} <= near.keys():
        weights[near["paths"] & near["streams"]] = PATH_AT_A_STREAM
    if "water" not in without:
        is_open_water = grid.covered_by(landmarks.shapes["water"], touching=False)
        weights[is_open_water & ~grid.covered_by(landmarks.shapes["shores"])] = ON_WATER
    known = is_covered(grid, landmarks)
    return np.where(known, weights, _ring_means(grid, weights, known, 1.0))


def is_covered(grid: Grid, landmarks: Landmarks) -> np.ndarray:
    margin = math.ceil(BESIDE_M / grid.pixel_m) * grid.pixel_m
    return np.asarray(((grid.xy >= landmarks.bounds[:2] - margin) & (grid.xy <= landmarks.bounds[2:] + margin)).all(-1))


def _ring_means(grid: Grid, values: Floats, known: np.ndarray, otherwise: float = 0.0) -> Floats:
    """For each pixel, the mean over the known pixels of its ring."""
    counts = np.bincount(grid.rings.ravel(), known.ravel())
    sums = np.bincount(grid.rings.ravel(), (values * known).ravel())
    return np.where(counts > 0, sums / counts.clip(1), otherwise)[grid.rings]


def _density(rings_m: Floats, distances_m: Floats) -> Floats:
    """For each square metre. Beyond the last ring it goes on as before it."""
    per_metre = np.diff([0, *SHARES]) / np.diff([0, *rings_m])
    return np.asarray(per_metre[np.searchsorted(rings_m[:-1], distances_m)] / distances_m)
