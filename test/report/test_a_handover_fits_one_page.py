"""`pdrp handover`, read in real Chromium."""

import json
import re
import shutil
from pathlib import Path

import pytest
import shapely
from playwright.sync_api import expect
from support.files import collection, feature, save_text
from support.missing import missing_area
from support.moving_people import area_with, drifting
from support.searches import fleet_of, place, planned, zone_of

from pdrp_planner import Changes, Search, check_plan, load_plan, replan, save_plan
from pdrp_planner.handover.figures import handover_of, share_text
from pdrp_planner.plans.plan_file import plan_to_dict

HOSTILE = '<img src=x onerror="window.broken=1">&amp;' * 4
WOOD = shapely.box(100, 100, 400, 300)
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """One flight at 11:00 in Switzerland, six searches, a clue, a dismissed clue, six tips and four finds."""
    first = planned(missing_area(tmp_path_factory.mktemp("missing"), {"horizon_s": 500, "name": HOSTILE}), fleet_of())
    changes = Changes(
        searched=[{"name": HOSTILE, "pod": 0.1, "areas": [zone_of(WOOD)]}] * 6,
        clues=[place(-500, 0), place(0, 700)],
        tips=[place(50 * k, -300) | {"targets": 0.01} for k in range(6)],
    )
    second = replan(first, changes, flown=["uav1-1"], search=Search(iterations=100))
    last = Changes(dismissed=[2], horizon_s=80_000, finds=[place(50 * k, 300) | {"people": 0.01} for k in range(4)])
    return replan(second, last, at_s=75_600, search=Search(iterations=100))


@pytest.fixture
def handed_over(plan, pdrp, browser, tmp_path):
    def run(*options, plan=plan):
        save_plan(plan, tmp_path / "plan.json")
        assert pdrp("handover", tmp_path, *options)[0] == 0
        page = browser.new_page(offline=True)
        page.goto((tmp_path / "handover.html").as_uri())
        for paper in ("A4", "Letter"):
            assert page.pdf(format=paper, prefer_css_page_size=False).count(b"/Type /Page\n") == 1
        assert page.locator("img").count() == 0
        return page

    return run


def test_its_own_segments_cover_the_map_and_all_adds_up(plan):
    handover = handover_of(plan)
    assert len(handover.rows) == 21
    assert sum(row.poa for row in handover.rows) == pytest.approx(plan.tally.total, abs=1e-3)
    assert sum(row.remaining for row in handover.rows) + handover.outside == pytest.approx(1, abs=2e-3)
    assert handover.outside == pytest.approx(plan.tally.elsewhere / (1 - plan.tally.found), abs=2e-3)
    assert handover.next_up[0].shape.distance(shapely.Point(-500, 0)) < 150


def test_the_page_is_in_local_time_and_lists_what_is_open(handed_over):
    page = handed_over()
    expect(page.locator("#when")).to_contain_text("Tuesday 22 December 2026 at 08:00. All times are Europe/Zurich")
    expect(page.locator("#open")).to_contain_text("Clue at 46.00000, 6.99355")
    expect(page.get_by_text("Searches made before a tip")).to_be_visible()
    assert "2. Clue" not in page.locator("#open").inner_text()
    expect(page.locator("#segments tbody tr")).to_have_count(22)
    expect(handed_over("--zone", "America/Denver").locator("#when")).to_contain_text("at 00:00")


def test_many_sightings_push_out_no_clue_and_each_has_its_answer_in_the_pages_time(plan, handed_over):
    sightings = [place(40 * k, 100) | {"confidence": 0.9 - k / 20, "source": "uav1", "error_m": 5} for k in range(12)]
    quickly = {"at_s": plan.made_at_s, "search": Search(iterations=10)}
    sighted = replan(plan, Changes(sightings=sightings), **quickly)
    lines = handed_over(plan=sighted).locator("#open li").all_inner_texts()
    assert (lines[0].startswith("1. Clue"), lines[-1]) == (True, "And 13 older or less sure, which the report lists.")
    assert re.fullmatch(r"13\. Sighting \(90\s%\) at .*, given Tue 08:00\. uav1 looks Tue 08:0\d\.", lines[1])
    page = handed_over(plan=replan(sighted, Changes(confirmed=[13], overhead=13), **quickly))
    expect(page.locator("#overhead")).to_contain_text("The search has ended with find 13. uav1 hovers")


def test_a_teams_own_segments_get_each_pod_and_many_still_fit(handed_over, tmp_path):
    others = (feature(shapely.box(x, -500, x + 20, -400), title=HOSTILE) for x in range(-500, 500, 25))
    file = save_text(tmp_path / "own.json", collection(feature(WOOD, title="Wood"), *others))
    page = handed_over("--segments", tmp_path / file)
    expect(page.get_by_text("remains on the map but in no segment")).to_be_visible()
    figures = json.loads((tmp_path / "handover-segments.geojson").read_text())["features"]
    wood = figures[0]["properties"]
    assert (len(figures), wood["pod_ground"]) == (41, pytest.approx(1 - 0.9**6, abs=1e-3))
    assert wood["pod"] == pytest.approx(1 - 0.9**6 * (1 - wood["pod_air"]), abs=1e-3)
    expect(page.locator("#segments tbody tr").first.locator("td").nth(3)).to_have_text("47 %")


@pytest.mark.parametrize("name", ["2/moving-with-evidence.sqlite", "1/stopping-with-evidence.sqlite", "4/plan.json"])
def test_journals_and_other_searches_are_handed_over_too(name, pdrp, tmp_path):
    status, out, _ = pdrp("handover", shutil.copy(STORED / name, tmp_path))
    assert (status, "Search next" in out, (tmp_path / "handover.html").exists()) == (0, True, True)
    assert name[0] == "4" or "Reported as found: 4" in out


def test_people_who_have_drifted_are_in_its_segments():
    first = planned(area_with(drifting()), fleet_of(), 500)
    assert handover_of(replan(first, flown=["uav1-1"], search=Search(iterations=10))).outside < 0.05


def test_only_nothing_is_0_and_only_all_is_100():
    shares = [share_text(share).split()[0] for share in (0, 0.0002, 0.034, 0.0996, 0.997, 1)]
    assert shares == ["0", "<0.1", "3.4", "10", ">99", "100"]


def test_a_stored_plan_for_a_missing_person_opens_whole():
    plan, written = load_plan(STORED / "5/missing.json"), json.loads((STORED / "5/missing.json").read_text())
    assert (check_plan(plan), plan.expected_found) == ([], pytest.approx(written["expected_found"]))
    again = json.loads(json.dumps(plan_to_dict(plan)))
    assert all(again[key] == written[key] for key in ("area", "evidence", "team_searches"))
