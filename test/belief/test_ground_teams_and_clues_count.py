import json
import math
import re

import numpy as np
import pytest
import shapely
from support.files import collection, feature, save_text
from support.missing import missing_area, save_gpx
from support.moving_people import area_with, drifting
from support.searches import area_of, fleet_of, lattice, paths_of, place, planned, zone_of

from pdrp_planner import Changes, InputError, Search, check_plan, load_plan, replan, save_plan
from pdrp_planner.export.managers.chances import Patch
from pdrp_planner.planning.progress import planned_progress

SEARCH = Search(iterations=3000)
SEGMENT = shapely.Polygon([(-130, -90), (210, -40), (160, 230), (-60, 170)])


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return planned(missing_area(tmp_path_factory.mktemp("missing"), {"horizon_s": 500}), fleet_of())


def searched(shape, pod):
    return {"areas": [zone_of(shape)], "pod": pod}


def after(plan, at_s=None, **changes):
    return replan(plan, Changes(**changes), at_s=at_s, search=SEARCH)


def test_searches_of_60_and_50_make_80_and_no_tip_changes_that(plan):
    revised = after(after(plan, searched=[searched(SEGMENT, "60%")]), 10, searched=[searched(SEGMENT, 0.5)])
    tipped = after(revised, 20, tips=[place(0, 50) | {"targets": 1}], clues=[place(50, 50)])
    for one in (revised, tipped):
        assert Patch(one, SEGMENT).so_far().pod == pytest.approx(0.8, abs=5e-4)
        assert Patch(one, SEGMENT).pods_by_means() == pytest.approx((0, 0.8), abs=5e-4)
    assert any(note.startswith("Counted as a further search") for note in revised.notes)
    assert revised.tally.found == pytest.approx(0.8 * Patch(plan, SEGMENT).so_far().poa, rel=0.01)
    assert Patch(revised, shapely.box(250, 0, 400, 200)).so_far().pod == 0


def test_air_and_ground_are_independent_chances(plan):
    flown = replan(plan, Changes(searched=[searched(SEGMENT, 0.6)]), flown=["uav1-1"], search=SEARCH)
    air, ground = Patch(flown, SEGMENT).pods_by_means()
    assert (air > 0.2, ground) == (True, pytest.approx(0.6, abs=5e-4))
    assert Patch(flown, SEGMENT).so_far().pod == pytest.approx(1 - 0.4 * (1 - air), abs=5e-4)


@pytest.mark.parametrize("sweep_m", [4, 20, 64])
def test_a_track_finds_63_per_cent_in_its_strip_once(sweep_m):
    area = area_of(lattice(12, 12, (-275, -275)), targets=25.0)
    there = [place(-200, 10), place(200, 10)]
    walked = {"tracks": [there + there[::-1]], "sweep_m": sweep_m}
    revised = after(after(planned(area, fleet_of(), 10), walked=[walked]), walked=[walked])
    strip_m2 = 400 * sweep_m + math.pi * sweep_m**2 / 4
    assert revised.tally.found == pytest.approx(strip_m2 / 100 * (1 - math.exp(-1)), rel=0.05)


@pytest.mark.parametrize("scanning", ["moving", "stopping"])
def test_the_drones_go_where_the_teams_have_not(scanning):
    area = area_of(lattice(16, 16, (-375, -375)), scanning=scanning, horizon_s=300.0)
    first = planned(area, fleet_of())
    for side in (1, -1):
        revised = after(first, searched=[searched(shapely.box(0, -400, side * 400, 400), 0.9)])
        assert side * paths_of(revised).centroid.x < -40
        assert planned_progress(revised).found == pytest.approx(revised.expected_found, rel=1e-3)
        assert (check_plan(revised), revised.expected_found <= revised.upper_bound) == ([], True)


