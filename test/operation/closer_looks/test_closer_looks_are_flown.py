"""With real bridges and the bundled vehicle."""

import math

import pytest
import shapely
from support.flights.exercise import Exercise
from support.flights.rehearsal import Rehearsal
from support.searches import HOME, moving_town, place, town, zone_of
from support.sightings import answers, east_north, looks_in, sighting

from pdrp_planner import Changes, InputError
from pdrp_planner.bridge.orders import Order
from pdrp_planner.operation.replanning import revise
from pdrp_planner.planning.start_state import NoSafeTripError
from pdrp_planner.plans.closer_looks import Obstacle
from pdrp_planner.simulation.vehicle.faults import Faults

SPOT = (10, 150)
both = pytest.mark.parametrize("make", [town, moving_town])


def hovers_at(rehearsal, spot):
    """When the vehicles truly took pictures over it from below the layers, from how high, and how many."""
    return [
        (capture.t_s, capture.position[2], capture.pictures)
        for vehicle in rehearsal.world.vehicles.values()
        for capture in vehicle.navigator.captures
        if math.dist(HOME.east_north(*vehicle.lat_lon_alt(capture.position)[:2]), spot) < 2 and capture.position[2] < 38
    ]


def asking(**changes):
    return lambda rehearsal: rehearsal.replan(Changes(**changes))


@both
def test_the_drone_is_there_when_the_answer_said_and_a_restarted_planner_does_not_send_it_again(make, tmp_path):
    rehearsal = Rehearsal(make(3, 500.0), tmp_path).run({60: asking(sightings=[sighting(*SPOT)])}, until_s=61)
    said_s = answers(rehearsal.world.plan)[1].t_s
    rehearsal.run({70: Rehearsal.kill_planner, 160: Rehearsal.revive_planner})
    ((done_s, height_m, pictures),) = hovers_at(rehearsal, SPOT)
    assert (done_s, height_m, pictures) == (pytest.approx(said_s + 10, abs=12), pytest.approx(32, abs=0.5), 5)
    assert (answers(rehearsal.world.plan)[1].done, rehearsal.faults()) == (True, [])


@both
def test_a_look_with_a_dead_camera_does_not_count_and_another_drone_goes(make, tmp_path):
    plan = make(3, 700.0)
    (tmp_path / "sound").mkdir()
    probe = Rehearsal(plan, tmp_path / "sound")
    first = answers(probe.run({60: asking(sightings=[sighting(*SPOT)])}, until_s=61).world.plan)[1].drone
    rehearsal = Rehearsal(plan, tmp_path, {first: Faults(camera_dead_at_s=62)})
    rehearsal.run({60: asking(sightings=[sighting(*SPOT)])})
    look = answers(rehearsal.world.plan)[1]
    assert (look.done, look.drone != first, len(hovers_at(rehearsal, SPOT))) == (True, True, 1)


@both
def test_a_drone_on_its_way_turns_back_to_the_search_when_the_sighting_is_dismissed(make, tmp_path):
    spot = (-400, 300)
    rehearsal = Rehearsal(make(2, 500.0), tmp_path)
    rehearsal.run({40: asking(sightings=[sighting(*spot)]), 65: asking(dismissed=[1])}, until_s=66)
    assert any("no longer needs its closer look" in note for note in rehearsal.world.plan.notes)
    assert rehearsal.world.plan.ledger.closer_looks.spent_s == pytest.approx(65 - 40, abs=3)
    assert (hovers_at(rehearsal.run(), spot), rehearsal.faults()) == ([], [])


def test_one_that_waits_for_the_share_is_looked_at_with_nobody_asking(tmp_path):
    spots = [(-100, 200), (-100, -200), (50, 250), (50, -250)]
    rehearsal = Rehearsal(town(1, 2000.0), tmp_path)
    rehearsal.run({30: asking(sightings=[sighting(*spot) for spot in spots])}, until_s=31)
    assert len(looks_in(rehearsal.world.plan)) < 3
    rehearsal.run()
    assert ([len(hovers_at(rehearsal, spot)) for spot in spots], rehearsal.faults()) == ([1] * 4, [])


