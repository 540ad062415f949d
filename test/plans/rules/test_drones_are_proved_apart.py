"""The rules between trips and between drones, for the whole plan and for one drone."""

import math
from dataclasses import replace

import pytest
from shapely import box
from support.drawn_plans import empty_plan, faults, flying, revised, rules, with_area, with_trip, with_waypoint
from support.searches import place, terrain_of

from pdrp_planner import InputError
from pdrp_planner.plans.check import Claims, faults_by_trip
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.trip import Lock, Reservation
from pdrp_planner.scenario.settings import Safety

PAIR = (("uav1-1", "uav2-1"),)
ONE = flying(empty_plan(3))
END_S = ONE.trips[0].end_s


def crossing(start_s, alt_m=40.0, **fields):
    """uav1 turns at (150, 150) at 54.3 s and lands at 123.1 s. uav2 turns there `start_s` later."""
    plan = flying(flying(empty_plan(3), [(150, 150)]), [(150, 150)], "uav2", start_s, alt_m)
    return replace(plan, **fields)


def sharing_a_cell(start_s):
    """uav2 scans cell 2 from a layer above uav1."""
    return flying(ONE, [(400, 200)], "uav2", start_s, alt_m=60)


def reserving(plan, index, until_s, **fields):
    held = Reservation(replace(plan.trips[index], **fields), until_s)
    return replace(plan, trips=plan.trips[:index] + plan.trips[index + 1 :], reservations=(held,))


def faulty_trips(plan):
    return {name for drone in plan.pads for name, found in faults_by_trip(plan, drone).items() if found}


def test_two_drones_at_one_place_within_the_time_margin_are_too_close():
    plan = crossing(15, timed_pairs=PAIR)
    assert faults(plan) == ["separation: uav2-1 comes too close to uav1-1 on its leg from 42 s"]
    assert faults(with_area(plan, safety=Safety(time_margin_s=10))) == []
    assert faults(crossing(25, timed_pairs=PAIR)) == []
    assert faulty_trips(plan) == {"uav1-1", "uav2-1"}


def test_layers_or_distance_separate_whatever_the_times():
    assert faults(crossing(0, alt_m=45)) == []
    assert rules(crossing(0, alt_m=44.9)) == {"separation"}


@pytest.mark.parametrize("first", ["uav1", "uav2"])
def test_paths_that_only_pass_each_other_keep_their_distance(first):
    def passing(gap_m):
        plan = flying(empty_plan(2), [(0, 150)], start_s=first != "uav1")
        return flying(plan, [(0, 150 + gap_m)], "uav2", start_s=first != "uav2")

    assert faults(passing(10)) == []
    assert rules(passing(9.9)) == {"separation"}


@pytest.mark.parametrize("at_s", [0, 20, 60])
def test_trips_of_an_earlier_revision_are_kept_apart_too(at_s):
    assert rules(revised(crossing(15, timed_pairs=PAIR), at_s)) == {"separation"}


def test_a_meeting_counts_until_both_legs_that_touch_it_are_flown():
    assert rules(revised(crossing(15, timed_pairs=PAIR), 81)) == {"separation"}
    assert faults(revised(crossing(15), 82)) == []
    assert "separation" in rules(with_trip(revised(crossing(15), 78), waypoints_flown=4))


def test_a_pair_that_shares_airspace_must_be_listed_so_that_pilots_are_told():
    assert faults(crossing(25)) == ["separation: uav1-1 and uav2-1 share airspace, and timed_pairs does not say so"]
    assert faulty_trips(crossing(25)) == {"uav1-1", "uav2-1"}
    assert faults(crossing(25, timed_pairs=(("uav2-1", "uav1-1"),))) == []
    assert rules(crossing(123, ordered_pairs=PAIR)) == {"separation"}
    assert faults(crossing(124)) == ["separation: uav1-1 and uav2-1 share airspace, and ordered_pairs does not say so"]
    assert faults(crossing(124, ordered_pairs=PAIR)) == []
    assert rules(crossing(124, ordered_pairs=(("uav2-1", "uav1-1"),))) == {"separation"}
    later = crossing(124, ordered_pairs=PAIR)
    assert faults(replace(later, trips=later.trips[::-1])) == []


def test_a_listed_order_does_not_replace_the_time_margin():
    plan = with_area(crossing(124, ordered_pairs=PAIR), safety=Safety(time_margin_s=130))
    assert "comes too close" in faults(plan)[0]


def test_a_pair_that_is_apart_does_not_end_the_search_for_one_that_is_not():
    plan = flying(flying(empty_plan(3), [(300, 300)], "uav3", alt_m=80), [(150, 150)], start_s=1)
    assert faulty_trips(flying(plan, [(150, 150)], "uav2", 2)) == {"uav1-1", "uav2-1"}


