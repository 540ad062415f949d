import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from support.moving_people import area_with, drifting
from support.searches import place

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.belief.evidence import Evidence, Kind, State
from pdrp_planner.belief.looks import Footprints, Look, Strip
from pdrp_planner.plans.history import History

seeds = st.integers(0, 10**6)
AREA = area_with(drifting())


def hover(t_s, east_m, north_m, side_m=3000, pictures=1):
    spot = place(east_m, north_m).values()
    return Look(t_s, "uav1", Strip(*spot, *spot, pictures, side_m, side_m))


def belief_of(looks=(), evidence=(), now_s=0.0):
    return History(tuple(looks), tuple(evidence)).belief(AREA, now_s)


def tip(t_s, east_m, north_m, people=1, **more):
    return Evidence(number=1, kind=Kind.TIP, t_s=t_s, people=people, cells=(0,), **place(east_m, north_m), **more)


@given(seeds)
def test_a_strip_gives_the_looks_of_many_faint_pictures_at_their_own_times(seed):
    random, tracks = np.random.default_rng(seed), drifting(seed, 80, (2.0, -1.0), 60.0, (0, 0))
    a, b, wide = random.uniform(-90, 90, 2), random.uniform(-90, 90, 2), 90.0 * (seed % 2)
    b, pictures, begin_s = (a if seed % 5 == 0 else b), random.uniform(1, 20), random.uniform(-40, 20)
    hits = tracks.hits(np.array([[*a, *b, pictures, wide, 60, 30, begin_s]]), 2.0, 40.0)
    ahead = (b - a) / math.dist(a, b) if seed % 5 else np.array([0.5, 0.75**0.5])
    looks = np.zeros(len(tracks))
    for share in (np.arange(400) + 0.5) / 400:
        off = tracks.at(begin_s + share * 2 * pictures) - (a + share * (b - a))
        in_rectangle = (abs(off @ ahead) <= 30) & (abs(off @ [ahead[1], -ahead[0]]) <= 45)
        looks += (in_rectangle if wide else np.hypot(*off.T) <= 40) * pictures / 400
    assert np.bincount(hits.people, hits.looks, len(tracks)) == pytest.approx(looks, abs=pictures / 150)


def test_a_late_look_finds_nobody_and_searched_ground_fills_again():
    on_time, late = (belief_of([hover(t_s, -300, 250, 1000)]) for t_s in (1, 700))
    assert (on_time.found.sum(), late.found.sum()) == pytest.approx((0.5, 0), abs=0.005)
    ahead = cells_at(AREA, AREA.tracks.at(600).astype(float))
    later = belief_of([hover(1, 600, 250, 800, 50)], now_s=600)
    assert (later.pod[ahead].mean() > 0.6, later.left[np.unique(ahead)].sum()) == (True, pytest.approx(1))


def test_the_law_of_looks_follows_each_person():
    belief = belief_of([hover(1, -300, 250), hover(400, 300, 250), hover(590, 600, 250)])
    assert belief.found.sum() == pytest.approx(1 - 0.5 * 0.75 * 0.875)


def test_a_sighting_takes_its_share_drifts_on_and_can_be_withdrawn():
    seen, earlier = tip(300, 0, 1200, 3, seen_s=200), [hover(100, 0, 1200, 600)]
    belief = belief_of([*earlier, hover(500, 450, 1200, 200)], [seen])
    assert (belief.targets.sum(), belief.found.sum()) == pytest.approx((1, 0.75 * 0.5))
    assert belief_of([hover(500, 0, 1200, 200)], [seen]).found.sum() == 0
    assert belief_of([hover(290, 135, 1200, 200)], [seen]).found.sum() == 0, "it counts from when it was told"
    withdrawn = belief_of(earlier, [seen.model_copy(update={"state": State.DISMISSED})], 300)
    assert withdrawn.left == pytest.approx(belief_of(earlier, now_s=300).left)


def test_a_clearing_takes_those_who_are_there_at_its_time():
    west = tuple(np.flatnonzero(AREA.cells_east_north[:, 0] < 300).tolist())
    area = replace(AREA, tracks=replace(AREA.tracks, sizes=100 * AREA.tracks.sizes))
    clearings = (Evidence(number=1, kind=Kind.CLEARING, t_s=t_s, cells=west, **place(0, 0)) for t_s in (0, 600))
    early, late = (History(evidence=(clearing,)).belief(area) for clearing in clearings)
    assert (early.targets.sum(), late.targets.sum()) == pytest.approx((0, 100), abs=2)


@given(seeds)
def test_the_finds_of_each_look_add_up_and_one_person_stays_one(seed):
    random = np.random.default_rng(seed)
    times_s = np.sort(random.uniform(0, 600, 8))
    looks = [hover(t_s, *random.normal((1.5 * t_s - 300, 250), 100), 300, random.uniform(0.2, 3)) for t_s in times_s]
    before = belief_of(looks[:3], [tip(times_s[2], *random.uniform(-300, 300, 2), random.uniform(0.1, 4))])
    after, finds = before.after(looks[3:]), before.finds(Footprints.of(AREA.frame, looks[3:]))
    gain = before.cloud.targets[finds.people] @ finds.chances
    assert 0 < gain == pytest.approx(after.found.sum() - before.found.sum(), abs=1e-5)
    assert after.targets.sum() + after.people.elsewhere == pytest.approx(1)
    assert (after.left >= -1e-12).all()


def test_the_region_holds_nine_in_ten_of_other_such_people():
    region = belief_of().region(400)
    assert shapely.contains_xy(region, drifting(1, 5000).at(400).astype(float)).mean() == pytest.approx(0.9, abs=0.025)
