import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.cards import exposures, save_at, save_card
from support.searches import HOME, area_of, fleet_of, lattice, place, planned

from pdrp_planner import Search, check_plan, load_plan, replan, save_plan
from pdrp_planner.belief.looks import strips_in
from pdrp_planner.scenario.stated_camera import StatedCamera

CAMERA = StatedCamera(height_m=50, model="m3t-wide").plain
CELLS = lattice(5, 5, (60, 60), CAMERA.cell_side_m)


@pytest.fixture(scope="module", params=["stopping", "moving"])
def plan(request):
    area = area_of(CELLS, p=0.9, alpha=0.0, camera=CAMERA, scanning=request.param, scan_time_s=2.0, horizon_s=500)
    return planned(area, fleet_of(), 5000)


@pytest.fixture
def pictures(pdrp, tmp_path):
    """Runs the command on a plan. Gives the next revision, the features of each file, and what was said."""

    def run(plan, card, *options):
        save_plan(plan, tmp_path / "plan.json")
        status, out, err = pdrp(
            "pictures", tmp_path / "plan.json", card, "-o", tmp_path / "next", "--iterations", 3000, *options
        )
        assert status == 0, err
        files = {path.stem: json.loads(path.read_text())["features"] for path in (tmp_path / "next").glob("*.geojson")}
        return load_plan(tmp_path / "next/plan.json"), files, out + err

    return run


def union_of(features):
    return shapely.union_all([HOME.to_local(shapely.geometry.shape(feature["geometry"])) for feature in features])


