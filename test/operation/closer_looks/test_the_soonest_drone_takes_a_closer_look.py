import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support.moving_people import area_with, drifting
from support.searches import fleet_of, moving_town, place, planned, terrain_of, town
from support.sightings import answers, east_north, field, looks_in, sighting, told

from pdrp_planner import InputError, Tip, Wind, check_plan, load_plan, save_plan
from pdrp_planner.plans.answers import answer_to
from pdrp_planner.plans.closer_looks import Obstacle
from pdrp_planner.plans.plan_file import plan_to_dict
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.scenario.settings import Safety

STORED = Path(__file__).parents[2] / "stored/6/plan.json"


@pytest.fixture(scope="module", params=["stopping", "moving"])
def alone(request):
    return field(scanning=request.param)


@pytest.fixture(scope="module", params=["stopping", "moving"])
def two_bases(request):
    return field(2, request.param, ((0, 0), (600, 600)))


@pytest.fixture(scope="module")
def towns():
    hilly = {"terrain": terrain_of(lambda e, n: 300 + e / 8 + 15 * np.sin(n / 60)), "wind": Wind(speed_mps=3)}
    return [town(3, 1200.0), moving_town(3, 1200.0), town(2, 1200.0, **hilly), moving_town(2, 1200.0, **hilly)]


@pytest.mark.parametrize("at_s", [0, 150])
def test_it_comes_straight_down_over_the_place_hovers_climbs_and_searches_on(alone, at_s):
    plan = told(alone, sighting(300, 200), at_s=at_s)
    trip, index = looks_in(plan)[1]
    above, look, back = TimedPath(plan.area.frame, trip.waypoints).xyz[index - 1 : index + 2]
    assert look == pytest.approx([300, 200, 32], abs=0.01)
    assert [*above, *back] == pytest.approx([300, 200, 40] * 2, abs=0.01)
    assert (trip.waypoints[index].hold_s, trip.starts_airborne) == (10, at_s > 0)
    assert trip.searches_after(index)
    assert not any(waypoint.searches for waypoint in trip.waypoints[:index])
    assert plan.expected_found > 0.9 * alone.expected_found
    minutes, seconds = divmod(round(trip.waypoints[index].t_s), 60)
    assert f"uav1 takes a closer look at 08:{minutes:02}:{seconds:02} UTC, from 32 m." in plan.notes[0]


@pytest.mark.parametrize(("spot", "drone"), [((100, 100), "uav1"), ((500, 500), "uav2")])
def test_of_drones_on_their_pads_the_nearest_goes(two_bases, spot, drone):
    assert answers(told(two_bases, sighting(*spot)))[1].drone == drone


def test_of_drones_in_the_air_the_one_goes_that_would_be_there_sooner_alone(two_bases):
    chosen, frame = set(), two_bases.area.frame
    below = [TimedPath(frame, two_bases.trips_of(name)[0].waypoints).at_time(60)[:2] for name in two_bases.pads]
    for spot in ((0, 300), (600, 300), *below):
        look = answers(told(two_bases, sighting(*spot), at_s=55))[1]
        alone = [answers(told(two_bases, sighting(*spot), at_s=55, down=[name]))[1] for name in two_bases.pads]
        soonest = min(alone, key=lambda each: each.t_s)
        assert (look.drone, look.t_s) == (soonest.drone, pytest.approx(soonest.t_s, abs=5))
        chosen.add(look.drone)
    assert chosen == {"uav1", "uav2"}


def test_a_drone_that_is_short_of_charge_goes_after_its_recharge(alone):
    landing_s = alone.trips[0].end_s
    plan = told(alone, sighting(500, 500), at_s=landing_s - 60)
    trip, _ = looks_in(plan)[1]
    assert (trip.starts_airborne, trip.start_s) == (False, pytest.approx(landing_s + 400))