def test_a_timed_pair_names_two_trips_of_the_plan_that_fly_together():
    assert faults(crossing(124, timed_pairs=PAIR)) == [
        "separation: timed_pairs has uav1-1 with uav2-1, which are not two trips of the plan that fly together"
    ]
    assert faulty_trips(replace(ONE, timed_pairs=PAIR)) == {"uav1-1"}
    assert faults(replace(ONE, timed_pairs=(("uav2-1", "uav3-1"),))) == []


def test_a_reserved_path_is_closed_until_its_end_and_the_margin():
    # uav2 comes within 10 m of the path at 353.1 s.
    assert faults(reserving(crossing(300), 0, 332)) == []
    closed = reserving(crossing(300), 0, 334)
    assert faults(closed) == ["separation: uav2-1 enters the path that is kept clear for uav1"]
    assert faulty_trips(closed) == {"uav2-1"}
    assert rules(revised(closed, 100)) == {"separation"}
    assert faults(reserving(crossing(300), 0, 900, waypoints_flown=5)) == []
    assert faults(reserving(crossing(300), 0, 900, drone="uav2")) == []


def test_a_reservation_may_come_after_a_trip_has_begun_but_binds_a_launch():
    plan = revised(reserving(crossing(300), 0, 900), 310)
    assert faults(plan) == []
    assert [fault.rule for fault in faults_by_trip(plan, "uav2", not_begun={"uav2-1"})["uav2-1"]] == ["separation"]


def test_nothing_is_proved_apart_from_a_malformed_trip_or_reservation():
    plan = with_waypoint(crossing(0, alt_m=60), 2, lat=math.nan)
    assert faulty_trips(plan) == {"uav1-1", "uav2-1"}
    assert faults(reserving(plan, 0, 900)) == ["separation: the reservation of uav1-1 has a number that is not finite"]
    assert faulty_trips(reserving(crossing(0, alt_m=60), 0, math.nan)) == {"uav2-1"}


def test_a_cell_is_visited_only_once_its_holder_has_landed():
    assert faults(sharing_a_cell(END_S)) == []
    assert faults(sharing_a_cell(END_S - 0.1)) == [
        "locks: uav1-1: visits cell 2 while uav2 holds it",
        "locks: uav2-1: visits cell 2 while uav1 holds it",
    ]
    assert faulty_trips(sharing_a_cell(END_S - 0.1)) == {"uav1-1", "uav2-1"}


def test_a_begun_trip_keeps_to_the_locks_on_the_cells_ahead():
    assert faults(revised(sharing_a_cell(10), 20), drone="uav1") == ["locks: uav1-1: visits cell 2 while uav2 holds it"]
    assert faults(revised(sharing_a_cell(10), 109), drone="uav1") == []


def test_a_reservation_holds_its_cells_though_the_file_lists_no_lock():
    plan = reserving(sharing_a_cell(300), 0, 301, waypoints_flown=7)
    listed = Claims(plan.expected_found, tuple(lock for lock in plan.locks if lock.drone == "uav2"))
    assert faults(plan, listed) == faults(plan) == ["locks: uav2-1: visits cell 2 while uav1 holds it"]
    assert faults(reserving(sharing_a_cell(300), 0, 300, waypoints_flown=7)) == faults(revised(plan, 300.5)) == []


def test_a_files_locks_cover_each_trip_from_take_off_to_landing():
    def listed(*last):
        return faults(ONE, Claims(15.0, (*ONE.locks[:2], *last)))

    unlocked = "locks: uav1-1: cell 2 is not locked for the whole trip"
    assert listed(Lock(2, "uav1", 0, END_S)) == []
    assert listed() == listed(Lock(2, "uav1", 0.1, END_S)) == listed(Lock(2, "uav1", 0, END_S - 0.1)) == [unlocked]
    assert listed(Lock(2, "uav2", 0, END_S)) == [unlocked, "locks: uav1-1: visits cell 2 while uav2 holds it"]
    assert faults(ONE, Claims(15.0, ()), drone="uav1")[-1] == unlocked


def test_the_stated_finds_are_what_the_scans_give():
    assert faults(ONE, Claims(15.001, ONE.locks)) == ["score: claims to find 15.001, but its scans find 15"]
    assert faults(replace(ONE, upper_bound=15.0)) == []
    assert faults(replace(ONE, upper_bound=14.999)) == [
        "score: claims that no plan finds more than 14.999, but finds 15"
    ]
    assert rules(with_area(replace(ONE, upper_bound=1.0), horizon_s=10)) == {"battery", "score"}


