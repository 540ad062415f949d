import json
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import shapely
from support.moving_people import area_with, drifting, found_of
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice, paths_of, planned, points_of, referee_verdict

from pdrp_planner import InputError, Search, Wind, check_plan, load_plan
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.plans.plan_file import plan_from_dict, plan_to_dict
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.drifting.blocks import drifting_blocks
from pdrp_planner.solvers.moving.drifting.samples import Sampler
from pdrp_planner.solvers.moving.problem import strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver
from pdrp_planner.solvers.moving.starts.patterns import sector, square

TRACKS, OTHERS = drifting(count=1500), drifting(1, 6000)
FLEET = fleet_of(1, endurance_s=750)


@pytest.fixture(scope="module")
def plan():
    return planned(area_with(TRACKS), FLEET, 40_000)


def test_a_plan_finds_what_it_claims_of_other_people_and_far_more_than_one_for_a_still_map(plan):
    still = planned(replace(plan.area, tracks=None), FLEET, 40_000)
    assert found_of(plan, OTHERS) == pytest.approx(plan.expected_found, abs=0.02)
    assert found_of(plan, OTHERS) > max(0.5, found_of(still, OTHERS) + 0.15)
    assert plan.upper_bound == pytest.approx(1 - np.prod(1 - 0.5 ** np.arange(1, 40)), abs=1e-3)
    assert planned_progress(plan).found == pytest.approx(plan.expected_found)


def test_a_plan_keeps_its_tracks_and_a_damaged_one_is_refused(plan):
    data = json.loads(json.dumps(plan_to_dict(plan)))
    assert (data["version"], plan_to_dict(plan_from_dict(data))) == (4, data)
    data["area"]["tracks"]["count"] += 1
    with pytest.raises(InputError, match=r"area\.tracks: is damaged"):
        plan_from_dict(data)


def test_the_canvas_counts_what_the_exact_tracks_do_and_takes_it_back():
    problem = problem_of(area_with(TRACKS), FLEET)
    board = Board(problem, np.random.SeedSequence(0))
    sample = board.sampler.drawn(2**14, board.random)
    board.lay_canvas(drifting_blocks(problem, sample))
    board.choose_box(0, 60)
    strips = strips_of(problem, 0, board.path(0))
    strips[:, 8] = problem.span_s[0] + board.arrays.points["clock"][0, 1 : len(strips) + 1]
    assert 0.4 < board.found == pytest.approx(sample.found(strips), abs=0.005)
    board.clear()
    assert board.found == pytest.approx(0, abs=1e-6)


def test_annealing_gains_over_its_boxes():
    solver = MovingSolver(problem_of(area_with(TRACKS), FLEET), Search(iterations=40_000))
    solver.run()
    assert solver.worth > 1.01 * solver.worth_of(solver.boxes, solver.layers)


def test_new_samples_keep_the_clouds_size_and_those_who_stand_still_stand():
    standing = drifting(2, 1500, (0, 0), middle=(-300, 250))
    standing.xy[:] = standing.xy[0]
    cloud = problem_of(area_with(TRACKS.joined(standing)), FLEET).ground
    new = Sampler(cloud, 0, 600).drawn(2**14, np.random.default_rng(0)).tracks
    stands = np.hypot(*(new.at(600) - new.at(0)).T) < 0.01
    assert stands.mean() == pytest.approx(0.5, abs=0.01)
    assert new.at(0)[stands].std(axis=0) == pytest.approx(standing.at(0).std(axis=0), rel=0.04)
    assert len(np.unique(new.at(0), axis=0)) > 16_000


