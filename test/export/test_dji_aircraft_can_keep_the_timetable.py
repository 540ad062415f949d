"""A route's least time is worked out here from its file alone."""

import math
import re
import zipfile
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from support.searches import HOME, area_of, fleet_of, lattice, planned, terrain_of

from pdrp_planner import Changes, InputError, Search, export_plan, replan
from pdrp_planner.scenario.settings import Camera, Wind
from pdrp_planner.scenario.stated_camera import StatedCamera

ANY_CAMERA = Camera(height_m=60, field_of_view_deg=50)


def legs_of(path):
    """The length over the ground of each, its speed, and whether the aircraft stops at its end."""
    with zipfile.ZipFile(path) as kmz:
        marks = ElementTree.fromstring(kmz.read("wpmz/waylines.wpml")).findall(".//{*}Placemark")
    places = [HOME.east_north(*map(float, mark.findtext(".//{*}coordinates").split(",")[::-1])) for mark in marks]
    return [
        (math.dist(*ends), float(start.findtext("{*}waypointSpeed")), "Stop" in end.findtext(".//{*}waypointTurnMode"))
        for (start, end), ends in zip(pairwise(marks), pairwise(places), strict=True)
    ]


def assert_the_files_keep_time(plan, folder):
    warnings = []
    for trip, path in zip(plan.trips, export_plan(plan, "dji", folder, warn=warnings.append), strict=True):
        allowed_s = [b.t_s - a.t_s - a.hold_s for a, b in pairwise(trip.waypoints[1:-1])]
        legs = legs_of(path)
        from_rest = [True, *(stops for _, _, stops in legs[:-1])]
        for (length_m, speed_mps, stops), starts, leg_s in zip(legs, from_rest, allowed_s, strict=True):
            assert speed_mps <= 15
            assert leg_s >= (rest_to_rest_s(length_m, speed_mps) if starts and stops else length_m / speed_mps) - 0.01
    assert plan.trips
    assert not [warning for warning in warnings if "later than planned" in warning]


def search_with(model, scanning, **more):
    camera = StatedCamera(height_m=60, model=model).plain
    cells = lattice(10, 10, step=camera.cell_side_m)
    return area_of(cells, camera=camera, scan_time_s=2.0, horizon_s=300, scanning=scanning, **more)


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
@pytest.mark.parametrize(
    ("model", "speed_mps", "wind_mps", "hills_m"),
    [("m4t-wide", 20, 0, 0), ("m4t-wide", 14, 6, 0), ("mini4pro", 10, 0, 0), ("mini4pro", 14, 4, 40)],
)
def test_a_plan_for_a_dji_aircraft_allows_each_leg_its_time(model, speed_mps, wind_mps, hills_m, scanning, tmp_path):
    terrain = terrain_of(lambda east, _: 400 + hills_m * np.sin(east / 90)) if hills_m else None
    area = search_with(model, scanning, wind=Wind(speed_mps=wind_mps, from_deg=230), terrain=terrain)
    assert_the_files_keep_time(planned(area, fleet_of(speed_mps=speed_mps)), tmp_path)


def test_so_does_a_replan_for_a_wind_that_has_risen(tmp_path):
    first = planned(search_with("mini4pro", "moving"), fleet_of(speed_mps=14))
    changes = Changes(wind=Wind(speed_mps=6, from_deg=230))
    assert_the_files_keep_time(replan(first, changes, at_s=0, search=Search(iterations=2000)), tmp_path)


def test_a_drone_that_runs_ardupilot_keeps_its_speed_with_a_dji_camera():
    plan = planned(search_with("h20t-wide", "stopping"), fleet_of(speed_mps=20, autopilot="ardupilot"), 200)
    assert max(waypoint.speed_mps for waypoint in plan.trips[0].waypoints) == pytest.approx(20, abs=0.02)


@pytest.fixture(scope="module")
def fast():
    """1,500 m out and back at 20 m/s, by a drone that is not known as DJI's. At 15 m/s that takes 50 s longer."""
    return planned(area_of([(1500, 0)], camera=ANY_CAMERA, p=1.0), fleet_of(speed_mps=20), 200)


def with_battery(plan, spare_s, reserve_s):
    """The first trip leaves `spare_s` above the reserve."""
    endurance_s = plan.trips[0].end_s - plan.trips[0].start_s + spare_s + reserve_s
    return replace(plan, fleet=fleet_of(speed_mps=20, endurance_s=endurance_s, reserve=reserve_s / endurance_s))


def test_a_file_that_is_slower_than_its_plan_says_by_how_much(fast, tmp_path):
    warnings = []
    (path,) = export_plan(with_battery(fast, 20, 31), "dji", tmp_path, warn=warnings.append)
    assert {speed_mps for _, speed_mps, _ in legs_of(path)} == {15}
    assert "up to 50 s later than planned, and use 30 s of the battery's reserve" in warnings[0]


def test_a_file_that_would_empty_the_battery_is_refused(fast, tmp_path):
    with pytest.raises(InputError, match="50 s late, and its battery would be empty"):
        export_plan(with_battery(fast, 20, 29), "dji", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_late_file_is_refused_where_only_timing_separates_it(fast, tmp_path):
    with pytest.raises(InputError, match="only timing keeps it from another drone"):
        export_plan(replace(fast, timed_pairs=(("uav2-1", "uav1-1"),)), "dji", tmp_path, check=False)


def test_the_stops_of_dji_fly_count_as_lateness_in_a_plan_that_has_none(tmp_path):
    plan = planned(area_of(lattice(6, 6), camera=ANY_CAMERA, horizon_s=250, scanning="moving"), fleet_of())
    warnings = []
    legs = legs_of(export_plan(plan, "dji", tmp_path, vehicle="mini4pro", warn=warnings.append)[0])
    planned_s = plan.trips[0].waypoints[-2].t_s - plan.trips[0].waypoints[1].t_s
    least_late_s = sum(rest_to_rest_s(length_m, speed_mps) for length_m, speed_mps, _ in legs) - planned_s
    said_s = float(re.search(r"up to (\d+) s later", warnings[0])[1])
    assert 5 < least_late_s <= said_s <= least_late_s + 4 * len(legs)


def rest_to_rest_s(length_m, speed_mps):
    """At a drone's default of 3 m/s²."""
    peak_mps = min(speed_mps, math.sqrt(3 * length_m))
    return length_m / peak_mps + peak_mps / 3
