"""Mission files, read back by other people's parsers."""

import csv
import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from itertools import groupby
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pytest
import shapely
from support import mavsdk_peer
from support.searches import HOME, area_of, fleet_of, lattice, planned, points_of, terrain_of

from pdrp_planner import InputError, export_plan, save_plan
from pdrp_planner.export.formats import FORMATS
from pdrp_planner.mavlink.fence import trip_fence
from pdrp_planner.scenario.settings import Wind

NAME = '=cmd|</name><x>&"../é'


@pytest.fixture(scope="module")
def plan():
    zones = {"no_fly": shapely.box(140, 40, 160, 260), "keep_in": shapely.box(-200, -200, 500, 500)}
    area = area_of(
        lattice(6, 6), name=NAME, wind=Wind(speed_mps=3), terrain=terrain_of(lambda e, n: 700 + e / 20), **zones
    )
    fleet = fleet_of(2, endurance_s=400)
    bases, drones = (
        [fleet.bases[0].model_copy(update={"name": NAME})],
        [d.model_copy(update={"base": NAME}) for d in fleet.drones],
    )
    return planned(area, fleet.model_copy(update={"bases": tuple(bases), "drones": tuple(drones)}))


def imported(paths):
    return mavsdk_peer.answer_of(mavsdk_peer.start("read", *paths))


def assert_flies(items, plan, trip):
    pad, commands = plan.pads[trip.drone], [item.command for item in items]
    assert (commands[0], commands[-1]) == (22, 21)
    assert 93 not in commands
    waypoints = [item for item in items if item.command == 16]
    assert {(item.frame in (3, 6), item.param2, item.param3) for item in waypoints} == {(True, 2, 0)}
    places = (place for place, _ in groupby((item.x / 1e7, item.y / 1e7, item.z + pad.alt_m) for item in waypoints))
    wanted = np.array([(w.lat, w.lon, w.alt_m) for w in trip.waypoints[2:-1]])
    assert (np.abs(np.array(list(places)) - wanted) < (2e-7, 2e-7, 0.01)).all()
    rounds = [1 + items[k + 2].param2 * (commands[k + 2] == 177) for k in range(len(items) - 2)] + [1, 1]
    series = [rounds[k - 1] * item.param3 for k, item in enumerate(items) if item.command == 2000]
    assert series == [w.scans for _, w in trip.scan_stops]
    assert sum(n * item.param1 for n, item in zip(rounds, items, strict=True) if item.command == 16) == pytest.approx(
        sum(w.hold_s for w in trip.waypoints)
    )
    assert next(item.param1 for item in items[: commands.index(2000)] if item.command in (1000, 205)) == -90
    speeds = {round(item.param2, 2) for item in items if item.command == 178}
    assert speeds == {w.speed_mps for w in trip.waypoints} - {0}


@pytest.mark.parametrize("vehicle", ["px4", "ardupilot"])
def test_mavsdk_reads_the_qgc_plans_and_their_fences(vehicle, plan, tmp_path):
    paths = export_plan(plan, "qgc", tmp_path, vehicle=vehicle)
    for trip, path, data in zip(plan.trips, paths, imported(paths), strict=True):
        assert_flies(data.mission_items, plan, trip)
        assert sorted(item.command for item in data.geofence_items) == [5001] * 4 + [5002] * 4
        assert path.parent == tmp_path / trip.drone


def test_mavsdk_reads_the_wpl_files_with_their_home_row(plan, tmp_path):
    for trip, data in zip(plan.trips, imported(export_plan(plan, "wpl", tmp_path)), strict=True):
        home, *items = data.mission_items
        assert (home.x / 1e7, home.y / 1e7, home.z) == pytest.approx(plan.pads[trip.drone], abs=1e-4)
        assert_flies(items, plan, trip)


@pytest.mark.parametrize("format", ["kml", "geojson"])
def test_gdal_reads(format, plan, tmp_path):
    for trip, path in zip(plan.trips, export_plan(plan, format, tmp_path), strict=True):
        _, _, blobs, columns = pyogrio.raw.read(path)
        line, *points = shapely.from_wkb(blobs)
        wanted = np.array([(w.lon, w.lat, w.alt_m) for w in trip.waypoints])
        assert (np.abs(shapely.get_coordinates(line, include_z=True) - wanted) < (1e-7, 1e-7, 0.01)).all()
        assert len(points) == 1 + len(trip.scan_stops)
        assert any("cmd|" in str(value) for column in columns for value in column)


def test_the_timetable_lists_launches_landings_and_locks_and_no_formula(plan, tmp_path):
    (path,) = export_plan(plan, "csv", tmp_path)
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    events = [row["event"] for row in rows]
    assert [events.count(event) for event in ("launch", "landing", "lock")] == [len(plan.trips)] * 2 + [len(plan.locks)]
    assert (rows[0]["time_utc"], rows[0]["base"]) == ("2026-12-21T08:00:00Z", f"'{NAME}")


