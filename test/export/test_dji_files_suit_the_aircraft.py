import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from support.searches import area_of, fleet_of, lattice, planned, terrain_of

from pdrp_planner import InputError, export_plan, write_report
from pdrp_planner.scenario.stated_camera import StatedCamera

CAMERA = StatedCamera(height_m=60, model="m4t-thermal").plain
STOP = "toPointAndStopWithDiscontinuityCurvature"


def plan_of(scanning):
    area = area_of(
        lattice(9, 9, step=CAMERA.cell_side_m), camera=CAMERA, scan_time_s=2.0, horizon_s=250, scanning=scanning
    )
    return planned(area, fleet_of([{}, {"camera": "mini4pro"}]))


def texts(path, tag, member="waylines.wpml"):
    with zipfile.ZipFile(path) as kmz:
        return {element.text for element in ElementTree.fromstring(kmz.read(f"wpmz/{member}")).iterfind(f".//{tag}")}


@pytest.fixture(scope="module")
def plan():
    return plan_of("stopping")


@pytest.mark.parametrize(
    ("choices", "numbers", "lenses"),
    [
        ({}, "99 1 89", "ir"),
        ({"lens": "both", "vehicle": "m4t"}, "99 1 89", "visable,ir"),
        ({"lens": "wide", "vehicle": "m4e"}, "99 0 88", "visable"),
        ({"vehicle": "m350-h30t"}, "89 0 83", "ir"),
    ],
)
def test_aircraft_and_lens_follow_the_camera_unless_chosen(plan, choices, numbers, lenses, tmp_path):
    path = export_plan(plan, "dji", tmp_path, **choices)[0]
    assert [texts(path, f"{{*}}{tag}EnumValue").pop() for tag in ("drone", "droneSub", "payload")] == numbers.split()
    assert texts(path, "{*}payloadLensIndex") == texts(path, "{*}imageFormat", "template.kml") == {lenses}
    assert (texts(path, "{*}waypointHeadingMode"), texts(path, "{*}waypointHeadingAngle")) == (
        {"smoothTransition"},
        {"0"},
    )
    export_plan(plan, "kml", tmp_path)
    assert path.exists()
    export_plan(replace(plan, trips=plan.trips[1:]), "kml", tmp_path, check=False)
    assert not path.exists()


def test_a_lens_that_the_aircraft_lacks_is_refused(plan, tmp_path):
    with pytest.raises(InputError, match="m4e has no thermal lens"):
        export_plan(plan, "dji", tmp_path, vehicle="m4e")


def test_dji_fly_gets_its_own_dialect_with_straight_legs_and_its_pilot_a_warning(tmp_path):
    warnings = []
    enterprise, mini = export_plan(plan_of("moving"), "dji", tmp_path, warn=warnings.append)
    assert texts(mini, "{http://www.uav.com/wpmz/1.0.2}droneEnumValue") == {"68"}
    assert not texts(mini, "{*}payloadInfo") | texts(mini, "{*}Placemark", "template.kml")
    assert texts(mini, "{*}waypointTurnMode") == {STOP}
    assert texts(enterprise, "{*}actionTriggerType") - texts(mini, "{*}actionTriggerType") == {"multipleDistance"}
    assert "uav2: DJI Fly cannot trigger by distance. Start timed shots, one every 2 s." in warnings
    assert not texts(mini, "{*}hoverTime") | texts(mini, "{*}startActionGroup")


@pytest.fixture(scope="module")
def moving():
    """For an M4T's thermal lens, with a picture each second."""
    area = area_of(lattice(9, 9, step=CAMERA.cell_side_m), camera=CAMERA, horizon_s=250, scanning="moving")
    return planned(area, fleet_of())


def exported(plan, folder, **choices):
    """The first trip's route, and all warnings as one text."""
    warnings = []
    with zipfile.ZipFile(export_plan(plan, "dji", folder, warn=warnings.append, **choices)[0]) as kmz:
        return ElementTree.fromstring(kmz.read("wpmz/waylines.wpml")), "\n".join(warnings)


def actions(group):
    """The function of each, with its pitch or its focal length."""
    return [
        (
            a.findtext("{*}actionActuatorFunc"),
            a.findtext(".//{*}gimbalPitchRotateAngle") or a.findtext(".//{*}focalLength"),
        )
        for a in group.iterfind("{*}action")
    ]


