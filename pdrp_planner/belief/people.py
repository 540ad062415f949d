"""Who may be where, and at what times: the heatmap, as the evidence has changed it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.cell_grid import squares_of
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.bayes import blocks_of, map_factors
from pdrp_planner.belief.evidence import Evidence, Kind, latest_counts
from pdrp_planner.belief.looks import Footprints
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.problem.network import Floats, Ints

ONE_PERSON = 1.001
"""A heatmap that adds up to no more than this holds the chances of one person's place."""
MEDIAN_IN_SCALES = 1.678
"""Half of a density of exp(−r) in the plane lies within this radius."""


class Group(NamedTuple):
    """People who stand still. Only the looks between the two times can find them."""

    cells: Ints
    sizes: Floats
    """How many are expected in each of those cells."""
    since_s: float = -math.inf
    until_s: float = math.inf
    """When a ground team cleared their cells."""

    @property
    def is_cleared(self) -> bool:
        return self.until_s < math.inf

    def whom_looks_find(self, sensor: Sensor, looks: Footprints) -> Floats:
        looks = looks.between(self.since_s, self.until_s)
        missed = sensor.missed_in_cells(self.cells, sensor.counts(looks, self.cells))
        return self.sizes * (1 - missed * sensor.missed_by_teams(looks, self.cells))


class People(NamedTuple):
    groups: tuple[Group, ...]
    """The first is the heatmap's, and has every cell."""
    is_one_person: bool
    elsewhere: float = 0.0
    """The chance that this one person is in no cell."""


def people_of(sensor: Sensor, looks: Footprints, evidence: Sequence[Evidence]) -> People:
    heatmap = _after_clues(sensor.area, evidence)
    groups = _groups(heatmap * _map_factors(sensor, looks, evidence), evidence)
    in_the_map = float(heatmap.sum())
    if not 0 < in_the_map <= ONE_PERSON:
        return People(groups, False)
    in_cells = sum((g.whom_looks_find(sensor, looks) if g.is_cleared else g.sizes).sum() for g in groups)
    scale, elsewhere = as_one_person(in_the_map, float(in_cells))
    return People(tuple(group._replace(sizes=scale * group.sizes) for group in groups), True, elsewhere)


def as_one_person(in_the_map: float, after_evidence: float) -> tuple[float, float]:
    """The factor on all chances, and the chance of being elsewhere. Evidence never adds or removes a person."""
    if not after_evidence:
        return 1.0, 1.0
    elsewhere = max(1 - in_the_map, 0.0)
    scale = (in_the_map + elsewhere) / (after_evidence + elsewhere)
    return scale, scale * elsewhere


def _after_clues(area: SearchArea, evidence: Sequence[Evidence]) -> Floats:
    """Each clue takes its share of all chance, and spreads it round itself with an exponential fall-off."""
    heatmap = area.cells.targets
    for clue in (item for item in evidence if item.counts_as is Kind.CLUE):
        scale_m = max(clue.radius_m, 1.0) / MEDIAN_IN_SCALES
        distances_m = np.hypot(*(area.cells_east_north - area.frame.east_north(clue.lat, clue.lon)).T)
        near = np.exp(-distances_m / scale_m) * area.camera.cell_side_m**2 / (2 * np.pi * scale_m**2)
        heatmap = (1 - clue.people) * heatmap + clue.people * near / max(near.sum(), 1.0)
    return heatmap


def _groups(heatmap: Floats, evidence: Sequence[Evidence]) -> tuple[Group, ...]:
    """Tips of one time are one group. A clearing splits the people of its cells off every group that is there."""
    tips = defaultdict[float, dict[int, float]](lambda: defaultdict(float))
    cleared = []
    for item in evidence:
        if item.counts_as is Kind.TIP:
            for cell in item.cells:
                tips[item.t_s][cell] += item.targets / len(item.cells)
        elif item.counts_as is Kind.CLEARING:
            cells = np.unique(item.cells)
            cleared.append(Group(cells, heatmap[cells], until_s=item.t_s))
            heatmap[cells] = 0.0
            for since_s, sizes in tips.items():
                if gone := {cell: sizes.pop(cell) for cell in sorted(sizes.keys() & item.cells)}:
                    cleared.append(_group(gone, since_s, item.t_s))
    waiting = (_group(sizes, since_s, math.inf) for since_s, sizes in tips.items() if sizes)
    return Group(np.arange(len(heatmap)), heatmap), *waiting, *cleared


def _group(sizes: dict[int, float], since_s: float, until_s: float) -> Group:
    return Group(np.array(list(sizes), np.int64), np.array(list(sizes.values())), since_s, until_s)


def _map_factors(sensor: Sensor, looks: Footprints, evidence: Sequence[Evidence]) -> Floats | float:
    """How far the counts show the heatmap to be wrong. One that follows a tip or a clearing in its cell cannot tell."""
    latest, disturbed, counts = latest_counts(evidence), set[int](), []
    for item in evidence:
        if item.counts_as in (Kind.TIP, Kind.CLEARING):
            disturbed.update(item.cells)
        elif item.counts_as is Kind.COUNT and latest[item.cells[0]] is item and item.cells[0] not in disturbed:
            counts.append(item)
    if not counts:
        return 1.0
    area, shares = sensor.area, []
    for t_s, at_once in groupby(counts, lambda count: count.t_s):
        cells = np.array([count.cells[0] for count in at_once])
        shares.append(1 - sensor.missed_in_cells(cells, sensor.counts(looks.between(until_s=t_s), cells)))
    cells = np.array([count.cells[0] for count in counts])
    expected = area.cells.targets[cells] * np.concatenate(shares)
    # People who were found where no look could have shown them say nothing of the map.
    found = np.array([count.people for count in counts]) * (expected > 0)
    return map_factors(blocks_of(squares_of(area, area.cells_east_north)), cells, found, expected)
