import math
import random

import numpy as np
import pytest
import shapely
from PIL import Image, ImageFile, PngImagePlugin
from pyproj import Geod
from support.cards import AHEAD, CORNERS, SIDE, off_m, plan_at, save_at, save_picture, shapes_of
from support.searches import HOME, terrain_of

from pdrp_planner.area.frame import Frame
from pdrp_planner.belief.looks import local_strips, strips_in
from pdrp_planner.export.ground_shapes import strips_shape
from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.laid_card import laid_on_the_ground, with_pictures


@pytest.mark.parametrize(("lat", "lon"), [(46, 7), (-33.9, 151.2), (61.2, -149.9), (-54.8, -68.3), (-16.8, 179.9999)])
@pytest.mark.parametrize(("yaw", "roll"), [(30, 0), (-150, 180)])
def test_straight_down_in_every_hemisphere(lat, lon, yaw, roll, tmp_path):
    frame = Frame(lat, lon - 0.04)
    save_picture(tmp_path / "a.JPG", lat, lon, 100, GimbalYawDegree=yaw, GimbalRollDegree=roll)
    evidence = laid_on_the_ground(plan_at(frame), read_card(tmp_path))
    for (right, ahead), point in zip(CORNERS, frame.lat_lon(evidence.outlines[0, ::6]), strict=True):
        bearing = 30 + math.degrees(math.atan2(right * SIDE, ahead * AHEAD))
        on_paper = Geod(ellps="WGS84").fwd(lon, lat, bearing, 100 * math.hypot(SIDE, AHEAD))[:2]
        assert Geod(ellps="WGS84").inv(*on_paper, *point[::-1])[2] < 0.05


def test_on_a_slope_the_uphill_side_is_nearer(tmp_path):
    """The ground rises by 0.3 to the east. A ray that goes t east a metre down meets it after h / (1 + 0.3 t)."""
    plan = plan_at(pad_m=400, terrain=terrain_of(lambda east, north: 400 + 0.3 * east))
    save_at(tmp_path / "a.JPG", 100, 0, 110, AbsoluteAltitude=555)
    drops = [80 / (1 + 0.3 * right * SIDE) for right, _ in CORNERS]
    corners = [
        (100 + right * SIDE * drop, ahead * AHEAD * drop) for (right, ahead), drop in zip(CORNERS, drops, strict=True)
    ]
    assert off_m(shapes_of(tmp_path, plan)[0], corners) < 0.1
    assert shapes_of(tmp_path, plan, elevation_m=360)[0].area == pytest.approx(
        shapely.Polygon(corners).area / 4, rel=0.01
    )


def test_a_ray_stops_at_the_first_ridge(tmp_path):
    ridge = terrain_of(lambda east, north: 45.0 * (abs(north - 35) < 10), pixel_m=5, half_m=300)
    save_at(tmp_path / "a.JPG", 0, 0, 50, GimbalPitchDegree=-60)
    assert 22 < shapes_of(tmp_path, plan_at(terrain=ridge))[0].bounds[3] < 28


def test_an_oblique_picture_is_a_trapezium_and_is_credited_as_one(tmp_path):
    """Facing east, 30° from straight down."""
    save_at(tmp_path / "a.JPG", 0, 0, 50, GimbalPitchDegree=-60, GimbalYawDegree=90)
    half = math.atan(AHEAD)
    edges = {ahead: math.radians(30) + ahead * half for ahead in (1, -1)}
    corners = [(50 * math.tan(edges[a]), -r * SIDE * 50 * math.cos(half) / math.cos(edges[a])) for r, a in CORNERS]
    assert off_m(shapes_of(tmp_path)[0], corners) < 0.1
    plan = plan_at()
    shown = with_pictures(plan, laid_on_the_ground(plan, read_card(tmp_path)))
    credited, true = (
        strips_shape(plan.area, local_strips(HOME, strips_in(shown.belief.looks))),
        shapely.Polygon(corners),
    )
    assert true.buffer(1).covers(credited)
    assert credited.area > 0.95 * true.area


def test_only_the_near_part_of_a_steep_picture_counts_and_none_of_a_level_one(tmp_path):
    save_at(tmp_path / "steep.JPG", 0, 0, 50, GimbalPitchDegree=-31)
    save_at(tmp_path / "level.JPG", 0, 0, 50, GimbalPitchDegree=-29)
    evidence = laid_on_the_ground(plan_at(), read_card(tmp_path))
    assert np.hypot(*evidence.outlines[0].T).max() == pytest.approx(50 * math.tan(math.radians(75)), abs=0.2)
    assert evidence.skipped == [("level.JPG", "looks 61° from straight down, and the limit is 60°")]