def test_a_drone_recharges_between_trips_which_are_listed_in_order():
    plan = flying(ONE, start_s=END_S + 200)
    assert faults(plan) == []
    assert faults(flying(ONE, start_s=END_S + 199.9)) == ["battery: uav1-2: starts before the drone has recharged"]
    assert faulty_trips(flying(ONE, start_s=END_S + 199.9)) == {"uav1-2"}
    assert rules(replace(plan, trips=plan.trips[::-1])) == {"battery"}
    again = flying(revised(ONE, 0), [], origin=(100, 0, 40), start_s=END_S + 200)
    assert faults(again) == ["battery: uav1-2: starts before the drone has recharged"]


def test_each_trip_has_an_id_of_its_own():
    plan = with_trip(crossing(0, alt_m=60), 1, id="uav1-1")
    assert faults(plan) == faults(reserving(plan, 1, 900)) == ["flight: 2 trips are called uav1-1"]
    assert faults(plan, drone="uav2") == faults(plan)
    assert faults(replace(ONE, reservations=(Reservation(ONE.trips[0], 900),))) == []


def with_pad(plan, name, east_m, north_m, alt_m=0.0):
    return replace(plan, pads={**plan.pads, name: Pad(**place(east_m, north_m), alt_m=alt_m)})


def with_base(plan, index, **fields):
    bases = tuple(b.model_copy(update=fields) if k == index else b for k, b in enumerate(plan.fleet.bases))
    return replace(plan, fleet=plan.fleet.model_copy(update={"bases": bases}))


def test_pads_lie_apart_and_at_their_bases():
    plan = with_base(flying(ONE, start_s=500), 1, **place(0, 0))
    assert faults(with_pad(plan, "uav2", -10, 0)) == faults(with_pad(plan, "uav2", -149.9, 0)) == []
    near = with_pad(plan, "uav2", -9.9, 0)
    assert faults(near) == ["flight: the pads of uav1 and uav2 are too close"]
    assert faulty_trips(near) == {"uav1-1", "uav1-2"}
    assert faults(with_pad(plan, "uav2", -150.1, 0)) == ["flight: the pad of uav2 is not at base 'base1'"]
    assert faulty_trips(with_base(plan, 0, **place(151, 0))) == {"uav1-1", "uav1-2"}
    assert faulty_trips(with_pad(flying(plan, [], "uav2"), "uav1", 0, 295)) >= {"uav2-1"}


def test_a_pad_has_the_altitude_of_the_ground_since_a_missions_heights_count_from_it():
    false_pad = ["terrain: the pad of uav1 is not at the height of the ground there"]

    def on_a_slope(pad_m, **base):
        plan = empty_plan(pad_m=pad_m, terrain=terrain_of(lambda east, _: 400 + east / 10, half_m=200))
        return faults(with_base(plan, 0, **place(100, 0), **base))

    assert on_a_slope(400.4) == on_a_slope(419, elevation_m=429) == on_a_slope(381, elevation_m=391) == []
    assert on_a_slope(400.6) == on_a_slope(399.4) == on_a_slope(400, elevation_m=429) == false_pad
    assert on_a_slope(421, elevation_m=431) == on_a_slope(379, elevation_m=389) == false_pad
    assert faults(with_base(empty_plan(pad_m=400), 0, elevation_m=400.4)) == []
    assert faults(with_base(ONE, 0, elevation_m=0.6)) == false_pad
    assert faulty_trips(with_base(ONE, 0, elevation_m=0.6)) == {"uav1-1"}


def test_on_level_ground_the_pads_of_one_base_are_level():
    assert faults(with_pad(ONE, "uav2", 0, 300, alt_m=50)) == []
    drones = tuple(drone.model_copy(update={"base": "base0"}) for drone in ONE.fleet.drones[:2])
    plan = replace(ONE, fleet=ONE.fleet.model_copy(update={"drones": drones}))
    assert faults(with_pad(plan, "uav2", 0, -50)) == []
    assert rules(with_pad(plan, "uav2", 0, -50, alt_m=50)) == {"terrain"}


def test_one_drone_is_told_only_what_concerns_its_trips():
    plan = flying(with_area(crossing(15, timed_pairs=PAIR), no_fly=box(90, -310, 110, -290)), [(300, -300)], "uav3")
    plan = replace(flying(plan, [], "uav3", 500), upper_bound=-1.0)
    assert rules(plan) == {"separation", "zones", "score"}
    assert rules(plan, drone="uav1") == rules(plan, drone="uav2") == {"separation"}
    assert faults_by_trip(plan, "uav3") == {"uav3-1": [("zones", "uav3-1: enters a no-fly zone")], "uav3-2": []}
    assert faults_by_trip(ONE, "uav2") == faults_by_trip(ONE, "dropped") == {}
    assert faulty_trips(replace(crossing(0, alt_m=60), ledger=Ledger(lost=["uav2"]))) == {"uav2-1"}
    with pytest.raises(InputError, match="no drone 'uav9'"):
        faults(plan, drone="uav9")
