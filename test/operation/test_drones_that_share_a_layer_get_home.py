from contextlib import closing
from dataclasses import replace

import pytest
from support.drawn_plans import empty_plan, searching
from support.flights.rehearsal import Rehearsal
from support.judge import flights_of
from support.searches import fleet_of, planned
from support.sight import seeing_area

from pdrp_planner.bridge.orders import Order
from pdrp_planner.planning.lenses import with_pictures_credited
from pdrp_planner.plans.timing import landing_s


@pytest.fixture(scope="module")
def plan():
    plan = planned(seeing_area(24, height_m=60, horizon_s=420.0), fleet_of(3), 150_000)
    assert {trip.layer for trip in plan.trips} == {0}
    return plan


def test_their_looks_count_as_planned(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run()) as rehearsal:
        assert rehearsal.faults() == []
        assert rehearsal.coordinator.as_reported().tally.found == pytest.approx(plan.expected_found, rel=0.02)


def test_one_whose_straight_way_crosses_the_lanes_of_another_passes_below_them(tmp_path):
    """uav1 has flown round the end of a long lane of uav2, which goes on searching."""
    seeing = seeing_area(height_m=50)
    plan = empty_plan(
        2, fleet={"endurance_s": 1200}, horizon_s=900.0, scan_time_s=2.0, camera=seeing.camera, sight=seeing.sight
    )
    lane = [(0, 200), (-600, 200), (-30, 190)] * 3
    around = [(-650, 0), (-650, 250), (-100, 250), (-660, 260), (-660, -10)]
    plan = searching(searching(plan, around, alt_m=50.0, radius_m=0.0), lane, "uav2", 0.0, 50.0, 0.0, (1,))
    trips = (replace(trip, height_m=50.0) for trip in plan.trips)
    plan = replace(plan, trips=tuple(with_pictures_credited(plan.belief, plan.fleet.drone(t.drone), t) for t in trips))
    recall_s = int(plan.trips[0].waypoints[4].t_s) - 5
    events = {recall_s: lambda rehearsal: rehearsal.world.bridges["uav1"].order(Order.RECALL)}
    with closing(Rehearsal(plan, tmp_path, replan=False).run(events)) as rehearsal:
        ((_, landed_s),) = flights_of(rehearsal.world.tracks)["uav1"]
        assert rehearsal.faults() == []
        assert landed_s < recall_s + 300 / 10 + landing_s(plan.fleet.drones[0], 50) + 30
