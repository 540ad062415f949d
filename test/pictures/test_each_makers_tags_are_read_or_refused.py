"""Each picture is taken from 60 m, facing north. At 45° its near edge is 60 · tan(45° − 28.4°) = 17.9 m ahead."""

import numpy as np
import pytest
from support.cards import AHEAD, CORNERS, SIDE, off_m, plan_at, save_at, shapes_of
from support.searches import terrain_of

from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.laid_card import laid_on_the_ground
from pdrp_planner.pictures.results import notes_on

BELOW = np.multiply(CORNERS, (SIDE, AHEAD)) * 60
DIGITAL_ZOOM = 0xA404


def save_pitches(folder, pitches, **camera):
    for k, pitch in enumerate(pitches):
        tags = {"Camera:Pitch": pitch, "Camera:Yaw": 0, "Camera:AboveGroundAltitude": 60}
        save_at(folder / f"{k}.JPG", 0, 0, None, at_s=9 * k, GimbalPitchDegree=None, **camera, **tags)


def outcomes(folder, plan=None, **options):
    """By file: how far north of the drone its footprint starts, or why it has none. Then the notes."""
    plan = plan or plan_at()
    evidence = laid_on_the_ground(plan, read_card(folder), **options)
    laid = {evidence.pictures[k].file: round(evidence.outlines[k, :, 1].min(), 1) for k in evidence.new}
    return laid | dict(evidence.skipped), " ".join(notes_on(plan, evidence, [], 0.0, False))


@pytest.mark.parametrize(
    ("make", "model", "pitches", "starts_m", "said"),
    [
        ("Camera", "XL715", [-45], [17.9], ""),
        ("Camera", "XL715", [0, -90], [None, -32.4], ""),
        ("Autel Robotics", "XT709", [0, 45], [-32.4, 17.9], "pitch of 0° is straight down"),
        ("Autel Robotics", "XT709", [0, 0, -45], [None, None, 17.9], "pitch of −90° is straight down"),
        ("Acme", "One", [0, 0, -90, -45], [None, None, -32.4, 17.9], "pitch of −90° is straight down"),
        ("Acme", "One", [-45], [None], "both for ahead and for behind"),
    ],
)
def test_a_pitch_is_read_in_the_only_way_that_fits_its_camera(make, model, pitches, starts_m, said, tmp_path):
    save_pitches(tmp_path, pitches, make=make, model=model)
    laid, notes = outcomes(tmp_path, assume_down=True)
    got = [laid[f"{k}.JPG"] for k in range(len(pitches))]
    assert [None if isinstance(one, str) else one for one in got] == starts_m
    assert said in notes


def test_one_cameras_pictures_do_not_decide_for_another(tmp_path):
    save_pitches(tmp_path / "fixed", [0], make="Acme", model="One")
    save_pitches(tmp_path / "gimbal", [-90], make="Acme", model="Two")
    assert outcomes(tmp_path)[0] == {"fixed/0.JPG": -32.4, "gimbal/0.JPG": -32.4}


def skydio(as_elements, **structures):
    def structure(name, fields):
        if as_elements:
            inner = "".join(f"<s:{key}>{value}</s:{key}>" for key, value in fields.items())
            return f'<s:{name} rdf:parseType="Resource">{inner}</s:{name}>'
        return f"<s:{name} " + " ".join(f's:{key}="{value}"' for key, value in fields.items()) + "/>"

    return "\n".join(structure(*item) for item in structures.items()).replace("s:", "drone-skydio:")


@pytest.mark.parametrize("as_elements", [True, False])
def test_skydio_gives_the_cameras_angles_and_not_the_drones(as_elements, tmp_path):
    for pitch in (-90, -45, -5):
        elements = skydio(
            as_elements,
            VehicleOrientationNED={"Roll": 1, "Pitch": -7, "Yaw": 80},
            CameraOrientationFLU={"Roll": 0, "Pitch": -pitch, "Yaw": 96},
            CameraOrientationNED={"Roll": 0, "Pitch": pitch, "Yaw": 0},
            CameraPositionFLU={"X": 6, "Y": 1, "Z": 60},
        )
        save_at(tmp_path / f"{-pitch}.JPG", 0, 0, make="Skydio", model="X2", elements=elements)
    assert outcomes(tmp_path, assume_down=True)[0] == {
        "90.JPG": -32.4,
        "45.JPG": 17.9,
        "5.JPG": "looks 85° from straight down, and the limit is 60°",
    }