@pytest.mark.parametrize("algorithm", ["anneal", "lawnmower", "expanding-square", "sector"])
@pytest.mark.parametrize("half_life_s", [None, 300.0])
def test_each_algorithm_keeps_every_rule_in_wind_beside_a_zone(algorithm, half_life_s):
    zone = shapely.box(50, 150, 150, 300)
    area = area_with(TRACKS, 900.0, no_fly=zone, wind=Wind(speed_mps=4, from_deg=270), half_life_s=half_life_s)
    plan = plan_search(area, fleet_of(2, endurance_s=450, recharge_s=60), Search(algorithm, iterations=6000))
    assert (check_plan(plan), paths_of(plan).distance(zone) >= 10) == ([], True)
    assert 0.3 < plan.expected_found <= plan.upper_bound
    assert found_of(plan, OTHERS) == pytest.approx(plan.expected_found, abs=0.025)


def test_with_a_half_life_people_are_found_sooner():
    area, fleet = (
        area_with(drifting(speed_mps=(0.3, 0), spread_m=250, middle=(0, 0)), 1200.0),
        fleet_of(1, recharge_s=30),
    )
    usual, urgent = (planned(replace(area, half_life_s=half_life_s), fleet, 60_000) for half_life_s in (None, 200.0))
    assert planned_progress(urgent).discounted(200) > 1.05 * planned_progress(usual).discounted(200)


def test_one_known_track_is_met():
    one = Tracks(TRACKS.times_s, TRACKS.xy[:, :1], np.ones(1), np.zeros(1))
    assert planned(area_with(one), FLEET, 4000).expected_found > 0.6


def test_the_patterns_are_those_that_crews_know():
    assert list(islice(square(100, 0), 6)) == pytest.approx([0, 100j, 100 + 100j, 100 - 100j, -100 - 100j, -100 + 200j])
    corners = np.array(list(islice(sector(100, 0), 9)))
    courses = np.degrees(np.arctan2(np.diff(corners).real, np.diff(corners).imag)).round() % 360
    assert courses.tolist() == [0, 120, 240, 0, 120, 240, 0, 30]


def test_a_square_is_flown_about_the_drifting_datum_or_a_still_one():
    plan = plan_search(area_with(TRACKS), FLEET, Search("expanding-square", iterations=1))
    (trip,) = plan.trips
    times_s = np.array([w.t_s for w in trip.waypoints[2:-3]])
    off_m = points_of(plan, trip)[2:-3, :2] - TRACKS.on(times_s).middles()
    assert np.abs(off_m[0]).max() < 15
    assert np.abs(off_m[1:].mean(axis=0)).max() < 60 < 1.5 * np.ptp(times_s) / 5
    still = plan_search(area_of(lattice(7, 7), scanning="moving"), FLEET, Search("sector", iterations=1))
    assert points_of(still, still.trips[0])[2, :2] == pytest.approx([225, 225], abs=1)


def test_a_stored_plan_with_tracks_opens_whole():
    path = Path(__file__).parents[2] / "stored/4/plan.json"
    plan, written = load_plan(path), json.loads(path.read_text())
    assert (check_plan(plan), plan.expected_found) == ([], pytest.approx(written["expected_found"]))
    again = json.loads(json.dumps(plan_to_dict(plan)))
    assert all(again[key] == written[key] for key in ("drones", "looks", "evidence"))
    assert again["area"]["drift"] == written["area"]["drift"]


def test_the_referees_confirm_a_plan_for_the_river(shared, pdrp, tmp_path, monkeypatch):
    folder = shared / "scenarios/people/river"
    assert pdrp("plan", folder / "scenario.yaml", "-o", tmp_path, "--iterations", 200_000)[0] == 0
    assert referee_verdict(shared, folder / "scenario.yaml", tmp_path / "plan.json").startswith("valid")
    monkeypatch.syspath_prepend(shared / "referee")
    import score_people

    written = json.loads((tmp_path / "plan.json").read_text())
    given, true = (score_people.score(folder / "scenario.yaml", written, folder / f"{n}.nc") for n in ("given", "true"))
    assert written["expected_found"] == pytest.approx(given, abs=0.003)
    assert 0.8 < true == pytest.approx(given, abs=0.02)