@pytest.mark.parametrize(
    ("tags", "half_sides"),
    [
        ({"pixels": (400, 225)}, (SIDE, SIDE * 9 / 16)),
        ({"focal_mm": 0}, (0.7203, 0.5402)),
        ({"CalibratedFocalLength": 4000, "CalibratedOpticalCenterX": 2000}, (0.5, 0.375)),
        ({"GimbalPitchDegree": None, "Camera:Pitch": 0, "Camera:Yaw": 90}, (AHEAD, SIDE)),
    ],
)
def test_other_cameras_metadata(tags, half_sides, tmp_path):
    save_at(tmp_path / "a.JPG", 0, 0, 50, **tags)
    assert off_m(shapes_of(tmp_path)[0], np.multiply(CORNERS, half_sides) * 50) < 0.05


def test_without_angles_only_the_users_word_lays_a_disc(tmp_path):
    save_at(tmp_path / "a.JPG", 0, 0, 50, GimbalPitchDegree=None)
    assert shapes_of(tmp_path) == []
    assert np.hypot(*shapes_of(tmp_path, assume_down=True)[0].exterior.xy) == pytest.approx(50 * AHEAD, abs=0.05)


@pytest.mark.parametrize(("model", "lens"), [("m3t-wide", "wide"), ("m3t-thermal", "thermal")])
def test_a_pair_is_one_look_by_the_lens_that_the_plan_searches_with(model, lens, tmp_path):
    for k, east_m in enumerate((0, 0, 0, 20)):
        save_at(tmp_path / f"wide/DJI_20261221120000_{k:04d}_V.JPG", east_m, 0, at_s=k)
        thermal = {"focal_mm": 40, "pixels": (640, 512), "ImageSource": "InfraredCamera"}
        save_at(tmp_path / f"ir/DJI_20261221120000_{k:04d}_T.JPG", east_m + 4, 0, at_s=k + 1, **thermal)
    plan = plan_at(model=model)
    evidence = laid_on_the_ground(plan, read_card(tmp_path))
    assert [evidence.pictures[k].lens for k in evidence.new] == [lens] * 4
    shown = with_pictures(plan, laid_on_the_ground(plan, read_card(tmp_path / "wide")))
    assert shapes_of(tmp_path / "ir", shown) == shapes_of(tmp_path, shown) == []


def test_damaged_files_are_named_and_no_pixel_is_decoded(tmp_path, monkeypatch):
    whole, chance = save_at(tmp_path / "whole.JPG", 0, 0).read_bytes(), random.Random(0)
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", 'drone-dji:GpsLatitude="46" drone-dji:GpsLongitude="7"')
    Image.new("L", (4, 3)).save(tmp_path / "tagged.png", pnginfo=text)
    (tmp_path / "cut.JPG").write_bytes(whole[:-100])
    (tmp_path / "empty.jpg").write_bytes(b"")
    (tmp_path / "bad.ulg").write_bytes(b"ULog\x01\x12\x35\x01" + chance.randbytes(99))
    save_picture(tmp_path / "placeless.JPG", None, None)
    save_picture(tmp_path / "zero.JPG", 0, 0)
    save_picture(tmp_path / "far.JPG", -46, 7)
    save_at(tmp_path / "nan.JPG", 0, 0, "nan")
    for k in range(300):
        spoilt = bytearray(whole)
        for _ in range(3):
            spoilt[chance.randrange(520)] = chance.choice(b"\0\xff19-.e" + chance.randbytes(3))
        (tmp_path / f"spoilt{k}.JPG").write_bytes(spoilt)
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _: pytest.fail("decoded"))
    plan = plan_at(terrain=terrain_of(lambda east, north: 0.1 * east))
    evidence = laid_on_the_ground(plan, read_card(tmp_path))
    why = dict(evidence.skipped)
    assert len(why) + len(evidence.pictures) == 309
    assert [why[f"{name}.JPG"] for name in ("cut", "placeless", "zero", "nan")] == [
        "is cut short", "has no position", "has no position", "has no height"
    ]  # fmt: skip
    assert (why["tagged.png"], "km from the search" in why["far.JPG"]) == ("has no height", True)
    assert {"empty.jpg", "bad.ulg"} < set(why)
    assert np.isfinite(with_pictures(plan, evidence).belief.footprints.strips).all()
