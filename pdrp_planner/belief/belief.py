"""What follows from a search's looks and evidence: the POD, who is left to find, and the tally."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.evidence import Evidence, people_found
from pdrp_planner.belief.ground_teams import TeamSearch
from pdrp_planner.belief.looks import Footprints, Look, counted
from pdrp_planner.belief.people import Group, People, people_of
from pdrp_planner.belief.sensor import Counts, Sensor
from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.network import Floats, Ints


class Tally(NamedTuple):
    """The figures that every command, page and message gives. In a search for one person the first four are chances."""

    found: float
    """Expected, from the looks made so far."""
    expected: float
    """The same when the planned trips have been flown."""
    total: float
    """Those found, and those still in the cells."""
    elsewhere: float
    """The chance that the one person is in no cell. With `total` it adds up to 1."""
    reported: float
    """The people whom finds and counts have reported."""


@dataclass(frozen=True, eq=False)
class Belief:
    """Arrays have one entry for each cell."""

    sensor: Sensor
    looks: Sequence[Look]
    """Those that count, in order of time."""
    footprints: Footprints
    people: People
    reported: float

    @classmethod
    def of(
        cls,
        area: SearchArea,
        looks: Sequence[Look] = (),
        evidence: Sequence[Evidence] = (),
        teams: Sequence[TeamSearch] = (),
    ) -> "Belief":
        sensor, looks = Sensor(area), counted(looks)
        footprints = Footprints.of(area.frame, looks, teams)
        reported = float(sum(found.people for found in people_found(evidence)))
        return cls(sensor, looks, footprints, people_of(sensor, footprints, evidence), reported)

    def after(self, looks: Sequence[Look]) -> "Belief":
        """With further looks, which are later than all evidence."""
        if not looks:
            return self
        added = Footprints.of(self.sensor.area.frame, looks)
        footprints = Footprints._make(np.concatenate(pair) for pair in zip(self.footprints, added, strict=True))
        return replace(self, looks=[*self.looks, *looks], footprints=footprints)

    def tally(self, at_the_end: "Belief") -> Tally:
        found, expected, total = (float(cells.sum()) for cells in (self.found, at_the_end.found, self.targets))
        return Tally(found, expected, total, self.people.elsewhere, self.reported)

    @property
    def pod(self) -> Floats:
        """The chance that all searches found a person who was in the cell all along. No evidence changes it."""
        return self._pod_and_counted[0]

    @cached_property
    def shown(self) -> Floats:
        """The share of the cell's ground that has had any look, however coarse or dark."""
        if self.sensor.area.sight is None:
            return self._pod_and_counted[1]
        return np.asarray((self.sensor.showings(self.footprints, np.arange(len(self.pod))) > 0).mean(axis=1))

    @cached_property
    def scans(self) -> Ints:
        """The pictures of the stops over each cell."""
        return self.footprints.scans(len(self.sensor.area.cells))

    @cached_property
    def found(self) -> Floats:
        """The people whom the looks are expected to have found."""
        heatmap, *others = self.people.groups
        found = heatmap.sizes * self.pod
        for group in others:
            found[group.cells] += group.whom_looks_find(self.sensor, self.footprints)
        return found

    @cached_property
    def targets(self) -> Floats:
        """The people who are found or still to find. Those whom a ground team has taken away are neither."""
        targets = np.zeros(len(self.sensor.area.cells))
        for group in self.people.groups:
            sizes = group.whom_looks_find(self.sensor, self.footprints) if group.is_cleared else group.sizes
            targets[group.cells] += sizes
        return targets

    @property
    def wanted(self) -> np.ndarray:
        """For each cell, whether anybody may be there during the search."""
        return self.targets > 0

    @cached_property
    def left(self) -> Floats:
        """The people who are still to find."""
        return self.targets - self.found

    @cached_property
    def unseen(self) -> Floats:
        """Those of `left` on ground that has had no look since they came."""
        heatmap, *others = self._left_by_teams
        unseen = heatmap.sizes * (1 - self.shown)
        for group in others:
            counts = self.sensor.showings(self.footprints.between(group.since_s), group.cells)
            unseen[group.cells] += group.sizes * (counts == 0).mean(axis=1)
        return unseen

    @cached_property
    def next_chance(self) -> Floats:
        """The chance that one more stop's picture finds one of those `left`. Where nobody is, the cell's own p."""
        return self.left_for(None)[1]

    def left_for(self, made_out: np.ndarray | None) -> tuple[Floats, Floats]:
        """`left` and `next_chance` of only the people at some samples, which `Sensor.makes_out` gives."""
        found, left = np.zeros((2, len(self.sensor.area.cells)))
        for group, counts in self._waiting():
            missed = self.sensor.missed(group.cells, counts)
            missed = missed if made_out is None else missed * made_out[group.cells]
            left[group.cells] += group.sizes * missed.mean(axis=1)
            found[group.cells] += group.sizes * (missed * self.sensor.next_chance(group.cells, counts)).mean(axis=1)
        return left, np.divide(found, left, out=self.sensor.area.cells.p.astype(float), where=left > 0)

    def left_after_scans(self, cells: Ints, scans: Counts) -> Floats:
        """For each pair of a cell and a row of further looks, who would then be left in the cell."""
        left, scans = np.zeros(len(cells)), scans if scans.ndim == 2 else scans[:, None]
        for group, counts in self._waiting():
            rows = np.full(len(self.sensor.area.cells), -1)
            rows[group.cells] = np.arange(len(group.cells))
            pairs = np.flatnonzero(rows[cells] >= 0)
            own = rows[cells[pairs]]
            left[pairs] += group.sizes[own] * self.sensor.missed_in_cells(cells[pairs], counts[own] + scans[pairs])
        return left

    def ground(self) -> tuple[Ground | Cloud, Floats]:
        """For the solver of moving searches: a square for each cell of each waiting group, and the strips so far."""
        order = np.argsort(self.footprints.strip_times_s, kind="stable")
        groups = self._left_by_teams
        since_s = np.concatenate([np.full(len(group.cells), group.since_s) for group in groups])
        ground = replace(
            self.sensor.ground(np.concatenate([group.cells for group in groups])),
            targets=np.concatenate([group.sizes for group in groups]),
            first_strip=np.searchsorted(self.footprints.strip_times_s[order], since_s, "right"),
        )
        return ground, self.sensor.strips(self.footprints)[order]

    @cached_property
    def _pod_and_counted(self) -> tuple[Floats, Floats]:
        """With the share of each cell's samples for which any look has counted."""
        cells = np.arange(len(self.sensor.area.cells))
        counts = self.sensor.counts(self.footprints, cells)
        missed = self.sensor.missed_in_cells(cells, counts) * self.sensor.missed_by_teams(self.footprints, cells)
        return 1 - missed, (counts > 0).mean(axis=1)

    @cached_property
    def _left_by_teams(self) -> list[Group]:
        """Each group that no ground team has cleared, without those whom the teams' searches have found."""
        return [
            group._replace(
                sizes=group.sizes * self.sensor.missed_by_teams(self.footprints.between(group.since_s), group.cells)
            )
            for group in self.people.groups
            if not group.is_cleared
        ]

    def _waiting(self) -> Iterator[tuple[Group, Counts]]:
        """Those groups, with the looks from the air that each has had."""
        for group in self._left_by_teams:
            yield group, self.sensor.counts(self.footprints.between(group.since_s), group.cells)
