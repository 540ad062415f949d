"""The belief of a search for people who move. The law of looks holds for each possible person, wherever they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.evidence import Evidence, Kind, people_found
from pdrp_planner.belief.ground_teams import TeamSearch
from pdrp_planner.belief.looks import Footprints, Look, counted
from pdrp_planner.belief.people import ONE_PERSON, People, as_one_person
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.tracks import Hits, Tracks

TIP_TRACKS = 400
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Finds(NamedTuple):
    """One entry for each time that a look shows a possible person."""

    looks: Ints
    people: Ints
    chances: Floats
    """That this look is the one which finds them."""


@dataclass(frozen=True, eq=False)
class TrackedBelief(Belief):
    """Each possible person counts for the cell where they are at `now_s`, whether they have been found or not.

    `pod` and `shown` are still those of the ground. They say nothing of people who came after the looks.
    """

    cloud: Cloud
    """With the people of tips."""
    until_s: Floats
    """For each track, when a ground team took its people away."""
    made_at_s: float

    @classmethod
    def at(
        cls,
        made_at_s: float,
        area: SearchArea,
        looks: Sequence[Look],
        evidence: Sequence[Evidence],
        teams: Sequence[TeamSearch] = (),
    ) -> "TrackedBelief":
        assert area.tracks is not None
        sensor, looks, (tracks, until_s) = Sensor(area), counted(looks), tracks_after(area, evidence)
        homes = _nearest_cells(area, tracks.at(0.0))
        cloud = Cloud(tracks, area.cells.p[homes], area.cells.alpha[homes], area.camera.radius_m, area.scan_time_s)
        if area.cells.lens_shares is not None:
            cloud = replace(cloud, lens_shares=area.cells.lens_shares[homes])
        reported = float(sum(found.people for found in people_found(evidence)))
        made_at_s = max([made_at_s, *(item.t_s for item in evidence)])
        footprints, in_the_map = Footprints.of(area.frame, looks, teams), float(area.tracks.sizes.sum())
        belief = cls(sensor, looks, footprints, People((), False), reported, cloud, until_s, made_at_s)
        return belief._for_one_person(in_the_map) if in_the_map <= ONE_PERSON else belief

    @property
    def now_s(self) -> float:
        """When it was made, or its last look if that is later."""
        times_s = self.footprints.strip_times_s
        return float(times_s[np.isfinite(times_s)].max(initial=self.made_at_s))

    @property
    def wanted(self) -> np.ndarray:
        return np.ones(len(self.sensor.area.cells), bool)

    @cached_property
    def found(self) -> Floats:
        return self._by_cell(self.cloud.targets * (1 - self.missed))

    @cached_property
    def targets(self) -> Floats:
        return self._by_cell(self.sizes)

    @cached_property
    def unseen(self) -> Floats:
        counts = self._counts if self.sensor.area.sight is None else self._counts_of(self.footprints, False)
        return self._by_cell(self.sizes * (counts == 0) * self.missed_by_teams)

    @cached_property
    def missed(self) -> Floats:
        """For each track, the chance that all looks missed its people."""
        return self.missed_from_the_air * self.missed_by_teams

    @property
    def missed_from_the_air(self) -> Floats:
        return self.cloud.missed(self._counts)

    @cached_property
    def missed_by_teams(self) -> Floats:
        """Nobody knows when a team passed each spot, so it counts only for those who were there all along."""
        tracks, missed = self.cloud.tracks, np.ones(len(self.until_s))
        for search in self.footprints.team_searches:
            stayed = [shapely.contains_xy(search.shape, tracks.at(t_s).astype(float)) for t_s in (0.0, search.t_s)]
            missed[stayed[0] & stayed[1] & (tracks.since_s < search.t_s) & (search.t_s <= self.until_s)] *= (
                1 - search.pod
            )
        return missed

    @property
    def sizes(self) -> Floats:
        """For each track, the people who are found or still to find."""
        is_cleared = self.until_s < math.inf
        return self.cloud.targets * (np.where(is_cleared, 1 - self.missed, 1.0) if is_cleared.any() else 1.0)

    @property
    def shares_left(self) -> Floats:
        """For each track, the share of its people who are still to find."""
        return self.missed * (self.until_s == math.inf)

    def missed_by(self, looks: Footprints) -> Floats:
        """For each track, the chance that these looks alone miss its people."""
        return self.cloud.missed(self._counts_of(looks))

    def finds(self, looks: Footprints) -> Finds:
        """What further looks, which are in order of time, add to those of the belief."""
        hits = self._hits(looks)
        order = np.lexsort((hits.strips, hits.people))
        strips, people, added = hits.strips[order], hits.people[order], hits.looks[order]
        sums = np.cumsum(added)
        after = self._counts[people] + sums - (sums - added)[np.searchsorted(people, people)]
        chances = self.cloud.missed((after - added).clip(0), people) - self.cloud.missed(after, people)
        return Finds(strips, people, chances * self.missed_by_teams[people])

    def region(self, t_s: float, share: float = 0.9) -> shapely.Geometry:
        """Where this share of those who are still to find are at that time."""
        tracks = self.cloud.tracks
        return ellipse_round(tracks.at(t_s).astype(float), tracks.sizes * self.shares_left, share)

    def ground(self) -> tuple[Ground | Cloud, Floats]:
        """Once ground teams have taken everybody away, it is empty ground."""
        sizes = self.cloud.targets * (self.until_s == math.inf) * self.missed_by_teams
        strips = self.sensor.strips(self.footprints)
        if not sizes.any():
            return replace(self.sensor.ground(np.zeros(1, np.int64)), targets=np.zeros(1)), strips
        return replace(self.cloud, tracks=replace(self.cloud.tracks, sizes=sizes)), strips

    def _for_one_person(self, in_the_map: float) -> "TrackedBelief":
        scale, elsewhere = as_one_person(in_the_map, float(self.sizes.sum()))
        cloud = replace(self.cloud, tracks=replace(self.cloud.tracks, sizes=scale * self.cloud.targets))
        return replace(self, cloud=cloud, people=People((), True, elsewhere))

    @cached_property
    def _counts(self) -> Floats:
        return self._counts_of(self.footprints)

    def _counts_of(self, looks: Footprints, with_sharpness: bool = True) -> Floats:
        hits = self._hits(looks, with_sharpness)
        return np.bincount(hits.people, hits.looks, len(self.until_s)).astype(float)

    def _hits(self, looks: Footprints, with_sharpness: bool = True) -> Hits:
        hits = self.cloud.hits(self.sensor.strips(looks, with_sharpness))
        is_there = looks.strip_times_s[hits.strips] <= self.until_s[hits.people]
        return Hits._make(column[is_there] for column in hits)

    @cached_property
    def _cells(self) -> Ints:
        return _nearest_cells(self.sensor.area, self.cloud.tracks.at(self.now_s))

    def _by_cell(self, people: Floats) -> Floats:
        return np.bincount(self._cells, people, len(self.sensor.area.cells)).astype(float)


def tracks_after(area: SearchArea, evidence: Sequence[Evidence]) -> tuple[Tracks, Floats]:
    """The area's tracks and those of tips, and for each the time when a clearing took its people away."""
    assert area.tracks is not None
    tracks, until_s = area.tracks, np.full(len(area.tracks), math.inf)
    for item in evidence:
        if item.counts_as is Kind.TIP:
            tracks = tracks.joined(_of_a_tip(area, area.tracks, item))
            until_s = np.pad(until_s, (0, len(tracks) - len(until_s)), constant_values=math.inf)
        elif item.counts_as is Kind.CLEARING:
            is_there = np.isin(cells_at(area, tracks.at(item.t_s).astype(float)), item.cells)
            until_s = np.where(is_there & (tracks.since_s <= item.t_s), np.minimum(until_s, item.t_s), until_s)
    return tracks, until_s


