"""A plan past its take-off, of whose drones nobody reports."""

import time
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import pytest
from support.searches import START, area_of, fleet_of, lattice, paths_of, planned, zone_of

from pdrp_planner import Changes, InputError, Search, check_plan
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.operation.replanning.dead_reckoning import ReportedTrip, reckoned_status
from pdrp_planner.operation.settings import PlannerSettings

AREA, FLEET = area_of(lattice(10, 10), horizon_s=1500.0), fleet_of(2, endurance_s=450, recharge_s=200)
OTHER_AREA = area_of(lattice(5, 5), horizon_s=1500.0)
SEARCH = Search(iterations=200)


@contextmanager
def planning(folder, scenario=(AREA, FLEET), at_s=-10):
    run = SimpleNamespace(at_s=at_s, published=[], failures=[])
    settings = PlannerSettings(journal=str(folder / "journal.sqlite"), iterations=200, auto_replan=False)
    callbacks = (lambda: START.timestamp() + run.at_s), run.published.append, run.failures.append
    with closing(LifeCycle(settings, *callbacks, SEARCH)) as run.planner:
        run.planner.start(scenario)
        settle(run)
        yield run


def settle(run):
    run.planner.replan_if_due()
    while run.planner.busy:
        time.sleep(0.001)


def report(run, names=("uav1", "uav2"), flying=False):
    plan = run.planner.plan
    for name in names:
        flights = [ReportedTrip(plan.trips_of(name)[0], None, False)] * flying
        run.planner.hear(reckoned_status(plan, name, flights, run.at_s))


@pytest.mark.parametrize(
    ("heard_before", "alert"),
    [
        (False, "uav1 was due to fly, and its bridge has never been heard."),
        (True, "uav1 was due to fly and no longer reports, so it may be in the air."),
    ],
)
def test_past_its_take_off_the_operation_is_under_way_until_its_drones_say_otherwise(heard_before, alert, tmp_path):
    with planning(tmp_path) as run:
        planner = run.planner
        report(run, ["uav1"] * heard_before)
        run.at_s = planner.plan.trips_of("uav1")[0].start_s - 1
        assert planner.operation.alerts(run.at_s) == []
        assert "uav1" not in planner.operation.unreported_drones(run.at_s)
        run.at_s = 100
        report(run, ["uav2"])
        assert (planner.stage.value, planner.operation.alerts(100)) == ("under_way", [alert])
        for refused in (planner.plan_afresh, lambda: planner.end().result()):
            with pytest.raises(InputError, match=r"^uav1 may be in the air"):
                refused()
        report(run)
        assert (planner.stage.value, planner.operation.alerts(100)) == ("planned", [])


def test_only_the_operators_word_or_an_empty_battery_puts_it_on_the_ground():
    with closing(Coordinator.start(planned(AREA, FLEET))) as coordinator:
        assert [coordinator.unreported_drones(t_s) for t_s in (1949, 1951)] == [["uav1", "uav2"], []]
        coordinator.replan(100, Changes(lost=["uav1"], down=["uav2"]), SEARCH)
        assert coordinator.unreported_drones(100) == ["uav1"]


@pytest.mark.parametrize("flying", [False, True])
def test_a_new_area_waits_for_the_drones_and_is_planned_only_if_they_are_on_their_pads(flying, tmp_path):
    with planning(tmp_path) as run:
        first, run.at_s = run.planner.plan, 100
        with pytest.raises(InputError, match=r"uav1, uav2 may be in the air.* is planned as soon as"):
            run.planner.describe(OTHER_AREA)
        report(run, ["uav1"])
        settle(run)
        assert run.published == [first]
        report(run, ["uav2"], flying)
        settle(run)
        assert [len(plan.area.cells) for plan in run.published[1:]] == ([] if flying else [25])
        assert ["search under way" in failure for failure in run.failures] == [True] * flying