def test_the_most_confident_come_first_and_a_forced_one_before_them(alone):
    plan = told(alone, sighting(100, 100, 0.3), sighting(400, 400, 0.9), sighting(200, 300, 0.6), search_share=0)
    assert sorted(answers(plan), key=lambda number: answers(plan)[number].t_s) == [2, 3, 1]
    plan = told(plan, forced=[1], search_share=0)
    assert sorted(answers(plan), key=lambda number: answers(plan)[number].t_s) == [1, 2, 3]


def test_a_drone_on_its_way_is_turned_only_for_a_more_confident_one_and_not_once_it_comes_down(alone):
    bound = told(alone, sighting(500, 500, 0.5))
    (trip, index), share = looks_in(bound)[1], {"search_share": 0}
    assert looks_in(told(bound, sighting(150, 150, 0.5), at_s=45, **share))[1][0].id == trip.id
    turned = answers(told(bound, sighting(150, 150, 0.8), at_s=45, **share))
    assert turned[2].t_s < turned[1].t_s
    coming_down_s = trip.waypoints[index - 1].t_s + 1
    assert looks_in(told(bound, sighting(150, 150, 0.8), at_s=coming_down_s, **share))[1][0].id == trip.id


def test_false_alarms_take_no_more_than_their_share_and_one_look():
    """One drone is in the air for 720 s of every 1,120. A sighting borrows its confidence times 720 s."""
    first, alarms = field(), [sighting(100 + 40 * k, 500 - 80 * (k % 5), 0.9 - k / 50) for k in range(10)]
    plan = told(first, *alarms)
    costs_s = [look.cost_s for look in answers(plan).values() if look.drone]
    rate, last, first_refused = 0.25 * 720 / 1120, *alarms[len(costs_s) - 1 : len(costs_s) + 1]
    assert sum(costs_s[:-1]) <= rate * 720 * last.confidence
    assert [look.obstacle for look in answers(plan).values()][len(costs_s) :] == [Obstacle.SHARE] * (10 - len(costs_s))
    assert 0 < plan.ledger.closer_looks.retry_s == pytest.approx(sum(costs_s) / rate - 720 * first_refused.confidence)
    assert "unless you force it" in plan.notes[9]
    assert answers(told(plan, forced=[10]))[10].drone == "uav1"
    assert not looks_in(told(first, *alarms, search_share=1))


def test_doubtful_sightings_leave_some_of_the_share_for_a_confident_one():
    plan = told(field(), *(sighting(100, 100 + 50 * k, 0.2) for k in range(4)))
    plan = told(plan, at_s=answers(plan)[1].t_s + 30)
    plan = told(plan, sighting(300, 300, 0.9), at_s=plan.made_at_s)
    assert [look.obstacle for look in answers(plan).values()] == [None, *[Obstacle.SHARE] * 3, None]


def test_a_look_is_made_once_and_again_only_if_it_is_forced(alone):
    bound = told(alone, sighting(300, 200))
    after = told(bound, at_s=answers(bound)[1].t_s + 60)
    assert (answers(after)[1].done, looks_in(after), after.history.evidence[0].is_unchecked) == (True, {}, True)
    assert "had a closer look" in after.notes[0]
    assert after.ledger.closer_looks.spent_s == answers(bound)[1].cost_s
    assert answers(after)[1].t_s == pytest.approx(answers(bound)[1].t_s)
    just_after = told(bound, at_s=answers(bound)[1].t_s + 12)
    assert answers(told(just_after, forced=[1], at_s=just_after.made_at_s + 1))[1].t_s > just_after.made_at_s + 14


@pytest.mark.parametrize("key", ["dismissed", "confirmed", "left_to_teams"])
def test_no_drone_goes_to_what_is_settled_or_left_to_a_team(alone, key):
    plan = told(told(alone, sighting(300, 200)), **{key: [1]})
    assert not looks_in(plan)
    assert plan.tally.reported == (key == "confirmed")
    assert ("it is left to a ground team" in plan.notes[0]) == (key == "left_to_teams")
    assert not looks_in(told(plan))


