import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from support.drawn_plans import empty_plan
from support.searches import HOME, area_of, fleet_of, lattice, paths_of, planned, points_of

from pdrp_planner import InputError, Search, check_plan, load_plan, save_plan
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.plan_file import plan_from_dict, plan_to_dict
from pdrp_planner.plans.trip import changed
from pdrp_planner.problem.instance import Packs
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.traffic.trip_progress import delayed

KINDS = [
    ("stopping", "anneal"),
    ("stopping", "gch"),
    ("stopping", "e-alns"),
    ("moving", "anneal"),
    ("moving", "lawnmower"),
]


def with_settings(plan, **settings):
    drones = tuple(drone.model_copy(update=settings) for drone in plan.fleet.drones)
    return replace(plan, fleet=plan.fleet.model_copy(update={"drones": drones}))


def rules_broken(plan):
    return {fault.rule for fault in check_plan(plan)}


def test_each_pack_charges_from_its_own_landing():
    packs, launches = Packs(1000, 60, (0, 0)), [0]
    for _ in range(5):
        ready, packs = packs.landed(launches[-1] + 300)
        launches.append(ready)
    assert launches == [0, 360, 720, 1300, 1660, 2020]


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_spare_packs_fly_after_a_swap_and_find_more(scanning):
    area = area_of(lattice(30, 30, (-725, -725)), p=0.2, horizon_s=2000.0, scanning=scanning)
    plans = [planned(area, fleet_of(endurance_s=375, recharge_s=900, packs=n, swap_s=45), 4000) for n in (1, 2, 4)]
    assert [len(plan.trips) for plan in plans] == [2, 4, 6]
    assert all(1.2 * fewer.expected_found < more.expected_found for fewer, more in pairwise(plans))
    for plan, count in zip(plans, (1, 2, 4), strict=True):
        assert (
            min(later.start_s - trip.end_s for trip, later in zip(plan.trips, plan.trips[count:], strict=False))
            > 899.99
        )
        assert plan.expected_found < plan.upper_bound
    assert [b.start_s - a.end_s for a, b in pairwise(plans[2].trips)] == pytest.approx([45] * 5, abs=15)


def test_the_check_finds_a_hasty_swap_and_a_pack_that_is_not_full():
    area = area_of(lattice(20, 20), horizon_s=1700.0)
    plan = planned(area, fleet_of(endurance_s=375, recharge_s=900, packs=2))
    first, second, third, *_ = plan.trips
    assert rules_broken(replace(plan, trips=(first, second, third))) == set()
    assert rules_broken(replace(plan, trips=(first, delayed(second, -1)))) == {"battery"}
    assert rules_broken(replace(plan, trips=(first, second, delayed(third, -1)))) == {"battery"}
    assert rules_broken(with_settings(plan, packs=1)) == {"battery"}
    assert rules_broken(replace(plan, ledger=Ledger(spares_s={"uav1": [second.start_s + 1]}))) == {"battery"}


@pytest.mark.parametrize(
    "ledger", [{"spares_s": {"uav1": [math.nan]}}, {"spares_s": "full"}, {"lost": "uav2"}], ids=str
)
def test_a_plan_whose_ledger_does_not_tell_of_packs_and_drones_is_refused(ledger):
    with pytest.raises(InputError, match="ledger"):
        plan_from_dict(plan_to_dict(empty_plan()) | {"ledger": ledger})


