"""An area whose people are on tracks: the times that these must cover, and the cells that they pass."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np
import shapely
from scipy.spatial import KDTree

from pdrp_planner.area.cell_grid import with_cells_at
from pdrp_planner.area.drift import Drift
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import TOGETHER, Tracks
from pdrp_planner.scenario.data.samples import TrackSample

EARLIEST, LATEST = -0.5, 2.0
"""In horizons: the times for which tracks are kept. Cards may be of earlier flights, and a search may be extended."""
STEPS_A_HORIZON = 20
GRIDDED_TIMES = 8
FURTHEST_M = 2e7


def kept_times_s(horizon_s: float) -> Floats:
    return horizon_s * np.linspace(EARLIEST, LATEST, round((LATEST - EARLIEST) * STEPS_A_HORIZON) + 1)


def kept_window(start: datetime, horizon_s: float) -> tuple[float, float]:
    """As POSIX times."""
    return start.timestamp() + EARLIEST * horizon_s, start.timestamp() + LATEST * horizon_s


def local_tracks(sample: TrackSample, targets: float, frame: Frame, start: datetime, horizon_s: float) -> Tracks:
    """A person is there from the first place of their track."""
    times_s, is_known = sample.posix_s - start.timestamp(), np.isfinite(sample.lat + sample.lon)
    first_s = times_s[is_known.any(axis=1)].min(initial=np.inf)
    if times_s[-1] < horizon_s or first_s >= horizon_s:
        first, last, begin, end = (_utc(start, t_s) for t_s in (times_s[0], times_s[-1], 0, horizon_s))
        if times_s[-1] <= 0:
            fault, mend = f"end at {last}, before the search starts at {begin}", "Check start_time and its zone"
        elif times_s[-1] < horizon_s:
            fault = f"end at {last}, before the horizon at {end}"
            mend = f"Make them longer, or set horizon_s to {int(times_s[-1])}"
        else:
            fault = f"have no place before the search ends at {end}"
            mend = f"Their times begin at {first}. Check start_time"
        raise InputError(f"{sample.source}: the tracks {fault}. {mend}.")
    people = np.flatnonzero(is_known.any(axis=0))
    firsts = is_known[:, people].argmax(axis=0)
    rows = np.maximum(np.arange(len(times_s))[:, None], firsts)
    xy = frame.east_north(sample.lat[rows, people], sample.lon[rows, people]).clip(-FURTHEST_M, FURTHEST_M)
    sizes = sample.weights[people] * (targets / sample.weights[people].sum())
    return Tracks(times_s, xy.astype(np.float32), sizes, times_s[firsts])


def searched_tracks(
    tracks: Tracks, horizon_s: float, searched: shapely.Geometry | None, excluded: shapely.Geometry | None
) -> Tracks:
    """Those that come into the searched area, in whole metres, and listed so that neighbours follow each other."""
    places = _gridded_places(tracks, horizon_s)
    x, y = places[..., 0], places[..., 1]
    shapely.prepare([searched, excluded])
    inside = (searched is None or shapely.intersects_xy(searched, x, y)) & ~shapely.contains_xy(excluded, x, y)
    if not inside.any():
        raise InputError("No track comes into the area during the search. Check area and exclude, or remove them.")
    people = np.flatnonzero(inside.any(axis=0))
    ends = np.hstack([places[0, people], places[-1, people]])
    tracks = tracks.only(people[KDTree(ends, leafsize=TOGETHER).indices])
    return replace(tracks, xy=tracks.xy.round())


def mean_places(tracks: Tracks, horizon_s: float) -> tuple[Floats, Floats]:
    """Points, and the people who are at each on average during the search."""
    return _gridded_places(tracks, horizon_s).reshape(-1, 2), np.tile(tracks.sizes / GRIDDED_TIMES, GRIDDED_TIMES)


def with_tracks(area: SearchArea, tracks: Tracks, drift: Drift | None = None) -> SearchArea:
    """`area` with other people. Every cell keeps its id."""
    tracks = searched_tracks(tracks, area.horizon_s, area.local(area.searched), area.local(area.excluded))
    places, targets = mean_places(tracks, area.horizon_s)
    area, cells = with_cells_at(area, places)
    mean = replace(area.cells, targets=np.bincount(cells, targets, len(area.cells)).astype(float))
    return replace(area, cells=mean, tracks=tracks, drift=drift)


def _gridded_places(tracks: Tracks, horizon_s: float) -> Floats:
    return tracks.on(np.linspace(0, horizon_s, GRIDDED_TIMES)).xy.astype(float)


def _utc(start: datetime, t_s: float) -> str:
    return f"{start.astimezone(timezone.utc) + timedelta(seconds=t_s):%Y-%m-%dT%H:%M:%S}Z"
