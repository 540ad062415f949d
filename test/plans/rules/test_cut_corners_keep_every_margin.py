"""uav1 turns left at (300, 0) with a radius of 20 m. By flights on PX4, it may then be 9.6 m from its legs."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.drawn_plans import empty_plan, faults, rules, searching, with_area, with_drones, with_trip, with_waypoint
from support.searches import terrain_of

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


@pytest.mark.parametrize("ground_m", [25, -150])
def test_the_ground_beside_the_legs_must_be_neither_too_high_nor_too_low(ground_m):
    def height(east, north):
        return np.where((abs(east - 291) < 2) & (abs(north - 40) < 9), ground_m, 0)

    terrain = terrain_of(height, half_m=400, pixel_m=2)
    assert [rules(with_area(plan, terrain=terrain)) for plan in (CUT, TIGHT)] == [{"terrain"}, set()]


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
        (with_waypoint(searching(empty_plan(), [(300, 0, 3), (300, 99)]), 2, radius_m=5), "where it has to stop"),
        (
            with_trip(CUT, waypoints=tuple(replace(w, radius_m=0) for w in CUT.trips[0].waypoints)),
            "less time for its turns",
        ),
        (replace(CUT, area=replace(CUT.area, scanning="stopping")), "needs a moving plan"),
        (with_trip(CUT, cells=()), "holds no cell"),
        (searching(CUT, [(99, -300)], "uav3"), "while uav3 holds it"),
        (with_drones(CUT, max_mission_items=14), "mission items"),
    ],
)
def test_a_moving_trip_that_breaks_a_rule_is_refused(plan, words):
    assert any(words in fault for fault in faults(plan)), faults(plan)