def test_the_gap_of_a_dead_camera_is_shown_and_searched_and_a_card_counts_once(plan, pictures, tmp_path):
    taken = list(exposures(plan, plan.trips[0]))
    card = save_card(tmp_path / "card", taken[: len(taken) // 3])
    shutil.copytree(card / "DCIM", card / "backup")
    revised, files, said = pictures(plan, card)
    assert (revised.revision, revised.made_at_s, check_plan(revised)) == (2, plan.trips[0].end_s, [])
    assert len(files["pictures"]) == len(taken) // 3
    assert files["pictures"][0]["properties"]["file"] == "DCIM/100MEDIA/DJI_0001_V.JPG"
    seen, gaps = union_of(files["pictures"]), union_of(files["gaps"])
    whole = shapely.MultiPoint(CELLS).envelope.buffer(CAMERA.cell_side_m / 2, join_style="mitre")
    assert gaps.symmetric_difference(whole.difference(seen)).area < 0.005 * whole.area
    cells = shapely.buffer(shapely.points(CELLS), CAMERA.cell_side_m / 2, cap_style="square")
    shares = shapely.area(shapely.intersection(cells, seen)) / CAMERA.cell_side_m**2
    assert revised.belief.pod == pytest.approx(0.9 * shares, abs=0.06)
    assert revised.belief.pod.mean() < 0.7 < 0.85 < revised.belief_at_the_end.pod.mean()
    assert "horizon left no time" in said

    again, _, said = pictures(revised, card)
    assert (again.belief.pod == revised.belief.pod).all()
    assert strips_in(again.belief.looks) == strips_in(revised.belief.looks)
    assert "add a look: 0." in said


def test_pictures_replace_the_pilots_word_and_an_unplanned_flight_counts(plan, pictures, tmp_path):
    told = replan(plan, flown=["uav1-1"], search=Search(iterations=100))
    taken = list(exposures(plan, plan.trips[0]))[5:]
    revised, _, said = pictures(told, save_card(tmp_path / "card", taken[:1]))
    assert told.belief.pod.min() > 0.8
    assert 0 < (revised.belief.pod > 0.3).sum() < 4
    unplanned, _, _ = pictures(plan, save_at(tmp_path / "other/a.JPG", *CELLS[7], 50.5).parent)
    assert np.flatnonzero(unplanned.belief.pod > 0.5).tolist() == [7]
    assert "replace what was reported of 'uav1-1'" in said


@pytest.mark.parametrize("told_before", [True, False], ids=["by a replan", "with the card"])
def test_a_card_takes_nothing_from_another_trip(plan, pictures, tmp_path, told_before):
    area = area_of(lattice(8, 8, (60, 60), CAMERA.cell_side_m), p=0.2, camera=CAMERA, horizon_s=300)
    first = planned(replace(area, scanning=plan.area.scanning, scan_time_s=2.0), fleet_of(2), 5000)
    told = replan(first, flown=["uav1-1", "uav2-1"], search=Search(iterations=100))
    card = save_card(tmp_path / "card", list(exposures(first, first.trips[0]))[::2])
    revised, _, _ = pictures(told, card) if told_before else pictures(first, card, "--flown", "uav2-1")
    sources = {(look.trip_id, look.source.value) for look in revised.belief.looks if look.trip_id}
    assert sources == {("uav1-1", "picture"), ("uav2-1", "reported")}
    others = [[look.footprint for look in each.belief.looks if look.drone == "uav2"] for each in (told, revised)]
    assert others[0] == others[1]


def test_finds_become_finds_and_tips_with_their_pictures(plan, pictures, tmp_path):
    """From 50 m a pixel is 0.1803 m. The second picture has DJI's flip, so its top is south."""
    save_at(tmp_path / "card/DJI_0001.JPG", *CELLS[0])
    save_at(tmp_path / "card/DJI_0002.JPG", 80, 60, at_s=9, GimbalRollDegree=180)
    (tmp_path / "ADIAT_Data.xml").write_text(
        r"""<data><images>
        <image path="D:\search\DJI_0001.JPG"><areas_of_interest center="(300, 50)" flagged="True"/>
          <areas_of_interest center="(10, 10)"/></image>
        <image path="../DJI_0002.JPG"><areas_of_interest center="(211, 250)" flagged="True"/></image>
        <image path="DJI_0009.JPG"><areas_of_interest center="(1, 1)" flagged="True"/></image></images></data>"""
    )
    (tmp_path / "seen.csv").write_text(
        "lat;lon;Photo;People;Status\n{lat};{lon};IRX_7.JPG;3;possible\n".format(**place(*CELLS[24]))
    )
    options = ("--finds", tmp_path / "ADIAT_Data.xml", "--finds", tmp_path / "seen.csv")
    revised, files, said = pictures(plan, tmp_path / "card", *options)
    assert [find["properties"] for find in files["finds"]] == [
        {"kind": "report", "number": 1, "people": 1, "pictures": ["DJI_0001.JPG", "DJI_0002.JPG"]},
        {"kind": "tip", "number": 2, "people": 3, "pictures": ["IRX_7.JPG"]},
    ]
    assert union_of(files["finds"][:1]).distance(shapely.Point(78.03, 78.03)) < 0.3
    assert (revised.tally.reported, revised.belief.targets.tolist()) == (1, [10] * 24 + [13])
    assert "DJI_0009.JPG has no place" in said
    assert "1 candidates that nobody has flagged" in said
    again, _, _ = pictures(revised, tmp_path / "card", *options)
    assert again.history.evidence == revised.history.evidence


@pytest.mark.parametrize("plan", ["moving"], indirect=True)
def test_hostile_names_stay_text_and_an_empty_card_changes_nothing(plan, pictures, pdrp, tmp_path):
    hostile = "<img src=x onerror=alert(1)>\x1b[2J\udcff"
    save_at(tmp_path / f"card/{hostile}.JPG", 60, 60, focal_mm=0, model="</script>", ImageSource="&e;]]>")
    (tmp_path / f"card/bad{hostile}.JPG").write_text("no")
    _, _, said = pictures(plan, tmp_path / "card")
    page = (tmp_path / "next/report.html").read_text()
    assert ("\x1b" in said, "<img src=x" in page, page.count("&lt;img src=x")) == (False, False, 3)
    status, _, err = pdrp(
        "pictures", tmp_path / "plan.json", tmp_path / f"card/bad{hostile}.JPG", "-o", tmp_path / "next"
    )
    assert (status, "is not a picture" in err, (tmp_path / "next/report.html").read_text()) == (2, True, page)


def test_a_trip_in_the_air_is_kept_and_adiats_kml_gives_only_its_finds(plan, pictures, tmp_path):
    marks = {"DJI_0001.JPG - AOI 1": CELLS[0], "Drone/Image Location": CELLS[1]}
    point = "<Placemark><name>{}</name><Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
    points = "".join(point.format(name, **place(*xy)) for name, xy in marks.items())
    (tmp_path / "adiat.kml").write_text(f"<kml><Document>{points}</Document></kml>")
    card = save_at(tmp_path / "card/DJI_0001.JPG", *CELLS[0]).parent
    revised, files, _ = pictures(plan, card, "--flying", "uav1-1", "--at", 60, "--finds", tmp_path / "adiat.kml")
    assert (revised.trips[0].id, revised.trips[0].waypoints_flown > 0) == ("uav1-1", True)
    assert [find["properties"]["pictures"] for find in files["finds"]] == [["DJI_0001.JPG"]]
