import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.files import save_scenario
from support.searches import area_of, fleet_of, lattice, planned, points_of

import pdrp_planner as pdrp
from pdrp_planner.area.load import build_area
from pdrp_planner.mavlink.items import Command, mission_items
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.trip import changed
from pdrp_planner.report.resolution import resolutions
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.scenario.stated_camera import StatedCamera

THERMAL = StatedCamera(height_m=40, model="m3t-thermal").plain
"""12 µm pixels behind 9.1 mm: 33.8 m by 27.0 m."""
WIDE = {"camera": {"model": "m3t-wide", "height_m": 60}}
"""86.4 m by 64.8 m."""
CELLS = lattice(12, 12, (60, 60), THERMAL.cell_side_m)


@pytest.fixture(scope="module")
def moving():
    wind = Wind(speed_mps=3, from_deg=270)
    area = area_of(CELLS, p=0.3, camera=THERMAL, scanning="moving", scan_time_s=2.0, horizon_s=300, wind=wind)
    return planned(area, fleet_of([{}, WIDE], speed_mps=14), 20_000)


def area_with(folder, camera, drone=(), **keys):
    drones = [{"name": "uav1", "base": "home", "endurance_s": 900, "recharge_s": 60, **dict(drone)}]
    return build_area(pdrp.load_scenario(save_scenario(folder, camera=camera, drones=drones, **keys)))


@pytest.mark.parametrize(
    ("stated", "angles_deg"),
    [
        ({"model": "DJI Mavic 3T Thermal"}, (45.8, 37.3)),
        ({"model": "Matrice 4T wide"}, (69.6, 55.1)),
        ({"model": "Mini 4 Pro"}, (69.7, 55.2)),
        ({"diagonal_deg": 84, "pixels": "3000 x 4000"}, (71.5, 56.8)),
    ],
)
def test_a_camera_shows_what_its_data_sheet_says(stated, angles_deg, tmp_path):
    camera = area_with(tmp_path, {"height_m": 50} | stated).camera
    assert [2 * math.degrees(math.atan(side / 100)) for side in camera.footprint] == pytest.approx(angles_deg, abs=0.1)
    assert camera.cell_side_m == camera.footprint.length_m


@pytest.mark.parametrize(
    ("camera", "own", "words"),
    [
        ({"model": "m3e", "second_lens": "m3t"}, None, "two lenses.*m3t-wide or m3t-thermal"),
        ({"model": "box brownie"}, None, "unknown.*diagonal_deg.*m4t-wide"),
        ({"model": "m3e"}, {"diagonal_deg": 60}, r"uav1\).camera.pixels: is missing"),
        ({"model": "m3e"}, {"model": "m3e", "height_m": 40}, "lowest height of all"),
    ],
)
def test_a_camera_in_doubt_is_refused(camera, own, words, tmp_path):
    with pytest.raises(pdrp.InputError, match=words):
        area_with(tmp_path, {"height_m": 50} | camera, {"camera": own})


def test_cells_and_the_interval_suit_every_camera(tmp_path):
    area = area_with(
        tmp_path, {"height_m": 40, "model": "m3e"}, {"camera": "m3t-thermal"}, detection={"scan_time_s": 1}
    )
    assert (area.camera.cell_side_m, area.scan_time_s) == (pytest.approx(27.0, abs=0.1), 2)
    assert "needs 2 s between pictures" in area.warnings[0]


