import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.cards import save_picture
from support.searches import HOME, START, fleet_of, terrain_of
from support.sight import johnson, seeing_area

from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.laid_card import laid_on_the_ground, with_pictures
from pdrp_planner.pictures.results import notes_on, result_files
from pdrp_planner.plans.plan import Pad, Plan

AREA = seeing_area(12, "m3t", p=0.9, targets=1.0)
FULL = (4000, 3000)


def after_one_picture(folder, area, up_m, pixels=FULL, name="DJI_0001_W.JPG", **tags):
    """The POD of each cell, what is said, and the picture's shape."""
    plan = Plan(area, fleet_of(), {"uav1": Pad(HOME.lat, HOME.lon, 0.0)}, START, ())
    save_picture(folder / name, HOME.lat, HOME.lon, up_m, pixels=pixels, **tags)
    laid = laid_on_the_ground(plan, read_card(folder))
    (feature,) = json.loads(result_files(plan, laid, [])["pictures.geojson"])["features"]
    shape = HOME.to_local(shapely.geometry.shape(feature["geometry"]))
    return with_pictures(plan, laid).belief.pod, " ".join(notes_on(plan, laid, [], 0.0, False)), shape


def under_the_drone(pod):
    return pod[np.hypot(*AREA.cells_east_north.T) < 30]


def test_from_600_m_a_picture_finds_next_to_nobody(tmp_path):
    pod, said, _ = after_one_picture(tmp_path, AREA, 600)
    assert 0 < pod.max() < 0.05
    assert "too few pixels" in said


def test_a_picture_counts_by_the_pixels_of_its_file(tmp_path):
    pod, said, _ = after_one_picture(tmp_path, AREA, 75)
    assert under_the_drone(pod) == pytest.approx([0.9 * johnson(6 / 2.7)] * 4, abs=0.01)
    assert "pixels" not in said


def test_from_40_m_a_picture_gives_nearly_the_full_chance(tmp_path):
    pod, _, shape = after_one_picture(tmp_path, AREA, 40)
    assert pod.sum() * 40**2 == pytest.approx(0.9 * shape.area, rel=0.1)


def test_a_coarse_picture_gets_a_warning_where_it_counts_all_the_same(tmp_path):
    pod, said, _ = after_one_picture(tmp_path, replace(AREA, sight=None), 300)
    assert (pod.max(), "too few pixels" in said, "half_at_cm" in said) == (pytest.approx(0.9), True, True)


def test_a_small_copy_counts_by_its_own_pixels_and_is_named(tmp_path):
    pod, said, _ = after_one_picture(tmp_path, AREA, 75, (400, 300))
    assert (pod.max() < 0.05, "give the originals" in said) == (True, True)


@pytest.mark.parametrize("pixels", [(640, 512), (1280, 1024)])
def test_a_thermal_picture_counts_by_the_pixels_of_its_sensor(pixels, tmp_path):
    pod, _, _ = after_one_picture(tmp_path, AREA, 121, pixels, "DJI_0001_T.JPG", focal_mm=40)
    assert under_the_drone(pod).mean() == pytest.approx(0.9 * 0.5, abs=0.03)


def test_the_far_side_of_an_oblique_picture_is_coarser(tmp_path):
    pod, _, _ = after_one_picture(tmp_path, AREA, 100, GimbalPitchDegree=-40)
    east, north = AREA.cells_east_north.T
    near, far = (pod[(abs(east) < 30) & (abs(north - metres) < 1)].mean() for metres in (100, 220))
    distances_m = [metres * np.cos(np.radians(40)) + 100 * np.sin(np.radians(40)) for metres in (100, 220)]
    assert [near, far] == pytest.approx([0.9 * johnson(0.06 * 2774 / metres) for metres in distances_m], abs=0.06)


@pytest.mark.parametrize("sight", [AREA.sight, None])
def test_an_oblique_picture_gives_nothing_behind_a_ridge(sight, tmp_path):
    """From 60 m up, a ridge of 30 m that lies 80 m north hides the ground as far as 160 m."""
    ridge = terrain_of(lambda east, north: np.maximum(30 - 1.5 * abs(north - 80), 0) + 0 * east, pixel_m=4, half_m=602)
    area = replace(AREA, terrain=ridge, sight=sight)
    pod, said, shape = after_one_picture(tmp_path, area, 60, GimbalPitchDegree=-35)
    east, north = area.cells_east_north.T
    before, behind, beyond = (pod[(abs(east) < 30) & (abs(north - metres) < 1)].max() for metres in (60, 100, 180))
    assert (before > 0.5, behind < 0.1, beyond > 0.2) == (True, True, True)
    assert [shape.contains(shapely.Point(0, metres)) for metres in (50, 100, 125, 145, 180)] == [1, 0, 0, 0, 1]
    assert "terrain hides" in said
