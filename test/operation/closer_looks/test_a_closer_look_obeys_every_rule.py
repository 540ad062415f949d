from dataclasses import replace

import pytest
import shapely
from support.drawn_plans import empty_plan, faults, flying, rules, with_area, with_trip, with_waypoint
from support.searches import place
from support.sightings import answers, field, looks_in, sighting, told

from pdrp_planner import Search, check_plan
from pdrp_planner.mavlink.items import mission_items
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.planning.start_state import NoSafeTripError, OnPad, StartState, Visit
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.traffic.trip_progress import delayed


@pytest.fixture(scope="module", params=["stopping", "moving"])
def alone(request):
    return field(scanning=request.param)


@pytest.fixture(scope="module")
def overhead(alone):
    """Its one trip starts in the air, and searches nothing."""
    return told(alone, finds=[place(300, 200)], overhead=1, at_s=100)


def test_the_check_finds_one_that_is_too_low_or_too_brief(alone):
    plan = told(alone, sighting(100, 100))
    _, index = looks_in(plan)[1]
    assert "terrain" in rules(with_waypoint(plan, index, alt_m=28))
    assert any("holds too briefly" in fault for fault in faults(with_waypoint(plan, index, hold_s=4)))


def test_the_check_holds_a_drone_overhead_to_its_reserve_and_the_horizon(overhead):
    trip, index = looks_in(overhead)[1]
    look = trip.waypoints[index]
    longer = (
        *trip.waypoints[:index],
        replace(look, hold_s=look.hold_s + 60),
        *delayed(trip, 60).waypoints[index + 1 :],
    )
    assert rules(with_trip(overhead, waypoints=longer)) == {"battery"}
    assert rules(replace(overhead, area=replace(overhead.area, horizon_s=look.t_s))) == {"battery"}


def test_an_earlier_horizon_brings_the_drone_overhead_home_by_then(overhead):
    (trip,) = told(overhead, horizon_s=500, at_s=250).trips
    assert 450 < trip.end_s <= 500


def test_the_check_allows_none_on_the_way_out_of_a_zone(overhead):
    trip, index = looks_in(overhead)[1]
    straight_out = trip.waypoints[index - 1 :]
    caught = with_area(with_trip(overhead, waypoints=straight_out), no_fly=shapely.Point(300, 200).buffer(5))
    assert any("does not go straight out of the zone" in fault for fault in faults(caught))


@pytest.mark.parametrize("ardupilot", [False, True])
def test_its_mission_items_are_counted(alone, ardupilot):
    plan = told(alone, *(sighting(100 * k, 100) for k in range(1, 6)), search_share=0)
    trip, index = looks_in(plan)[5]
    only_looks = replace(trip, waypoints=(*trip.waypoints[: index + 2], *trip.waypoints[-2:]))
    assert len(mission_items(only_looks, plan.pads["uav1"], 1.0, ardupilot)) <= mission_size(only_looks.waypoints)


def test_visits_that_do_not_fit_the_battery_give_no_trip(alone):
    visits = {"uav1": (Visit(1, **place(100, 100), hover_s=700.0),)}
    start = StartState(alone, 0.0, drones={"uav1": OnPad(10.0)}, visits=visits)
    with pytest.raises(NoSafeTripError):
        plan_search(alone.area, alone.fleet, Search(iterations=100), start)


def test_the_way_down_waits_for_a_drone_that_passes_below():
    """uav2 flies high, and uav1 on the lowest layer. The place is where uav1 will be when uav2 could come down."""
    drawn = flying(empty_plan(2), [(200, 0), (400, 0), (1400, 0)], start_s=25, layer=0, height_m=40)
    drawn = flying(drawn, [(900, 300), (200, 300)], "uav2", alt_m=49, layer=1, height_m=49)
    bound = told(drawn, sighting(1500, 0, 0.9), at_s=60, changed=[{"name": "uav2", "max_range_m": 1000}])
    passing = TimedPath(bound.area.frame, looks_in(bound)[1][0].waypoints)
    on_the_way = sighting(*passing.at_time(150)[:2])
    plan = told(bound, on_the_way, at_s=80, search_share=0)
    (below, _), (trip, _) = looks_in(plan)[1], looks_in(plan)[2]
    assert (trip.drone, trip.starts_airborne, check_plan(plan)) == ("uav2", True, [])
    assert {trip.id, below.id} in [set(pair) for pair in plan.timed_pairs]
    alone_s = answers(told(bound, on_the_way, at_s=80, search_share=0, down=["uav1"]))[2].t_s
    assert abs(alone_s - 150) < 20 < answers(plan)[2].t_s - 150
    too_soon = delayed(trip, alone_s - answers(plan)[2].t_s).waypoints
    assert "separation" in rules(with_trip(plan, plan.trips.index(trip), waypoints=too_soon))