def test_a_moving_plan_finds_what_its_rectangles_show(moving):
    steps = (np.arange(9) - 4) / 9 * THERMAL.cell_side_m
    x, y = (np.array(CELLS)[:, None] + [(a, b) for a in steps for b in steps]).reshape(-1, 2).T
    looks = np.zeros(len(x))
    for trip in moving.trips:
        width, length = {"uav1": (33.8, 27.0), "uav2": (86.4, 64.8)}[trip.drone]
        xy = points_of(moving, trip)[:, :2]
        for start, end, waypoint in zip(xy, xy[1:], trip.waypoints[1:], strict=False):
            box = shapely.box(-width / 2, -length / 2, width / 2, length / 2)
            box = shapely.affinity.rotate(box, -waypoint.heading_deg)
            looks += waypoint.scans * shapely.contains_xy(box, x - end[0], y - end[1])
            for east, north in np.linspace(start, end, 81)[1::2] if waypoint.pictures else ():
                pictures = math.dist(start, end) / waypoint.speed_mps / 2 / 40
                looks += pictures * shapely.contains_xy(box, x - east, y - north)
    found = 10 / 81 * (1 - 0.7 ** np.floor(looks) * (1 - 0.3 * (looks % 1))).sum()
    assert moving.expected_found == pytest.approx(found, rel=0.01)
    assert moving.expected_found < moving.upper_bound < moving.total_targets


def test_each_camera_keeps_its_speed_and_its_height(moving):
    fastest = {t.drone: max(w.speed_mps for w in t.waypoints if w.pictures) for t in moving.trips}
    assert 12 < fastest["uav1"] <= 27.0 / 2 + 0.03 < fastest["uav2"] == 15  # The most that DJI allows.
    assert [trip.height_m >= 60 for trip in moving.trips] == [False, True]


def test_the_check_holds_a_trip_to_its_camera(moving):
    def faults(**fields):
        trips = tuple(replace(trip, **fields) if trip.drone == "uav1" else trip for trip in moving.trips)
        return " ".join(fault.message for fault in pdrp.check_plan(replace(moving, trips=trips)))

    assert "other pictures" in faults(footprint=moving.trips[1].footprint)
    assert "between its pictures" in faults(
        waypoints=tuple(changed(w, speed_mps=14 * w.pictures) for w in moving.trips[0].waypoints)
    )
    low = replace(moving, fleet=fleet_of([{"camera": {"model": "m3t-thermal", "height_m": 45}}, WIDE], speed_mps=14))
    assert any("below the camera's height" in fault.message for fault in pdrp.check_plan(low))


def test_a_replan_and_its_file_keep_the_rectangles(moving, tmp_path):
    revised = pdrp.replan(moving, flown=[trip.id for trip in moving.trips], search=pdrp.Search(iterations=100))
    pdrp.save_plan(revised, tmp_path / "plan.json")
    loaded = pdrp.load_plan(tmp_path / "plan.json")
    assert loaded.fleet == moving.fleet
    assert loaded.belief.pod @ loaded.area.cells.targets == pytest.approx(moving.expected_found, rel=1e-4)


def test_a_stopping_drone_faces_north_and_one_whose_camera_is_too_narrow_stays_home():
    area = area_of(CELLS[:30], camera=THERMAL, scan_time_s=2.0, horizon_s=400)
    plan = planned(area, fleet_of([{"max_mission_items": 100}, {"camera": "m4t-thermal"}]))
    (trip,) = plan.trips
    assert "uav2 gets no trips: its camera shows 20.7 m" in plan.notes[0]
    px4, ardupilot = (mission_items(trip, plan.pads["uav1"], 2.0, kind) for kind in (False, True))
    assert {item.params[3] for item in px4 if item.command == Command.WAYPOINT} == {0}
    at_stops = [k for k, item in enumerate(ardupilot) if item.has_position and trip.waypoints[item.waypoint].scans]
    assert {(ardupilot[k - 1].command, ardupilot[k - 1].params[0]) for k in at_stops} == {(Command.CONDITION_YAW, 0)}
    assert len(ardupilot) <= mission_size(trip.waypoints, True) <= 100


def test_too_few_pixels_get_a_warning_with_the_height_that_would_do(moving):
    """A pixel covers 12 µm / 9.1 mm of the height, so four cover 0.5 m from 94.8 m and 1.8 m from 341 m."""
    (sentence, warning), _ = resolutions(moving)
    assert ("From 40 m, a person covers 34 pixels lying and 9.4 standing" in sentence, warning) == (True, None)
    high = replace(moving, trips=(replace(moving.trips[0], height_m=110.0),))
    assert "a standing person, which takes 4. A height of 94 m would do" in resolutions(high)[0].warning
