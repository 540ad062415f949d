"""The possible tracks of something adrift, from where it was, the wind, the current and the coast.

Places are on the local map, and times are seconds after the search's start. docs/drift.md has the model.
"""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, NamedTuple

import numpy as np
import shapely
from pydantic import Field, field_validator
from scipy.special import ndtr, ndtri

from pdrp_planner.area.leeway import LEEWAYS, SIDE_CHANGES_AN_HOUR
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.data.samples import MOST_TRACKS
from pdrp_planner.scenario.motion import Current, DriftObject, seconds_after
from pdrp_planner.scenario.settings import Settings, Wind

STATED_ERROR_MPS = 0.2
"""The default error of a current that is given as a speed. benchmarks/drifters.py chooses it from real buoys."""
LONGEST_DRIFT_S = 7 * 86_400
STEPS = 200
"""Of equal length. More are added where the wind or the current changes."""
Number = Annotated[float, Field(ge=-1e9, le=1e9)]


class Water(NamedTuple):
    """The current at one time."""

    t_s: Number
    east_mps: Number
    north_mps: Number
    error_mps: Number


def stated_currents(currents: Sequence[Current], start: datetime, now_s: float = 0.0) -> list[Water]:
    """In order of time. One that has no time holds at `now_s`."""
    waters = []
    for current in currents:
        speed_mps, bearing = current.speed_mps or 0.0, math.radians(current.toward_deg or 0.0)
        error_mps = STATED_ERROR_MPS if current.error_mps is None else current.error_mps
        t_s = seconds_after(start, current.at, now_s + 43_200) if current.at else now_s
        waters.append(Water(t_s, speed_mps * math.sin(bearing), speed_mps * math.cos(bearing), error_mps))
    return sorted(waters, key=lambda water: water.t_s)


