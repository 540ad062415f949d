from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.moving_people import area_with, drifting
from support.searches import area_of, fleet_of, lattice, planned
from support.sightings import answers, east_north, sighting, told

from pdrp_planner import InputError, Sighting
from pdrp_planner.belief.evidence import State
from pdrp_planner.operation.sighting_inbox import SightingInbox
from pdrp_planner.operation.taking_sightings import with_sightings
from pdrp_planner.plans.history import History


@pytest.fixture(scope="module")
def plan():
    return planned(area_of(lattice(6, 6)), fleet_of())


@pytest.fixture(scope="module")
def one_person():
    return planned(area_of(lattice(6, 6), 1 / 36), fleet_of())


def entered(plan, *sightings, now_s=0.0):
    return with_sightings(plan.area, plan.fleet, plan.history.evidence, (), sightings, now_s)[1]


def test_sightings_of_one_person_become_one_at_the_more_exact_place(plan):
    first, second = sighting(100, 100, 0.4, 20, pictures=["a"]), sighting(110, 100, 0.7, 10, pictures=["b"])
    (item,) = entered(plan, first, second)
    assert east_north(item) == pytest.approx([108, 100], abs=0.02)
    assert (item.confidence, item.radius_m, item.reports, item.pictures, item.weight) == (0.7, 10, 2, ("a", "b"), 0.7)


def test_later_passes_from_high_up_do_not_push_out_the_pictures_of_a_closer_look(plan):
    passes = [sighting(100, 100, error_m=12, pictures=[f"high{k}"]) for k in range(9)]
    (item,) = entered(plan, *passes[:3], sighting(100, 100, error_m=6, pictures=["low"]), *passes[3:])
    assert (len(item.pictures), item.pictures[-1]) == (5, "low")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (sighting(100, 100, error_m=5), sighting(108, 100, error_m=5)),
        (sighting(100, 100, error_m=500), sighting(140, 100, error_m=5)),
        (sighting(100, 100, pictures=["a"]), sighting(103, 100, pictures=["a"])),
    ],
    ids=["beyond their errors", "beyond one picture", "two marks in one picture"],
)
def test_others_stay_apart(plan, first, second):
    assert [item.number for item in entered(plan, first, second)] == [1, 2]


def test_somebody_adrift_is_known_again_further_on():
    plan = planned(area_with(drifting(speed_mps=(1.5, 0.0))), fleet_of())
    first, drifted, stayed = sighting(-300, 250, seen_s=0), sighting(-210, 250), sighting(-300, 250)
    assert [item.reports for item in entered(plan, first, drifted, stayed, now_s=60)] == [2, 1]


def test_a_detector_does_not_reopen_what_was_dismissed_unless_it_is_surer_but_a_person_does(plan):
    dismissed = told(told(plan, sighting(100, 100, 0.6, source="uav1")), dismissed=[1])
    assert [item.state for item in entered(dismissed, sighting(101, 100, 0.6, source="uav1"))] == [State.DISMISSED]
    assert len(entered(dismissed, sighting(101, 100, 0.8, source="uav1"))) == 2
    assert len(entered(dismissed, sighting(101, 100, 0.3, source="a caller"))) == 2


def test_a_persons_report_after_the_closer_look_gets_a_look_of_its_own(plan):
    bound = told(plan, sighting(100, 100))
    again = told(bound, sighting(100, 100), at_s=answers(bound)[1].t_s + 40, search_share=0)
    assert [(look.done, look.drone) for look in answers(again).values()] == [(True, "uav1"), (False, "uav1")]


def test_a_sighting_takes_its_share_of_one_persons_chance_but_a_drones_own_leaves_the_map(one_person, plan):
    assert told(one_person, sighting(75, 75, 0.8)).belief.targets[0] == pytest.approx(0.8 + 0.2 / 36)
    assert told(plan, sighting(75, 75, 0.8)).belief.targets[0] == pytest.approx(10.8)
    own = told(one_person, sighting(75, 75, 1.0, source="uav1"))
    assert own.belief.targets == pytest.approx(one_person.belief.targets)
    assert answers(own)[1].drone == "uav1"
    assert told(told(one_person, sighting(75, 75, 0.9)), confirmed=[1]).tally.reported == 1


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (Sighting(lat=7, lon=46), "km from the nearest base"),
        (sighting(0, 0, seen_s=200), "lies in the future"),
        (sighting(0, 0, seen_s=-1e9), "more than a week old"),
        (sighting(0, 0, 1.0), "give it as a find"),
    ],
)
def test_the_inbox_refuses_with_the_reason(one_person, bad, words):
    inbox = SightingInbox(12)
    with pytest.raises(InputError, match=words):
        inbox.add(one_person, bad, 100.0)
    assert inbox.take(100.0) == ()


def test_a_flood_makes_one_replan_in_twenty_seconds_with_the_most_confident(plan):
    inbox, refused = SightingInbox(12), 0
    for k in np.random.default_rng(0).permutation(400).tolist():
        try:
            inbox.add(plan, sighting(k % 20 * 20, k // 20 * 20, (k + 1) / 400, 5, source="uav1"), 0.0)
        except InputError as error:
            refused += "100 that are at least as confident wait" in str(error)
    assert refused > 100
    assert [round(400 * one.confidence) for one in inbox.take(0.0)] == list(range(400, 390, -1))
    assert inbox.take(19.9) == ()
    assert [round(400 * one.confidence) for t_s in range(20, 400, 20) for one in inbox.take(t_s)] == list(
        range(390, 300, -1)
    )


def test_repeats_wait_for_a_minute_or_for_another_replan_but_a_surer_one_does_not(plan):
    known, inbox = told(plan, sighting(100, 100, source="uav1")), SightingInbox(12)
    inbox.add(plan, sighting(300, 300, source="uav1"), 0.0)
    assert len(inbox.take(0.0)) == 1
    for _ in range(50):
        inbox.add(known, sighting(100, 101, source="uav1"), 20.0)
    assert inbox.take(59.0) == ()
    assert [one.reports for one in inbox.take(59.0, at_once=True)] == [50]
    inbox.add(known, sighting(100, 101, 0.7, source="uav1"), 80.0)
    assert len(inbox.take(80.0)) == 1


def test_a_plan_that_is_full_of_open_sightings_takes_only_a_more_confident_one(plan):
    evidence = entered(plan, *(sighting(k % 20 * 20, k // 20 * 20, 0.5, 5, source="uav1") for k in range(200)))
    full, inbox = replace(plan, history=History(evidence=evidence)), SightingInbox(12)
    with pytest.raises(InputError, match="200 that are at least as confident are open"):
        inbox.add(full, sighting(-100, -100, 0.5, source="uav1"), 0.0)
    inbox.add(full, sighting(-100, -100, 0.6, source="uav1"), 0.0)
    assert len(inbox.take(0.0)) == 1


@given(seed=st.integers(0, 999), people=st.integers(1, 5))
def test_noisy_reports_of_people_who_are_well_apart_give_one_sighting_each(plan, seed, people):
    random, places = np.random.default_rng(seed), 60.0 * np.arange(people)
    reports = [sighting(x + random.uniform(-4, 4), random.uniform(-4, 4), source="uav1") for x in np.tile(places, 6)]
    evidence = entered(plan, *reports)
    assert [item.reports for item in evidence] == [6] * people
    assert [east_north(item)[0] for item in evidence] == pytest.approx(places, abs=4)
