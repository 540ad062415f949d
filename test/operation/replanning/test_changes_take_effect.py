"""Replanning without ROS: from Python, from the command line, and through the queue of requests."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from support.searches import area_of, fleet_of, lattice, moving_town, place, planned

from pdrp_planner import Changes, Search, check_plan, load_plan, replan, save_plan
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.replanning.dead_reckoning import ReportedTrip, reckoned_status
from pdrp_planner.operation.replanning.requests import Requests
from pdrp_planner.traffic.status import RoutePoint, State

SEARCH = Search(iterations=5000)


@pytest.fixture(scope="module")
def plan():
    return planned(area_of(lattice(9, 9), alpha=0.7, horizon_s=1100.0), fleet_of(2, endurance_s=450))


def after_first_trips(plan, **changes):
    return replan(plan, Changes(**changes), flown=["uav1-1", "uav2-1"], search=SEARCH)


def test_finished_scans_count_with_their_alpha(plan):
    revised, done = after_first_trips(plan), np.zeros(81, int)
    for cell, waypoint in (stop for name in plan.pads for stop in plan.trips_of(name)[0].scan_stops):
        done[cell] += waypoint.scans
    assert np.array_equal(revised.belief.scans, done)
    on_paper = sum(10 * (1 - np.prod(1 - 0.5 * 0.7 ** np.arange(n))) for n in revised.belief_at_the_end.scans)
    assert revised.expected_found == pytest.approx(on_paper)
    assert revised.expected_found >= 0.995 * plan.expected_found
    assert (revised.revision, revised.plan_id, revised.pads) == (2, plan.plan_id, plan.pads)
    assert min(trip.start_s for trip in revised.trips) >= min(plan.trips_of(n)[0].end_s for n in plan.pads) + 200


def test_a_report_updates_its_block_by_bayes_rule(plan):
    cell, waypoint = plan.trips[0].scan_stops[0]
    revised = after_first_trips(plan, reports=[{"cell": cell, "found": 30}])
    seen = 1 - np.prod(1 - 0.5 * 0.7 ** np.arange(waypoint.scans))
    factors = revised.belief.targets / 10
    assert factors[cell] == pytest.approx((2 + 30) / (2 + 10 * seen))
    assert sorted(factors) == pytest.approx([1] * 72 + [factors[cell]] * 9)
    assert after_first_trips(plan, reports=[{"cell": cell, "found": 0}]).belief.targets[cell] < 10


def test_a_tip_adds_a_cell_that_is_then_scanned(plan):
    revised = after_first_trips(plan, tips=[place(-300, -200) | {"targets": 80}])
    assert revised.belief.targets[81:].tolist() == [80]
    assert revised.belief_at_the_end.scans[81] > 2


def test_a_cleared_cell_is_left_alone(plan):
    cell, _ = plan.trips[1].scan_stops[0]
    assert after_first_trips(plan, cleared=[{"cell": cell}]).belief_at_the_end.scans[cell] == 0


def test_a_new_heatmap_wind_and_horizon_take_effect(plan):
    spot = place(475, 475) | {"targets": 5}
    revised = after_first_trips(plan, heatmap=[spot], wind={"speed_mps": 5}, horizon_s=1000)
    assert {cell for trip in revised.trips for cell, _ in trip.scan_stops} == {80}
    assert max(trip.end_s for trip in revised.trips) <= 1000
    assert max(w.speed_mps for trip in revised.trips for w in trip.waypoints) > 12


def test_a_zone_over_a_pad_grounds_its_drone_and_holds_too_while_that_is_in_the_air(plan):
    zone = {"outline": [place(x, y) for x, y in ((-60, -60), (40, -60), (40, 40), (-60, 40))]}
    grounded = after_first_trips(plan, no_fly=[zone])
    assert grounded.trips == ()
    assert "its pad lies in a no-fly zone" in " ".join(grounded.notes)
    aloft = replan(plan, Changes(no_fly=[zone]), at_s=100, as_planned=True, search=SEARCH)
    assert aloft.trips == ()
    assert aloft.area.no_fly is not None
    for name in plan.pads:
        assert any(note.startswith(f"NOT MADE SAFE: {name} cannot reach its pad") for note in aloft.notes)


def test_a_drone_in_the_air_goes_on_with_the_charge_that_it_has(plan):
    revised = replan(plan, Changes(wind={"speed_mps": 6, "from_deg": 45}), at_s=150, as_planned=True, search=SEARCH)
    for name in plan.pads:
        trip = revised.trips_of(name)[0]
        assert trip.starts_airborne
        assert 150 <= trip.start_s < trip.end_s <= plan.trips_of(name)[0].start_s + 360.01
    assert check_plan(revised) == []


def test_a_drone_that_has_held_on_its_way_home_is_given_time_to_land_and_recharge(plan):
    flights, pad = [ReportedTrip(trip, None, False) for trip in plan.trips if trip.start_s < 200], plan.pads["uav1"]
    coordinator, flying = Coordinator.start(plan), reckoned_status(plan, "uav1", flights, 200)
    route = (RoutePoint(100, flying.lat, flying.lon, flying.alt_m), RoutePoint(190, pad.lat, pad.lon, pad.alt_m))
    coordinator.hear(replace(flying, state=State.RETURNING, route=route))
    coordinator.hear(reckoned_status(plan, "uav2", flights, 200))
    assert coordinator.replan(200, search=SEARCH).trips_of("uav1")[0].start_s >= 200 + 90 + 200


def test_the_command_replans_twice_from_files(plan, tmp_path, pdrp):
    save_plan(plan, tmp_path / "plan.json")
    (tmp_path / "more.yaml").write_text("added: [{name: spare, base: base0, endurance_s: 8 min, recharge_s: 60}]")
    tip = "{lat},{lon},9".format(**place(200, 200))
    first = (
        "--flown",
        "uav1-1",
        "--flown",
        "uav2-1:3",
        "--down",
        "uav2",
        "--tip",
        tip,
        "--changes",
        tmp_path / "more.yaml",
    )
    assert pdrp("replan", tmp_path / "plan.json", "-o", tmp_path / "2", *first, "--iterations", 500)[0] == 0
    second = load_plan(tmp_path / "2/plan.json")
    assert {trip.drone for trip in second.trips} == {"uav1", "spare"}
    assert (
        pdrp(
            "replan",
            tmp_path / "2/plan.json",
            "-o",
            tmp_path / "3",
            "--at",
            "10 min",
            "--as-planned",
            "--iterations",
            500,
        )[0]
        == 0
    )
    assert load_plan(tmp_path / "3/plan.json").revision == 3
    assert pdrp("check", tmp_path / "3/plan.json")[0] == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--flown", "uav9-1"), "no trip 'uav9-1'"),
        (("--flying", "uav1-1"), "--at"),
        (("--lost", "nobody"), "no drone 'nobody'"),
        (("--tip", "7,46,3"), "swapped"),
        (("--wind", "fast"), "wind.speed_mps"),
        (("--report", "333=2"), "no cell 333"),
        (("--found", "7,46"), "swapped"),
        (("--dismiss", "1"), "no evidence 1"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(options, words, plan, tmp_path, pdrp):
    save_plan(plan, tmp_path / "plan.json")
    status, _, error = pdrp("replan", tmp_path / "plan.json", "-o", tmp_path / "next", *options)
    assert (status, words in error, (tmp_path / "next").exists()) == (2, True, False), error


def test_requests_that_arrive_together_take_effect_in_order_round_a_bad_one(plan):
    coordinator, published = Coordinator.start(plan), []
    with closing(Requests(coordinator, lambda: -20.0, published.append)) as requests:
        asked = [Changes(horizon_s=900), Changes(lost=["nobody"]), Changes(horizon_s=700), Changes(lost=["uav2"])]
        replies = [future.result(60) for future in [requests.submit(changes, 0.5) for changes in asked]]
    assert [reply.success for reply in replies] == [True, False, True, True]
    assert "no drone 'nobody'" in replies[1].message
    assert [reply.revision for reply in replies] == sorted(reply.revision for reply in replies)
    assert (published[-1].area.horizon_s, published[-1].trips_of("uav2")) == (700, [])


def seconds_to_answer(plan, publishing_s, replans):
    """By a clock that moves only when it is read, and while a revision is published."""
    now, taken = [0.0], []

    def clock():
        now[0] += 0.01
        return now[0]

    def publish(revision):
        now[0] += publishing_s

    with closing(Requests(Coordinator.start(plan), lambda: -20.0, publish, Search(clock=clock))) as requests:
        for _ in range(replans):
            began = clock()
            assert requests.submit().result(60).success
            taken.append(clock() - began)
    return taken


def test_the_time_limit_covers_publishing_once_that_has_proved_slow(plan):
    taken = seconds_to_answer(plan, 0.7, 3)
    assert taken[0] > 2
    assert all(1.5 < later < 2 for later in taken[1:])


def test_the_first_moving_replan_allows_for_more_work_than_a_stopping_one(plan):
    assert 1.5 < seconds_to_answer(moving_town(), 0.25, 1)[0] < 2 < seconds_to_answer(plan, 0.25, 1)[0]


def test_status_shows_a_journal_and_refuses_a_newer_one(plan, tmp_path, pdrp):
    Coordinator.start(plan, tmp_path / "journal.sqlite").close()
    status, out, _ = pdrp("status", tmp_path)
    assert (status, "revision 1" in out, "uav1-1 at 0 s" in out) == (0, True, True)
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as database:
        database.execute("PRAGMA user_version = 3")
    assert "Upgrade" in pdrp("status", tmp_path)[2]