def test_one_look_serves_two_people_who_are_side_by_side(alone):
    plan = told(alone, sighting(300, 200, pictures=["a"]), sighting(304, 200, pictures=["a"]))
    assert list(looks_in(plan)) == [1]
    assert answers(plan)[2].t_s == answers(plan)[1].t_s
    assert told(plan, at_s=answers(plan)[1].t_s + 60).ledger.closer_looks.done == {1, 2}


def test_each_answer_says_why_no_drone_goes():
    plan = field(no_fly=shapely.box(200, 200, 400, 400))

    def why(revised):
        assert f"No drone goes: {answers(revised)[1].why_none_goes}" in revised.notes[0]
        return answers(revised)[1].obstacle

    assert why(told(plan, sighting(300, 300))) is Obstacle.ZONE
    assert why(told(plan, sighting(-4000, 0))) is Obstacle.OUT_OF_REACH
    assert why(told(plan, sighting(100, 100), at_s=2390)) is Obstacle.OUT_OF_REACH
    assert why(told(plan, sighting(100, 100), wind=Wind(speed_mps=12))) is Obstacle.OUT_OF_REACH
    assert why(told(plan, tips=[Tip(**place(100, 100), targets=30)], down=["uav1"])) is Obstacle.NO_DRONE
    assert why(told(told(plan, sighting(125, 125)), cleared=[place(125, 125)])) is Obstacle.CLEARED


def test_a_place_in_the_margin_of_a_zone_is_looked_at_from_beside():
    zone = shapely.box(200, 200, 400, 400)
    trip, index = looks_in(told(field(no_fly=zone), sighting(195, 300)))[1]
    assert 10 <= zone.distance(shapely.Point(east_north(trip.waypoints[index]))) < 13


def test_a_pilot_in_the_air_is_turned_for_a_tip_only_if_it_is_forced(alone):
    plan = told(alone, tips=[Tip(**place(300, 200), targets=1)], at_s=100)
    assert not looks_in(plan)[1][0].starts_airborne
    assert looks_in(told(plan, forced=[1], at_s=100))[1][0].starts_airborne


def test_on_a_slope_the_height_counts_from_the_highest_ground_nearby_and_is_never_under_ten_metres():
    plan = field(terrain=terrain_of(lambda e, n: 100 + e / 2), safety=Safety(min_height_m=0))
    trip, index = looks_in(told(plan, sighting(300, 200)))[1]
    assert trip.waypoints[index].alt_m == pytest.approx(100 + 310 / 2 + 10 + 2, abs=0.01)


def test_somebody_adrift_is_met_where_they_will_be():
    plan = planned(area_with(drifting(speed_mps=(1.5, 0.0))), fleet_of(), 2000)
    trip, index = looks_in(told(plan, sighting(-300, 250, seen_s=-60)))[1]
    look = trip.waypoints[index]
    assert east_north(look) == pytest.approx([-300 + 1.5 * (look.t_s + 5 + 60), 250], abs=6)


def test_a_drone_overhead_follows_somebody_adrift():
    plan = planned(area_with(drifting(speed_mps=(0.6, 0.0))), fleet_of(), 2000)
    plan = told(plan, finds=[place(-300, 250)], overhead=1)
    (trip,) = plan.trips
    hovers, look = trip.closer_looks_after(0), answers(plan)[1]
    assert look.hover_s == pytest.approx(hovers[-1].t_s + hovers[-1].hold_s - hovers[0].t_s)
    assert look.hover_s > 250
    path = TimedPath(plan.area.frame, trip.waypoints)
    for t_s in np.linspace(look.t_s, look.t_s + look.hover_s, 40):
        assert math.dist(path.at_time(t_s), (-300 + 0.6 * t_s, 250, 32)) < 15  # They drift 18 m in one hover.


def test_many_confident_sightings_out_of_reach_do_not_keep_a_drone_from_one_that_is_near(alone):
    plan = told(alone, *(sighting(-4000, 50 * k, 0.9) for k in range(15)), sighting(100, 100, 0.2))
    assert [look.obstacle for look in answers(plan).values()] == [Obstacle.OUT_OF_REACH] * 15 + [None]


