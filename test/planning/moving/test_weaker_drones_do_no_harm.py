from dataclasses import replace

import numpy as np
import pytest
from support.searches import area_of, fleet_of, lattice, planned, terrain_of

from pdrp_planner.planning.moving.route import MovingRoute
from pdrp_planner.scenario.settings import Camera

FEW_ITEMS = {"max_mission_items": 25}


def lost_in_the_hills():
    points = np.array(lattice(30, 30, (-300, -500), 40))
    targets = 100 * np.exp(-np.hypot(*(points - (300, 100)).T) / 120)
    terrain = terrain_of(lambda east, north: 300 + 25 * np.sin(east / 90) * np.cos(north / 110))
    camera = Camera(height_m=50, field_of_view_deg=60, cell_size_m=40)
    return area_of(points, targets, alpha=0.8, camera=camera, terrain=terrain, scanning="moving", horizon_s=720.0)


def test_over_hills_a_drone_with_few_mission_items_flies_a_short_trip():
    fleet = fleet_of(endurance_s=900, recharge_s=900, max_mission_items=20)
    assert len(planned(lost_in_the_hills(), fleet, 20_000).trips) == 1


def test_drones_with_few_mission_items_take_nothing_from_a_good_one():
    area = lost_in_the_hills()
    alone, together = (
        planned(area, fleet_of(drones, endurance_s=900, recharge_s=900), 100_000, 1)
        for drones in ([{}], [FEW_ITEMS] * 3 + [{}])
    )
    assert together.expected_found >= alone.expected_found


def test_drones_with_few_mission_items_take_nothing_from_a_good_one_that_stops():
    area = replace(lost_in_the_hills(), scanning="stopping")
    alone, together = (
        planned(area, fleet_of(drones, endurance_s=900, recharge_s=900), 10_000)
        for drones in ([{}], [{"max_mission_items": 20}] * 3 + [{}])
    )
    assert together.expected_found >= 0.99 * alone.expected_found, "two searches differ by about that much"


def test_the_fastest_drone_climbs_least():
    area = area_of(lattice(20, 20, (-475, -475)), scanning="moving", horizon_s=200.0)
    plan = planned(area, fleet_of([{"speed_mps": 4}, {"speed_mps": 4}, {"speed_mps": 15}]), 20_000)
    assert [trip.layer for trip in plan.trips_of("uav3")] == [0]


@pytest.mark.parametrize("scanning", ["moving", "stopping"])
def test_a_drone_that_stays_home_is_told_of_the_limit_that_was_set_for_it(scanning):
    plan = planned(area_of(lattice(3, 3, (400, 400)), scanning=scanning), fleet_of([{}, {"max_range_m": 100}]))
    assert plan.notes == (
        "uav2 stays home: the search found no trip for it that adds enough within its battery, the time and its "
        "max_range_m of 100.",
    )


def test_another_drone_takes_the_ground_of_a_trip_that_cannot_be_fitted(monkeypatch):
    trip = MovingRoute.trip
    monkeypatch.setattr(MovingRoute, "trip", lambda r, *a: trip(r, *a) if r.active.drone.name == "uav1" else None)
    rich, poor = lattice(3, 3, (450, -50)), lattice(3, 3, (-550, -50))
    area = area_of(rich + poor, [10.0] * 9 + [3.0] * 9, 0.9, scanning="moving", horizon_s=300.0)
    plan = planned(area, fleet_of([{"pad": {"lat": 46.0, "lon": 6.9995}}, {}]), 20_000)
    assert plan.expected_found > 85
    assert plan.notes[-1].startswith("uav2 stays home")


def test_a_drone_whose_trip_could_not_be_fitted_is_not_said_to_have_had_none(monkeypatch):
    monkeypatch.setattr(MovingRoute, "trip", lambda *_: None)
    (note,) = planned(area_of(lattice(3, 3), scanning="moving"), fleet_of()).notes
    assert note == "uav1 stays home: what was planned for it could not be flown within its battery and the time."
