"""Maps and tables of a revision whose only trip flies to a sighting."""

import csv
import json
import zipfile
from xml.etree.ElementTree import fromstring

import pytest
from support.searches import HOME
from support.sighted import SEEN, SOURCE, sighted

from pdrp_planner import Changes, Search, export_plan, replan


@pytest.fixture(scope="module")
def plan():
    return sighted()


def exported(plan, format, folder):
    (file,) = export_plan(plan, format, folder)
    return file


def test_geojson_kml_and_the_timetable_give_the_place_time_and_height_of_a_look(plan, tmp_path):
    features = json.loads(exported(plan, "geojson", tmp_path).read_text())["features"]
    assert [f["properties"]["kind"] for f in features] == ["path", "pad", "closer_look"]
    look, (lon, lat, alt_m) = features[-1]["properties"], features[-1]["geometry"]["coordinates"]
    assert HOME.east_north(lat, lon) == pytest.approx(SEEN, abs=0.1)
    assert (look["evidence"], look["height_m"]) == (1, alt_m - plan.pads["uav1"].alt_m)
    assert "<name>Closer look at sighting 1</name>" in exported(plan, "kml", tmp_path).read_text()
    rows = list(csv.DictReader(exported(plan, "csv", tmp_path).read_text().splitlines()))
    assert [row["event"] for row in rows] == ["launch", "closer_look", "landing"]
    assert [rows[1][key] for key in ("time_utc", "until_utc")] == [look["time_utc"], look["until_utc"]]
    assert (float(rows[1]["height_m"]), float(rows[1]["lat"])) == pytest.approx((look["height_m"], lat))


def test_caltopo_has_each_mark_with_its_state_and_answer_but_no_dismissed_one(plan, tmp_path):
    features = json.loads(exported(plan, "caltopo", tmp_path).read_text())["features"]
    marks = {f["properties"]["title"]: f["properties"].get("description") for f in features}
    assert [title for title in marks if title.startswith(("Sighting", "Tip "))] == [
        "Sighting 1: drone on its way",
        "Sighting 2: no drone goes",
    ]
    assert f"from {SOURCE}. No drone goes: zones close" in marks["Sighting 2: no drone goes"]
    assert "from uav1. uav1 takes a closer look at 08:" in marks["Sighting 1: drone on its way"]
    (trip,) = (words for title, words in marks.items() if title.startswith("uav1 trip"))
    assert ("Closer look at sighting 1 at 2026" in trip, "POD" in trip) == (True, False)


def test_a_later_tak_package_replaces_each_mark_and_lets_a_dismissed_one_expire(plan, tmp_path):
    def marks(plan):
        with zipfile.ZipFile(exported(plan, "tak", tmp_path)) as package:
            events = [fromstring(package.read(name)) for name in package.namelist()[1:]]
        titles = ((event, event.find("detail/contact").get("callsign")) for event in events)
        return {e.get("uid"): (title, e.get("stale") > e.get("time")) for e, title in titles if "Sighting" in title}

    later = replan(plan, Changes(confirmed=[2], dismissed=[1]), at_s=plan.made_at_s, search=Search(iterations=10))
    before, after = marks(plan), marks(later)
    assert [(before[uid][1], *after[uid]) for uid in before] == [
        (True, "Sighting 1: dismissed", False),
        (True, "Sighting 2: confirmed", True),
        (False, "Sighting 3: dismissed", False),
    ]