def ellipse_round(places: Floats, weights: Floats, share: float) -> shapely.Geometry:
    """It has the shape of their scatter, and is just large enough to hold this share of the weights."""
    if not weights.any():
        return shapely.Polygon()
    middle = np.average(places, axis=0, weights=weights)
    axes = np.linalg.cholesky(np.cov(places.T, aweights=weights, ddof=0) + np.eye(2))
    distances = np.hypot(*np.linalg.solve(axes, (places - middle).T))
    order = np.argsort(distances)
    radius = distances[order[np.searchsorted(np.cumsum(weights[order]), share * weights.sum())]]
    circle = shapely.Point(0, 0).buffer(max(radius, 1.0))
    return shapely.transform(circle, lambda points: middle + points @ axes.T)


def place_at(area: SearchArea, item: Evidence, t_s: float) -> Floats:
    """Where the people of a tip, a sighting or a find are expected at that time, east and north."""
    if area.tracks is None:
        return area.frame.east_north(item.lat, item.lon)
    place, then, nearest = _among(area, area.tracks, item)
    return np.asarray(place + (area.tracks.at(t_s)[nearest] - then[nearest]).mean(axis=0), float)


def _among(area: SearchArea, known: Tracks, item: Evidence) -> tuple[Floats, np.ndarray, Ints]:
    """Its place, where all tracks were when it was seen, and which of them were nearest."""
    place, then = area.frame.east_north(item.lat, item.lon), known.at(item.t_s if item.seen_s is None else item.seen_s)
    order = np.argsort(np.hypot(*(then - place).T), kind="stable")
    return place, then, order[: min(TIP_TRACKS, len(known) // 10 + 1)]


def _of_a_tip(area: SearchArea, known: Tracks, tip: Evidence) -> Tracks:
    """Its people lie evenly within its radius, and move on as the tracks do that are nearest to them then."""
    place, then, nearest = _among(area, known, tip)
    numbers = np.arange(TIP_TRACKS)
    models = nearest[numbers % len(nearest)]
    # The spiral's points are taken out of order, or the nearest tracks would all get places near its middle.
    turns = numbers * 157 % TIP_TRACKS
    radii_m = max(tip.radius_m, area.camera.cell_side_m / 2) * np.sqrt((turns + 0.5) / TIP_TRACKS)
    spots = place + radii_m[:, None] * np.column_stack([np.cos(GOLDEN_ANGLE * turns), np.sin(GOLDEN_ANGLE * turns)])
    xy = (known.xy[:, models] - then[models] + spots).astype(np.float32)
    return Tracks(known.times_s, xy, np.full(TIP_TRACKS, tip.targets / TIP_TRACKS), np.full(TIP_TRACKS, tip.t_s))


def _nearest_cells(area: SearchArea, places: np.ndarray) -> Ints:
    return np.asarray(KDTree(area.cells_east_north).query(places, p=np.inf)[1], np.int64)
