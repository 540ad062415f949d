import csv
import re
import shlex
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import shapely
from support.cards import NOON, exposures, save_card
from support.files import collection, feature, save_text
from support.moving_people import adrift_keys, area_with, built, drifting, middle_of, save_netcdf
from support.searches import START, fleet_of, paths_of, place, planned

from pdrp_planner import Changes, InputError, Search, check_plan, load_plan, replan, save_plan
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.dead_reckoning import ReportedTrip, reckoned_status
from pdrp_planner.operation.replanning.revise import revise
from pdrp_planner.operation.replanning.triggers import Thresholds
from pdrp_planner.scenario.stated_camera import StatedCamera
from pdrp_planner.traffic.trip_progress import delayed

SEARCH, FAST = Search(iterations=3000), ("--iterations", 3000)


@pytest.fixture(scope="module")
def adrift(tmp_path_factory):
    return planned(built(tmp_path_factory.mktemp("adrift"), **adrift_keys()), fleet_of(1, endurance_s=500), 3000)


@pytest.fixture(scope="module")
def tracked():
    area = area_with(
        drifting(count=1500), 1700.0, camera=StatedCamera(height_m=50, model="m3t-wide").plain, scan_time_s=2
    )
    return planned(area, fleet_of(1, endurance_s=450, recharge_s=100), 8000)


def moved_m(before, after, t_s):
    return middle_of(after.area, t_s) - middle_of(before.area, t_s)


def saved(plan, folder):
    save_plan(plan, folder / "plan.json")
    return folder / "plan.json"


def test_a_late_flight_earns_what_it_really_saw(tracked):
    on_time, late = (replan(tracked, flown=[trip], search=SEARCH) for trip in ("uav1-1", "uav1-1@400"))
    assert late.tally.found < 0.3 * on_time.tally.found
    assert late.expected_found > late.tally.found + 0.1, "the cloud has nearly drifted out of reach"


def test_a_new_wind_and_current_move_the_cloud_from_then_on(adrift):
    flown = {"flown": ["uav1-1"], "at_s": 500, "search": SEARCH}
    same = replan(adrift, **flown)
    blown = replan(adrift, Changes(wind={"speed_mps": 5, "from_deg": 0}), **flown)
    turned = replan(adrift, Changes(current={"speed_mps": 0.5, "toward_deg": 90, "error_mps": 0}), **flown)
    assert moved_m(same, blown, 1200) == pytest.approx([0, -0.0116 * 5 * 700], abs=2)
    assert moved_m(same, turned, 1200) == pytest.approx([350, -350], abs=2)
    for plan in (blown, turned):
        assert moved_m(same, plan, 480) == pytest.approx([0, 0], abs=1)
        assert (plan.tally.found, check_plan(plan)) == (pytest.approx(same.tally.found, abs=0.002), [])
    assert replace(same, area=turned.area).expected_found < turned.expected_found


def test_a_longer_horizon_drifts_on_and_given_tracks_set_a_limit(adrift, tracked):
    longer = replan(adrift, Changes(horizon_s=4000), search=SEARCH)
    assert (middle_of(longer.area, 4000) - middle_of(longer.area, 3000))[1] == pytest.approx(500 - 111, abs=5)
    limited = replan(tracked, Changes(horizon_s=4000, wind={"speed_mps": 2}), search=SEARCH).area
    assert (limited.horizon_s, limited.wind.speed_mps) == (1800, 2)
    assert ["--tracks" in warning for warning in limited.warnings] == [True, True]


def test_a_shorter_horizon_keeps_what_earlier_looks_found(adrift):
    flown = {"flown": ["uav1-1"], "at_s": 1000, "search": SEARCH}
    same, ended = replan(adrift, **flown), replan(adrift, Changes(horizon_s=60), **flown)
    assert ended.tally.found == pytest.approx(same.tally.found, abs=0.002)
    assert moved_m(same, ended, 1000) == pytest.approx([0, 0], abs=2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"current": {"speed_mps": 0}}, "nothing is adrift"),
        ({"heatmap": [place(0, 0) | {"targets": 1}]}, "--tracks"),
        ({"tips": [place(0, 0) | {"targets": 1, "seen_s": 50}]}, "seen at 50 s"),
    ],
)
def test_what_does_not_apply_is_refused(tracked, changes, words):
    with pytest.raises(InputError, match=words):
        replan(tracked, Changes(**changes), search=SEARCH)


def test_nobody_flies_once_all_are_taken_away(adrift):
    cleared = Changes(cleared=[{"cell": cell} for cell in range(len(adrift.area.cells))])
    plan = replan(adrift, cleared, at_s=100, search=SEARCH)
    assert (plan.trips, plan.tally.total, plan.tally.elsewhere) == ((), 0, 1)


def test_a_drone_that_flies_behind_its_cloud_is_given_a_new_trip(tracked):
    for late_s, is_changed in ((0, False), (300, True)):
        flight = ReportedTrip(delayed(tracked.trips[0], late_s), None, False)
        state = FleetState.before(tracked)
        state.hear(reckoned_status(tracked, "uav1", [flight], late_s + 50))
        changed, kept = (
            revise(tracked, [], state, late_s + 50, SEARCH, Thresholds(), for_gain).plan for for_gain in (True, False)
        )
        assert changed.trips[0].starts_airborne == is_changed
        assert changed.expected_found > kept.expected_found + 0.1 or not is_changed