def test_a_fresh_plan_that_the_take_off_overtakes_waits_likewise(tmp_path):
    with planning(tmp_path) as run:
        with run.planner._lock:  # The plan cannot be finished meanwhile.
            run.planner.describe(OTHER_AREA)
            run.at_s = 100
        assert "uav1, uav2 may be in the air" in str(run.planner.planning.exception())
        report(run)
        settle(run)
        assert [len(plan.area.cells) for plan in run.published] == [100, 25]


def test_a_restart_with_another_scenario_waits_likewise_and_never_publishes_the_old_plan(tmp_path):
    with planning(tmp_path) as run:
        report(run)
    with planning(tmp_path, (OTHER_AREA, FLEET), at_s=100) as run:
        assert (run.published, "uav1, uav2 may be in the air" in run.failures[0]) == ([], True)
        report(run)
        settle(run)
        assert [len(plan.area.cells) for plan in run.published] == [25]


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_a_replan_keeps_the_trips_that_may_be_flying_and_credits_none(scanning):
    first = planned(replace(AREA, scanning=scanning), FLEET)
    with closing(Coordinator.start(first)) as coordinator:
        plan = coordinator.replan(100, search=SEARCH)
        for name in first.pads:
            flying, following = plan.trips_of(name)[:2]
            assert flying.waypoints == first.trips_of(name)[0].waypoints
            assert following.start_s >= flying.end_s + 200
        assert (check_plan(plan), plan.tally.found) == ([], 0)

        landed_s = max(plan.trips_of(name)[0].end_s for name in first.pads) + 1
        later = coordinator.replan(landed_s, search=SEARCH)
        assert all(later.trips_of(name)[0].start_s >= plan.trips_of(name)[0].end_s + 200 for name in first.pads)
        assert (later.tally.found, coordinator.stage(landed_s).value) == (0, "under_way")
        assert len(coordinator.alerts(landed_s)) == 2


def test_a_zone_across_a_trip_that_may_be_flying_is_told_as_a_danger():
    first = planned(AREA, fleet_of(1, endurance_s=450))
    zone = paths_of(replace(first, trips=first.trips[:1])).envelope.centroid.buffer(80).envelope
    with closing(Coordinator.start(first)) as coordinator:
        plan = coordinator.replan(30, Changes(no_fly=[zone_of(zone)]), SEARCH)
        assert plan.notes[1].startswith("uav1 has not been heard and would cross a no-fly zone")
        for revision in (plan, coordinator.replan(60, search=SEARCH)):
            assert revision.notes[0] == "NOT MADE SAFE: uav1 cannot be told, and may enter the zone."
            assert (revision.trips, [r.trip.id for r in revision.reservations]) == ((), [first.trips[0].id])


def test_a_revision_for_which_planning_fails_still_keeps_clear_of_the_trips_that_may_be_flying(monkeypatch):
    first = planned(AREA, FLEET)
    monkeypatch.setattr("pdrp_planner.operation.replanning.revise.plan_search", lambda *arguments: 1 / 0)
    with closing(Coordinator.start(first)) as coordinator:
        plan = coordinator.replan(100, Changes(horizon_s=1400), SEARCH)
    assert (plan.trips, {reserved.trip.id for reserved in plan.reservations}) == ((), {"uav1-1", "uav2-1"})


@pytest.mark.parametrize(("start_in_s", "words"), [(600, "is planned"), (-60, "is under way")])
def test_with_no_status_in_the_journal_the_status_command_goes_by_the_clock(start_in_s, words, tmp_path, pdrp):
    plan = replace(planned(AREA, FLEET), start_time=datetime.now(timezone.utc) + timedelta(seconds=start_in_s))
    Coordinator.start(plan, tmp_path / "journal.sqlite").close()
    shown = pdrp("status", tmp_path)[1]
    assert (words in shown, "ALERT" in shown) == (True, start_in_s < 0)
