"""What a plan says of its own history switches no rule off for anything that could still be flown."""

import json
from dataclasses import replace

import pytest
from shapely import Point, box
from support.drawn_plans import (
    empty_plan,
    faults,
    flying,
    revised,
    rules,
    with_area,
    with_drones,
    with_leg,
    with_trip,
    with_waypoint,
)
from support.searches import place, terrain_of

from pdrp_planner.plans.check import begun_trips, faults_by_trip, faults_from_start
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.plan_file import plan_to_dict
from pdrp_planner.scenario.settings import Wind

PLAN = flying(empty_plan())
END_S = PLAN.trips[0].end_s
ZONED = with_area(PLAN, no_fly=box(290, -5, 310, 5))
"""The trip is within the margin from 64.6 to 69.8 s, on its way to waypoint 3."""
ENTERS = ["zones: uav1-1: enters a no-fly zone"]


def homeward(corners=(), origin=(300, 0, 40), start_s=100.0, made_at_s=100.0, charge_s=400.0, **area):
    """By default it takes 77.5 s."""
    return flying(revised(empty_plan(**area), made_at_s), corners, origin=origin, start_s=start_s, charge_s=charge_s)


@pytest.mark.parametrize(
    ("of_plan", "of_trip"),
    [
        ({}, {"planned_in": 0}),
        ({"revision": 2}, {}),
        ({"revision": 2}, {"waypoints_flown": 7}),
        ({"revision": 2, "made_at_s": 150}, {}),
        ({"revision": 2, "made_at_s": 9000}, {"waypoints_flown": 7}),
        ({"made_at_s": 150}, {"planned_in": 0, "waypoints_flown": 5}),
    ],
)
def test_the_command_finds_a_waypoint_in_a_zone_whatever_the_file_claims(of_plan, of_trip, tmp_path, pdrp):
    data = plan_to_dict(with_waypoint(with_area(PLAN, no_fly=box(390, -10, 410, 10)), 3, alt_m=500)) | of_plan
    data["drones"][0]["trips"][0] |= of_trip
    (tmp_path / "plan.json").write_text(json.dumps(data))
    status, out, _ = pdrp("check", tmp_path / "plan.json")
    assert (status, "enters a no-fly zone" in out, "climbs to 500 m" in out) == (1, True, True)


def test_a_zone_counts_until_the_drone_has_left_it_behind():
    assert faults(revised(ZONED, 30)) == faults(revised(ZONED, 66)) == ENTERS
    assert faults(revised(ZONED, 69)) == ["zones: uav1-1: passes 4.0 m from a no-fly zone"]
    assert faults(revised(ZONED, 70)) == faults(revised(ZONED, 150)) == []


def test_neither_the_time_nor_the_count_of_waypoints_alone_puts_a_leg_behind():
    late = revised(ZONED, 150)
    assert faults(with_trip(late, waypoints_flown=3)) == []
    assert faults(with_trip(late, waypoints_flown=2)) == faults(with_trip(late, waypoints_flown=0)) == ENTERS
    early = with_trip(revised(ZONED, 30), waypoints_flown=5)
    assert faults(early) == ["flight: uav1-1: claims 5 waypoints as flown, which its times do not allow", *ENTERS]


def test_a_waypoint_may_be_reported_a_few_seconds_early():
    assert faults(with_trip(revised(PLAN, 49.2), waypoints_flown=3)) == []
    assert rules(with_trip(revised(PLAN, 49), waypoints_flown=3)) == {"flight"}


def test_a_trip_that_ended_long_ago_is_taken_as_still_to_be_flown():
    assert faults(revised(ZONED, END_S + 59)) == []
    assert faults(revised(ZONED, END_S + 61)) == ENTERS


def test_only_the_first_trip_of_a_drone_can_have_begun():
    plan = revised(flying(with_drones(ZONED, recharge_s=0), start_s=END_S), END_S + 30)
    assert [trip.id for trip in begun_trips(plan)] == ["uav1-1"]
    assert begun_trips(revised(PLAN, 0)) == []
    assert begun_trips(revised(PLAN, 0.1)) != []


def test_a_caller_who_knows_that_a_trip_has_not_begun_gets_all_of_it_checked():
    plan = revised(ZONED, 150)
    assert faults_by_trip(plan, "uav1") == {"uav1-1": []}
    wanted = [("zones", "uav1-1: enters a no-fly zone")]
    assert faults_by_trip(plan, "uav1", not_begun=["uav1-1"]) == {"uav1-1": wanted}
    assert faults_from_start(plan, plan.trips[0]) == wanted


@pytest.mark.parametrize(
    "plan",
    [
        replace(PLAN, made_at_s=0.1),
        with_trip(replace(PLAN, made_at_s=0.1), planned_in=0),
        with_trip(PLAN, waypoints_flown=1),
        with_trip(replace(PLAN, revision=2, made_at_s=0.1), planned_in=2),
        with_trip(replace(homeward(), revision=1), planned_in=1),
    ],
)
def test_a_trip_that_this_revision_planned_has_no_past(plan):
    assert faults(plan) == ["flight: uav1-1: starts before the plan was made"]


