"""In the air, uav1 flies east along north = 0. It needs 6.7 s, or 67 m, to be told and to stop."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.air_picture import aloft, at, peers_of, route
from support.drawn_plans import ROUND, empty_plan, flying, with_area, with_waypoint
from support.searches import place

from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.scenario.settings import Safety
from pdrp_planner.traffic.clearance import in_way_of, reason_to_hold
from pdrp_planner.traffic.conflicts import TrafficPath, is_in_margin
from pdrp_planner.traffic.status import State
from pdrp_planner.traffic.trip_progress import delayed, energy_after_s, progress_at, time_at

OURS = flying(empty_plan(3), [(200, 0), (400, 0), (400, -200)])
PASSES_FIRST = "uav2 passes first"


def crossing(start_s):
    """uav2 flies south through (300, 0), 88 s after its take-off. uav1 is there at 67 s."""
    return flying(OURS, [(300, 300), (300, -100), (600, -400), (600, 300)], "uav2", start_s, scans=0)


FIRST, SECOND = crossing(-60), crossing(30)


def holds(plan, east_m, north_m, t_s=0.0, stayed_s=0.0, pressed=False, **theirs):
    """With uav1 at (east_m, 0) and uav2 at (300, north_m)."""
    me = aloft(plan, "uav1", 1 + east_m / 200, t_s)
    peers = peers_of(plan, aloft(plan, "uav2", 2 + (300 - north_m) / 400, **theirs))
    return reason_to_hold(peers, me, stayed_s, pressed)


def test_a_drone_holds_short_of_one_that_the_plan_has_pass_first():
    assert [holds(FIRST, east_m, 200) for east_m in (222, 228, 280, 330)] == [None, PASSES_FIRST, PASSES_FIRST, None]
    assert [holds(FIRST, 280, north_m) for north_m in (0, -15, -22)] == [PASSES_FIRST, PASSES_FIRST, None]
    assert holds(SECOND, 280, 30) is None


def test_the_time_that_is_left_of_a_scan_counts_towards_stopping():
    plan = flying(
        flying(empty_plan(2), [(200, 0), (400, 0), (400, -200)], scans=9), [(250, 300), (250, -99)], "uav2", -40
    )
    me, peers = aloft(plan, "uav1", 2), peers_of(plan, aloft(plan, "uav2", 2))
    assert [reason_to_hold(peers, me, stayed_s) for stayed_s in (6, 7)] == [None, PASSES_FIRST]
    assert reason_to_hold(peers, replace(me, progress=2.0)) is None


def test_a_drone_that_already_stands_on_the_path_out_of_turn_goes_first():
    assert holds(FIRST, 300, 100) is None
    assert holds(SECOND, 260, 0) == PASSES_FIRST
    assert holds(FIRST, 300, 0) == PASSES_FIRST
    assert holds(SECOND, 300, 0) is None


def test_a_drone_stays_out_of_the_way_of_a_silent_one_that_may_be_there_at_about_the_same_time():
    """uav1 needs 4 to 7 s to the crossing, and uav2 from north = 200 needs 22 to 24 s."""
    assert [holds(SECOND, 260, 200, t_s, state=State.SILENT) for t_s in (4, 7)] == [None, PASSES_FIRST]
    assert holds(SECOND, 260, 200, 107, state=State.SILENT, heard_s=103) is None
    assert [holds(SECOND, 260, 200, t_s) for t_s in (10, 11)] == [None, PASSES_FIRST]
    assert holds(SECOND, 295, 200, 20, state=State.SILENT) is None


def test_a_drone_never_holds_where_a_silent_one_has_yet_to_pass():
    """From north = 100, uav2 needs 12 to 14 s to the crossing."""
    assert [holds(FIRST, 300, 100, t_s, state=State.SILENT) for t_s in (0, 11, 16)] == [None, None, PASSES_FIRST]
    for still in ("hovering", "stalled"):
        assert holds(FIRST, 300, 100, state=State.SILENT, **{still: True}) == PASSES_FIRST


def test_a_drone_is_in_the_way_where_it_would_come_to_rest_on_the_path_of_a_silent_one():
    """The paths meet from east = 290 to 310. It stops within 37 m of its own choice."""

    def in_way(east_m, hovering=False, t_s=0.0, **theirs):
        peers = peers_of(SECOND, aloft(SECOND, "uav2", 2, **{"state": State.SILENT} | theirs))
        return in_way_of(peers, aloft(SECOND, "uav1", 1 + east_m / 200, t_s, hovering=hovering))

    assert [in_way(east_m) for east_m in (251, 256, 315, 322)] == [None, "uav2", "uav2", None]
    assert [in_way(east_m, hovering=True) for east_m in (286, 292)] == [None, "uav2"]
    assert [in_way(300, t_s=t_s) for t_s in (30, 40)] == ["uav2", None]
    assert [in_way(300, t_s=t_s, heard_s=100) for t_s in (130, 140)] == ["uav2", None]
    assert [in_way(300, state=State.FLYING, t_s=t_s) for t_s in (10, 11)] == [None, "uav2"]
    assert in_way(300, state=State.PILOT) is None


def test_a_drone_that_cannot_afford_to_wait_takes_a_silent_one_to_have_flown_on():
    assert [holds(FIRST, 260, 200, t_s, pressed=True) for t_s in (36, 42)] == [PASSES_FIRST, None]
    assert holds(FIRST, 260, 200, 200) == PASSES_FIRST


@pytest.mark.parametrize("still", [{"stalled": True}, {"held": True, "hovering": True}])
def test_a_drone_that_cannot_afford_to_wait_passes_one_that_stays_where_it_is(still):
    assert [holds(FIRST, 260, north_m, pressed=True, **still) for north_m in (45, 65)] == [PASSES_FIRST, None]
    assert holds(FIRST, 260, 65, **still) == PASSES_FIRST
    assert {holds(FIRST, 260, 65, pressed=True, **{flag: True}) for flag in ("held", "hovering")} == {PASSES_FIRST}


def test_claims_and_trips_that_may_be_due_hold_nobody_in_the_air():
    waiting = replace(aloft(FIRST, "uav2", 0), trip_id="", trips_flown=(), next_trip_id="uav2-1", claimed_s=-5)
    assert reason_to_hold(peers_of(FIRST, waiting), aloft(FIRST, "uav1", 2.4, 20)) is None


def test_every_peer_and_every_part_of_its_way_is_looked_at():
    plan = flying(OURS, [(300, -300), (300, 100)], "uav3", -99)
    lead_in = route((0, -340, 40), (0, -300, 40))
    peers = peers_of(plan, aloft(plan, "uav3", 1, route=lead_in))
    assert reason_to_hold(peers, aloft(plan, "uav1", 2.3)) == "uav3 passes first"


def test_a_drone_holds_outside_the_berth_of_a_pilot_but_flies_on_from_right_under_it():
    plan = flying(OURS, [(200, 300)], "uav2")

    def verdict(east_m, **place):
        peers = peers_of(plan, aloft(plan, "uav2", 1, state=State.PILOT, **at(300, **place)))
        return reason_to_hold(peers, aloft(plan, "uav1", 1 + east_m / 200))

    ahead = "uav2 is ahead, and no bridge flies it"
    assert [verdict(east_m, north_m=0, alt_m=90) for east_m in (202, 208, 289, 291, 335)] == [
        None,
        ahead,
        ahead,
        None,
        None,
    ]
    assert [verdict(295, north_m=0, alt_m=alt_m) for alt_m in (20, 44, 46)] == [ahead, ahead, None]
    assert [verdict(260, north_m=north_m) for north_m in (29, 31)] == [ahead, None]


def path(*points, plan=OURS):
    waypoints = [Waypoint(10.0 * k, **place(*p[:2]), alt_m=p[2]) for k, p in enumerate(points)]
    return TrafficPath(plan.area, plan.fleet.drones[0], waypoints)


@pytest.mark.parametrize(
    ("north_m", "alt_m", "meet"), [(9.7, 40, 1), (10, 40, 0), (0, 44.8, 1), (0, 45, 0), (9, 35.2, 1), (0, 35, 0)]
)
def test_paths_meet_within_the_separation(north_m, alt_m, meet):
    ours = path((0, 0, 40), (100, 0, 40))
    for theirs in (path((50, north_m, alt_m)), path((50, north_m, alt_m), (50, 90, alt_m))):
        assert bool(ours.meetings(theirs).size) == bool(theirs.meetings(ours).size) == meet


def test_the_places_of_a_meeting_are_those_that_are_too_close():
    ours, theirs = path((0, 0, 0), (0, 0, 40), (100, 0, 40), (100, 0, 0)), path((50, -100, 40), (50, 100, 40))
    here, there = ours.meetings(theirs)
    assert [here.min(), here.max(), there.min(), there.max()] == pytest.approx([1.41, 1.59, 0.455, 0.545], abs=0.011)
    assert np.hypot(*(ours.at_places(here) - theirs.at_places(there))[:, :2].T).max() < 10
    column = ours.meetings(path((105, -50, 20), (105, 50, 20)))[0]
    assert [column.min(), column.max()] == pytest.approx([2.4, 2.6], abs=0.03)
    assert ours.meetings(path((50, -50, 90), (50, 50, 0))).size
    assert not ours.meetings(path((50, -50, 90), (50, 50, 30))).size


@pytest.mark.parametrize("safety", [{"horizontal_m": 0}, {"vertical_m": 0}, {"horizontal_m": 1, "vertical_m": 1}])
def test_paths_meet_for_any_separation_above_0(safety):
    plan = with_area(OURS, safety=Safety(**safety))
    ours = path((0, 0, 40), (100, 0, 40), plan=plan)
    assert bool(ours.meetings(ours).size) == (len(safety) == 2)


def test_no_drone_is_anywhere_sooner_than_its_top_speeds_allow():
    ours = path((0, 0, 0), (0, 0, 30), (100, 0, 30), (100, 0, 0))
    assert ours.soonest_s([0, 1, 1.5, 2, 3]) == pytest.approx([0, 10, 15, 20, 40], abs=0.01)
    trip = with_waypoint(OURS, 2, speed_mps=20.0).trips[0]
    downwind = TrafficPath(OURS.area, OURS.fleet.drones[0], trip.waypoints)
    assert np.diff(downwind.soonest_s([1, 2, 2.5])) == pytest.approx([10, 1 + 5], abs=0.01)


def test_the_rest_of_a_path_enters_a_zone_within_its_margin_or_outside_the_keep_in_area():
    def enters(progress=0.0, **zones):
        return path((0, 0, 40), (100, 0, 40), (100, 100, 40), plan=with_area(OURS, **zones)).enters_zone(progress)

    assert [enters(no_fly=shapely.box(40, north_m, 50, 20)) for north_m in (7.9, 8.1)] == [True, False]
    assert [enters(progress, no_fly=shapely.box(40, -9, 50, 9)) for progress in (0.5, 0.6, 1, 2)] == [1, 0, 0, 0]
    assert enters(0.6, no_fly=shapely.box(98, -9, 109, 2))
    assert [enters(keep_in=shapely.box(-9, -9, 200, north_m)) for north_m in (97, 99)] == [True, False]
    assert path(
        (0, 0, 40), (100, 0, 40), (100, 99, 40), plan=with_area(OURS, no_fly=shapely.box(9, -9, 20, 9))
    ).enters_zone()


def test_times_and_places_along_a_trip_agree():
    plan = flying(empty_plan(), ROUND, scans=10)
    (trip,), (drone,) = plan.trips, plan.fleet.drones
    arrival_s, next_s = trip.waypoints[2].t_s, trip.waypoints[3].t_s
    half_s = (arrival_s + 10 + next_s) / 2
    assert [time_at(trip, at) for at in (-1, 0, 2, 2.5, 6, 6.5, 9)] == [0, 0, arrival_s, half_s, *[trip.end_s] * 3]
    assert time_at(trip, 0.5) == trip.waypoints[1].t_s / 2
    assert time_at(trip, 5.5) == pytest.approx((trip.waypoints[5].t_s + trip.end_s) / 2)
    assert [progress_at(trip, t_s) for t_s in (arrival_s + 9, arrival_s + 10)] == [(2, 2), (2, 3)]
    assert progress_at(trip, half_s) == pytest.approx((2.5, 3))
    assert [energy_after_s(drone, trip, t_s) for t_s in (0, 100)] == pytest.approx([trip.end_s, trip.end_s - 100])
    assert [w.t_s - 7 for w in delayed(trip, 7).waypoints] == pytest.approx([w.t_s for w in trip.waypoints])


def test_the_planned_order_stands_for_a_silent_drone_and_pressure_adds_no_hold():
    assert holds(FIRST, 260, 299, state=State.SILENT) == PASSES_FIRST
    assert holds(SECOND, 260, 299, pressed=True, state=State.SILENT) is None
    assert holds(SECOND, 260, 45, pressed=True, stalled=True) is None
    assert holds(SECOND, 284, 100, state=State.SILENT) == PASSES_FIRST


def test_at_least_half_of_a_small_margin_counts():
    area = with_area(OURS, no_fly=shapely.box(0, 0, 9, 9), safety=Safety(zone_margin_m=2)).area
    assert [is_in_margin(area, shapely.Point(-gap_m, 5)) for gap_m in (0.9, 1.1)] == [True, False]
