"""One small search for each hazard. Paths are measured here, not by the planner's own check."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
import shapely
from shapely import box
from support.searches import area_of, fleet_of, lattice, paths_of, place, planned, points_of, scanned, terrain_of

from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.items import mission_items
from pdrp_planner.plans.check import check_plan
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.separation import meeting_s, track_of
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.settings import Camera, Safety, Wind

ZONES = {
    "a thin strip": (box(150, -400, 150.5, 400), {0, 1}),
    "corners that touch": ([box(140, 0, 200, 300), box(80, -300, 140, 0)], {0, 1}),
    "an overlap": ([box(100, -200, 180, 50), box(150, -50, 220, 200)], {0, 1}),
    "a hole": (box(200, -100, 400, 100).difference(box(250, -50, 350, 50)), {1}),
    "a pocket that opens away": (box(200, -100, 400, 100).difference(box(250, -50, 400, 50)), {0, 1}),
    "a cell within the margin": (box(305, -50, 400, 50), {1}),
}


@pytest.mark.parametrize("name", ZONES)
def test_every_leg_keeps_clear_of(name):
    zone, reachable = ZONES[name]
    plan = planned(area_of([(300, 0), (-100, 0)], no_fly=zone), fleet_of(2, endurance_s=900))
    assert paths_of(plan).distance(shapely.union_all(zone)) >= 10
    assert scanned(plan) == reachable
    assert plan.unreachable.keys() == {0, 1} - reachable


def test_paths_stay_in_a_keep_in_area_with_a_notch():
    keep_in = box(-50, -50, 450, 400).difference(box(100, -60, 300, 300))
    plan = planned(area_of([(380, 0), (200, 100)], keep_in=keep_in), fleet_of())
    assert keep_in.covers(paths_of(plan))
    assert (scanned(plan), plan.unreachable) == ({0}, {1: "outside the keep-in area or at its edge"})


@pytest.mark.parametrize("limits", [(30, 120), (38, 44)])
def test_a_ridge_and_a_gorge_between_two_waypoints_are_followed(limits):
    def ground(east, north):
        return 500 + 90 * np.exp(-(((east - 200) / 60) ** 2)) - 100 * np.exp(-(((east - 450) / 70) ** 2))

    safety = Safety(min_height_m=limits[0], max_height_m=limits[1])
    area = area_of([(650, 0)], terrain=terrain_of(ground, pixel_m=5, half_m=900), safety=safety)
    plan = planned(area, fleet_of(endurance_s=1500))
    points = points_of(plan, plan.trips[0])[1:-1]
    dense = np.concatenate([np.linspace(a, b, 200) for a, b in pairwise(points)])
    heights_m = dense[:, 2] - ground(*dense[:, :2].T)
    assert limits[0] - 0.5 < heights_m.min() < heights_m.max() < limits[1] + 0.5
    assert plan.trips[0].scan_stops[0][1].alt_m >= ground(650, 0) + 39.9


def test_a_gap_in_the_terrain_is_refused_only_where_it_is_needed():
    terrain = terrain_of(lambda east, north: np.where((abs(east - 200) < 30) & (abs(north) < 200), np.nan, 500))
    assert scanned(planned(area_of([(-300, 0)], terrain=terrain), fleet_of())) == {0}
    with pytest.raises(InputError, match=r"dem\.tif: the terrain has a gap"):
        planned(area_of([(400, 0)], terrain=terrain), fleet_of())


def test_wind_puts_a_cell_out_of_reach():
    points, fleet = [(100, 0), (1700, 0)], fleet_of(endurance_s=600)
    assert scanned(planned(area_of(points), fleet)) == {0, 1}
    assert planned(area_of(points, wind=Wind(speed_mps=6, from_deg=270)), fleet).unreachable == {
        1: "too far for any battery"
    }


def test_each_drone_of_a_mixed_fleet_uses_its_own_battery_well_and_keeps_its_reserve():
    power = {"hover_w": 400, "cruise_w": 300, "climb_w": 600}
    fleet = fleet_of([{"speed_mps": 6, "endurance_s": 400}, {"reserve": 0.4, "recharge_s": 60}, {"power": power}])
    plan = planned(area_of(lattice(12, 12), p=0.2), fleet)
    for drone in fleet.drones:
        used_s = [energy_profile(drone, trip)[-1] for trip in plan.trips_of(drone.name)]
        assert drone.usable_s - 2 < max(used_s) <= drone.usable_s + 1e-5
    assert all(trip.end_s - trip.start_s < 470 for trip in plan.trips_of("uav3"))


@pytest.mark.parametrize("origin", [(-17.0, 179.9995), (89.9985, 40.0), (-89.999, 0.0)])
def test_searches_across_the_180th_meridian_and_round_the_poles(origin):
    frame, wall = Frame(*origin), box(40, -100, 45, 260)
    plan = planned(area_of(lattice(5, 5, (-175, -175), 110), frame=frame, no_fly=wall), fleet_of(2, frame=frame))
    assert len(scanned(plan)) + len(plan.unreachable) == 25
    assert paths_of(plan).distance(wall) >= 10
    assert max(trip.end_s - trip.start_s for trip in plan.trips) <= 480.01


def test_the_drones_of_one_base_need_no_clock():
    plan = planned(area_of(lattice(12, 12, (-275, -275)), horizon_s=480.0), fleet_of(6))
    assert len({trip.layer for trip in plan.trips}) == len(plan.trips) == 6
    assert plan.timed_pairs == ()
    tracks = [track_of(plan.area, trip) for trip in plan.trips]
    assert {meeting_s(plan.area, one, other) for one, other in permutations(tracks, 2)} == {np.inf}


@pytest.mark.parametrize("rise_m", [0, 3, 5, 7, 14])
def test_trips_that_cross_leave_room_for_errors_in_height_whatever_the_elevation_of_their_bases(rise_m):
    fleet = fleet_of(4, bases=((0, 0), (40, 0))).model_dump()
    for base, elevation_m in zip(fleet["bases"], (100, 100 + rise_m), strict=True):
        base["elevation_m"] = elevation_m
    plan = planned(area_of(lattice(12, 12, (300, -275)), horizon_s=480.0), Fleet(**fleet))
    cruises = [points_of(plan, trip)[1:-1] for trip in plan.trips]
    gaps_m = [
        abs(one[0, 2] - other[0, 2])
        for one, other in combinations(cruises, 2)
        if shapely.LineString(one[:, :2]).distance(shapely.LineString(other[:, :2])) < 10
    ]
    assert min(gaps_m) >= 5 + 2 * 1.8, "PX4 reports heights up to 1.8 m off"


def test_with_one_layer_the_plan_says_which_pairs_depend_on_timing():
    corridor = shapely.union_all([box(-60, -60, 60, 60), box(0, -6, 400, 6), box(400, -300, 900, 300)])
    area = area_of(lattice(8, 8, (475, -175)), keep_in=corridor, safety=Safety(max_height_m=42))
    plan = planned(area, fleet_of(3))
    trips = {trip.id: trip for trip in plan.trips}
    together = [(a, b) for a in plan.trips for b in plan.trips if a.start_s < b.start_s < a.end_s]
    assert set(plan.timed_pairs) == {(a.id, b.id) for a, b in together} != set()
    assert all(trips[first].end_s <= trips[second].start_s for first, second in plan.ordered_pairs)


def test_where_the_airspace_is_too_full_fewer_trips_fly_and_the_plan_says_so():
    safety = Safety(horizontal_m=60, time_margin_s=150, max_height_m=42)
    area = area_of(lattice(4, 3, (300, -50), 25), p=0.02, safety=safety, horizon_s=500.0)
    plan = planned(area, fleet_of(5))
    assert 0 < len(plan.trips) < 5
    assert any("airspace is too full" in note for note in plan.notes)


def test_the_planner_meets_each_drones_limit_of_mission_items():
    area = area_of(lattice(8, 8), wind=Wind(speed_mps=3), no_fly=box(145, 60, 155, 400))
    plan = planned(area, fleet_of(2, max_mission_items=40))
    for ardupilot in (False, True):
        sizes = [len(mission_items(trip, plan.pads[trip.drone], 1, ardupilot)) for trip in plan.trips]
        assert 28 < max(sizes) <= 40


def test_each_drone_flies_its_richest_trip_first():
    plan = planned(
        area_of([(1200, 0), (-1200, 0), (0, 1200)], targets=[1, 50, 9], p=0.05, horizon_s=1900.0), fleet_of()
    )
    assert [trip.scan_stops[0][0] for trip in plan.trips] == [1, 2, 0]


@pytest.mark.parametrize(
    ("area", "fleet", "words"),
    [
        ({"no_fly": box(-20, -20, 20, 20)}, {}, "Base 'base0' lies in a no-fly zone"),
        ({"no_fly": box(5, -20, 20, 20)}, {}, "within the margin of a no-fly zone"),
        ({"keep_in": box(50, -20, 300, 20)}, {}, "outside the keep-in area"),
        ({"no_fly": box(150, -20, 250, 20)}, {}, "No cell can be reached"),
        ({}, {"endurance_s": 100}, "battery is too small for any trip"),
        ({"horizon_s": 60.0}, {}, r"horizon_s \(60\) is too short"),
        ({"wind": Wind(speed_mps=10)}, {}, "wind"),
        ({"camera": Camera(height_m=130, field_of_view_deg=80)}, {}, "above safety.max_height_m"),
        ({}, {"drones": [{"pad": place(0, 0)}, {"pad": place(4, 0)}]}, "pads of uav1 and uav2 are 4.0 m apart"),
        ({}, {"drones": [{"pad": place(0, 400)}]}, "400 m from its base"),
        ({"safety": Safety(horizontal_m=200)}, {"drones": 4}, "has room for"),
    ],
)
def test_what_cannot_be_flown_is_refused_with_its_cause(area, fleet, words):
    with pytest.raises(InputError, match=words):
        planned(area_of([(200, 0)], **area), fleet_of(**fleet))


def random_search(seed):
    random = np.random.default_rng(seed)
    more = {
        "safety": Safety(
            horizontal_m=random.uniform(3, 25),
            vertical_m=random.uniform(2, 15),
            zone_margin_m=random.uniform(0, 25),
            max_height_m=random.uniform(40, 120),
        )
    }
    if random.random() < 0.7:
        centres = random.uniform(-500, 500, (random.integers(1, 8), 2))
        more["no_fly"] = [
            shapely.multipoints(c + random.uniform(-1, 1, (4, 2)) * random.uniform(2, 200, 2)).convex_hull
            for c in centres
        ]
    if random.random() < 0.4:
        more["keep_in"] = box(-550, -550, 550, 550).difference(shapely.Point(random.uniform(-500, 500, 2)).buffer(150))
    if random.random() < 0.4:
        height, (a, b) = random.uniform(5, 70), random.uniform(50, 300, 2)
        more["terrain"] = terrain_of(lambda east, north: 300 + height * np.sin(east / a) * np.cos(north / b))
    if random.random() < 0.5:
        more["wind"] = Wind(speed_mps=random.uniform(0, 8), from_deg=random.uniform(0, 360))
    count = random.integers(1, 60)
    area = area_of(
        random.uniform(-500, 500, (count, 2)), random.uniform(0, 20, count), random.uniform(0.05, 1, count), **more
    )
    drones = [
        {
            "speed_mps": random.uniform(6, 15),
            "endurance_s": random.uniform(200, 900),
            "recharge_s": random.uniform(0, 400),
        }
        | {"max_mission_items": int(random.choice([25, 60, 500]))}
        | (
            {"power": {"hover_w": 300, "cruise_w": random.uniform(200, 400), "climb_w": 500}}
            if random.random() < 0.3
            else {}
        )
        for _ in range(random.integers(1, 7))
    ]
    return area, fleet_of(drones, random.uniform(-300, 300, (random.integers(1, 3), 2)))


def test_random_searches_give_a_safe_plan_or_a_clear_refusal():
    refusals = []
    for seed in range(60):
        try:
            plan = planned(*random_search(seed), iterations=300)
        except InputError as error:
            refusals.append((seed, str(error)))
            continue
        assert check_plan(plan) == [], seed
        assert plan.trips, seed
    assert len(refusals) < 20
    assert [(seed, text) for seed, text in refusals if "No safe plan" in text] == []
