"""The state machine's quick run, and proof that its judge can fail. benchmarks/operations.py has the long run."""

from contextlib import closing

import pytest
from support.flights.exercise import NAMES, Exercise, replayed
from support.flights.state_machine import run_exercises
from support.searches import HOME


@pytest.mark.parametrize("seed", [0, 1])
def test_random_orders_and_faults_break_no_rule(seed):
    finished = []
    run_exercises(10, seed, finished.append)
    assert [(run.judge.faults, run.script) for run in finished if run.judge.faults] == []
    assert sum(run.judge.counts["flights"] for run in finished) > 10


def test_a_drone_does_not_wait_in_the_lane_for_one_whose_bridge_has_lost_its_mission(tmp_path):
    """The full disk takes the record of uav1's way home, so its next bridge reports that a pilot flies it."""
    script = [
        ("corridor", False, 918),
        ("wait", 1),
        ("order", "go", NAMES),
        ("wait", 60),
        ("fill_or_free_disk",),
        ("wait", 8),
        ("add", "uav3"),
        ("wait", 5),
        ("order", "recall", NAMES),
        ("wait", 12),
        ("restart_bridge", "uav1"),
        ("wait", 2),
    ]
    with closing(replayed(script, tmp_path)) as run:
        assert [run.world.bridges[name].status().state.value for name in ("uav1", "uav2")] == ["pilot", "returning"]
        run.do("wind_down")
        assert (run.judge.faults, run.judge.counts["close passes, unavoidable"]) == ([], 0)


def put(run, name, east_m, north_m, up_m):
    """In metres from the first base."""
    vehicle = run.world.vehicles[name]
    pad = HOME.east_north(*vehicle.lat_lon_alt((0, 0, 0))[:2])
    vehicle.airframe.position = (east_m - pad[0], north_m - pad[1], up_m)


def test_the_judge_sees_each_kind_of_fault(tmp_path):
    with closing(Exercise(tmp_path)) as run:
        judge = run.judge
        judge.ordered("uav1", "recall", obeyed=True, saved=True)
        judge.taken_out("uav2", is_down=False)
        run.wait(60)
        run.add_zone("pad of uav1", -300, 0, 40)
        run.wait(1)
        for name, east_m in zip(NAMES, (150, 152, -300), strict=True):
            put(run, name, east_m, 0, 30)
        judge.watch()
        run.world.vehicles["uav3"].airframe.battery = 1e-4
        run.wait(1)
        judge.credited(run.planner.operation.as_reported().belief.scans + 99)
    for words in (
        "uav1 launched against a recall",
        "uav2 launched against being taken out",
        "uav1 entered a zone of the scenario",
        "uav3 was in a new zone that it could have kept out of",
        "uav1 and uav2 were not separated",
        "uav3 ran flat",
        "are credited with scans that were not made",
    ):
        assert any(words in fault for fault in judge.faults), (words, judge.faults)


@pytest.mark.parametrize(
    ("rule", "broken", "words"),
    [
        ("orders.StandingOrders.against_launch", None, "uav1 launched against a stop"),
        ("drone_state.DroneState.go_trip_id", "uav1-1", "uav1 launched without a go-ahead"),
    ],
)
def test_the_judge_sees_a_bridge_that_has_lost_a_rule(rule, broken, words, tmp_path, monkeypatch):
    monkeypatch.setattr(f"pdrp_planner.bridge.{rule}", broken)
    with closing(Exercise(tmp_path, auto_start="go-ahead" not in words)) as run:
        run.order("stop" if "stop" in words else "resume", NAMES)
        run.wait(30)
    assert any(fault.startswith(words) for fault in run.judge.faults)
