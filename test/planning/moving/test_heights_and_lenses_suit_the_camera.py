import io
import json
import zipfile
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest
import rasterio.warp
from support.moving_people import area_with, drifting
from support.searches import fleet_of, planned, referee_verdict, terrain_of
from support.sight import THERMAL_FOCAL_PX, johnson, seeing_area

from pdrp_planner import InputError, Search, check_plan, export_plan, load_plan, replan, save_plan
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.plans.plan_file import plan_to_dict
from pdrp_planner.plans.trip import changed
from pdrp_planner.report.writing import report_page
from pdrp_planner.scenario.settings import Safety, Sight

STEPS = 150_000
DUSK = datetime(2026, 12, 21, 16, 15, tzinfo=timezone.utc)
"""Ten minutes before it is dark."""
NIGHT = DUSK.replace(hour=23)


@pytest.fixture(scope="module")
def auto():
    return planned(seeing_area(36), fleet_of(3), STEPS)


def heights_of(plan):
    return [trip.height_m for trip in sorted(plan.trips, key=lambda trip: trip.start_s)]


def test_auto_beats_heights_that_are_too_low_and_too_high(auto):
    for height_m in (60, 120):
        fixed = planned(seeing_area(36, height_m=height_m), fleet_of(3), STEPS)
        assert min(heights_of(fixed)) == height_m
        assert auto.expected_found > (0.99 if height_m == 60 else 1.15) * fixed.expected_found


def test_drones_of_one_base_share_a_layer_whatever_their_clocks_say(auto):
    assert len({trip.layer for trip in auto.trips}) < 3
    assert (auto.timed_pairs, check_plan(auto)) == ((), [])


def test_each_drone_flies_at_a_height_that_suits_its_own_camera():
    coarse = {"camera": {"diagonal_deg": 56.8, "pixels": [320, 256]}}
    plan = planned(seeing_area(40), fleet_of([{}, coarse]), 30_000)
    assert plan.trips_of("uav2")[0].height_m < 50 < plan.trips_of("uav1")[0].height_m
    for trip, focal_px in zip(plan.trips, (THERMAL_FOCAL_PX, THERMAL_FOCAL_PX / 2), strict=True):
        assert trip.pixel_cm == pytest.approx(100 * trip.height_m / focal_px, abs=0.01)
        assert trip.footprint.width_m == pytest.approx(640 * trip.height_m / THERMAL_FOCAL_PX, abs=0.02)


def test_with_time_for_several_batteries_it_flies_high_first_and_low_later():
    heights_m = heights_of(planned(seeing_area(20, horizon_s=2400.0), fleet_of(1, recharge_s=60), 40_000))
    assert len(heights_m) >= 4
    assert heights_m[0] > heights_m[-1]


@pytest.mark.parametrize("seed", range(6))
def test_random_searches_are_safe_keep_under_their_bounds_and_replan_from_what_was_seen(seed, tmp_path):
    random = np.random.default_rng(seed)
    hills = terrain_of(lambda east, north: 400 + 30 * np.sin(east / 150) + 0.1 * north) if seed % 2 else None
    area = seeing_area(
        12,
        model=str(random.choice(["m3t", "m3t-thermal", "m3e"])),
        height_m=None if seed < 4 else 70,
        half_at_cm=tuple(random.uniform((2, 6), (8, 20))),
        lens_shares=(random.uniform(0.3, 1), 1.0),
        scanning="stopping" if seed % 3 == 2 else "moving",
        safety=Safety(min_height_m=float(random.uniform(15, 40)), max_height_m=float(random.uniform(90, 130))),
        terrain=hills,
        horizon_s=900.0,
    )
    plan = planned(area, fleet_of(int(random.integers(1, 4)), endurance_s=450, recharge_s=60), 4000, seed)
    assert (check_plan(plan), planned_progress(plan).found) == ([], pytest.approx(plan.expected_found, rel=2e-3))
    first = plan.trips[0]
    revised = replan(plan, flown=[first.id], at_s=first.end_s, search=Search(iterations=2000))
    save_plan(revised, tmp_path / "plan.json")
    again = load_plan(tmp_path / "plan.json")
    assert (check_plan(again), again.expected_found) == ([], pytest.approx(revised.expected_found))
    own = replace(
        again, history=replace(again.history, looks=[k for k in again.history.looks if k.trip_id == first.id])
    )
    assert own.tally.found == pytest.approx(replace(plan, trips=(first,)).expected_found, rel=2e-3)
    assert again.expected_found <= again.upper_bound


def test_stops_from_a_higher_layer_find_fewer():
    plan = planned(seeing_area(3, height_m=90, scanning="stopping", p=1.0, targets=1.0), fleet_of(2))
    shares = {cell: johnson(0.16 * THERMAL_FOCAL_PX / t.height_m) for t in plan.trips for cell, _ in t.scan_stops}
    assert (len(shares), plan.expected_found) == (9, pytest.approx(sum(shares.values()), abs=0.03))


def test_people_who_move_are_sought_from_a_height_that_shows_them():
    still = seeing_area(half_at_cm=(6, 8))
    area = replace(area_with(drifting(), camera=still.camera, scan_time_s=2.0), sight=still.sight)
    plan = planned(area, fleet_of(), 10_000)
    assert max(heights_of(plan)) < 50
    as_if_sharp = replace(plan, area=replace(area, sight=Sight(half_at_cm=(60, 60)))).expected_found
    assert 0.7 * as_if_sharp < plan.expected_found < 0.99 * as_if_sharp


