"""A whole new map of people, at any resolution, as the `Changes` that put it on a search's own grid."""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from pdrp_planner.area.building.build import with_targets
from pdrp_planner.area.building.squares import Squares
from pdrp_planner.area.building.targets import Points, Region
from pdrp_planner.area.moving_people import kept_times_s, kept_window, local_tracks
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.changes import Changes, Spot
from pdrp_planner.operation.conditions import refuse_points_if_far
from pdrp_planner.operation.descriptions import digest_of
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.tracks_record import TracksRecord
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.data.samples import TrackSample, drawn_tracks, needed_times


@dataclass(frozen=True, eq=False)
class _Given:
    lat: Floats
    lon: Floats
    targets: Floats

    @cached_property
    def digest(self) -> str:
        """It is part of the journal's format."""
        values = (getattr(self, field.name) for field in fields(self))
        return digest_of(*(v.astype("<f8").tobytes() if isinstance(v, np.ndarray) else str(v).encode() for v in values))


@dataclass(frozen=True, eq=False)
class NewHeatmap(_Given):
    """One entry a point."""

    cell_size_m: float = 0.0
    """Each point is the middle of a square of this side."""

    def changes(self, plan: Plan) -> Changes:
        """In a search on tracks, these people stand still."""
        area, held = plan.area, self.targets > 0
        east_north, targets = area.frame.east_north(self.lat[held], self.lon[held]), self.targets[held]
        refuse_points_if_far(area, plan.fleet, "heatmap", east_north)
        region = Region(area.local(area.searched), area.local(area.excluded))
        squares = Squares(east_north, targets, self.cell_size_m, region)
        gridded = with_targets(area, [squares if self.cell_size_m else Points(east_north, targets).within(region)], ())
        cells = gridded.cells
        if area.tracks:
            return _as_standing_tracks(gridded.cells_east_north, cells.targets, area)
        rows = np.column_stack([cells.lat, cells.lon, cells.targets])[cells.targets > 0].tolist()
        return Changes(heatmap=tuple(Spot.model_construct(lat=lat, lon=lon, targets=n) for lat, lon, n in rows))


@dataclass(frozen=True, eq=False)
class NewTracks(_Given):
    """`lat` and `lon` are (times, tracks), and `targets` and `since_s` have one entry a track."""

    times_s: Floats
    since_s: Floats
    start_time: datetime | None = None
    """From which the times count. None for the start of the operation."""

    def changes(self, plan: Plan) -> Changes:
        """They are thinned as those of a file are."""
        area, start = plan.area, plan.start_time
        zero_s = (self.start_time or start).timestamp()
        times = needed_times(zero_s + self.times_s, kept_window(start, area.horizon_s))
        chosen, weights = drawn_tracks(self.targets)
        lat, lon = (places[np.ix_(times, chosen)] for places in (self.lat, self.lon))
        sample = TrackSample("tracks", zero_s + self.times_s[times], lat, lon, weights)
        tracks = local_tracks(sample, _total(area, self.targets), area.frame, start, area.horizon_s)
        since_s = self.since_s[chosen] + (zero_s - start.timestamp())
        return Changes(tracks=TracksRecord.of(replace(tracks, xy=tracks.xy.round(), since_s=since_s)))


def _total(area: SearchArea, targets: Floats) -> float:
    """A missing person is still one person, as with a heatmap that a request brings."""
    total = float(targets.sum())
    return min(total, 1.0) if area.missing else total


def _as_standing_tracks(east_north: Floats, targets: Floats, area: SearchArea) -> Changes:
    chosen, weights = drawn_tracks(targets)
    times_s = kept_times_s(area.horizon_s)
    xy = np.tile(east_north[chosen].round().astype(np.float32), (len(times_s), 1, 1))
    sizes = weights * (_total(area, targets) / weights.sum())
    return Changes(tracks=TracksRecord.of(Tracks(times_s, xy, sizes, np.full(len(chosen), times_s[0]))))
