"""Plans damaged on purpose, through the file and the command."""

import copy
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from shapely import box
from support.searches import area_of, fleet_of, lattice, place, planned, terrain_of

from pdrp_planner.plans.plan_file import load_plan, plan_to_dict
from pdrp_planner.scenario.settings import Wind


@pytest.fixture(scope="module")
def document():
    terrain = terrain_of(lambda east, north: 300 + east / 50, half_m=800)
    area = area_of(
        lattice(7, 7),
        no_fly=box(-200, 100, -100, 200),
        keep_in=box(-300, -300, 600, 600),
        terrain=terrain,
        wind=Wind(speed_mps=2),
    )
    return plan_to_dict(planned(area, fleet_of(2, endurance_s=400)))


def waypoints(data, drone=0, trip=0):
    return data["drones"][drone]["trips"][trip]["waypoints"]


def first_scan(data, drone=0):
    return next(waypoint for waypoint in waypoints(data, drone) if waypoint["scans"])


def shift(points, key, by):
    for point in points:
        point[key] += by


def follow_the_other(data):
    waypoints(data, 1)[2:-2] = [w | {"cell": None, "scans": 0} for w in waypoints(data)[2:-2]]


DAMAGE = {
    "flight: .*start and end on its pad": lambda d: waypoints(d)[-1].update(place(30, 30)),
    "flight: .*faster than the drone": lambda d: shift(waypoints(d)[3:], "t_s", -9),
    "flight: .*faster than the speed set": lambda d: first_scan(d).update(speed_mps=1),
    "flight: .*pads of uav1 and uav2": lambda d: d["drones"][1].update(pad=d["drones"][0]["pad"]),
    "flight: .*not at base": lambda d: d["fleet"]["bases"][0].update(place(400, 0)),
    "battery: .*above the reserve": lambda d: d["fleet"]["drones"][0].update(reserve=0.3),
    "battery: .*recharged": lambda d: d["fleet"]["drones"][0].update(recharge_s=500),
    "battery: .*after the horizon": lambda d: d["area"].update(horizon_s=500),
    "scans: .*from somewhere else": lambda d: shift([first_scan(d)], "lat", 1e-4),
    "scans: .*too briefly": lambda d: shift([first_scan(d)], "scans", 1),
    "zones: .*no-fly": lambda d: waypoints(d)[2].update(place(-150, 150)),
    "zones: .*passes .* m from": lambda d: d["area"]["safety"].update(zone_margin_m=300),
    "zones: .*keep-in": lambda d: waypoints(d)[2].update(place(0, -400)),
    "terrain: .*comes down": lambda d: shift(waypoints(d)[1:2], "alt_m", -25),
    "terrain: .*climbs to": lambda d: shift(waypoints(d)[1:2], "alt_m", 90),
    "terrain: .*below the camera": lambda d: shift([first_scan(d)], "alt_m", -3),
    "terrain: .*no height": lambda d: waypoints(d)[2].update(place(900, 0)),
    "mission: .*items": lambda d: d["fleet"]["drones"][0].update(max_mission_items=20),
    "locks: .*not locked": lambda d: d["locks"].pop(0),
    "locks: .*while uav2 holds it": lambda d: d["locks"].append(d["locks"][0] | {"drone": "uav2"}),
    "separation: .*too close": follow_the_other,
    "separation: .*kept clear for uav1": lambda d: d["reservations"].append(
        {"drone": "uav1", "until_s": 900, "trip": d["drones"][1]["trips"][0]}
    ),
    "score: claims to find": lambda d: shift([d], "expected_found", 1),
    "score: .*no plan finds more": lambda d: d.update(upper_bound=1),
}


@pytest.mark.parametrize("fault", DAMAGE)
def test_damage_is_found(fault, document, tmp_path, pdrp):
    data = copy.deepcopy(document)
    DAMAGE[fault](data)
    (tmp_path / "plan.json").write_text(json.dumps(data))
    status, out, _ = pdrp("check", tmp_path / "plan.json")
    assert status == 1
    assert re.search(f"^{fault}", out, re.MULTILINE), out


def test_the_sound_plan_passes_with_no_solver_loaded(document, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(document))
    program = (
        "import atexit, sys; from pdrp_planner.cli.main import main\n"
        "atexit.register(lambda: print([name for name in sys.modules if 'pdrp_planner.solvers' in name]))\n"
        "main(['check', 'plan.json'])"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "obeys every rule" in run.stdout
    assert run.stdout.endswith("[]\n")


def test_a_plan_comes_back_from_its_file_as_it_was(document, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(document))
    plan = load_plan(tmp_path / "plan.json")
    assert plan_to_dict(plan) == document
    assert plan.area.terrain.height_amsl_m(**place(500, 0)) == pytest.approx(np.array([310]), abs=0.01)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda d: d.update(version=7), "Upgrade"),
        (lambda d: d.pop("cells"), "cells: is missing"),
        (lambda d: first_scan(d).update(cell=9999), "not in cells"),
        (lambda d: first_scan(d).update(t_s=float("nan")), "t_s: must be a finite number"),
        (lambda d: d["drones"].pop(), "drones of the fleet"),
        (lambda d: d["area"]["terrain"].update(heights="AAAA"), "terrain is damaged"),
    ],
)
def test_a_malformed_plan_is_refused(damage, words, document, tmp_path, pdrp):
    data = copy.deepcopy(document)
    damage(data)
    (tmp_path / "plan.json").write_text(json.dumps(data))
    status, _, error = pdrp("check", tmp_path / "plan.json")
    assert (status, "plan.json" in error, words in error) == (2, True, True), error