@pytest.mark.parametrize("at_s", [1, 100, 190])
@pytest.mark.parametrize(
    ("rule", "plan"),
    [
        ("terrain", flying(empty_plan(), [(100, 0, 20), (400, 0), (400, 200)])),
        ("flight", with_waypoint(PLAN, -1, **place(5, 0))),
        ("flight", with_leg(PLAN, 1, 10)),
        ("flight", with_waypoint(with_leg(PLAN, 2, 15), 2, speed_mps=20.1)),
        ("scans", with_waypoint(PLAN, 2, scans=2)),
        ("mission", with_drones(PLAN, max_mission_items=19)),
        ("battery", with_drones(PLAN, endurance_s=200)),
    ],
)
def test_what_no_replan_can_change_is_checked_in_all_of_a_begun_trip(rule, plan, at_s):
    assert rule in rules(revised(plan, at_s))


def test_a_new_wind_counts_for_the_legs_ahead():
    east = with_area(PLAN, wind=Wind(speed_mps=4, from_deg=90))
    assert faults(revised(east, 80)) == ["flight: uav1-1: the leg that ends at 80.2 s is faster than the drone"]
    assert faults(revised(east, 81)) == []
    assert faults(with_trip(revised(east, 100), waypoints_flown=3)) == []


def test_a_begun_trip_may_keep_the_speeds_of_a_wind_that_has_dropped():
    calmed = with_area(flying(empty_plan(wind=Wind(speed_mps=5, from_deg=270))), wind=Wind())
    assert faults(revised(calmed, 50)) == []
    assert faults(revised(with_waypoint(with_leg(PLAN, 2, 15), 2, speed_mps=20), 100)) == []
    assert rules(revised(calmed, 0)) == {"flight"}


def test_only_a_drone_that_is_coming_down_over_its_pad_goes_on_in_a_gale_or_a_zone():
    for change, rule in (({"wind": Wind(speed_mps=14)}, "flight"), ({"no_fly": box(-30, -30, 30, 30)}, "zones")):
        assert faults(revised(with_area(PLAN, **change), 160)) == []
        assert rules(revised(with_area(PLAN, **change), 159)) == {rule}
        assert rules(revised(with_area(flying(empty_plan(), []), **change), 0)) == {rule}
        assert rules(revised(with_area(flying(empty_plan(), [(0, 100)]), **change), 10)) == {rule}


def test_a_begun_trip_with_scans_ahead_may_not_spend_the_reserve_on_them_or_be_very_late():
    assert faults(revised(with_drones(PLAN, endurance_s=236), 100)) == []
    assert faults(revised(with_drones(PLAN, endurance_s=235), 100)) == [
        "battery: uav1-1: still searches and lands 200.5 s after uav1 took off, "
        "and its battery lasts 188.0 s before the reserve"
    ]
    assert faults(revised(with_trip(PLAN, charge_s=180), 21)) == []
    assert faults(revised(with_trip(PLAN, charge_s=180), 20)) == [
        "battery: uav1-1: takes 180.5 s of battery, and has 180.0 s above the reserve"
    ]
    assert faults(revised(with_area(PLAN, horizon_s=END_S - 20), 100)) == []
    late = with_area(PLAN, horizon_s=END_S - 20.1)
    assert rules(revised(late, 108)) == rules(with_trip(revised(late, 108), waypoints_flown=5)) == {"battery"}
    assert faults(revised(late, 109)) == []


def test_a_trip_from_an_earlier_revision_that_has_not_begun_has_no_such_leeway():
    assert rules(revised(with_area(PLAN, horizon_s=END_S - 1), 0)) == {"battery"}


def test_a_way_home_may_take_the_reserve_and_no_more():
    assert faults(homeward(charge_s=-42.4, horizon_s=50)) == []
    assert faults(homeward(charge_s=-42.6)) == [
        "battery: uav1-1: takes 77.5 s of battery, and has 77.4 s with the reserve. Land uav1 where it is"
    ]
    assert rules(revised(homeward(charge_s=-42.6), 170)) == {"battery"}
    assert "has 0.0 s with the reserve" in faults(homeward(charge_s=-500))[0]


@pytest.mark.parametrize("charge_s", [None, 1e6])
def test_no_claim_gives_a_drone_in_the_air_more_than_its_battery_holds(charge_s):
    assert faults(homeward(origin=(5000, 0, 40), charge_s=charge_s)) == []
    assert rules(homeward(origin=(5600, 0, 40), charge_s=charge_s)) == {"battery"}
    assert faults(homeward(start_s=100 + 522, charge_s=charge_s)) == []
    assert rules(homeward(start_s=100 + 523, charge_s=charge_s)) == {"battery"}
    assert rules(revised(homeward(origin=(5600, 0, 40), charge_s=charge_s), 300)) == {"battery"}