@pytest.mark.parametrize(("scanning", "algorithm"), KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_every_leg_and_detour_stays_in_range_with_any_packs(scanning, algorithm, seed):
    random = np.random.default_rng(seed)
    spots, angles = random.uniform(-450, 450, (7, 2)), random.uniform(0, 180, 7)
    walls = [
        shapely.affinity.rotate(shapely.box(x - 90, y - 5, x + 90, y + 5), a)
        for (x, y), a in zip(spots, angles, strict=True)
    ]
    walls = shapely.union_all([w for w in walls if w.distance(shapely.LineString([(0, 0), (200, 0)])) > 50])
    area = area_of(
        lattice(20, 20, (-475, -475)),
        random.lognormal(0, 1, 400),
        no_fly=walls,
        wind=Wind(speed_mps=seed),
        scanning=scanning,
    )
    drones = [{"max_range_m": random.uniform(190, 420), "packs": int(random.integers(1, 4))} for _ in range(3)]
    plan = plan_search(
        area,
        fleet_of(drones, ((0, 0), (200, 0))),
        Search(algorithm, iterations=300 if "alns" in algorithm else 3000, seed=seed),
    )
    assert check_plan(plan) == []
    for drone in plan.fleet.drones:
        pad = HOME.east_north(*plan.pads[drone.name][:2])
        away_m = [np.hypot(*(points_of(plan, trip)[:, :2] - pad).T).max() for trip in plan.trips_of(drone.name)]
        assert max(away_m, default=0) <= drone.max_range_m - 2.9
    assert plan.expected_found > 0.4 * plan.upper_bound


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_the_longer_way_round_is_taken_if_the_shorter_leaves_the_range(scanning):
    wall = shapely.LineString([(-320, 200), (250, 330)]).buffer(3, cap_style="flat")
    area = area_of(
        [(100, 360)],
        no_fly=wall,
        scanning=scanning,
        camera=area_of([(0, 0)]).camera.model_copy(update={"height_m": 30, "cell_size_m": 20}),
    )
    free, limited = (paths_of(planned(area, fleet_of(max_range_m=range_m))).bounds for range_m in (None, 405))
    assert (free[0] > -100, limited[0] < -320, limited[2] < 250) == (True, True, True)


def test_cells_beyond_the_range_are_reported_with_that_reason():
    wall = shapely.box(-400, 150, 400, 160)
    area = area_of([(0, -100), (0, -290), (0, -310), (0, 250), (0, -9000)], no_fly=wall)
    plan = planned(area, fleet_of(max_range_m=300))
    assert plan.unreachable == {2: "beyond max_range_m", 3: "beyond max_range_m", 4: "too far for any battery"}
    assert planned(area, fleet_of([{"max_range_m": 300}, {}])).unreachable.keys() == {4}
    with pytest.raises(InputError, match="within max_range_m of a pad"):
        planned(area, fleet_of(max_range_m=50))


def test_the_check_finds_a_leg_or_a_cut_corner_beyond_the_range():
    plan = planned(area_of(lattice(8, 8), scanning="moving", p=0.1, horizon_s=400.0), fleet_of())
    (trip,) = plan.trips
    away_m = np.hypot(*points_of(plan, trip)[:, :2].T)
    sharp = replace(plan, trips=(replace(trip, waypoints=tuple(changed(w, radius_m=0.0) for w in trip.waypoints)),))
    assert trip.waypoints[away_m.argmax()].radius_m > 5
    assert "range" in rules_broken(with_settings(sharp, max_range_m=away_m.max() - 0.1))
    assert "range" not in rules_broken(with_settings(sharp, max_range_m=away_m.max() + 0.1))
    assert "range" in rules_broken(with_settings(plan, max_range_m=away_m.max() + 0.1))


@pytest.mark.parametrize(("settings", "version"), [({}, 1), ({"packs": 2, "swap_s": 30}, 2), ({"max_range_m": 500}, 2)])
def test_a_plan_is_stored_as_before_unless_it_uses_the_new_keys(settings, version, tmp_path):
    plan = planned(area_of(lattice(2, 2)), fleet_of(**settings))
    save_plan(plan, tmp_path / "plan.json")
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (stored["version"], load_plan(tmp_path / "plan.json").fleet) == (version, plan.fleet)
    assert (
        stored["fleet"]["drones"][0].keys() & {"packs", "swap_s", "max_range_m", "corner_radius_m"} == settings.keys()
    )