@pytest.mark.parametrize(
    "damage",
    [
        lambda trip: replace(trip, pixel_cm=trip.pixel_cm / 2),
        lambda trip: replace(trip, lens="colour"),
        lambda trip: replace(trip, lens=None, pixel_cm=0.0),
        lambda trip: replace(trip, footprint=trip.footprint._replace(width_m=200.0)),
        lambda trip: replace(trip, waypoints=tuple(changed(w, alt_m=w.alt_m * 1.05) for w in trip.waypoints)),
    ],
)
def test_the_check_finds_a_trip_that_claims_better_pictures(auto, damage):
    faults = check_plan(replace(auto, trips=(damage(auto.trips[0]), *auto.trips[1:])))
    assert "camera" in {fault.rule for fault in faults}


def test_the_check_finds_two_trips_that_meet_on_a_shared_layer(auto):
    one, other = next((a, b) for a in auto.trips for b in auto.trips if a is not b and a.layer == b.layer)
    stolen = replace(other, waypoints=(*other.waypoints[:2], *one.waypoints[2:-2], *other.waypoints[-2:]))
    assert "separation" in {fault.rule for fault in check_plan(replace(auto, trips=(one, stolen)))}


@pytest.mark.parametrize("scanning", ["moving", "stopping"])
def test_a_colour_camera_lands_by_dusk_waits_for_dawn_and_is_refused_at_night(scanning):
    def plan_from(start):
        area = seeing_area(20, "m3e", start=start, horizon_s=1800.0, scanning=scanning, p=0.1)
        return planned(area, fleet_of(recharge_s=30), 3000)

    evening, morning = plan_from(DUSK), plan_from(DUSK.replace(hour=6, minute=20))
    assert 400 < max(trip.end_s for trip in evening.trips) < 13 * 60
    assert 12 * 60 < min(trip.start_s for trip in morning.trips) < 20 * 60
    assert ("until dusk at 16:2" in evening.notes[0], "from dawn at 06:3" in morning.notes[0]) == (True, True)
    with pytest.raises(InputError, match=r"colour camera of uav1 can see nothing.*dark.*thermal"):
        plan_from(NIGHT)


def test_a_plan_that_counts_every_picture_alike_says_that_it_will_be_dark():
    plan = planned(replace(seeing_area(6, "m3e", 65, start=NIGHT), sight=None), fleet_of())
    assert (plan.expected_found > 0, "in the dark" in plan.notes[0]) == (True, True)


@pytest.mark.parametrize("scanning", ["moving", "stopping"])
def test_a_drone_with_both_lenses_takes_the_better_and_its_files_and_sheet_follow(scanning, tmp_path):
    area = seeing_area(44, "m3t", start=DUSK, horizon_s=1200.0, scanning=scanning, half_at_cm=(6, 8))
    plan = planned(area, fleet_of(recharge_s=200), 10_000)
    assert [trip.lens for trip in plan.trips] == ["colour", "thermal"]
    assert plan.trips[0].footprint.width_m > 1.5 * plan.trips[1].footprint.width_m
    for path, lens in zip(export_plan(plan, "dji", tmp_path, warn=print), ("wide", "ir"), strict=True):
        assert (
            f"imageFormat>{lens}<" in zipfile.ZipFile(io.BytesIO(path.read_bytes())).read("wpmz/template.kml").decode()
        )
    assert report_page(plan).count(b'data-label="Lens"><b>thermal') == 1
    woods = seeing_area(20, "m3t", scanning=scanning, lens_shares=(0.3, 1.0))
    assert [trip.lens for trip in planned(woods, fleet_of()).trips] == ["thermal"]


def test_the_geotiff_has_each_cells_pod_where_the_cell_is(auto, tmp_path):
    (path,) = export_plan(auto, "geotiff", tmp_path)
    with rasterio.open(path) as file:
        xs, ys = rasterio.warp.transform("EPSG:4326", file.crs, auto.area.cells.lon, auto.area.cells.lat)
        at_the_end, so_far, left = np.array(list(file.sample(zip(xs, ys, strict=True)))).T
    assert at_the_end == pytest.approx(auto.belief_at_the_end.pod, abs=1e-6)
    assert (so_far.max(), left.sum()) == (0, pytest.approx(auto.total_targets - auto.expected_found, rel=1e-5))


def test_a_stored_plan_with_lenses_and_terrain_opens_whole():
    path = Path(__file__).parents[2] / "stored/5/plan.json"
    plan, written = load_plan(path), json.loads(path.read_text())
    assert (check_plan(plan), plan.expected_found) == ([], pytest.approx(written["expected_found"]))
    again = json.loads(json.dumps(plan_to_dict(plan)))
    assert all(again[key] == written[key] for key in ("drones", "looks", "cells", "why_heights"))


@pytest.mark.parametrize("name", ["plateau", "beirut"])
def test_the_referees_confirm_the_claim(name, shared, pdrp, tmp_path):
    scenario = shared / f"scenarios/sight/{name}.yaml"
    assert pdrp("plan", scenario, "-o", tmp_path, "--iterations", 30_000)[0] == 0
    assert referee_verdict(shared, scenario, tmp_path / "plan.json").startswith("valid")
    words = referee_verdict(shared, scenario, tmp_path / "plan.json", "score_people").split()
    assert float(words[-2]) == pytest.approx(float(words[3]), abs=1)
