"""Real PX4 with its SIH simulator. Set PX4_BUILD to a build/px4_sitl_default to run these; -s shows the figures."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from support.flights.simulations import (
    MOVING,
    found_under_tracks,
    recorded,
    simulating,
    small_scenario,
    wait_until_flown,
)
from support.judge import counts_of, flights_of, seconds_flown
from support.searches import HOME

from pdrp_planner.operation.journal import read_record

BUILD = os.environ.get("PX4_BUILD")
pytestmark = [
    pytest.mark.skipif(not BUILD, reason="PX4_BUILD is not set"),
    pytest.mark.usefixtures("ros"),
    pytest.mark.timeout(1500),
]


def test_two_px4s_fly_two_trips_each_within_five_per_cent_of_the_plan(tmp_path):
    with simulating(small_scenario(tmp_path, 2), tmp_path / "out", "--px4", BUILD, "--speed", 4) as child:
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, scans, broken = recorded(tmp_path / "out")
    assert (broken, read_record(tmp_path / "out").plan.revision) == ([], 1)
    assert np.array_equal(counts_of(scans, 48), plan.belief_at_the_end.scans)
    for name in ("uav1", "uav2"):
        flown_s = seconds_flown(tracks, name)
        planned_s = [trip.end_s - trip.start_s for trip in plan.trips_of(name)]
        print(name, "planned", np.round(planned_s), "flown", flown_s)
        assert len(flown_s) == 2
        assert flown_s == pytest.approx(planned_s, rel=0.05)


def test_two_px4s_search_on_the_move_and_find_what_was_promised(tmp_path):
    scenario = small_scenario(tmp_path, 2, **MOVING | {"wind": {}})
    with simulating(scenario, tmp_path / "out", "--px4", BUILD, "--speed", 4, "--iterations", 100_000) as child:
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, _, broken = recorded(tmp_path / "out")
    flown_s = [seconds for name in plan.pads for seconds in seconds_flown(tracks, name)]
    planned_s, share = [t.end_s - t.start_s for t in plan.trips], found_under_tracks(plan, tracks) / plan.expected_found
    print("planned", np.round(planned_s), "flown", flown_s, f"found {share:.1%} of the promise")
    assert (broken, read_record(tmp_path / "out").plan.revision) == ([], 1)
    assert share >= 0.97
    assert flown_s == pytest.approx(planned_s, rel=0.05)


@pytest.mark.parametrize("recall_s", [None, 110])
def test_three_px4s_share_the_best_layer_and_keep_apart_even_when_all_are_recalled(recall_s, tmp_path, monkeypatch):
    more = {
        "scanning": "moving",
        "horizon_s": 330,
        "heatmap": {"last_known": {"lat": HOME.lat, "lon": HOME.lon, "median_m": 300}},
        "camera": {"height_m": "auto", "model": "m3t-thermal"},
        "detection": {"probability": 0.8, "alpha": 0.5, "half_at_cm": 10},
    }
    scenario, output = small_scenario(tmp_path, 3, **more), tmp_path / "out"
    with simulating(scenario, output, "--px4", BUILD, "--speed", 2, "--iterations", 300_000) as child:
        if recall_s:
            monkeypatch.setenv(
                "ROS_DOMAIN_ID", next(m[1] for line in child.stderr if (m := re.search(r"_ID=(\d+)", line)))
            )
            wait_until_flown(child, output, recall_s)
            assert subprocess.run([sys.executable, "-m", "pdrp_planner", "recall"], check=False).returncode == 0
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, _, broken = recorded(output)
    flown_s = [seconds for name in plan.pads for seconds in seconds_flown(tracks, name)]
    planned_s = [trip.end_s - trip.start_s for trip in plan.trips]
    print([trip.height_m for trip in plan.trips], "planned", np.round(planned_s), "flown", flown_s)
    assert (broken, plan.timed_pairs, len(flown_s)) == ([], (), 3)
    assert len({trip.layer for trip in plan.trips}) < 3
    assert max(flown_s) <= plan.fleet.drones[0].usable_s
    if recall_s:
        assert max(flown_s) < 0.9 * min(planned_s)
    else:
        assert flown_s == pytest.approx(planned_s, rel=0.05)
        assert read_record(output).plan.revision == 1


def test_with_a_narrow_camera_trips_keep_their_time_and_stay_out_of_the_reserve(tmp_path):
    camera = {"height_m": 35, "field_of_view_deg": 45}
    scenario = small_scenario(tmp_path, 2, **MOVING | {"wind": {}, "camera": camera, "horizon_s": 330})
    with simulating(scenario, tmp_path / "out", "--px4", BUILD, "--speed", 4, "--iterations", 40_000) as child:
        assert child.wait() == 0, child.stderr.read()
    plan, tracks, _, broken = recorded(tmp_path / "out")
    assert (broken, read_record(tmp_path / "out").plan.revision) == ([], 1)
    for trip in plan.trips:
        (flown_s,) = seconds_flown(tracks, trip.drone)
        print(trip.id, f"planned {trip.end_s - trip.start_s:.0f} s, flown {flown_s:.0f} s")
        assert flown_s == pytest.approx(trip.end_s - trip.start_s, rel=0.04)
        assert flown_s <= plan.fleet.drone(trip.drone).usable_s


def test_a_replan_in_mid_air_resumes_at_the_right_item_with_speed_and_camera_set_again(tmp_path, monkeypatch):
    from pdrp_planner.srv import Replan
    from support.nodes import probing

    output = tmp_path / "out"
    with simulating(small_scenario(tmp_path, 1), output, "--px4", BUILD, "--speed", 4) as child:
        monkeypatch.setenv("ROS_DOMAIN_ID", next(m[1] for line in child.stderr if (m := re.search(r"_ID=(\d+)", line))))
        with probing(tmp_path, "") as probe:
            client = probe.node.create_client(Replan, "pdrp/replan")
            probe.until(client.service_is_ready)
            wait_until_flown(child, output, 70)
            assert probe.result(client.call_async(Replan.Request(horizon_s=[250.0]))).success
        assert child.wait() == 0, child.stderr.read()
    (first, tracks, scans, broken), record = recorded(output), read_record(output)
    changed = next(trip for trip in record.state.trips.values() if trip.starts_airborne)
    before, after = (
        [(cell, n) for t_s, _, cell, n in scans if (t_s > changed.start_s) == late] for late in (False, True)
    )
    assert broken == []
    assert before == [(cell, w.scans) for cell, w in first.trips[0].scan_stops][: len(before)] != []
    assert after == [(cell, w.scans) for cell, w in changed.scan_stops] != []
    ((_, landed_s),) = flights_of(tracks)["uav1"]
    rows = np.array([(row[0], *HOME.east_north(*row[2:4])) for row in tracks if row[0] > changed.start_s])
    top_mps = (np.hypot(*(rows[2:, 1:] - rows[:-2, 1:]).T) / (rows[2:, 0] - rows[:-2, 0])).max()
    print(f"changed {changed.start_s:.0f} s, landed {landed_s:.0f} s of {changed.end_s:.0f} s, top {top_mps:.1f} m/s")
    assert top_mps > 7, "PX4 falls back to 5 m/s unless the speed is set again"
    assert landed_s == pytest.approx(changed.end_s, abs=20)
    stored = (output / "simulation/uav1/dataman").read_bytes()
    assert stored.count(np.float32(-90).tobytes()) == 2, "each of PX4's two mission slots points the camera down"