def test_a_sighting_draws_the_search_to_where_it_has_drifted(tracked, pdrp, tmp_path):
    seen = "{lat},{lon},90%@08:01Z".format(**place(-600, -500))
    assert (
        pdrp("replan", saved(tracked, tmp_path), "--sighting", seen, "--at", 200, "-o", tmp_path / "2", *FAST)[0] == 0
    )
    plan = load_plan(tmp_path / "2/plan.json")
    assert (plan.total_targets, plan.history.evidence[0].seen_s) == (pytest.approx(1), 60)
    assert plan.expected_found > 0.55
    assert paths_of(plan).distance(shapely.Point(-600, -500)) > 150


def test_new_tracks_and_a_buoy_replace_what_was_known(tracked, adrift, pdrp, tmp_path):
    save_netcdf(tmp_path / "new.nc", drifting(speed_mps=(0, -0.5)))
    assert (
        pdrp("replan", saved(tracked, tmp_path), "--tracks", tmp_path / "new.nc", "-o", tmp_path / "2", *FAST)[0] == 0
    )
    assert middle_of(load_plan(tmp_path / "2/plan.json").area, 1000) == pytest.approx([-300, -250], abs=15)
    rows = ["{},{lat},{lon}".format(f"2026-12-21T08:0{m}:00Z", **place(-24 * m, 0)) for m in (0, 5)]
    (tmp_path / "buoy.csv").write_text("\n".join(["time,lat,lon", *rows]))
    options = ("--buoy", tmp_path / "buoy.csv", "--at", 300, "-o", tmp_path / "3", *FAST)
    assert pdrp("replan", saved(adrift, tmp_path), *options)[0] == 0
    assert moved_m(adrift, load_plan(tmp_path / "3/plan.json"), 1000) == pytest.approx([-400, -500], abs=5)


def test_a_card_counts_by_its_clock(tracked, pdrp, tmp_path):
    def read(late_s, *options, **tags):
        """The camera's clock is four hours ahead of UTC."""
        card, out = tmp_path / f"card{late_s}", tmp_path / "out"
        save_card(card, [(t_s + late_s, *rest) for t_s, *rest in exposures(tracked, tracked.trips[0])], **tags)
        status, output, errors = pdrp("pictures", saved(tracked, tmp_path), card, "-o", out, *FAST, *options)
        return errors if status else (load_plan(out / "plan.json"), output)

    assert NOON - START.replace(tzinfo=None) == timedelta(hours=4)
    for late_s in (0, 420):
        (plan, output), told = read(late_s), replan(tracked, flown=[f"uav1-1@{late_s}"], search=SEARCH)
        assert plan.tally.found == pytest.approx(told.tally.found, abs=0.04)
        assert plan.made_at_s == pytest.approx(told.made_at_s, abs=15)
        assert f"taken as +4 h from UTC. Its flights were then {late_s // 60} min" in output
    assert plan.tally.found < 0.2
    assert read(420, "--clock", "+04:07")[0].tally.found > 0.4
    assert "taken as +4" not in read(0, exif={0x9011: "+04:00"})[1]
    assert re.search("taken at 2026-12-21T12:0.*--clock", read(0, exif={0x9011: "+00:00"}))


def test_a_segments_figures_are_of_the_people_who_are_in_it_now(tracked, pdrp, tmp_path):
    plan = replan(tracked, flown=["uav1-1"], at_s=1000, search=SEARCH)
    boxes = {"was": shapely.box(-800, -300, 400, 800), "is": shapely.box(600, -300, 1800, 800)}
    save_text(tmp_path / "s.geojson", collection(*(feature(box, name=name) for name, box in boxes.items())))
    options = ("--format", "caltopo", "--segments", tmp_path / "s.geojson", "-o", tmp_path / "out")
    assert pdrp("export", saved(plan, tmp_path), *options)[0] == 0
    rows = csv.DictReader(next((tmp_path / "out").rglob("segments-r2.csv")).read_text("utf-8-sig").splitlines())
    figures = [[float(row[key]) for key in ("poa", "pod_so_far")] for row in rows]
    assert np.array(figures) == pytest.approx(np.array([[0, 0], [1, plan.tally.found]]), abs=0.002)


def test_the_guide_leads_from_overboard_to_missions_in_two_commands(pdrp, tmp_path, monkeypatch):
    guide = (Path(__file__).parents[3] / "docs/overboard.md").read_text().replace("\\\n", "")
    commands = [shlex.split(line, comments=True)[1:] for line in guide.splitlines() if line.startswith("pdrp ")]
    monkeypatch.chdir(tmp_path)
    assert [command[0] for command in commands[:2]] == ["init", "plan"]
    for command in commands:
        status, _, errors = pdrp(*command, *FAST * (command[0] != "init"))
        assert status == 0, errors
    assert load_plan("out/plan.json").expected_found > 0.1
    assert list(Path("out/missions").rglob("*.plan"))
