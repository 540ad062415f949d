import math

import numpy as np
import pytest
from pyproj import Geod
from scipy.spatial.transform import Rotation
from support.searches import HOME, area_of, place, terrain_of

from pdrp_planner.errors import InputError
from pdrp_planner.pictures.boxes import Box, locate
from pdrp_planner.pictures.camera_track import CameraPose, CameraTrack
from pdrp_planner.pictures.lens import Calibration
from pdrp_planner.plans.plan import Pad

PINHOLE = Calibration((1001, 801), np.array([[1000, 0, 500], [0, 1000, 400], [0, 0, 1.0]]))
PAD, LEVEL = Pad(HOME.lat, HOME.lon, 400.0), area_of([(0, 0)])


def pose(alt_m=500.0, tilt_deg=0.0, heading_deg=0.0, posix_s=0.0, **where):
    """Tilted from straight down towards the heading, where the picture's top lies."""
    (sin, cos), (east, north) = ((math.sin(a), math.cos(a)) for a in np.radians([tilt_deg, heading_deg]))
    right, ahead = np.array([north, -east, 0]), np.array([sin * east, sin * north, -cos])
    axes = Rotation.from_matrix(np.column_stack([right, np.cross(ahead, right), ahead]))
    return CameraPose(posix_s, **where or place(0, 0), alt_m=alt_m, orientation=axes)


def located(camera, x=500, y=400, area=LEVEL, size=0):
    return locate(area, PAD, camera, PINHOLE, Box(x, y, size, size, "person", 0.5))


@pytest.mark.parametrize(
    ("camera", "pixel", "east_north"),
    [
        (pose(), (500, 400), (0, 0)),
        (pose(), (700, 100), (20, 30)),
        (pose(heading_deg=90), (700, 100), (30, -20)),
        (pose(tilt_deg=45, heading_deg=180), (500, 400), (0, -100)),
        (pose(tilt_deg=45), (600, 400), (10 * 2**0.5, 100)),
    ],
)
def test_on_level_ground(camera, pixel, east_north):
    assert HOME.east_north(*located(camera, *pixel)[:2]) == pytest.approx(east_north, abs=0.01)


def test_a_ray_stops_at_the_first_slope_that_it_meets():
    slope = area_of([(0, 0)], terrain=terrain_of(lambda east, north: 400 + east / 4))
    for heading_deg, east_m in ((90, 100 / 1.25), (270, -100 / 0.75)):
        found = located(pose(tilt_deg=45, heading_deg=heading_deg), area=slope)
        assert HOME.east_north(*found[:2]) == pytest.approx((east_m, 0), abs=0.05)


def test_north_is_true_north_also_far_from_the_maps_origin():
    camera = pose(tilt_deg=60, **place(40_000, 0))
    found = located(camera)
    azimuth_deg, _, away_m = Geod(ellps="WGS84").inv(camera.lon, camera.lat, found.lon, found.lat)
    assert (azimuth_deg, away_m) == pytest.approx((0, 100 * 3**0.5), abs=0.02)


def test_the_error_grows_with_height_slant_and_the_size_of_the_box():
    low, high, slanted = (located(camera).error_m for camera in (pose(430), pose(), pose(tilt_deg=60)))
    missed_m = 100 * (math.tan(math.radians(62)) - math.tan(math.radians(58)))
    assert 4 < low < high < missed_m < slanted < 1.2 * missed_m
    assert located(pose(), size=200).error_m == pytest.approx(math.hypot(high, 10))


@pytest.mark.parametrize(
    ("model", "distortion", "pixel"),
    [
        ("plumb_bob", (-0.28, 0.09, 0.002, -0.003, -0.01), (1086.7299, 177.339)),
        ("rational_polynomial", (0.5, -0.1, 0.002, -0.003, 0.01, 0.8, 0.05, -0.02), (1080.1073, 181.8367)),
        ("equidistant", (-0.03, 0.02, -0.01, 0.002), (1081.0857, 181.2227)),
    ],
)
def test_distortion_is_undone(model, distortion, pixel):
    """The pixels are what OpenCV's projectPoints and fisheye.projectPoints give for this ray."""
    lens = Calibration((1280, 960), np.array([[820, 0, 655.5], [0, 790, 470.25], [0, 0, 1]]), model, distortion)
    assert lens.ray(*pixel) == pytest.approx((0.61, -0.43, 1), abs=1e-6)
    assert lens.ray(655.5, 470.25) == pytest.approx((0, 0, 1))


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: located(pose(tilt_deg=70), y=200), "horizon, 81° from straight down"),
        (lambda: located(pose(tilt_deg=120)), "above the horizon, 120°"),
        (lambda: located(pose(), x=1900), "outside the picture of 1001 × 801"),
        (lambda: located(pose(), x=math.nan), "outside the picture"),
        (lambda: located(pose(), size=math.inf), "its size is inf"),
        (lambda: located(pose(390)), "-10 m above the ground"),
        (lambda: Calibration((640, 480), np.zeros((3, 3))), "no focal length"),
        (lambda: Calibration((640, 480), np.eye(3), "double_sphere", (0.1,)), "set rectified"),
        (lambda: Calibration(PINHOLE.size, PINHOLE.matrix, "plumb_bob", (-2.0,)).ray(0, 0), "no ray"),
        (
            lambda: located(pose(420, 60, 90), area=area_of([(0, 0)], terrain=terrain_of(lambda e, n: 400 - e))),
            "meets no ground within 80 m",
        ),
    ],
)
def test_what_has_no_place_is_refused_with_its_reason(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()


def test_a_camera_moves_evenly_between_poses_unless_they_are_far_apart_or_in_a_turn():
    track = CameraTrack()
    for posix_s, heading_deg, east_m in ((12, 2, 20), (10, 0, 0), (30, 2, 200), (32, 20, 210)):
        track.add(pose(heading_deg=heading_deg, posix_s=posix_s, **place(east_m, 0)))
    between = track.at(10.5)
    assert HOME.east_north(between.lat, between.lon) == pytest.approx((5, 0), abs=0.01)
    assert between.orientation.approx_equal(pose(heading_deg=0.5).orientation)
    assert [track.at(posix_s) is not None for posix_s in (9, 9.9, 12.2, 13, 29, 30.2, 31)] == [0, 1, 1, 0, 0, 1, 0]
    assert track.offset_s(26) == -4
