import csv
import json
import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import shapely
from support.flights.simulations import MOVING, small_scenario
from support.searches import area_of, fleet_of, lattice, paths_of, planned, points_of, terrain_of, whole_ground

from pdrp_planner import InputError, Search, Wind, check_plan, load_scenario
from pdrp_planner.belief.looks import Strip, local_strips
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.plans.timing import spare_charge_s
from pdrp_planner.problem.detection import expected_found
from pdrp_planner.scenario.settings import Camera, Safety
from pdrp_planner.solvers.moving.solver import BOXES_UNTIL, MovingSolver


def random_search(seed):
    random = np.random.default_rng(seed)
    height_m = random.uniform(30, 90)
    camera = Camera(height_m=height_m, field_of_view_deg=random.uniform(50, 95))
    points = np.array(lattice(14, 14, (-200, -200), camera.cell_side_m))
    points = points[random.random(len(points)) < random.choice([0.05, 0.5, 1.0]) + (np.arange(len(points)) < 3)]
    more = {"wind": Wind(speed_mps=random.choice([0, 3, 7]), from_deg=random.uniform(0, 360))}
    if random.random() < 0.6:
        centres = shapely.points(random.uniform(70, 500, (random.integers(1, 5), 2)))
        more["no_fly"] = shapely.union_all(shapely.buffer(centres, random.uniform(5, 50), quad_segs=2))
    if random.random() < 0.4:
        more["keep_in"] = shapely.Point(100, 100).buffer(random.uniform(250, 600), quad_segs=2)
    if random.random() < 0.4:
        more["terrain"] = terrain_of(lambda east, north: 300 + 25 * np.sin(east / 130) * np.cos(north / 170))
    if random.random() < 0.3:
        more["safety"] = Safety(max_height_m=height_m + 12)
    targets, p = random.pareto(1.5, len(points)) + 0.01, random.choice([0.05, 0.4, 1.0])
    area = area_of(
        points, targets, p, random.choice([0.5, 1]), camera=camera, horizon_s=900.0, scanning="moving", **more
    )
    items = int(random.choice([40, 500]))
    return area, fleet_of(int(random.integers(1, 5)), endurance_s=random.uniform(350, 600), max_mission_items=items)


@pytest.mark.parametrize("seed", range(16))
def test_random_searches_are_safe_ahead_of_lanes_and_under_the_bound(seed):
    area, fleet = random_search(seed)
    plan = planned(area, fleet, 30_000, seed)
    lanes = plan_search(area, fleet, Search("lawnmower", iterations=round(BOXES_UNTIL * 30_000), seed=seed))
    assert (check_plan(plan), check_plan(lanes)) == ([], [])
    assert 0.995 * lanes.expected_found <= plan.expected_found, "these are the lanes that the search began with"
    assert lanes.expected_found <= lanes.upper_bound
    assert not area.no_fly_local or paths_of(plan).distance(area.no_fly_local) >= 10


@pytest.mark.parametrize("seed", range(8))
def test_with_the_usual_ceiling_and_mission_size_it_finds_more_than_the_pictures_of_a_stopping_plan(seed):
    area, fleet = random_search(seed)
    area, fleet = replace(area, safety=Safety()), fleet_of(len(fleet.drones), endurance_s=fleet.drones[0].endurance_s)
    plan, cells = planned(area, fleet, 500_000), area.cells
    not_flown_over = build_routing(area, fleet).unreachable
    endless = np.array([0 if cell in not_flown_over else 1000 for cell in range(len(cells))])
    all_there_is = expected_found(cells.targets, cells.p, cells.alpha, endless)
    # A moving trip keeps some charge spare, which on a wide map decides whether the farthest cells are in reach.
    drone = fleet.drones[0]
    same_charge = fleet_of(
        len(fleet.drones), endurance_s=drone.endurance_s - spare_charge_s(drone) / (1 - drone.reserve)
    )
    assert plan.expected_found >= min(stopping(area, same_charge), 0.995 * all_there_is)


def test_where_items_run_out_a_large_battery_is_split_into_shorter_trips():
    targets = np.random.default_rng(1).lognormal(0, 1, 2500)
    area = area_of(lattice(50, 50, (-1225, -1225)), targets, horizon_s=3600.0, scanning="moving")
    small, large = (
        planned(area, fleet_of(endurance_s=s, max_mission_items=40, recharge_s=30), 100_000) for s in (1000, 5000)
    )
    assert (len(large.trips) > 1, large.expected_found > 0.995 * small.expected_found) == (True, True)


def test_a_drone_finds_its_way_round_a_wall_that_no_box_of_lanes_was_laid_behind():
    points = [*lattice(3, 3, (-300, -50)), *lattice(3, 3, (250, -50))]
    area = area_of(points, no_fly=shapely.box(120, -250, 140, 250), p=0.9, horizon_s=500.0, scanning="moving")
    assert planned(area, fleet_of(), 50_000).expected_found > 0.97 * 180


