"""What ground teams have searched. Each search is a chance of its own, apart from the others and from the air."""

import math
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from pydantic import BaseModel, ConfigDict, Field, field_validator

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.problem.network import Floats, Ints

POD_OF_A_SWEEP = 1 - math.exp(-1)
"""Within half a sweep width of a track, the coverage is 1."""
_POINTS = (np.arange(144)[:, None] * [1, 89] + 0.5) % 144 / 144 - 0.5
"""Evenly over a cell, and no two in a row or a column, so that a narrow strip meets its share of them."""


class TeamSearch(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    t_s: float
    """When it was given."""
    name: str
    pod: float = Field(gt=0, le=1)
    outline: str
    """Of the ground, as WKT on the local map."""
    sweep_m: float = Field(default=0.0, ge=0)
    """Zero unless the ground is the strip along a track."""

    @property
    def shape(self) -> shapely.Geometry:
        return _shape(self.outline)

    @property
    def sentence(self) -> str:
        how = f"a sweep width of {self.sweep_m:g} m" if self.sweep_m else f"a POD of {100 * self.pod:.0f} %"
        return f"{self.name}: {self.shape.area / 1e4:,.1f} ha on the ground, with {how}."

    @field_validator("outline")
    @classmethod
    def _is_a_shape(cls, outline: str) -> str:
        if shapely.from_wkt(outline, on_invalid="ignore") is None:
            raise ValueError("is damaged; use the plan as it was written")
        return outline


class _Laid(NamedTuple):
    cells: Ints
    """Sorted."""
    inside: np.ndarray
    """(cells, points)."""


_LAID = WeakKeyDictionary[SearchArea, dict[str, _Laid]]()


def missed_by_teams(
    area: SearchArea, searches: np.ndarray, cells: Ints, within: shapely.Geometry | None = None
) -> Floats:
    """For each cell, the chance that all these searches missed a person there, or in its part `within` a shape."""
    result, laid = np.ones(len(cells)), [_laid(area, search.outline) for search in searches]
    if not laid:
        return result
    met = np.intersect1d(cells, np.concatenate([own.cells for own in laid]))
    missed = np.ones((len(met), len(_POINTS)), np.float32)
    for search, own in zip(searches, laid, strict=True):
        _, here, there = np.intersect1d(met, own.cells, assume_unique=True, return_indices=True)
        missed[here] *= 1 - np.float32(search.pod) * own.inside[there]
    counts = np.ones(missed.shape, bool) if within is None else _inside(area, within, met)
    counts[~counts.any(axis=1)] = True
    is_met = np.isin(cells, met)
    result[is_met] = (missed.sum(axis=1, where=counts, dtype=float) / counts.sum(axis=1))[
        np.searchsorted(met, cells[is_met])
    ]
    return result


@lru_cache(maxsize=512)
def _shape(outline: str) -> shapely.Geometry:
    shape = shapely.from_wkt(outline)
    shapely.prepare(shape)
    return shape


def _laid(area: SearchArea, outline: str) -> _Laid:
    known = _LAID.setdefault(area, {})
    if outline not in known:
        shape, xy, side_m = _shape(outline), area.cells_east_north, area.camera.cell_side_m
        bounds = np.array(shape.bounds)
        cells = np.flatnonzero(((xy > bounds[:2] - side_m) & (xy < bounds[2:] + side_m)).all(axis=1))
        cells = cells[shapely.dwithin(shape, shapely.points(xy[cells]), side_m / math.sqrt(2))]
        known[outline] = _Laid(cells, _inside(area, shape, cells))
    return known[outline]


def _inside(area: SearchArea, shape: shapely.Geometry, cells: Ints) -> np.ndarray:
    points = area.cells_east_north[cells, None] + _POINTS * area.camera.cell_side_m
    return np.asarray(shapely.contains_xy(shape, points[..., 0], points[..., 1]))