def test_a_trip_from_the_air_that_scans_keeps_its_reserve_and_the_horizon():
    assert faults(homeward([(200, 0)], charge_s=85)) == []
    assert rules(homeward([(200, 0)], charge_s=83)) == rules(homeward([(200, 0)], horizon_s=180)) == {"battery"}


def test_a_trip_from_the_air_comes_straight_down_on_its_pad():
    plan = homeward()
    assert "flight: uav1-1: does not start and end on its pad" in faults(with_waypoint(plan, -1, alt_m=1))
    assert "does not go straight up" in faults(with_waypoint(plan, -2, **place(1, 0)))[0]
    assert faults(with_waypoint(plan, 0, hold_s=3)) == []
    over_the_pad = with_trip(plan, waypoints=plan.trips[0].waypoints[1:])
    assert faults(over_the_pad) == []


def test_a_drone_cannot_help_its_height_at_the_start_but_mends_it_on_the_spot():
    for start_m in (10, 130):
        assert faults(homeward([(300, 0)], origin=(300, 0, start_m))) == []
        assert rules(homeward(origin=(300, 0, start_m))) == {"terrain"}
    assert faults(homeward([(300, 0, 31), (300, 0)], origin=(300, 0, 100))) == []
    for detour_m in (5, 130):
        assert rules(homeward([(300, 0, detour_m), (300, 0)], origin=(300, 0, 10))) == {"terrain"}
    assert rules(homeward([(250, 0), (300, 0, 10)])) == {"terrain"}
    assert faults(homeward([(300, 0)], origin=(300, 0, 130), terrain=terrain_of(lambda east, _: 0 * east))) == []


CAUGHT = box(280, -20, 320, 20)
"""Round the start of `homeward`."""


def test_a_drone_that_a_zone_has_caught_leaves_it_in_one_line():
    bent = ["zones: uav1-1: does not go straight out of the zone that it starts in"]
    assert faults(homeward([(290, 0), (265, 0)], no_fly=CAUGHT)) == []
    assert faults(homeward([(290, 1.5), (265, 0)], no_fly=CAUGHT)) == bent
    assert faults(homeward([(200, 0), (165, 0)], (210, 0, 40), no_fly=box(180, -20, 220, 20))) == bent
    assert faults(homeward([(200, 0)], (250, 0, 40), no_fly=box(230, -20, 270, 20))) == []
    assert faults(homeward([(335, 0)], no_fly=CAUGHT)) == ENTERS
    assert faults(homeward([(265, 0)], keep_in=box(-50, -50, 270, 50))) == []


def test_a_way_out_is_excused_once():
    plan = homeward([(265, 0)], no_fly=[CAUGHT, box(140, -5, 160, 5)])
    assert faults(plan) == faults(revised(plan, 101)) == faults(revised(plan, 110)) == ENTERS
    assert faults(revised(homeward([(265, 0)], no_fly=CAUGHT), 101)) == []
    assert faults(revised(homeward([(290, 5), (265, 0)], no_fly=CAUGHT), 125)) == []
    assert "zones: uav1-1: enters a no-fly zone" in faults(homeward(no_fly=box(-50, -50, 350, 50)))


def test_starting_at_the_edge_of_a_zone_is_no_licence_to_cross_it():
    # The shortest way is 15 m, to 13 m beyond the edge. Three times that and 60 m make 105 m.
    assert faults(homeward([(196, 0)], no_fly=box(210, -20, 302, 20))) == []
    assert faults(homeward([(194, 0)], no_fly=box(210, -20, 302, 20))) == [
        "zones: uav1-1: takes 106 m to leave the zone that it starts in, where 15 m would do"
    ]
    assert faults(homeward([(226, 0)], keep_in=box(-50, -50, 298, 50))) == []
    assert rules(homeward([(224, 0)], keep_in=box(-50, -50, 298, 50))) == {"zones"}


def test_a_way_out_may_be_long_where_the_near_side_leads_nowhere():
    ring = Point(0, 0).buffer(302).difference(Point(0, 0).buffer(100))
    assert faults(homeward([(85, 0)], no_fly=ring)) == []


@pytest.mark.parametrize("key", ["lost", "down"])
def test_a_drone_that_is_out_of_the_search_does_not_take_off(key):
    ledger = Ledger(**{key: ["uav1"]})
    assert faults(replace(PLAN, ledger=ledger)) == [f"flight: uav1-1: takes off though uav1 is {key}"]
    assert faults(replace(revised(PLAN, 100), ledger=ledger)) == faults(replace(homeward(), ledger=ledger)) == []
    assert faults(replace(PLAN, ledger=Ledger(**{key: ["uav10"]}))) == []


def test_the_command_names_what_it_has_to_take_as_given(tmp_path, pdrp):
    (tmp_path / "plan.json").write_text(json.dumps(plan_to_dict(revised(homeward(), 110))))
    status, out, _ = pdrp("check", tmp_path / "plan.json")
    assert status == 0
    assert "10 m sideways or 5 m in height within 20 s, 10 m from zones, 30 to 120 m above the ground" in out
    assert "not to be launched again: uav1-1" in out
    assert "with the charge stated: uav1-1" in out