def test_a_path_that_cannot_be_shortened_is_given_up_though_rounding_makes_it_look_shorter(monkeypatch):
    trimmed, calls = MovingSolver.trimmed, count()

    def only_by_rounding(solver, slot, path, budget, most_points):
        call = next(calls)
        assert call < 1000
        return path, trimmed(solver, slot, path, math.inf, 9999)[1] - 1e-12 * call

    monkeypatch.setattr(MovingSolver, "trimmed", only_by_rounding)
    area = area_of(lattice(20, 20), p=0.05, scanning="moving", horizon_s=500.0, safety=Safety(max_height_m=45))
    assert check_plan(planned(area, fleet_of(3), 5000)) == []


def stopping(area, fleet):
    """What the pictures of the stopping plan find."""
    stops = [w for trip in planned(replace(area, scanning="stopping"), fleet).trips for _, w in trip.scan_stops]
    return whole_ground(area).found(
        local_strips(area.frame, (Strip(w.lat, w.lon, w.lat, w.lon, w.scans) for w in stops))
    )


def test_on_even_ground_the_bound_is_the_swath_and_the_plan_comes_close():
    area = area_of(lattice(40, 40, (-975, -975)), 1.0, 1.0, scanning="moving", horizon_s=700.0)
    plan = planned(area, fleet_of(endurance_s=600, recharge_s=900), 100_000)
    radius_m, searching_s = 40 * math.tan(math.radians(41.5)), 480 - (8 + 40 / 2.1) - (8.5 + 40 / 1.215)
    assert plan.upper_bound == pytest.approx((2 * radius_m * 10 * searching_s + math.pi * radius_m**2) / 2500, rel=0.01)
    assert plan.expected_found > 0.88 * plan.upper_bound


def test_a_drone_slows_or_hovers_over_a_hot_spot_and_stays_away_from_empty_ground():
    targets = np.zeros(400)
    targets[[42, 43]] = 1000
    plan = planned(area_of(lattice(20, 20), targets, 0.01, scanning="moving", horizon_s=500.0), fleet_of(), 50_000)
    (trip,) = plan.trips
    assert sum(w.scans for w in trip.waypoints) > 250
    assert points_of(plan, trip)[:, :2].max() < 300


def test_the_lawnmower_flies_parallel_lanes():
    area = area_of(lattice(20, 20), scanning="moving", horizon_s=500.0)
    (trip,) = (plan := plan_search(area, fleet_of(), Search("lawnmower", iterations=20_000))).trips
    lanes = np.diff(points_of(plan, trip)[2:-2, :2], axis=0)[::2]
    headings = np.degrees(np.arctan2(*lanes.T))
    assert len(lanes) > 1
    assert np.abs(np.diff(headings)) == pytest.approx(180, abs=0.1)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_same_seed_and_iterations_give_the_same_trips(workers):
    one, other = (plan_search(*random_search(3), Search(iterations=20_000, workers=workers)) for _ in range(2))
    assert one.trips == other.trips != ()


@pytest.mark.parametrize(("scanning", "algorithm"), [("moving", "alns"), ("stopping", "lawnmower")])
def test_an_algorithm_for_the_other_way_of_scanning_is_refused(scanning, algorithm):
    with pytest.raises(InputError, match="scanning: "):
        plan_search(area_of(lattice(3, 3), scanning=scanning), fleet_of(), Search(algorithm, iterations=9))


def test_the_commands_take_a_moving_scenario(tmp_path, pdrp):
    scenario, plan_file = small_scenario(tmp_path, 2, **MOVING), tmp_path / "out/plan.json"
    assert "best possible on the move" in pdrp("plan", scenario, "-o", tmp_path / "out", "--iterations", 5000)[1]
    found = json.loads(plan_file.read_text())["expected_found"]
    assert pdrp("check", plan_file)[0] == 0
    assert pdrp("montecarlo", plan_file, "-o", tmp_path / "draws.json")[0] == 0
    assert json.loads((tmp_path / "draws.json").read_text())["mean"] == pytest.approx(found, rel=0.01)
    options = ("--as-planned", "--at", 90, "--lost", "uav2", "--iterations", 5000)
    assert (
        pdrp("replan", plan_file, "-o", tmp_path / "next", *options)[0]
        == pdrp("check", tmp_path / "next/plan.json")[0]
        == 0
    )
    options = ("--algorithm", "anneal,lawnmower", "--iterations", 5000, "--jobs", 1)
    assert pdrp("sweep", scenario, "-o", tmp_path / "sweep", *options)[0] == 0
    annealed, lanes = (
        float(r["found"]) for r in csv.DictReader((tmp_path / "sweep/results.csv").read_text().splitlines())
    )
    assert lanes < annealed == pytest.approx(found)
    assert pdrp("init", tmp_path / "people.csv", "-o", tmp_path / "new.yaml")[0] == 0
    assert load_scenario(tmp_path / "new.yaml").scanning == "moving"
