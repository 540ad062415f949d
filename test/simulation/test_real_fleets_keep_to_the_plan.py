"""Whole operations in 5 m/s of wind. Set PX4_BUILD, with `gz` on the PATH, or ARDUPILOT_BUILD. -s shows the figures."""

import csv
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.flights.real_autopilots import BUILDS
from support.flights.simulations import MOVING, hilly_scenario, recorded, ridge_and_valley_m, simulating, small_scenario
from support.judge import counts_of, flights_of, judged, seconds_flown
from support.searches import HOME, lattice, place

from pdrp_planner.operation.journal import read_record

pytestmark = [pytest.mark.usefixtures("ros"), pytest.mark.loopback_only, pytest.mark.timeout(3000)]
needs_px4 = pytest.mark.skipif(not BUILDS["px4"], reason="PX4_BUILD is not set")
needs_ardupilot = pytest.mark.skipif(not BUILDS["ardupilot"], reason="ARDUPILOT_BUILD is not set")
both_kinds = pytest.mark.parametrize("more", [{}, MOVING], ids=["stopping", "moving"])

WIND = {"wind": {"speed_mps": 5, "from_deg": 240}}
ARDUCOPTER = Path(BUILDS["ardupilot"] or os.devnull, "bin/arducopter")
X500 = {"takeoff_s": 11, "climb_share": 0.95, "descent_share": 0.95, "lag": 0, "turn_share": 0.5}
X500_STOPPING, X500_MOVING = X500 | {"landing_s": 9, "settle_s": 1}, X500 | {"landing_s": 11, "settle_s": 1}
"""Rounded from `pdrp fit` on earlier flights of other plans of each kind."""


def fly(scenario, drones, *options):
    """Each of `drones` has further keys for one drone."""
    written = yaml.safe_load(scenario.read_text())
    written["drones"] = [drone | keys for drone, keys in zip(written["drones"], drones, strict=True)]
    scenario.write_text(yaml.safe_dump(written))
    with simulating(scenario, output := scenario.parent / "out", *options) as child:
        assert child.wait() == 0, child.stderr.read()
    return output


def assert_flown_as_planned(output, trips_each=2):
    plan, tracks, scans, broken = recorded(output)
    assert (broken, read_record(output).plan.revision) == ([], 1)
    assert plan.area.moving or np.array_equal(counts_of(scans, 48), plan.belief_at_the_end.scans)
    for drone in plan.fleet.drones:
        flown_s = seconds_flown(tracks, drone.name)
        planned_s = [trip.end_s - trip.start_s for trip in plan.trips_of(drone.name)]
        print(drone.name, "planned", np.round(planned_s), "flown", flown_s, "on", drone.usable_s)
        assert (len(flown_s), flown_s) == (trips_each, pytest.approx(planned_s, rel=0.05))
        assert max(flown_s) <= drone.usable_s, "it took from the reserve"
    return plan, tracks, scans


@needs_px4
@pytest.mark.skipif(not shutil.which("gz"), reason="Gazebo is absent")
@both_kinds
def test_two_px4s_cross_a_ridge_and_a_valley_in_gazebo(more, tmp_path):
    scenario = hilly_scenario(tmp_path, 2, **more | WIND, horizon_s=450)
    if not more:  # Stopping, there is time for only half of the cells. This draws the drones into the valley.
        in_valley = ("{lat},{lon}".format(**place(*point)) for point in lattice(2, 2, (175, 75)) * 3)
        with (tmp_path / "people.csv").open("a") as people:
            people.write("".join(f"\n{row}" for row in in_valley))
    drone = {"timing": X500_MOVING if more else X500_STOPPING, "endurance_s": 265, "recharge_s": 20}
    output = fly(scenario, [drone] * 2, "--gazebo", BUILDS["px4"], "--headless")
    plan, tracks, scans = assert_flown_as_planned(output)
    flights, true = flights_of(tracks), []
    for t_s, name, *pose in list(csv.reader((output / "poses.csv").read_text().splitlines()))[1:]:
        true.append((float(t_s), name, *map(float, pose[:3]), any(a <= float(t_s) <= b for a, b in flights[name])))
    east, north = HOME.east_north(*np.array([row[2:4] for row in true]).T).T
    ground_m = ridge_and_valley_m(east, north)
    pads = HOME.east_north(*np.array([plan.pads[row[1]][:2] for row in true]).T)
    heights_m = (np.array([row[4] for row in true]) - ground_m)[np.hypot(east - pads[:, 0], north - pads[:, 1]) > 10]
    print(f"ground {ground_m.min():.0f} to {ground_m.max():.0f} m; {heights_m.min():.1f} to {heights_m.max():.1f} m up")
    assert judged(plan.area, true, scans) == []
    assert (ground_m.min() < 420, ground_m.max() > 470) == (True, True)
    assert plan.area.safety.min_height_m < heights_m.min() < heights_m.max() < plan.area.safety.max_height_m


@needs_ardupilot
@both_kinds
def test_two_arducopters_search_level_ground(more, tmp_path):
    scenario = small_scenario(tmp_path, 2, **more | WIND)
    assert_flown_as_planned(fly(scenario, [{"autopilot": "ardupilot"}] * 2, "--ardupilot", ARDUCOPTER, "--speed", 10))


@needs_px4
@needs_ardupilot
def test_a_mixed_fleet_on_one_radio_swaps_packs_and_keeps_its_range(tmp_path):
    limits = {"endurance_s": 230, "recharge_s": 900, "packs": 2, "swap_s": 40, "max_range_m": 130}
    options = ("--px4", BUILDS["px4"], "--ardupilot", ARDUCOPTER, "--radio", 4000)
    output = fly(small_scenario(tmp_path, 2, horizon_s=480), [limits, limits | {"autopilot": "ardupilot"}], *options)
    plan, tracks, _, broken = recorded(output)
    assert (broken, bool(plan.unreachable)) == ([], True)
    for name, pad in plan.pads.items():
        (_, landed_s), (again_s, _) = flights_of(tracks)[name]
        away = HOME.east_north(*np.array([row[2:4] for row in tracks if row[1] == name]).T) - HOME.east_north(*pad[:2])
        print(f"{name}: {again_s - landed_s:.0f} s on the pad, at most {np.hypot(*away.T).max():.1f} m from it")
        assert 40 <= again_s - landed_s < 90
        assert np.hypot(*away.T).max() <= 130