def test_a_skydio_thermal_picture_is_not_given_the_visible_cameras_calibration(tmp_path):
    elements = "<drone-skydio:CameraSource>INFRARED</drone-skydio:CameraSource>" + skydio(
        True,
        CameraOrientationNED={"Pitch": -90, "Yaw": 0},
        CameraPositionFLU={"Z": 60},
        CalibratedFocalLength={"X": 4000},
        CalibratedOpticalCenter={"X": 2000},
    )
    save_at(tmp_path / "a.JPG", 0, 0, make="Skydio", focal_mm=0, pixels=(640, 512), elements=elements)
    assert "no focal length" in outcomes(tmp_path)[0]["a.JPG"]


@pytest.mark.parametrize(("make", "height_m"), [("Parrot", 60), ("Autel Robotics", 100)])
def test_only_parrots_height_counts_from_the_ground_below(make, height_m, tmp_path):
    save_pitches(tmp_path, [0], make=make, model="ANAFI Ai")
    valley = plan_at(pad_m=400, terrain=terrain_of(lambda east, north: 360 + 0 * east))
    assert off_m(shapes_of(tmp_path, valley)[0], BELOW * height_m / 60) < 0.05


def test_a_gimbal_that_writes_only_zeros_takes_the_users_word_and_the_drones_heading(tmp_path):
    save_at(tmp_path / "a.JPG", 0, 0, 60, model="FC7303", GimbalPitchDegree=0, FlightYawDegree=90)
    assert "give --assume-down" in outcomes(tmp_path)[0]["a.JPG"]
    assert off_m(shapes_of(tmp_path, assume_down=True)[0], np.multiply(CORNERS, (AHEAD, SIDE)) * 60) < 0.05
    save_at(tmp_path / "b.JPG", 0, 0, 60, model="FC7303", at_s=9, FlightYawDegree=90)
    assert "looks 90°" in outcomes(tmp_path, assume_down=True)[0]["a.JPG"]


@pytest.mark.parametrize(
    ("tags", "named"),
    [
        ({"GimbalPitchDegree": "level"}, "GimbalPitchDegree"),
        ({"GimbalRollDegree": "nan"}, "GimbalRollDegree"),
        ({"GimbalPitchDegree": None, "exif:CameraPitch": "-5/1"}, "exif:CameraPitch"),
        ({"GimbalPitchDegree": None, "drone-acme:CameraOrientation": "0, -5, 0"}, "CameraOrientation"),
    ],
)
def test_an_angle_that_is_not_understood_never_becomes_straight_down(tags, named, tmp_path):
    save_at(tmp_path / "a.JPG", 0, 0, 60, **tags)
    why = outcomes(tmp_path, assume_down=True)[0]["a.JPG"]
    assert ("not understood" in why, named in why) == (True, True)


def test_the_drones_own_pitch_does_not_stop_the_users_word(tmp_path):
    save_at(tmp_path / "a.JPG", 0, 0, 60, GimbalPitchDegree="", FlightPitchDegree=-9, **{"tiff:Orientation": "1"})
    assert outcomes(tmp_path, assume_down=True)[0] == {"a.JPG": -32.4}


def test_a_zoom_counts_where_it_is_told_and_earns_nothing_where_it_is_not(tmp_path):
    save_at(tmp_path / "told.JPG", 0, 0, 60, focal_mm=0, exif={DIGITAL_ZOOM: 2.0})
    save_at(tmp_path / "lens.JPG", 0, 0, 60, at_s=9, focal_mm=0, ImageSource="ZoomCamera")
    save_pitches(tmp_path, [0], make="Parrot", model="Anafi")
    laid, _ = outcomes(tmp_path)
    assert laid["told.JPG"] == -16.2
    assert ("no focal length" in laid["lens.JPG"], "how far it zoomed" in laid["0.JPG"]) == (True, True)


def test_a_picture_keeps_the_digest_that_stored_plans_know_it_by(tmp_path):
    """As release ba899be computes it."""
    save_at(tmp_path / "a.JPG", 0, 0, 60, AbsoluteAltitude=460)
    assert read_card(tmp_path).pictures[0].digest == "94ee3b1d4aa2cb9d"
