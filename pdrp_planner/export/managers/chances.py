"""POA, POD and POS for any piece of ground."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.ground_teams import missed_by_teams
from pdrp_planner.belief.looks import Footprints
from pdrp_planner.belief.on_tracks import TrackedBelief
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import looks_along
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats, Ints


class Chances(NamedTuple):
    poa: float
    """That the subject is there or was found there, after all evidence."""
    pod: float
    """That the search finds somebody who was there all along."""
    pos: float
    """That the search finds the subject there. It is POA × POD until a tip or a clearing comes."""

    def __str__(self) -> str:
        return f"POA {self.poa:.1%}, POD {self.pod:.1%}, POS {self.pos:.1%}"


@dataclass(frozen=True, eq=False)
class Patch:
    """The cells that a shape on the local map meets."""

    plan: Plan
    shape: shapely.Geometry

    def so_far(self) -> Chances:
        return self._of(self.plan.belief)

    def at_the_end(self) -> Chances:
        """With the trips of the plan."""
        return self._of(self.plan.belief_at_the_end)

    def pods_by_means(self) -> tuple[float, float]:
        """So far: from the air alone, and by ground teams alone."""
        belief, (cells, shares) = self.plan.belief, self._cells
        if isinstance(belief, TrackedBelief):
            weights = belief.sizes * shapely.contains_xy(self.shape, belief.cloud.tracks.at(belief.now_s).astype(float))
            air, ground = belief.missed_from_the_air, belief.missed_by_teams
        else:
            weights = self.plan.area.cells.targets[cells] * shares
            air, ground = self._missed(belief.footprints, cells)
        whole = weights.sum() or 1.0
        return float(weights @ (1 - air) / whole), float(weights @ (1 - ground) / whole)

    def by_trip(self, trip: Trip) -> Chances:
        """As if nothing else were flown."""
        belief, looks = self.plan.belief, Footprints.of(self.plan.area.frame, looks_along(self.plan.area, trip))
        if not isinstance(belief, TrackedBelief):
            return self._after(looks)
        missed = belief.missed_by(looks)
        return self._of_tracks(belief, missed < 1, missed)

    def _of(self, belief: Belief) -> Chances:
        if not isinstance(belief, TrackedBelief):
            return self._after(belief.footprints)
        places = belief.cloud.tracks.at(belief.now_s).astype(float)
        return self._of_tracks(belief, shapely.contains_xy(self.shape, places), belief.missed)

    def _of_tracks(self, belief: TrackedBelief, inside: np.ndarray, missed: Floats) -> Chances:
        """For people who move, the figures are of those who are there at that time, wherever they were looked for."""
        whole = 1.0 if belief.people.is_one_person else self.plan.total_targets or 1.0
        poa, pos = float(belief.sizes @ inside), float((belief.cloud.targets * (1 - missed)) @ inside)
        return Chances(poa / whole, pos / poa if poa else 0.0, pos / whole)

    @cached_property
    def _cells(self) -> tuple[Ints, Floats]:
        """With the share of each that lies in the shape."""
        xy, half_m = self.plan.area.cells_east_north, self.plan.area.camera.cell_side_m / 2
        bounds = np.array(self.shape.bounds)
        cells = np.flatnonzero(((xy > bounds[:2] - half_m) & (xy < bounds[2:] + half_m)).all(axis=1))
        squares = shapely.box(*(xy[cells] - half_m).T, *(xy[cells] + half_m).T)
        shapely.prepare(self.shape)
        shares = shapely.contains(self.shape, squares).astype(float)
        on_edge = shapely.intersects(self.shape, squares) & (shares == 0)
        shares[on_edge] = shapely.area(shapely.intersection(self.shape, squares[on_edge])) / (2 * half_m) ** 2
        return cells[shares > 0], shares[shares > 0]

    def _after(self, looks: Footprints) -> Chances:
        (cells, shares), belief = self._cells, self.plan.belief
        # For the POD each piece of ground weighs as in the heatmap, so that no evidence changes it.
        weights = self.plan.area.cells.targets[cells] * shares
        pod = weights @ self._seen(looks, cells) / weights.sum() if weights.any() else 0.0
        found = 0.0
        for group in belief.people.groups:
            own, here, there = np.intersect1d(cells, group.cells, return_indices=True)
            seen = self._seen(looks.between(group.since_s, group.until_s), own)
            found += float((shares[here] * group.sizes[there]) @ seen)
        whole = 1.0 if belief.people.is_one_person else self.plan.total_targets or 1.0
        return Chances(float(shares @ belief.targets[cells] / whole), float(pod), float(found / whole))

    def _seen(self, looks: Footprints, cells: Ints) -> Floats:
        """For each cell, the chance that the looks find a person in its part of the shape."""
        air, ground = self._missed(looks, cells)
        return 1 - air * ground

    def _missed(self, looks: Footprints, cells: Ints) -> tuple[Floats, Floats]:
        """The chances that they do not: from the air, and on the ground."""
        area, sensor = self.plan.area, self.plan.belief.sensor
        counts = sensor.counts(looks, cells)
        split, xy = math.isqrt(counts.shape[1]), area.cells_east_north[cells]
        steps = ((np.arange(split) + 0.5) / split - 0.5) * area.camera.cell_side_m
        inside = shapely.contains_xy(self.shape, xy[:, :1] + np.tile(steps, split), xy[:, 1:] + np.repeat(steps, split))
        inside[~inside.any(axis=1)] = True
        air = np.average(sensor.missed(cells, counts), axis=1, weights=inside).astype(float)
        return air, missed_by_teams(area, looks.team_searches, cells, self.shape)
