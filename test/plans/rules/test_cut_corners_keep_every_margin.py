"""uav1 turns left at (300, 0) with a radius of 20 m. By flights on PX4, it may then be 9.6 m from its legs."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.drawn_plans import (
    empty_plan,
    faults,
    flying,
    revised,
    rules,
    searching,
    with_area,
    with_drones,
    with_leg,
    with_trip,
    with_waypoint,
)
from support.searches import place, terrain_of

from pdrp_planner.plans.rules.corners import keeps_heights, too_near_zones
from pdrp_planner.plans.rules.flight import flight_of
from pdrp_planner.plans.rules.separation import between_trips
from pdrp_planner.traffic.conflicts import TrafficPath

CORNERS = [(300, 0), (300, 150)]
CUT, TIGHT = (searching(empty_plan(3), CORNERS, radius_m=radius_m) for radius_m in (20.0, 0.0))


def test_both_are_safe_in_the_open_and_the_cut_saves_time():
    assert (faults(CUT), faults(TIGHT)) == ([], [])
    assert 7 < TIGHT.trips[0].end_s - CUT.trips[0].end_s < 12


@pytest.mark.parametrize(("gap_m", "broken"), [(19.4, {"zones"}), (19.8, set())])
def test_the_margin_of_a_zone_counts_from_where_the_drone_may_be(gap_m, broken):
    zone = shapely.box(300 - gap_m - 5, gap_m, 300 - gap_m, gap_m + 5)
    assert (rules(with_area(CUT, no_fly=zone)), rules(with_area(TIGHT, no_fly=zone))) == (broken, set())
    for plan, enters in ((CUT, bool(broken)), (TIGHT, False)):
        path = TrafficPath(with_area(plan, no_fly=zone).area, plan.fleet.drones[0], plan.trips[0].waypoints)
        assert (path.enters_zone(1.5), path.enters_zone(3.5)) == (enters, False)


@pytest.mark.parametrize(("east_m", "broken"), [(309, {"zones"}), (315, set())])
def test_so_does_the_keep_in_limit(east_m, broken):
    limit = shapely.box(-99, -400, east_m, 400)
    assert (rules(with_area(CUT, keep_in=limit)), rules(with_area(TIGHT, keep_in=limit))) == (broken, set())


def test_a_wide_keep_in_limit_hides_no_zone_and_a_corner_that_lies_behind_is_not_judged():
    plan = with_area(CUT, no_fly=shapely.box(276, 19, 281, 24), keep_in=shapely.box(-999, -999, 999, 999))
    _, _, corner, after, *_ = plan.trips[0].waypoints
    assert [rules(each) for each in (plan, revised(plan, corner.t_s + 1), revised(plan, after.t_s + 1))] == [
        {"zones"},
        {"zones"},
        set(),
    ]


def with_mound(plan, east_m, ground_m):
    def height(east, north):
        return np.where((abs(east - east_m) < 1.6) & (abs(north - 40) < 9), ground_m, 0)

    return with_area(plan, terrain=terrain_of(height, half_m=400, pixel_m=1))


@pytest.mark.parametrize("east_m", [291, 295.5, 309])
@pytest.mark.parametrize(("ground_m", "broken"), [(11, True), (10.8, False), (-80.8, False), (-81, True)])
def test_the_ground_beside_the_legs_must_be_neither_too_high_nor_too_low(east_m, ground_m, broken):
    assert [rules(with_mound(plan, east_m, ground_m)) for plan in (CUT, TIGHT)] == [
        {"terrain"} if broken else set(),
        set(),
    ]


def test_the_planner_can_ask_for_room_to_spare():
    area = with_area(with_mound(CUT, 291, 10.8), no_fly=shapely.box(275, 20, 280, 25)).area
    path = TrafficPath(area, CUT.fleet.drones[0], CUT.trips[0].waypoints)
    assert [len(too_near_zones(area, path, spare_m)) for spare_m in (0, 1)] == [0, 1]
    assert [keeps_heights(area, path, path.cuts[0], spare_m) for spare_m in (0, 1)] == [True, False]


def test_the_berth_of_a_pilot_counts_from_where_the_drone_may_be():
    path = TrafficPath(CUT.area, CUT.fleet.drones[0], CUT.trips[0].waypoints)
    assert [bool(path.places_near(**place(east_m, 40), radius_m=30).size) for east_m in (339, 341)] == [True, False]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("gap_m", "broken"), [(19, {"separation"}), (21, set())])
def test_paths_whose_boxes_do_not_touch_may_still_be_too_close(side, gap_m, broken):
    """uav1 turns at 500 m from its pad, and uav3 flies past further out."""
    x, beside = side * 500, side * (500 + gap_m)
    plan = searching(empty_plan(3, fleet={"endurance_s": 900}), [(x, 0), (x, 150)], radius_m=20)
    passing = flying(plan, [(beside, 100)], "uav3", origin=(beside, 0, 40), start_s=75)
    flights = [flight_of(plan, trip, False) for trip in (plan.trips[0], cut_short(passing.trips[1]))]
    assert {found.rule for found in between_trips(plan, flights, {"uav1"})} == broken


def cut_short(trip):
    return replace(trip, waypoints=trip.waypoints[:2])


def test_a_hover_may_be_anywhere_and_a_leg_may_be_slow_but_no_slower_than_its_speed():
    assert faults(searching(empty_plan(), [(300, 70, 3), (300, 150)])) == []
    leg_s = CUT.trips[0].waypoints[2].t_s - CUT.trips[0].waypoints[1].t_s
    assert [rules(with_leg(CUT, 2, leg_s + more_s)) for more_s in (3.5, 4.2)] == [set(), {"flight"}]


@pytest.mark.parametrize(("east_m", "meet"), [(319, True), (321, False)])
def test_separation_counts_from_where_the_drone_may_be(east_m, meet):
    for plan, meets in ((CUT, meet), (TIGHT, False)):
        both = searching(plan, [(east_m, -300), (east_m, 100), (east_m, -299)], "uav3", -20, radius_m=0, cells=(1,))
        both = replace(both, made_at_s=-20)
        assert rules(both) == ({"separation"} if meets else set())
        ours, theirs = (TrafficPath(both.area, both.fleet.drones[0], trip.waypoints) for trip in both.trips)
        assert ours.meetings(theirs).size > 0 if meets else not ours.meetings(theirs).size
        assert theirs.meetings(ours).size == ours.meetings(theirs).size


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (with_drones(CUT, corner_radius_m=19), "more widely than"),
        (searching(empty_plan(), [(300, 0), (300, 59)], radius_m=20), "more widely than"),
        (with_waypoint(CUT, 1, radius_m=5), "where it has to stop"),
        (with_waypoint(CUT, 2, hold_s=0.001), "where it has to stop"),
        (with_waypoint(searching(empty_plan(), [(300, 0, 3), (300, 99)]), 2, radius_m=5), "where it has to stop"),
        (
            with_trip(CUT, waypoints=tuple(replace(w, radius_m=0) for w in CUT.trips[0].waypoints)),
            "less time for its turns",
        ),
        (replace(CUT, area=replace(CUT.area, scanning="stopping")), "needs a moving plan"),
        (replace(CUT, area=replace(CUT.area, scanning="stopping")), "lists its own cells"),
        (with_waypoint(CUT, 2, speed_mps=0.0), "needs a speed"),
        (with_trip(CUT, cells=()), "holds no cell"),
        (searching(CUT, [(99, -300)], "uav3"), "while uav3 holds it"),
        (with_drones(CUT, max_mission_items=14), "mission items"),
    ],
)
def test_a_moving_trip_that_breaks_a_rule_is_refused(plan, words):
    for drone in (None, "uav1"):
        assert any(words in fault for fault in faults(plan, drone=drone)), faults(plan)
