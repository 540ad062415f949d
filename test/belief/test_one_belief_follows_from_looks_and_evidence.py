"""Random histories against a slow twin, which follows each group of people at each point through the events."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.searches import area_of, lattice, place

from pdrp_planner import Changes, InputError
from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.evidence import Kind
from pdrp_planner.belief.looks import Footprints, Look, Source, Stop, Strip
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.operation.taking_evidence import with_evidence
from pdrp_planner.problem.detection import missed_after, missed_share

POINTS = lattice(3, 2)
seeds = st.integers(0, 10**6)


def told(area, *requests):
    """Each request is its time and its changes."""
    evidence = ()
    for t_s, changes in requests:
        area, evidence = with_evidence(area, evidence, Changes(**changes), t_s)
    return area, evidence


def stop(t_s, cell, pictures, **more):
    return Look(t_s, "uav1", Stop(cell, pictures), **more)


def random_events(seed):
    random = np.random.default_rng(seed)
    area = area_of(POINTS, random.uniform(1, 9, 6), random.uniform(0.1, 0.9, 6), random.choice([0, 0.6, 1], 6))
    looks, requests = [], []
    for t_s in range(14):
        cell, kind = int(random.integers(6)), random.choice(["stop", "strip", "tips", "cleared", "finds"])
        if kind == "stop":
            looks.append(stop(t_s, cell, int(random.integers(1, 4))))
        elif kind == "strip":
            start, end = (place(*random.uniform(50, 200, 2)).values() for _ in range(2))
            looks.append(Look(t_s, "uav1", Strip(*start, *end, random.uniform(0.5, 6))))
        else:
            more = {"tips": {"targets": 3, "radius_m": random.choice([0, 20])}}.get(kind, {})
            requests.append((t_s, {kind: [place(*POINTS[cell]) | more]}))
    return *told(area, *requests), looks


def slowly(area, evidence, looks):
    """For each cell, the people found and those left."""
    sensor, found, left = Sensor(area), np.zeros(6), np.zeros(6)
    groups = [(-math.inf, cell, size) for cell, size in enumerate(area.cells.targets)]
    groups += [(item.t_s, item.cells[0], item.people) for item in evidence if item.kind is Kind.TIP]
    for since_s, cell, size in groups:
        clearings_s = [e.t_s for e in evidence if e.kind is Kind.CLEARING and cell in e.cells and e.t_s > since_s]
        own = [look for look in looks if since_s < look.t_s < min(clearings_s, default=math.inf)]
        counts = sum(
            (sensor.counts(Footprints.of(area.frame, [look]), np.array([cell]))[0] for look in own), np.zeros(1)
        )
        missed = np.ones(len(counts))
        for k in range(math.ceil(counts.max())):
            missed *= 1 - np.clip(counts - k, 0, 1) * area.cells.p[cell] * area.cells.alpha[cell] ** k
        found[cell] += size * (1 - missed.mean())
        left[cell] += size * missed.mean() * (not clearings_s)
    return found, left


@given(seeds)
def test_each_group_is_found_only_by_the_looks_of_its_own_time(seed):
    area, evidence, looks = random_events(seed)
    belief, (found, left) = Belief.of(area, looks, evidence), slowly(area, evidence, looks)
    assert (belief.found, belief.left) == (pytest.approx(found, abs=1e-4), pytest.approx(left, abs=1e-4))
    assert belief.tally(belief).reported == sum(item.kind is Kind.FIND for item in evidence)


@given(seeds)
def test_the_solvers_get_the_people_who_are_left(seed):
    area, evidence, looks = random_events(seed)
    belief = Belief.of(area, looks, evidence)
    scanned = belief.after([stop(99, cell, 1) for cell in range(6)])
    assert belief.left_after_scans(np.arange(6), np.ones(6, int)) == pytest.approx(scanned.left, abs=1e-4)
    assert (belief.left * belief.next_chance >= scanned.found - belief.found - 1e-4).all(), "else the bound is false"

    belief = Belief.of(area, [look for look in looks if isinstance(look.footprint, Strip)], evidence)
    flown = belief.after([Look(99, "uav1", Strip(*place(60, 60).values(), *place(190, 140).values(), 4))])
    ground, strips = belief.ground()
    gain = ground.found(np.vstack([strips, flown.sensor.strips(flown.footprints)[-1:]])) - ground.found(strips)
    assert gain == pytest.approx(flown.found.sum() - belief.found.sum(), abs=1e-4)


@given(seeds)
def test_one_persons_chances_add_up_to_one_whatever_is_told(seed):
    area, evidence, looks = random_events(seed)
    area = replace(area, cells=replace(area.cells, targets=np.full(6, 0.15)))
    belief = Belief.of(area, looks, evidence)
    tally = belief.tally(belief)
    assert (tally.total + tally.elsewhere, 0 <= tally.found <= tally.total) == (pytest.approx(1), True)


@given(seeds)
def test_both_forms_of_the_law_agree_on_whole_looks(seed):
    random = np.random.default_rng(seed)
    p, alpha, scans = random.random(9), random.choice([0, 0.5, 1], 9), random.integers(0, 30, 9)
    as_parts = missed_after(p, alpha, scans[:, None].astype(np.float32))[:, 0]
    assert as_parts == pytest.approx(missed_share(p, alpha, scans), abs=1e-6)


def test_a_tip_of_one_person_takes_half_of_the_chance_and_earlier_looks_do_not_count_against_it():
    area, evidence = told(area_of(POINTS[:2], 0.4), (5, {"tips": [place(*POINTS[0]) | {"targets": 1}]}))
    belief = Belief.of(area, [stop(1, 0, 1)], evidence)
    assert (belief.left, belief.people.elsewhere) == (pytest.approx([0.1 + 0.5, 0.2]), pytest.approx(0.1))


def test_a_find_adds_one_and_only_a_count_changes_the_map():
    spot, looks = place(*POINTS[0]), [stop(1, 0, 1)]

    def tally_after(*changes):
        area, evidence = told(area_of(POINTS), *((5, change) for change in changes))
        belief = Belief.of(area, looks, evidence)
        return belief.reported, belief.targets[0]

    find, count = {"finds": [spot]}, {"reports": [spot | {"found": 12}]}
    assert tally_after(find, find) == (2, 10)
    assert tally_after(count) == (12, 10 * (2 + 12) / (2 + 5))
    assert tally_after(find, count, find) == (13, 20), "the count holds the earlier find, and not the later"
    assert tally_after(count, {"reports": [spot | {"found": 5}]}) == (5, 10)
    assert tally_after(count, {"reports": [spot | {"found": 5}]}, {"dismissed": [2]}) == (12, 20)
    assert tally_after({"finds": [place(-400, 0) | {"people": 3}]}) == (3, 10), "off the map"
    assert tally_after({"tips": [spot | {"targets": 4}]}, {"confirmed": [1]}) == (4, 10)


def test_a_trips_pictures_replace_its_report_and_no_other():
    looks = [stop(1, 0, 2, trip_id="a"), stop(2, 1, 2, trip_id="b"), stop(1, 0, 1, trip_id="a", source=Source.PICTURE)]
    assert Belief.of(area_of(POINTS[:2]), looks).pod.tolist() == [0.5, 0.75]


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"dismissed": [3]}, "no evidence 3. Give 1 to 2"),
        ({"confirmed": [1]}, "is a find. Only a tip"),
        ({"confirmed": [2], "dismissed": [2]}, "also given as dismissed"),
    ],
)
def test_a_number_that_cannot_be_meant_is_refused(changes, why):
    first = {"finds": [place(80, 80)], "tips": [place(80, 80) | {"targets": 1}]}
    with pytest.raises(InputError, match=why):
        told(area_of(POINTS), (0, first), (1, changes))
