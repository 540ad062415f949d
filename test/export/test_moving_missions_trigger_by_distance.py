"""Files of a moving plan in wind, over a slope and with a hover, read back by other people's parsers."""

import json
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from support import mavsdk_peer
from support.drawn_plans import empty_plan, searching
from support.searches import moving_town, terrain_of

from pdrp_planner import Wind, export_plan
from pdrp_planner.plans.mission_size import mission_size

WINDY = {"wind": Wind(speed_mps=4, from_deg=270), "scan_time_s": 2.0}


@pytest.fixture(scope="module", params=["planned", "drawn"])
def plan(request):
    if request.param == "planned":
        return moving_town(terrain=terrain_of(lambda east, north: 700 + east / 20), **WINDY)
    drawn = searching(empty_plan(wind=WINDY["wind"]), [(200, 0), (300, 0, 4), (300, 200), (0, 150)])
    return replace(drawn, upper_bound=99)


@pytest.mark.parametrize(("format", "vehicle"), [("qgc", "px4"), ("qgc", "ardupilot"), ("wpl", "ardupilot")])
def test_each_leg_has_its_distance_and_radius_and_the_camera_is_off_in_hovers_and_at_the_end(
    format, vehicle, plan, tmp_path
):
    paths = export_plan(plan, format, tmp_path, vehicle=vehicle)
    for trip, data in zip(plan.trips, mavsdk_peer.answer_of(mavsdk_peer.start("read", *paths)), strict=True):
        items, speed_mps, every_m, legs, series = data.mission_items[format == "wpl" :], 0, 0, [], False
        for item in items:
            if item.command == 178:
                speed_mps = item.param2
            elif item.command == 206:
                assert item.param3 == (not every_m)
                every_m = item.param1
            elif item.command in (2000, 21):
                assert every_m == 0
                series = True
            elif item.command == 16 and not series:
                assert every_m == 0 or every_m / speed_mps >= plan.area.scan_time_s * (1 - 1e-6)
                legs += [every_m, item.param2]
            elif item.command in (16, 177):
                series = False
        wanted = [(w.pictures * w.speed_mps * plan.area.scan_time_s, max(w.radius_m, 2)) for w in trip.waypoints[2:-1]]
        assert legs == pytest.approx([number for leg in wanted for number in leg], abs=0.01)
        assert len(set(legs)) > 4
        # DO_MOUNT_CONTROL, 205, can hold ArduCopter's heading for a leg.
        assert [(item.command, item.param1) for item in items if item.command in (205, 1000)] == [
            (1000, -90),
            (1000, 0),
        ]
        assert len(data.mission_items) <= mission_size(trip.waypoints)


def test_dji_routes_fire_by_distance_on_every_leg(plan, tmp_path):
    for trip, path in zip(plan.trips, export_plan(plan, "dji", tmp_path), strict=True):
        with zipfile.ZipFile(path) as kmz:
            root = ElementTree.fromstring(kmz.read("wpmz/waylines.wpml"))
        groups, every_m = root.findall(".//{*}actionGroup"), []
        assert [int(group.findtext("{*}actionGroupId")) for group in groups] == list(range(len(groups)))
        for group in groups:
            if group.findtext(".//{*}actionTriggerType") == "multipleDistance":
                assert int(group.findtext("{*}actionGroupStartIndex")) == len(every_m)
                assert group.findtext(".//{*}actionActuatorFunc") == "takePhoto"
                legs = int(group.findtext("{*}actionGroupEndIndex")) - len(every_m)
                every_m += [float(group.findtext(".//{*}actionTriggerParam"))] * legs
        wanted = [w.speed_mps * plan.area.scan_time_s for w in trip.waypoints if w.pictures]
        assert every_m == pytest.approx(wanted, abs=0.01)
        turns_m = [float(element.text) for element in root.findall(".//{*}waypointTurnDampingDist")]
        assert max(turns_m) == max(w.radius_m for w in trip.waypoints)


def test_the_files_to_look_at_are_written_too(plan, tmp_path):
    assert [len(export_plan(plan, format, tmp_path / format)) for format in ("kml", "csv")] == [len(plan.trips), 1]
    path, *_ = json.loads(export_plan(plan, "geojson", tmp_path / "gis")[0].read_text())["features"]
    assert path["properties"]["swath_m"] == 70.8