def tag_paths(archive, member):
    def walk(element, above):
        path = f"{above}/{element.tag.rpartition('}')[2]}"
        return {path}.union(*(walk(child, path) for child in element if not path.endswith("FuncParam")))

    with zipfile.ZipFile(archive) as kmz:
        return walk(ElementTree.fromstring(kmz.read(member)), "")


def test_dji_routes_take_each_picture_at_its_height(plan, tmp_path):
    for trip, path in zip(plan.trips, export_plan(plan, "dji", tmp_path), strict=True):
        with zipfile.ZipFile(path) as kmz:
            assert sorted(kmz.namelist()) == ["wpmz/template.kml", "wpmz/waylines.wpml"]
            marks = ElementTree.fromstring(kmz.read("wpmz/waylines.wpml")).findall(".//{*}Placemark")
        for index, (mark, waypoint) in enumerate(zip(marks, trip.waypoints[1:-1], strict=True)):
            assert int(mark.findtext("{*}index")) == index
            assert float(mark.findtext("{*}executeHeight")) == pytest.approx(
                waypoint.alt_m - plan.pads[trip.drone].alt_m, abs=0.01
            )
            assert [action.text for action in mark.findall(".//{*}actionActuatorFunc")].count(
                "takePhoto"
            ) == waypoint.scans


def test_dji_files_have_the_structure_of_the_samples(plan, tmp_path, shared):
    ours = export_plan(plan, "dji", tmp_path)[0]
    for member in ("wpmz/template.kml", "wpmz/waylines.wpml"):
        samples = [
            tag_paths(shared / "data/formats" / name, member) for name in ("psdk_waypoint_v3.kmz", "wpml_waypoint.kmz")
        ]
        # The specification has imageFormat, which the samples leave out.
        known = set.union(*samples) | {"/kml/Document/Folder/payloadParam/imageFormat"}
        # It also has startActionGroup, whose actions are those of any other group.
        paths = {path.replace("/startActionGroup", "/Placemark/actionGroup") for path in tag_paths(ours, member)}
        assert set.intersection(*samples) <= paths <= known


def test_a_large_fence_is_simplified_only_towards_the_safe_side():
    zones = [shapely.Point(x, y).buffer(25) for x, y in lattice(4, 3, (100, 100), 100)]
    keep_in = shapely.Point(200, 200).buffer(400)
    plan = planned(area_of(lattice(4, 3, (50, 50), 100), no_fly=zones, keep_in=keep_in), fleet_of())
    fence = trip_fence(plan.trips[0], plan.area.no_fly, plan.area.keep_in)
    rings = [(p.inclusion, shapely.Polygon(HOME.east_north(*np.array(p.vertices).T))) for p in fence.polygons]
    allowed = next(ring for inclusion, ring in rings if inclusion).difference(
        shapely.union_all([r for i, r in rings if not i])
    )
    assert 3 <= len(fence.items) <= 64
    assert keep_in.difference(shapely.union_all(zones)).buffer(0.01).covers(allowed)
    assert allowed.covers(shapely.LineString(points_of(plan, plan.trips[0])[:, :2]))


def test_an_unsafe_plan_is_not_exported_and_an_earlier_plans_files_go(plan, tmp_path):
    paths = export_plan(plan, "qgc", tmp_path)
    (tmp_path / "uav1/notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not safe to fly"):
        export_plan(replace(plan, area=replace(plan.area, horizon_s=100.0)), "qgc", tmp_path)
    assert all(path.exists() for path in paths)
    export_plan(replace(plan, trips=plan.trips[:1]), "qgc", tmp_path)
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["notes.txt", "uav1-trip-01.plan"]


def test_files_are_the_same_under_any_locale(plan, tmp_path):
    save_plan(plan, tmp_path / "plan.json")
    program = (
        "import locale, sys, pdrp_planner as pdrp; locale.setlocale(locale.LC_ALL, '')\n"
        f"for f in {list(FORMATS)}: pdrp.export_plan(pdrp.load_plan('plan.json'), f, 'there', check=False)"
    )
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TZ": "Asia/Kathmandu"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=os.environ | plain, check=True)
    for path in (path for format in FORMATS for path in export_plan(plan, format, tmp_path / "here", check=False)):
        assert path.read_bytes() == (tmp_path / "there" / path.relative_to(tmp_path / "here")).read_bytes()
    assert (
        json.loads((tmp_path / "there/uav1/uav1-trip-01.geojson").read_text())["features"][0]["properties"]["search"]
        == NAME
    )
