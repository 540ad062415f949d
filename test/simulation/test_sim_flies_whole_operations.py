"""Whole operations over DDS and MAVLink, judged from their telemetry."""

import re
import signal

import numpy as np
import psutil
import pytest
from support.flights.simulations import (
    MOVING,
    found_under_tracks,
    recorded,
    simulating,
    small_scenario,
    wait_until_flown,
)
from support.judge import counts_of, flights_of

from pdrp_planner.operation.journal import read_record
from pdrp_planner.operation.reported_looks import as_reported
from pdrp_planner.planning.progress import progress_of
from pdrp_planner.report import load_flown

pytestmark = [pytest.mark.usefixtures("ros"), pytest.mark.timeout(400)]


@pytest.mark.parametrize(
    "faults", [(), ("--slow", "uav1@10", "--late", "uav2@60", "--no-replan")], ids=["as planned", "slow and late"]
)
def test_three_drones_fly_two_trips_each_and_make_every_scan(faults, tmp_path, pdrp):
    with simulating(small_scenario(tmp_path, 3), tmp_path / "out", "--speed", 200, *faults) as child:
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, scans, broken = recorded(tmp_path / "out")
    flights = flights_of(tracks)
    assert broken == []
    assert [len(flights[name]) for name in plan.pads] == [2, 2, 2]
    assert np.array_equal(counts_of(scans, 48), plan.belief_at_the_end.scans)
    assert (flights["uav2"][0][0] > 60) == bool(faults)
    assert np.median(np.diff([row[0] for row in tracks if row[1] == "uav1"])) == pytest.approx(1, abs=0.1)
    assert "with flown against planned" in pdrp("report", tmp_path / "out")[1]


def test_a_moving_search_finds_what_it_promised_in_the_time_that_it_planned(tmp_path, pdrp):
    with simulating(small_scenario(tmp_path, 2, **MOVING), tmp_path / "out", "--speed", 200) as child:
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, _, broken = recorded(tmp_path / "out")
    assert broken == []
    assert found_under_tracks(plan, tracks) == pytest.approx(plan.expected_found, rel=0.03)
    for name, flights in flights_of(tracks).items():
        planned_s = [trip.end_s - trip.start_s for trip in plan.trips_of(name)]
        assert [down - up + 6 for up, down in flights] == pytest.approx(planned_s, rel=0.05)  # 6 s to spool up
    looks = load_flown(tmp_path / "out", plan).looks
    taken = sum(status.pictures for status in read_record(tmp_path / "out").state.statuses.values())
    assert 0.98 * taken < sum(look.footprint.pictures for look in looks) <= taken
    told = progress_of(plan, looks).found
    assert told == pytest.approx(found_under_tracks(plan, tracks), rel=0.01)
    in_status = re.search(r"by expectation: ([\d.]+)", pdrp("status", tmp_path / "out")[1])
    assert float(in_status[1]) == pytest.approx(told, rel=1e-3)
    assert pdrp("report", tmp_path / "out/journal.sqlite", "-o", tmp_path)[0] == 0
    in_report = re.search(r"which is ([\d.]+)", (tmp_path / "report.html").read_text())
    assert float(in_report[1]) == pytest.approx(100 * told / plan.expected_found, abs=0.1)


def test_an_operation_survives_a_lost_drone_and_real_kills_of_the_node_and_a_bridge(tmp_path):
    output = tmp_path / "out"
    with simulating(small_scenario(tmp_path, 3), output, "--speed", 200, "--lose", "uav3@150") as child:
        for name, at_s in (("pdrp_planner", 70), ("pdrp_bridge_uav1", 110)):
            wait_until_flown(child, output, at_s)
            next(process for process in child.children() if f"__node:={name}" in process.cmdline()).kill()
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, scans, broken = recorded(output)
    record = read_record(output)
    assert broken == []
    assert "Resumed the operation" in (output / "simulation/pdrp_planner.log").read_text()
    assert (record.plan.plan_id, any("uav3 is silent" in r.reason for r in record.revisions)) == (plan.plan_id, True)
    assert np.array_equal(as_reported(record.plan, record.state).belief.scans, counts_of(scans, 48))
    assert [len(flights_of(tracks)[name]) for name in plan.pads] == [2, 2, 1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_it_stays_on_loopback_and_leaves_no_process_behind(number, tmp_path):
    with simulating(small_scenario(tmp_path, 1), tmp_path / "out", "--speed", 5) as child:
        wait_until_flown(child, tmp_path / "out", 1)
        processes = child.children(recursive=True)
        assert len(processes) == 3
        assert {p.environ()["ROS_AUTOMATIC_DISCOVERY_RANGE"] for p in processes} == {"LOCALHOST"}
        assert child.environ()["ROS_DOMAIN_ID"] not in {p.environ()["ROS_DOMAIN_ID"] for p in processes}
        child.send_signal(number)
        child.wait()
    assert [p for p in psutil.wait_procs(processes, 20)[1] if p.status() != psutil.STATUS_ZOMBIE] == []
    assert (tmp_path / "out/tracks.csv").exists() == (number == signal.SIGINT)


@pytest.mark.parametrize("options", [("--lose", "uav9@5"), ("--lose", "uav1"), ("--speed", "0"), ("--px4", "nowhere")])
def test_wrong_options_are_refused_before_anything_starts(options, tmp_path, pdrp):
    status, _, error = pdrp("sim", small_scenario(tmp_path, 1), "-o", tmp_path / "out", *options)
    assert (status, options[0][2:] in error.lower(), (tmp_path / "out").exists()) == (2, True, False)
