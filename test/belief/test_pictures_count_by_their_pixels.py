"""The belief, against Johnson's curve worked out by hand and against a slow twin."""

import math
from dataclasses import replace
from datetime import datetime, timezone

import numpy as np
import pytest
from support.moving_people import area_with, drifting
from support.searches import HOME, terrain_of
from support.sight import johnson, seeing_area

from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.looks import Look, Stop, Strip
from pdrp_planner.plans.history import History
from pdrp_planner.scenario.settings import Sight

AREA = seeing_area(6, alpha=1.0, targets=1.0)


def hover(pixel_cm, pictures=1, lens="thermal", t_s=1.0, side_m=5000.0):
    strip = Strip(HOME.lat, HOME.lon, HOME.lat, HOME.lon, pictures, side_m, side_m)
    return Look(t_s, "uav1", strip, pixel_cm=pixel_cm, lens=lens)


def pod(area, *looks):
    return Belief.of(area, looks).pod.mean()


@pytest.mark.parametrize("pixel_cm", [4, 10, 16, 25, 60])
def test_a_picture_counts_for_the_share_that_it_makes_out(pixel_cm):
    assert pod(AREA, hover(pixel_cm)) == pytest.approx(0.8 * johnson(16 / pixel_cm), abs=0.002)
    stops = [hover(pixel_cm)._replace(footprint=Stop(cell, 1)) for cell in range(36)]
    assert pod(AREA, *stops) == pytest.approx(pod(AREA, hover(pixel_cm)), abs=0.001)
    assert pod(replace(AREA, sight=None), hover(pixel_cm)) == pytest.approx(0.8)


def test_many_coarse_pictures_make_no_sharp_one_and_a_sharp_one_finds_the_others():
    assert pod(AREA, hover(16, 20)) == pytest.approx(0.5, abs=0.002)
    assert pod(AREA, hover(16, 20), hover(1)) == pytest.approx(0.5 + 0.5 * 0.8, abs=0.002)


def test_ground_in_a_coarse_picture_is_missed_and_not_unseen():
    belief = Belief.of(AREA, [hover(200)])
    assert (belief.shown.min(), belief.unseen.sum(), belief.pod.max() < 0.02) == (1, 0, True)


def test_a_colour_picture_earns_nothing_in_the_dark_and_a_thermal_one_does():
    """At 46° N, 7° E on 21 December the sun sets at about 15:50Z, and civil twilight ends at about 16:25Z."""
    area = replace(AREA, start_time=datetime(2026, 12, 21, 16, tzinfo=timezone.utc))
    by_time = [pod(area, hover(1, lens="colour", t_s=60.0 * minutes)) for minutes in (10, 40, 480, 1020)]
    assert by_time == pytest.approx([0.8, 0, 0, 0.8], abs=0.002)
    assert pod(area, hover(1, t_s=28_800.0)) == pytest.approx(0.8)


def test_cover_hides_people_from_one_lens_for_good():
    area = seeing_area(6, alpha=1.0, lens_shares=(0.25, 1.0))
    assert pod(area, hover(1, 1, "colour")) == pytest.approx(0.2, abs=0.002)
    assert pod(area, hover(1, 50, "colour")) == pytest.approx(0.25, abs=0.002)
    assert pod(area, hover(1)) == pytest.approx(0.8)


def test_people_who_move_are_made_out_alike():
    area = replace(area_with(drifting(count=4000), p=0.8), sight=Sight(half_at_cm=(6, 16)))
    found = [History((hover(pixel_cm),)).belief(area).found.sum() for pixel_cm in (16, 8)]
    assert found == pytest.approx([0.4, 0.8 * johnson(2)], abs=0.003)


@pytest.mark.parametrize("seed", range(4))
def test_over_a_slope_each_point_gets_the_footprint_and_the_pixels_of_its_own_depth(seed):
    random = np.random.default_rng(seed)
    slope = random.uniform(-0.4, 0.4, 2)
    terrain = terrain_of(lambda east, north: 500 + slope[0] * east + slope[1] * north)
    area = seeing_area(10, p=1.0, targets=1.0, terrain=terrain)
    (a, b), alts_m = random.uniform(-100, 100, (2, 2)), random.uniform(70, 130, 2)
    alts_m += 500 + np.array([a, b]) @ slope
    strip = Strip(*HOME.lat_lon(a), *HOME.lat_lon(b), 1000.0, 80.0, 60.0)
    look = Look(1.0, "uav1", strip, pixel_cm=12.0, lens="thermal", heights_m=(90.0, *alts_m))
    points, best = random.uniform(-200, 200, (100_000, 2)), np.zeros(100_000)
    ahead = (b - a) / math.dist(a, b)
    for share in np.linspace(0, 1, 60):
        scale = (alts_m[0] + share * (alts_m[1] - alts_m[0]) - 500 - points @ slope) / 90
        off = points - (a + share * (b - a))
        shown = (abs(off @ ahead) < 30 * scale) & (abs(off @ [-ahead[1], ahead[0]]) < 40 * scale)
        if share in (0, 1):
            best = np.where(shown, np.maximum(best, johnson(16 / 12 / scale.clip(0.1))), best)
        else:
            best = np.where(shown & (abs(off @ ahead) < 3), johnson(16 / 12 / scale.clip(0.1)), best)
    assert pod(area, look) == pytest.approx(best.mean(), rel=0.05)