@pytest.mark.parametrize("vehicle", ["m300-h20t", "m350-h30t", "m3t"])
def test_no_corner_is_passed_in_a_mode_that_may_curve_the_legs(moving, vehicle, tmp_path):
    path = export_plan(moving, "dji", tmp_path, vehicle=vehicle)[0]
    for member in ("waylines.wpml", "template.kml"):
        assert texts(path, "{*}waypointTurnMode", member) == {"coordinateTurn", STOP}


DOWN, NO_ZOOM = ("gimbalRotate", "-90"), ("zoom", "24")


@pytest.mark.parametrize(
    ("vehicle", "aim", "on_resuming", "follows_the_screen"),
    [
        ("m3t", [DOWN, NO_ZOOM], True, True),
        ("m3td", [DOWN, NO_ZOOM], True, False),
        ("m30t", [DOWN], True, False),
        ("m350-h20t", [DOWN], False, True),
    ],
)
def test_the_file_aims_the_camera_where_the_specification_allows_and_else_the_pilot_is_told_to(
    moving, vehicle, aim, on_resuming, follows_the_screen, tmp_path
):
    route, warnings = exported(moving, tmp_path, vehicle=vehicle, lens="both")
    assert actions(route.find(".//{*}actionGroup")) == aim
    assert [actions(group) for group in route.iterfind(".//{*}Folder/{*}startActionGroup")] == [aim] * on_resuming
    assert ("Before you resume a paused route, point the camera" in warnings) != on_resuming
    assert ("Keep the wide view on the screen" in warnings) == follows_the_screen
    assert route.findtext(".//{*}useGlobalPayloadLensIndex") == str(int(follows_the_screen))


def test_a_slower_camera_is_not_asked_for_more_than_it_takes(moving, tmp_path):
    route, warnings = exported(moving, tmp_path, vehicle="m3t")
    intervals_s = [
        float(mark.findtext(".//{*}actionTriggerParam")) / float(mark.findtext("{*}waypointSpeed"))
        for mark in route.iterfind(".//{*}Placemark")
        if mark.findtext(".//{*}actionTriggerParam")
    ]
    assert 2.0 <= min(intervals_s) <= max(intervals_s) < 2.01
    assert "needs an interval of 2 s between pictures where 1 s was planned" in warnings


@pytest.mark.parametrize(
    ("vehicle", "words"),
    [
        # From 60 m, a diagonal of 40.6° spans 44.4 m and one of 45° spans 49.7 m. Both pictures are 5:4.
        ("m300-h20t", "shows 35 × 28 m of ground where 39 × 31 m was planned"),
        # The same pixels over 64.9 m.
        ("m30t", "has 77 % of the planned pixels"),
        ("m3td", "figures of this aircraft's camera are not known"),
    ],
)
def test_a_lens_that_sees_less_than_the_planned_one_is_named(moving, vehicle, words, tmp_path):
    assert words in exported(moving, tmp_path, vehicle=vehicle)[1]


@pytest.mark.parametrize("vehicle", ["m4t", "m350-h30t"])
def test_a_lens_as_good_as_the_planned_one_gets_no_such_warning(moving, vehicle, tmp_path):
    assert "Plan again" not in exported(moving, tmp_path, vehicle=vehicle)[1]


@pytest.mark.parametrize(
    ("rise_m", "words"),
    [(89, ["climbs to 149 m above the pad"]), (60, []), (-100, ["goes 40 m below the pad"])],
)
def test_the_pilot_is_told_of_heights_and_of_a_lost_link_on_export_and_on_the_sheet(rise_m, words, tmp_path):
    terrain = terrain_of(lambda east, _: np.interp(east, (50, 350), (400, 400 + rise_m)), half_m=800)
    plan = planned(area_of([(500, 0)], camera=CAMERA, terrain=terrain), fleet_of(), 200)
    route, warnings = exported(plan, tmp_path)
    assert route.findtext(".//{*}exitOnRCLost") == "goContinue"
    write_report(plan, tmp_path / "report.html")
    for text in (warnings, (tmp_path / "report.html").read_text().partition('id="sheets"')[2]):
        assert re.findall(r"(?:climbs to|goes) \d+ m \w+ the pad", text) == words
        assert "If the link is lost, the aircraft flies the rest of its route" in text


def test_speeds_are_raised_to_the_least_that_the_specification_allows(tmp_path):
    plan = planned(area_of([(75, 0)]), fleet_of(speed_mps=0.6), 200)
    route, _ = exported(plan, tmp_path)
    assert {element.text for element in route.iter() if element.tag.endswith("Speed")} == {"1"}
