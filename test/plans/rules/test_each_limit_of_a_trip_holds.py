"""Each rule for one trip, just inside its limit and just outside."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely import box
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

from pdrp_planner.area.frame import Frame
from pdrp_planner.scenario.fleet import Power
from pdrp_planner.scenario.settings import Safety, Wind

PLAN = flying(empty_plan())
END_S = PLAN.trips[0].end_s
OUT_AND_BACK = flying(empty_plan(), [(300, 0)])
"""Waypoint 2 is 300 m east."""


def says(plan, words):
    return any(words in fault for fault in faults(plan))


@pytest.mark.parametrize("index", [0, -1])
def test_a_trip_starts_and_ends_on_its_pad(index):
    assert faults(with_waypoint(PLAN, index, alt_m=0.4)) == []
    for wrong in ({"alt_m": 0.6}, place(0.6, 0), place(0, -0.6)):
        assert faults(with_waypoint(PLAN, index, **wrong))[0] == "flight: uav1-1: does not start and end on its pad"


@pytest.mark.parametrize("index", [1, -2])
def test_take_off_and_landing_are_vertical(index):
    plan = with_area(flying(empty_plan(), [(100, 100), (300, 0), (100, -100)]), safety=Safety(min_height_m=0))
    assert faults(with_waypoint(plan, index, **place(0.4, 0))) == []
    for off in (place(0.6, 0), place(0, 0.6)):
        assert says(with_waypoint(plan, index, **off), "flight: uav1-1: does not go straight up")


@pytest.mark.parametrize("index", [0, -1])
def test_a_hold_on_the_pad_is_refused_since_the_mission_would_skip_it(index):
    assert faults(with_waypoint(PLAN, index, hold_s=2)) == [
        "flight: uav1-1: holds on its pad, which a mission cannot do"
    ]


@pytest.mark.parametrize(("from_deg", "ground_mps"), [(90, 4), (270, 16), (0, 8), (180, 8)])
def test_no_leg_is_faster_than_the_drone_in_the_wind(from_deg, ground_mps):
    plan = flying(empty_plan(wind=Wind(speed_mps=6, from_deg=from_deg)), [(300, 0)])
    assert faults(with_leg(plan, 2, 300 / ground_mps)) == []
    (fault,) = faults(with_leg(plan, 2, 300 / ground_mps - 0.1))
    assert (
        fault
        == f"flight: uav1-1: the leg that ends at {27.048 + 300 / ground_mps - 0.1:.1f} s is faster than the drone"
    )


@pytest.mark.parametrize(("index", "least_s"), [(1, 40 / 3), (-1, 40 / 1.5)])
def test_no_climb_or_descent_is_faster_than_the_drone(index, least_s):
    assert faults(with_leg(PLAN, index, least_s)) == []
    assert says(with_leg(PLAN, index, least_s - 0.1), "faster than the drone")


@pytest.mark.parametrize(
    ("acceleration_mps2", "wind_mps", "least_s"), [(3, 0, 20 + 10 / 3), (3, 5, 200 / 15 + 5), (0.32, 0, 50)]
)
def test_a_leg_between_two_scans_allows_for_speeding_up_and_braking(acceleration_mps2, wind_mps, least_s):
    plan = empty_plan(fleet={"acceleration_mps2": acceleration_mps2}, wind=Wind(speed_mps=wind_mps, from_deg=270))
    plan = flying(plan)
    assert faults(with_leg(plan, 3, least_s)) == []
    assert says(with_leg(plan, 3, least_s - 0.1), "faster than the drone")


def test_a_leg_with_a_scan_at_one_end_only_may_be_flown_at_full_speed():
    assert faults(with_leg(with_leg(PLAN, 2, 20), 5, math.hypot(40, 20))) == []


def test_a_hold_is_no_time_to_fly_in():
    assert says(with_waypoint(OUT_AND_BACK, 2, hold_s=7), "faster than the drone")


def test_times_do_not_run_backwards():
    assert says(with_leg(PLAN, 3, -0.1), "flight: uav1-1: the leg that ends at 54.0 s ends before it starts")
    assert faults(flying(empty_plan(), [(300, 0), (300, 0)])) == []


def test_the_speed_that_is_set_keeps_the_times():
    plan = with_leg(OUT_AND_BACK, 2, 37.5)
    assert faults(with_waypoint(plan, 2, speed_mps=8)) == []
    assert says(with_waypoint(plan, 2, speed_mps=7.9), "is faster than the speed set for it")
    short = flying(empty_plan(), [(300, 0), (300.6, 0)])
    assert says(with_waypoint(short, 3, speed_mps=0), "is faster than the speed set for it")


@pytest.mark.parametrize(("from_deg", "most_mps"), [(90, 4), (270, 16), (0, 8)])
@pytest.mark.parametrize("east_m", [0.8, 300])
def test_the_speed_that_is_set_can_be_reached_in_the_wind(from_deg, most_mps, east_m):
    plan = flying(empty_plan(wind=Wind(speed_mps=6, from_deg=from_deg)), [(east_m, 0)])
    assert faults(with_waypoint(plan, 2, speed_mps=most_mps + 0.01)) == []
    assert says(with_waypoint(plan, 2, speed_mps=most_mps + 0.1), "has a speed set that the drone cannot reach")


@pytest.mark.parametrize(
    ("index", "most_s"),
    [(2, 30 + 20 / 3 + 2.75), (1, 8 + 40 / 2.1 + 20 / 3), (-1, 8.5 + 40 / 1.215 + 20 / 3)],
    ids=["level", "up", "down"],
)
def test_times_are_not_so_late_that_the_drone_would_be_early(index, most_s):
    assert faults(with_leg(OUT_AND_BACK, index, most_s - 0.1)) == []
    assert says(with_leg(OUT_AND_BACK, index, most_s + 0.1), "takes longer than the drone will")


def test_a_speed_near_zero_on_a_vertical_leg_excuses_no_wait():
    assert says(with_leg(with_waypoint(PLAN, 1, **place(0.45, 0)), 1, 45), "takes longer than the drone will")


def test_a_slow_leg_is_allowed_where_its_speed_is_set_so():
    assert faults(with_waypoint(with_leg(OUT_AND_BACK, 2, 340 - 35), 2, speed_mps=0.99)) == []


@pytest.mark.parametrize("wind_mps", [10, 14])
def test_no_trip_flies_in_a_wind_that_the_drone_cannot_beat(wind_mps):
    assert faults(with_area(PLAN, wind=Wind(speed_mps=wind_mps))) == [
        f"flight: uav1-1: cannot be flown in a wind of {wind_mps} m/s by a drone of 10 m/s"
    ]


def test_the_reserve_is_untouched():
    assert faults(with_drones(PLAN, endurance_s=END_S / 0.8)) == []
    assert faults(with_drones(PLAN, endurance_s=200 / 0.8)) == [
        "battery: uav1-1: takes 200.5 s of battery, and has 200.0 s above the reserve"
    ]
    assert rules(with_drones(OUT_AND_BACK, endurance_s=170)) == {"battery"}


def test_a_stated_charge_only_ever_lowers_what_there_is():
    assert faults(with_trip(PLAN, charge_s=END_S)) == []
    assert rules(with_trip(PLAN, charge_s=END_S - 0.1)) == {"battery"}
    assert rules(with_trip(PLAN, charge_s=0.0)) == {"battery"}
    assert rules(with_trip(with_drones(PLAN, endurance_s=250), charge_s=9999)) == {"battery"}


def test_a_speed_on_a_vertical_leg_does_not_buy_the_power_of_cruising():
    # 71.5 s of climbing, scanning and landing count twice, and 129.0 s of cruising once.
    plan = with_drones(PLAN, power=Power(hover_w=200, cruise_w=100, climb_w=200))
    plan = with_waypoint(with_waypoint(plan, 1, speed_mps=5), -1, speed_mps=5)
    assert faults(with_trip(plan, charge_s=272.1)) == []
    assert rules(with_trip(plan, charge_s=271.9)) == {"battery"}


def test_a_trip_lands_by_the_horizon():
    assert faults(with_area(PLAN, horizon_s=END_S)) == []
    assert faults(with_area(PLAN, horizon_s=END_S - 0.1)) == ["battery: uav1-1: lands at 200.5 s, after the horizon"]


def test_each_scan_is_over_its_cell_and_takes_its_time():
    assert faults(with_waypoint(PLAN, 4, **place(400.8, 200))) == []
    assert faults(with_waypoint(PLAN, 4, **place(400, 201))) == ["scans: uav1-1: scans cell 2 from somewhere else"]
    assert rules(with_waypoint(PLAN, 4, cell=None)) == {"scans"}
    plan = flying(empty_plan(scan_time_s=0.5), scans=4)
    assert faults(with_waypoint(plan, 4, hold_s=2)) == []
    assert faults(with_waypoint(plan, 4, hold_s=1.9)) == ["scans: uav1-1: holds too briefly over cell 2"]


def test_a_trip_fits_the_autopilots_memory():
    # 6 fixed items, 7 waypoints, 1 speed and 2 for each of 3 scans.
    assert faults(with_drones(PLAN, max_mission_items=20)) == []
    assert faults(with_drones(PLAN, max_mission_items=19)) == [
        "mission: uav1-1: needs 20 mission items, and the drone stores 19"
    ]


def test_legs_keep_the_margin_from_zones():
    assert faults(with_area(PLAN, no_fly=box(90, -50, 110, -10))) == []
    assert faults(with_area(PLAN, no_fly=box(90, -50, 110, -9.9))) == ["zones: uav1-1: passes 9.9 m from a no-fly zone"]
    crossed = with_area(PLAN, no_fly=box(90, -5, 110, 5), safety=Safety(zone_margin_m=0))
    assert faults(crossed) == ["zones: uav1-1: enters a no-fly zone"]
    assert rules(with_area(flying(empty_plan(), [(0, 300)]), no_fly=box(-5, 90, 5, 110))) == {"zones"}


def test_a_trip_does_not_take_off_in_a_zone():
    assert faults(with_area(PLAN, no_fly=box(-5, -5, 5, 5))) == ["zones: uav1-1: enters a no-fly zone"]
    assert rules(with_area(flying(empty_plan(), []), no_fly=box(-5, -5, 5, 5))) == {"zones"}


def test_legs_stay_in_the_keep_in_area():
    assert faults(with_area(PLAN, keep_in=box(-1, -1, 401, 201))) == []
    notched = box(-1, -1, 401, 201).difference(box(90, -5, 110, 5))
    assert faults(with_area(PLAN, keep_in=notched)) == ["zones: uav1-1: leaves the keep-in area"]


@pytest.mark.parametrize("pad_m", [0.0, 400.0])
@pytest.mark.parametrize("index", [1, 2, 3])
def test_heights_keep_to_their_limits_once_the_drone_leaves_its_pad(index, pad_m):
    def at(height_m):
        plan = flying(empty_plan(pad_m=pad_m), [(300, 0)], alt_m=pad_m + 75)
        return [f for f in faults(with_waypoint(plan, index, alt_m=pad_m + height_m)) if f.startswith("terrain")]

    assert at(29.2) == at(120.8) == []
    assert at(29) == ["terrain: uav1-1: comes down to 29 m above the ground"]
    assert at(121) == ["terrain: uav1-1: climbs to 121 m above the ground"]


def test_a_drone_does_not_sink_into_its_pad():
    assert faults(flying(empty_plan(), [(0, 0, 10), (0, 0, 40), (300, 0), (0, 0, 40), (0, 0, 10)])) == []
    assert faults(flying(empty_plan(), [], alt_m=10)) == []
    for corners in ([(0, 0, -2), (0, 0, 40), (300, 0)], [(300, 0), (0, 0, 40), (0, 0, -2)], [(0, 0, -2)]):
        assert faults(flying(empty_plan(), corners)) == ["terrain: uav1-1: comes down to -2 m above the ground"]
    assert rules(flying(empty_plan(), [(0, 0.6, 10)])) == {"terrain"}
    assert rules(flying(empty_plan(), [], alt_m=125)) == {"terrain"}


def test_scans_are_from_the_cameras_height():
    assert faults(with_waypoint(PLAN, 3, alt_m=39.95)) == []
    assert faults(with_waypoint(PLAN, 3, alt_m=39.8)) == ["terrain: uav1-1: scans from below the camera's height"]
    assert faults(with_waypoint(PLAN, 1, alt_m=35)) == []


@pytest.mark.parametrize("east_m", [3, 101, 297])
def test_a_thin_ridge_between_two_waypoints_is_seen(east_m):
    def over(ridge_m):
        terrain = terrain_of(lambda east, _: ridge_m * (east == east_m), half_m=320, pixel_m=2)
        return faults(with_area(OUT_AND_BACK, terrain=terrain))

    assert over(10) == []
    assert over(16)[0].startswith("terrain: uav1-1: comes down to 2")


def test_a_trip_needs_ground_under_all_of_it():
    terrain = terrain_of(lambda east, _: np.where(east == 150, np.nan, 0), half_m=400)
    assert faults(with_area(OUT_AND_BACK, terrain=terrain)) == [
        "terrain: uav1-1: flies where the terrain has no height"
    ]


MALFORMED = [
    *((with_waypoint(PLAN, 2, **{key: math.nan}), "not finite") for key in ("lat", "alt_m", "t_s", "speed_mps")),
    *((with_waypoint(PLAN, 2, **{key: -1}), "negative") for key in ("hold_s", "speed_mps", "scans")),
    *((with_waypoint(PLAN, 2, cell=cell), "a cell that the plan does not have") for cell in (-1, 4)),
    (with_trip(PLAN, charge_s=math.nan), "not finite"),
    (replace(PLAN, made_at_s=math.nan), "not finite"),
    (with_trip(PLAN, waypoints_flown=-1), "negative"),
    (with_trip(PLAN, waypoints=PLAN.trips[0].waypoints[:1]), "fewer than two waypoints"),
    (with_trip(PLAN, drone="ghost"), "not in the fleet"),
    (replace(with_trip(PLAN, drone="ghost"), pads={**PLAN.pads, "ghost": PLAN.pads["uav1"]}), "not in the fleet"),
    (replace(PLAN, area=replace(PLAN.area, frame=Frame(36, 7))), "too far from the origin"),
    (with_trip(PLAN, id=""), "has no id"),
]


@pytest.mark.parametrize(("plan", "words"), MALFORMED)
def test_a_malformed_trip_is_a_fault_and_no_exception(plan, words):
    (fault,) = faults(plan)
    assert fault.startswith("flight: ")
    assert words in fault


def test_a_search_may_begin_before_its_start_time_and_below_the_sea():
    assert faults(revised(flying(empty_plan(pad_m=-400), start_s=-20, alt_m=-360), -30)) == []


def test_pads_that_are_too_close_ground_both_drones():
    plan = flying(empty_plan(2), [(200, 300)], "uav2")
    plan = replace(plan, pads=plan.pads | {"uav1": plan.pads["uav2"]})
    for drone in (None, "uav2"):
        assert any("are too close" in fault for fault in faults(plan, drone=drone))


def test_a_landing_is_known_over_any_pad():
    plan = flying(empty_plan(2), [(200, 300)], "uav2")
    gale, down_from_s = with_area(plan, wind=Wind(speed_mps=12)), plan.trips[0].waypoints[-2].t_s
    assert [rules(revised(gale, down_from_s + by_s)) for by_s in (-5, 5)] == [{"flight"}, set()]
