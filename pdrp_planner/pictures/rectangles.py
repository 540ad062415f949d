"""A footprint as the few rectangles that a plan stores. Straight down on level ground, it is a single one."""

import numpy as np

from pdrp_planner.area.frame import Frame
from pdrp_planner.belief.looks import Strip
from pdrp_planner.pictures.footprints import Views
from pdrp_planner.problem.network import Floats

BANDS = 24
SIDE_ERROR = 0.025
"""Neighbouring bands are one rectangle, the narrowest of them, while their sides differ by this share of the width."""


def strips_of_outlines(frame: Frame, views: Views, outlines: Floats) -> list[tuple[int, Strip]]:
    """Each with the index of its outline, which is cut into bands along the picture's rows."""
    right = views.axes[:, 1, :2] / np.hypot(*views.axes[:, 1, :2].T)[:, None]
    ahead = np.column_stack([-right[:, 1], right[:, 0]])
    x, y = (np.einsum("pnk,pk->pn", outlines, axis) for axis in (right, ahead))
    next_x, next_y = np.roll(x, -1, axis=1), np.roll(y, -1, axis=1)
    first, band_m = y.min(axis=1), np.ptp(y, axis=1) / BANDS
    spans = np.empty((len(x), BANDS, 2))
    for band in range(BANDS):
        line = (first + (band + 0.5) * band_m)[:, None]
        crosses = (y <= line) != (next_y <= line)
        at = np.sort(np.where(crosses, x + (line - y) * (next_x - x) / np.where(crosses, next_y - y, 1), 1e12))
        inside = at.reshape(len(x), -1, 2)
        spans[:, band] = inside[np.arange(len(x)), np.diff(inside)[..., 0].argmax(axis=1)]
    rows = np.array([(k, *run) for k, bands in enumerate(spans.tolist()) for run in _runs(bands)]).reshape(-1, 5)
    owner, (start, end, left, far) = rows[:, 0].astype(int), rows[:, 1:].T
    middle = first[owner] + (start + end) / 2 * band_m[owner]
    centres = frame.lat_lon(right[owner] * ((left + far) / 2)[:, None] + ahead[owner] * middle[:, None]).round(8)
    shapes = np.column_stack([far - left, (end - start) * band_m[owner], np.degrees(np.arctan2(*ahead[owner].T))])
    strips = np.column_stack([centres, centres, np.ones(len(centres)), shapes.round(2)]).tolist()
    pairs = zip(owner.tolist(), map(Strip._make, strips), strict=True)
    return [(row, strip) for row, strip in pairs if strip.width_m > 0 and strip.length_m > 0]


def _runs(bands: list[list[float]]) -> list[list[float]]:
    """First band, the band after the last, left and right."""
    runs: list[list[float]] = []
    widest = 0.0
    for number, (left, right) in enumerate(bands):
        if runs:
            start, _, inner_left, inner_right = runs[-1]
            inner = max(left, inner_left), min(right, inner_right)
            widest = max(widest, right - left)
            if inner[1] - inner[0] >= widest * (1 - 2 * SIDE_ERROR):
                runs[-1] = [start, number + 1, *inner]
                continue
        runs.append([number, number + 1, left, right])
        widest = right - left
    return runs