def test_a_clue_draws_half_the_chance_earlier_searches_count_against_it_and_it_can_be_withdrawn(plan):
    disc = shapely.Point(-500, 300).buffer(300)
    before, clued = Patch(plan, disc).so_far().poa, after(plan, clues=[place(-500, 300)])
    assert Patch(clued, disc).so_far().poa == pytest.approx(before / 2 + 0.25, abs=0.005)
    assert after(clued, dismissed=[1]).belief.targets == pytest.approx(plan.belief.targets)
    swept = after(after(plan, searched=[searched(disc, 0.9)]), 10, clues=[place(-500, 300)])
    assert swept.tally.found == pytest.approx(0.9 * (before / 2 + 0.25), abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_nothing_adds_a_person_and_a_saved_plan_keeps_it_all(plan, seed, tmp_path):
    random = np.random.default_rng(seed)
    for step in range(4):
        spot = random.uniform(-1300, 1300, 2)
        changes = [
            {"clues": [place(*spot) | {"confidence": random.uniform(0.1, 0.9)}]},
            {"tips": [place(*spot) | {"targets": random.uniform(0.1, 5)}]},
            {"searched": [searched(shapely.Point(spot / 2).buffer(200), random.uniform(0.1, 1))]},
            {"heatmap": [place(*spot / 2) | {"targets": 4}, place(0, 0) | {"targets": 1}]},
        ][(seed + step) % 4]
        plan = replan(plan, Changes(**changes), at_s=step, search=Search(iterations=100))
        assert plan.tally.total + plan.tally.elsewhere == pytest.approx(1)
        assert 0 <= plan.tally.found <= plan.tally.expected <= plan.tally.total + 1e-9
    save_plan(plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["total_targets"] == pytest.approx(1)
    assert load_plan(tmp_path / "plan.json").tally == pytest.approx(plan.tally)


def test_among_people_who_move_a_search_counts_only_for_those_who_stayed():
    whole, downstream = shapely.box(-2000, -2000, 2000, 2000), shapely.box(100, -2000, 2000, 2000)
    first = planned(area_with(drifting(speed_mps=(1.5, 0), spread_m=50)), fleet_of(), 100)
    found = [after(first, 400, searched=[searched(shape, 0.6)]).tally.found for shape in (whole, downstream)]
    assert found == pytest.approx([0.6, 0], abs=1e-6)


def test_a_clue_needs_one_person():
    with pytest.raises(InputError, match="one person"):
        after(planned(area_of(lattice(2, 2)), fleet_of(), 10), clues=[place(75, 75)])


@pytest.fixture
def told(plan, pdrp, tmp_path):
    """Runs `pdrp replan` beside a GPX track and an export of CalTopo."""
    save_plan(plan, tmp_path / "plan.json")
    save_gpx(tmp_path / "team.gpx", [(0, 0), (300, 0)], [(0, 200), (300, 200)], route=[(0, -300), (300, -300)])
    shapes = (
        feature(SEGMENT, title="North\N{NO-BREAK SPACE}wood", unresponsivePOD="HIGH", **{"class": "Assignment"}),
        feature(shapely.box(300, 0, 400, 100), title="Not yet", **{"class": "Assignment"}),
        feature(shapely.LineString([(0, 0), (0, -300)]), title="Team 2", gpstype="TRACK"),
        feature(shapely.Point(0, 0), title="IPP"),
    )
    save_text(tmp_path / "caltopo.json", collection(*shapes))
    save_text(tmp_path / "own.geojson", collection(feature(SEGMENT, name="S", POD="45 %")))
    save_text(tmp_path / "far.geojson", collection(feature(shapely.box(9000, 0, 9100, 100), pod=0.5)))

    def run(*options):
        options = [tmp_path / word if word.endswith(("json", "gpx")) else word for word in options]
        status, _, err = pdrp("replan", tmp_path / "plan.json", "-o", tmp_path / "next", "--iterations", 10, *options)
        searches = () if status else load_plan(tmp_path / "next/plan.json").history.team_searches
        return err if status else [(one.name, round(one.pod, 2), round(one.shape.area, -2)) for one in searches]

    return run


def test_the_command_reads_what_teams_hand_in(told):
    wood = round(SEGMENT.area, -2)
    assert told("--walked", "team.gpx", "--sweep", "20 m") == [("Team 1", 0.63, 12_600)]
    both = "--searched", "caltopo.json", "--pod", "60%", "--walked", "caltopo.json", "--sweep", "10"
    assert told(*both, "--named", "north wood", "--named", "Team 2") == [
        ("North wood", 0.6, wood),
        ("Team 2", 0.63, 3100),
    ]
    assert told("--searched", "own.geojson") == [("S", 0.45, wood)]
    twice = "--searched", "own.geojson", "--pod", "0.3", "--searched", "own.geojson", "--pod", "0.4"
    assert told(*twice) == [("S", 0.3, wood), ("S", 0.4, wood)]


def test_a_time_in_another_zone_is_queried(tmp_path, pdrp):
    area = missing_area(tmp_path, {"start_time": "2026-12-21T11:00:00+01:00", "horizon_s": 500})
    save_plan(planned(area, fleet_of(), 10), tmp_path / "plan.json")
    for at, is_queried in (("11:05+01:00", False), ("10:05Z", False), ("12:05+02:00", True)):
        _, out, err = pdrp("replan", tmp_path / "plan.json", "-o", tmp_path / "next", "--iterations", 10, "--at", at)
        assert ("Monday 11:05 UTC+01:00" in out, "not in the zone" in err) == (True, is_queried)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cleared team.gpx", "--walked"),
        ("--searched team.gpx --pod 60%", "has no polygons.*--walked"),
        ("--walked own.geojson --sweep 20", "has no tracks.*--searched"),
        ("--walked team.gpx", "Give --sweep"),
        ("--searched caltopo.json", "Give --pod"),
        ("--searched own.geojson --pod 60", "60%"),
        ("--searched own.geojson --pod 60% --pod 50%", "one for each"),
        ("--searched own.geojson --named T", "called 'T'.*'S'"),
        ("--searched own.geojson --named S --walked team.gpx --sweep 9", "team.gpx: would count for nothing.*'Team 1'"),
        ("--horizon 20:30", "needs its zone"),
        ("--searched far.geojson", "none of this search's ground"),
        ("--clue 46,7,100%", "confidence"),
    ],
)
def test_a_slip_gets_a_message_that_leads_on(told, options, message):
    assert re.search(message, told(*options.split()))