def test_a_find_ends_the_search_with_one_drone_overhead_until_it_is_dismissed(two_bases):
    seen = told(two_bases, sighting(300, 200), at_s=100)
    with pytest.raises(InputError, match="evidence 1 is no find"):
        told(seen, overhead=1, at_s=200)
    over = told(seen, confirmed=[1], overhead=1, at_s=200)
    trip, index = looks_in(over)[1]
    assert not any(each.searches_after(0) for each in over.trips)
    assert [each.starts_airborne for each in over.trips] == [True, True]
    assert 690 < trip.end_s < 720 + 14
    assert trip.waypoints[index].hold_s > 300
    assert "The search has ended." in answer_to(over, over.history.evidence[0])
    assert looks_in(told(over, at_s=260))[1][0].id == trip.id
    relieved = told(over, at_s=trip.end_s + 1)
    assert looks_in(relieved)[1][0].drone != trip.drone
    assert all(each.searches_after(0) for each in told(relieved, dismissed=[1], at_s=relieved.made_at_s).trips)


def test_between_two_looks_it_stays_low_only_if_they_are_near(alone):
    plan = told(alone, sighting(100, 100, 0.9), sighting(200, 100, 0.8), sighting(550, 500, 0.7), search_share=0)
    (trip, first), (_, second), (_, third) = (looks_in(plan)[number] for number in (1, 2, 3))
    heights_m = [waypoint.alt_m for waypoint in trip.waypoints]
    assert (max(heights_m[first : second + 1]), max(heights_m[second : third + 1])) == (32, 40)


SPOTS = st.tuples(st.integers(-200, 400), st.integers(-300, 300), st.sampled_from([0.2, 0.5, 0.9]))


@settings(max_examples=16)
@given(kind=st.integers(0, 3), rounds=st.lists(st.tuples(st.integers(0, 250), st.lists(SPOTS, max_size=4)), max_size=3))
def test_any_sightings_leave_a_safe_plan_whose_answers_are_true(towns, kind, rounds):
    plan = towns[kind]
    for wait_s, spots in rounds:
        plan = told(plan, *(sighting(*spot) for spot in spots), at_s=plan.made_at_s + wait_s)
        assert check_plan(plan) == []
        assert plan.expected_found <= plan.upper_bound
        assert list(answers(plan)) == [item.number for item in plan.history.evidence]
        for item in plan.history.evidence:
            look = answers(plan)[item.number]
            assert bool(look.obstacle) != bool(look.drone)
            if look.drone and not look.done:
                trip, index = looks_in(plan)[look.shared_with or item.number]
                assert (trip.drone, trip.waypoints[index].t_s) == (look.drone, look.t_s)
                assert math.dist(east_north(trip.waypoints[index]), east_north(item)) <= 30


def test_a_plan_with_closer_looks_is_stored_whole(alone, tmp_path):
    plan = told(alone, sighting(300, 200, source="Ann's team", pictures=["a.jpg"]), sighting(-4000, 0), at_s=100)
    save_plan(plan, tmp_path / "plan.json")
    again = load_plan(tmp_path / "plan.json")
    assert (again.trips, again.ledger, again.history.evidence) == (plan.trips, plan.ledger, plan.history.evidence)
    assert (plan_to_dict(plan)["version"], plan_to_dict(told(alone, at_s=100))["version"]) == (6, 3)


def test_a_stored_plan_with_sightings_opens_whole():
    plan, written = load_plan(STORED), json.loads(STORED.read_text())
    assert (check_plan(plan), plan.expected_found) == ([], pytest.approx(written["expected_found"]))
    again = json.loads(json.dumps(plan_to_dict(plan)))
    assert all(again[key] == written[key] for key in ("drones", "evidence", "ledger"))
    assert [look.done for look in answers(plan).values()] == [True, False, False]