def test_no_drone_takes_the_place_of_one_that_is_recalled_from_overhead_until_that_is_asked_for(tmp_path):
    def recall(rehearsal):
        rehearsal.world.bridges[answers(rehearsal.world.plan)[1].drone].order(Order.RECALL)

    rehearsal = Rehearsal(town(2), tmp_path)
    rehearsal.run({40: asking(finds=[place(*SPOT)], overhead=1), 120: recall, 400: asking()})
    assert (answers(rehearsal.world.plan)[1].obstacle, rehearsal.world.plan.trips) == (Obstacle.RECALLED, ())
    assert [vehicle.take_offs for vehicle in rehearsal.world.vehicles.values()] == [1, 1]
    rehearsal.replan(Changes(overhead=1))
    assert 1 in looks_in(rehearsal.world.plan)


def test_a_zone_over_the_place_takes_the_drone_away_from_it(tmp_path):
    zone = shapely.Point(-300, 300).buffer(60, quad_segs=2)
    events = {40: asking(sightings=[sighting(-300, 300)]), 60: asking(no_fly=[zone_of(zone)])}
    rehearsal = Rehearsal(town(2, 500.0), tmp_path).run(events)
    assert "zones close that place" in answers(rehearsal.world.plan)[1].why_none_goes
    assert rehearsal.faults(rehearsal.world.plan.area) == []


def test_a_closer_look_that_cannot_be_planned_does_not_cost_the_revision(tmp_path, monkeypatch):
    plan_search = revise.plan_search

    def failing_with_visits(area, fleet, search, start_state):
        for name in start_state.visits:
            raise NoSafeTripError(name, "has no path", passing=True)
        return plan_search(area, fleet, search, start_state)

    monkeypatch.setattr(revise, "plan_search", failing_with_visits)
    rehearsal = Rehearsal(town(3), tmp_path).run({60: asking(sightings=[sighting(*SPOT)])}, until_s=61)
    plan = rehearsal.world.plan
    assert (plan.revision, looks_in(plan), plan.ledger.closer_looks.retry_s) == (2, {}, 80)
    assert not any(trip.starts_airborne for trip in plan.trips)


@pytest.mark.parametrize("kind", ["town", "sharing", "corridor"])
def test_a_flood_a_find_and_a_recall_break_no_rule(kind, tmp_path):
    exercise = Exercise(tmp_path, kind)
    steps = [("wait", 50), ("sight", "flood", "uav1", 110, 0, 0.5), ("wait", 110), ("settle_sighting", "overhead", 0)]
    for step in [*steps, ("wait", 60), ("order", "recall", ("uav1", "uav2", "uav3")), ("wind_down",)]:
        exercise.do(*step)
    exercise.close()
    assert exercise.judge.faults == []
    assert exercise.judge.counts["closer looks"] > 0


def test_the_inbox_loses_no_sighting_to_traffic_and_only_the_bad_one_to_a_refusal(tmp_path, monkeypatch):
    exercise, plan_search, attempts = Exercise(tmp_path), revise.plan_search, []

    def blocked(*arguments):
        attempts.append(arguments)
        raise NoSafeTripError("uav1", "has no path", passing=True)

    def refusing_the_north(area, fleet, search, start_state):
        if any(east_north(item)[1] > 140 for item in start_state.history.evidence):
            raise InputError("the terrain has a gap")
        return plan_search(area, fleet, search, start_state)

    exercise.do("wait", 30)
    for north_m in (0, 50, 100, 150):
        exercise.planner.hear_sighting(sighting(0, north_m, source="uav1"))
    monkeypatch.setattr(revise, "plan_search", blocked)
    exercise.do("wait", 5)
    assert (exercise.planner.plan.history.evidence, exercise.failures) == ((), [])
    assert len(attempts) <= 3, "it is not tried again for each of them"
    monkeypatch.setattr(revise, "plan_search", refusing_the_north)
    exercise.do("wait", 20)
    exercise.close()
    assert [round(east_north(item)[1]) for item in exercise.planner.plan.history.evidence] == [0, 50, 100]
    assert ["the terrain has a gap" in failure for failure in exercise.failures] == [True]
