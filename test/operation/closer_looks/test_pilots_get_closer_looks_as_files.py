import json
import zipfile
from xml.etree import ElementTree

import pytest
from support.files import save_scenario
from support.searches import place, referee_verdict

from pdrp_planner import load_plan

SPOT = "{lat:.6f},{lon:.6f}".format(**place(150, 100))
BRIEFLY = ("--iterations", 1000)


def first_plan(pdrp, folder, **keys):
    scenario = save_scenario(folder, start_time="2026-06-21T10:00:00+02:00", **keys)
    assert pdrp("plan", scenario, "-o", folder / "1", *BRIEFLY)[0] == 0
    return scenario, folder / "1/plan.json"


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_a_dji_pilot_gets_a_short_file_that_only_looks(scanning, pdrp, tmp_path):
    camera = {"height_m": 70, "model": "m3t-wide"}
    _, plan = first_plan(pdrp, tmp_path, camera=camera, scanning=scanning, detection={"scan_time_s": 2})
    status, said, _ = pdrp("replan", plan, "--sighting", f"{SPOT},70%,8", "-o", tmp_path / "2", *BRIEFLY)
    assert (status, "takes a closer look at 10:0" in said, "UTC+02:00, from 32 m.\n" in said) == (0, True, True)
    (file,) = (tmp_path / "2/missions").glob("*/*-closer-look-*.kmz")
    with zipfile.ZipFile(file) as kmz:
        marks = ElementTree.fromstring(kmz.read("wpmz/waylines.wpml")).findall(".//{*}Placemark")
    assert [round(float(mark.findtext("{*}executeHeight"))) for mark in marks] == [70, 70, 32, 70, 70]
    photos = [[action.text for action in mark.findall(".//{*}actionActuatorFunc")].count("takePhoto") for mark in marks]
    assert photos == [0, 0, 5, 0, 0]
    revised = load_plan(tmp_path / "2/plan.json")
    assert any(trip.searches_after(0) for trip in revised.trips)

    (trip,) = (trip for trip in revised.trips if trip.is_only_closer_looks)
    _, said, _ = pdrp("replan", tmp_path / "2/plan.json", "--flown", trip.id, "-o", tmp_path / "3", *BRIEFLY)
    assert "had a closer look" in said
    assert not list((tmp_path / "3/missions").glob("*/*-closer-look-*"))


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_the_referee_finds_a_revision_with_a_closer_look_valid(scanning, shared, pdrp, tmp_path):
    scenario, plan = first_plan(pdrp, tmp_path, scanning=scanning)
    assert pdrp("replan", plan, "--sighting", SPOT, "-o", tmp_path / "2", *BRIEFLY)[0] == 0
    written = json.loads((tmp_path / "2/plan.json").read_text())
    assert sum("sighting" in w for drone in written["drones"] for t in drone["trips"] for w in t["waypoints"]) == 1
    assert referee_verdict(shared, scenario, tmp_path / "2/plan.json").startswith("valid")


def test_bad_options_are_refused_with_their_cause(pdrp, tmp_path):
    _, plan = first_plan(pdrp, tmp_path)
    for options, words in [
        (("--sighting", f"{SPOT},70"), "between 0 and 1"),
        (("--sighting", f"{SPOT},0.5,5 km"), "error_m"),
        (("--sighting", "7.001,46.001"), "lat and lon are not swapped"),
        (("--force", 1), "evidence 1 is no open tip or sighting. None is open."),
        (("--sighting", SPOT, "--force", 1, "--leave-to-team", 1), "in one list only"),
        (("--sighting", SPOT, "--overhead", 1), "is no find"),
        (("--overhead", 0), "overhead"),
        (("--search-share", "75"), "--search-share: must lie between 0 and 1"),
    ]:
        status, _, error = pdrp("replan", plan, *options, "-o", tmp_path / "2")
        assert (status, words in error, (tmp_path / "2").exists()) == (2, True, False), error
