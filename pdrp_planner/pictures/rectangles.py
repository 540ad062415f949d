"""A footprint as the few rectangles that a plan stores. Straight down on level ground, it is a single one."""

from typing import NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Strip
from pdrp_planner.pictures.footprints import Views, ground_near
from pdrp_planner.pictures.hidden import is_hidden
from pdrp_planner.problem.network import Floats

BANDS = 24
PIECES = 16
"""Each band is cut into this many pieces, which the terrain either hides or does not."""
SIDE_ERROR = 0.025
"""Neighbouring bands are one rectangle, the narrowest of them, while their sides differ by this share of the width."""


class Rectangle(NamedTuple):
    strip: Strip
    distance_m: float
    """From the camera to its middle, along the line of sight. The size of a pixel there follows from it."""


class Seen(NamedTuple):
    """The ground that one picture shows."""

    rectangles: list[Rectangle]
    is_partly_hidden: bool


def ground_seen(area: SearchArea, views: Views, outlines: Floats) -> list[Seen]:
    """For each outline, which is cut into bands along the picture's rows."""
    if not len(outlines):
        return []
    right = views.axes[:, 1, :2] / np.hypot(*views.axes[:, 1, :2].T)[:, None]
    ahead = np.column_stack([-right[:, 1], right[:, 0]])
    x, y = (np.einsum("pnk,pk->pn", outlines, axis) for axis in (right, ahead))
    first, band_m = y.min(axis=1), np.ptp(y, axis=1) / BANDS
    lines = first[:, None] + (np.arange(BANDS) + 0.5) * band_m[:, None]
    spans = _spans(x, y, lines)
    hidden = np.zeros((len(x), BANDS, PIECES), bool)
    if area.terrain:
        across = spans[..., :1] + np.diff(spans) * (np.arange(PIECES) + 0.5) / PIECES
        points = across[..., None] * right[:, None, None] + lines[..., None, None] * ahead[:, None, None]
        hidden = is_hidden(area, views, points.reshape(len(x), -1, 2).clip(-1e7, 1e7)).reshape(hidden.shape)
    runs = (
        _open_pieces(*pair) if pair[1].any() else _runs(pair[0]) for pair in zip(spans.tolist(), hidden, strict=True)
    )
    rows = np.array([(k, *run) for k, own in enumerate(runs) for run in own]).reshape(-1, 5)
    owner, (start, end, left, far) = rows[:, 0].astype(int), rows[:, 1:].T
    middle = first[owner] + (start + end) / 2 * band_m[owner]
    xy = right[owner] * ((left + far) / 2)[:, None] + ahead[owner] * middle[:, None]
    centres = area.frame.lat_lon(xy).round(8)
    shapes = np.column_stack([far - left, (end - start) * band_m[owner], np.degrees(np.arctan2(*ahead[owner].T))])
    strips = map(Strip._make, np.column_stack([centres, centres, np.ones(len(centres)), shapes.round(2)]).tolist())
    seen = [Seen([], bool(own.any())) for own in hidden]
    for k, strip, distance_m in zip(owner, strips, _distances_m(area, views.only(owner.tolist()), xy), strict=True):
        if strip.width_m > 0 and strip.length_m > 0:
            seen[k].rectangles.append(Rectangle(strip, float(distance_m)))
    return seen


def _spans(x: Floats, y: Floats, lines: Floats) -> Floats:
    """(outlines, bands, 2): the ends of the longest part of each line that lies within its outline."""
    next_x, next_y = np.roll(x, -1, axis=1), np.roll(y, -1, axis=1)
    spans = np.empty((len(x), BANDS, 2))
    for band in range(BANDS):
        line = lines[:, band, None]
        crosses = (y <= line) != (next_y <= line)
        at = np.sort(np.where(crosses, x + (line - y) * (next_x - x) / np.where(crosses, next_y - y, 1), 1e12))
        inside = at.reshape(len(x), -1, 2)
        spans[:, band] = inside[np.arange(len(x)), np.diff(inside)[..., 0].argmax(axis=1)]
    return spans


def _distances_m(area: SearchArea, views: Views, xy: Floats) -> Floats:
    offsets = xy - views.origins[:, :2]
    drops_m = views.origins[:, 2] - ground_near(area, views, offsets[:, None])[:, 0]
    return np.asarray((np.column_stack([offsets, -drops_m]) * views.axes[:, 0]).sum(axis=1).clip(1.0))


def _open_pieces(bands: list[list[float]], hidden: np.ndarray) -> list[list[float]]:
    """As `_runs`, with one for each unbroken part of a band that is not hidden."""
    runs = []
    for number, ((left, right), pieces) in enumerate(zip(bands, hidden, strict=True)):
        ends = np.flatnonzero(np.diff(~pieces, prepend=False, append=False)).reshape(-1, 2)
        runs += [[number, number + 1, *pair] for pair in (left + (right - left) * ends / PIECES).tolist()]
    return runs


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