class Drift(Settings):
    """Its fields are part of the plan's format."""

    object: DriftObject
    targets: float = Field(gt=0, le=1e12)
    east_north: tuple[Number, Number]
    at_s: float = Field(ge=-LONGEST_DRIFT_S, le=0)
    error_m: float = Field(ge=0, le=1e6)
    currents: tuple[Water, ...] = Field(min_length=1)
    """In order of time. The current changes evenly between them, and is steady before the first and after the last."""
    winds: tuple[tuple[Number, Wind], ...] = Field(min_length=1)
    """Each holds from its time until the next."""
    coast: str = ""
    """As WKT: polygons of land, and lines of shore."""

    @field_validator("coast")
    @classmethod
    def _is_a_shape(cls, coast: str) -> str:
        if coast and (coast.upper().count("COLLECTION") > 1 or shapely.from_wkt(coast, on_invalid="ignore") is None):
            raise ValueError("is not a shape in WKT")
        return coast

    def with_wind(self, wind: Wind, from_s: float) -> "Drift":
        return self.model_copy(update={"winds": (*(w for w in self.winds if w[0] < from_s), (from_s, wind))})

    def with_currents(self, later: list[Water]) -> "Drift":
        """They replace all from the time of the first."""
        from_s = later[0].t_s
        earlier = [water for water in self.currents if water.t_s < from_s]
        until_then = Water(from_s, *self._currents_at(np.array([from_s]))[0].tolist())
        return self.model_copy(update={"currents": (*earlier, until_then, *later)})

    def tracks(self, times_s: Floats) -> Tracks:
        """The same draws are made each time, so a change of wind or current leaves the earlier part of each track."""
        coast = shapely.from_wkt(self.coast) if self.coast else None
        changes_s = np.clip([*(w.t_s for w in self.currents), *(t_s for t_s, _ in self.winds)], self.at_s, times_s[-1])
        steps_s = np.unique([*np.linspace(self.at_s, times_s[-1], STEPS), *changes_s, *times_s[times_s > self.at_s]])
        # Multiples of the roots of primes fill the space of possibilities more evenly than random draws.
        draws = np.outer(np.arange(1, 4 * MOST_TRACKS), np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])).astype(float) % 1
        starts = np.array(self.east_north) + self.error_m * ndtri(draws[:, :2])
        afloat = (
            np.arange(MOST_TRACKS) if coast is None else np.flatnonzero(self._is_afloat(starts, coast))[:MOST_TRACKS]
        )
        if len(afloat) < MOST_TRACKS / 10:
            raise InputError(
                "heatmap.adrift: the place lies on land. Check its lat and lon, and that coast is the land."
            )
        xy = self._drifted(starts[afloat], draws[afloat, 2:], steps_s.astype(float))
        xy = xy if coast is None else _stranded(xy, coast)
        count = len(afloat)
        return Tracks(steps_s, xy, np.full(count, self.targets / count), np.full(count, self.at_s)).on(times_s)

    def _is_afloat(self, starts: Floats, coast: shapely.Geometry) -> np.ndarray:
        """Beside a line of shore, that is on the side of the place that was given."""
        parts = shapely.get_parts(coast)
        is_land = shapely.get_dimensions(parts) == 2
        ways = shapely.linestrings(np.stack([np.broadcast_to(self.east_north, starts.shape), starts], axis=1))
        afloat = np.ones(len(starts), bool)
        afloat[shapely.STRtree(shapely.points(starts)).query(parts[is_land], "intersects")[1]] = False
        afloat[shapely.STRtree(ways).query(parts[~is_land], "crosses")[1]] = False
        return afloat

    def _drifted(self, starts: Floats, draws: Floats, steps_s: Floats) -> np.ndarray:
        """(steps, objects, 2). Each object has six draws between 0 and 1."""
        leeway, middles_s = LEEWAYS[self.object], (steps_s[:-1] + steps_s[1:]) / 2
        off_current, across = ndtri(draws[:, :2]), ndtri(draws[:, 3])
        least = ndtr(-20 * leeway.downwind.slope_percent / leeway.downwind.deviation_cm_s)
        downwind = leeway.downwind.drawn(ndtri(least + (1 - least) * draws[:, 2]))  # No slope is negative.
        right, left = leeway.right.drawn(across), leeway.left.drawn(across)
        changes_side_s = self.at_s - 3600 / SIDE_CHANGES_AN_HOUR * np.log(draws[:, 5])
        wind_numbers = np.searchsorted([t_s for t_s, _ in self.winds], middles_s, "right").clip(1) - 1
        xy, here = np.empty((len(steps_s), len(starts), 2), np.float32), starts.copy()
        xy[0] = here
        for k, (*current, error_mps) in enumerate(self._currents_at(middles_s).tolist()):
            wind = self.winds[wind_numbers[k]][1]
            x, y = -math.sin(math.radians(wind.from_deg)), -math.cos(math.radians(wind.from_deg))
            crosswind = np.where((draws[:, 4] < 0.5) != (middles_s[k] > changes_side_s), right, left)
            along_mps, across_mps = (slope * wind.speed_mps + offset for slope, offset in (downwind, crosswind))
            leeway_mps = np.outer(along_mps, (x, y)) + np.outer(across_mps, (y, -x))
            here += (np.array(current) + error_mps * off_current + leeway_mps) * (steps_s[k + 1] - steps_s[k])
            xy[k + 1] = here
        return xy

    def _currents_at(self, times_s: Floats) -> Floats:
        """(times, 3): east, north and the error."""
        known_s, *columns = np.array(self.currents).T
        return np.column_stack([np.interp(times_s, known_s, column) for column in columns])


def _stranded(xy: np.ndarray, coast: shapely.Geometry) -> np.ndarray:
    """Each track stays where it first meets the coast."""
    parts = shapely.get_parts(coast)
    shores = shapely.get_parts(np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts))
    corners, owners = shapely.get_coordinates(shores, return_index=True)
    edges = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)[np.diff(owners) == 0])
    paths = shapely.linestrings(xy.transpose(1, 0, 2).astype(float))
    tracks, met = shapely.STRtree(edges).query(paths, "intersects")
    places, pairs = shapely.get_coordinates(shapely.intersection(paths[tracks], edges[met]), return_index=True)
    afloat_m = np.full(len(paths), np.inf)
    np.minimum.at(afloat_m, tracks[pairs], shapely.line_locate_point(paths[tracks[pairs]], shapely.points(places)))
    aground = np.flatnonzero(np.isfinite(afloat_m))
    ends = shapely.get_coordinates(shapely.line_interpolate_point(paths[aground], afloat_m[aground]))
    gone_m = np.cumsum(np.linalg.norm(np.diff(xy[:, aground], axis=0), axis=2), axis=0)
    xy[1:, aground] = np.where((gone_m >= afloat_m[aground])[..., None], ends, xy[1:, aground])
    return xy
