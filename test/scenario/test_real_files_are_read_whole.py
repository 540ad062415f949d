"""Files as people send them. GDAL, or a plain look at the text, says what each holds."""

import json
import re

import numpy as np
import pyogrio
import pyogrio.raw
import pytest
import shapely
from pyproj import Transformer

from pdrp_planner.area.building.zones import local_zones
from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.model import ZoneFile
from pdrp_planner.scenario.readers.contents import read_zone_files
from pdrp_planner.scenario.readers.shapes import read_features

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def shapes_in(path, *layers):
    return np.concatenate([features.shapes for features in read_features(LayerFile(file=path, layer=layers), [])])


def by_gdal(path, *layers):
    shapes = []
    for name in layers or [name for name, _ in pyogrio.list_layers(path) if "Overlays" not in name]:
        details, _, blobs, _ = pyogrio.raw.read(path, layer=name, columns=[], force_2d=True)
        move = Transformer.from_crs(details["crs"], 4326, always_xy=True).transform
        shapes += list(shapely.transform(shapely.from_wkb(blobs), move, interleaved=False))
    return [shape for shape in shapes if shape and not shape.is_empty]


def assert_same(ours, theirs):
    assert len(ours) == len(theirs) > 0
    assert shapely.total_bounds(ours) == pytest.approx(shapely.total_bounds(theirs), abs=1e-7)


@pytest.mark.parametrize(
    "name",
    [
        "caltopo_export_trimmed.json", "ed318_Example_GeoZone_Circle.json", "google_kmlsamples.kml",
        "interuss_che_ed318.json", "psdk_waypoint_v3.kmz", "togeojson_multigeometry.kml", "togeojson_wpt.gpx",
        "wpml_waypoint.kmz",
    ],
)  # fmt: skip
def test_count_and_extent_are_gdals(name, shared):
    assert_same(shapes_in(shared / "data/formats" / name), by_gdal(shared / "data/formats" / name))


def test_each_layer_of_a_zip_in_utm_loads_and_the_choice_is_asked_for(shared):
    path = shared / "data/formats/EMSR190_visso_utm33.zip"
    for layer, _ in pyogrio.list_layers(path):
        assert_same(shapes_in(path, layer), by_gdal(path, layer))
    with pytest.raises(InputError, match=r"several layers.*area_of_interest.*transportation_line"):
        shapes_in(path)


def test_ground_station_files_give_their_fences_and_waypoints(shared):
    folder = shared / "data/formats"
    fences = json.loads((folder / "aerpaw_orbit_with_fence.plan").read_text())["geoFence"]["polygons"]
    assert_same(
        shapes_in(folder / "aerpaw_orbit_with_fence.plan", "fence"),
        [shapely.Polygon(np.flip(f["polygon"], 1)) for f in fences],
    )
    items = json.loads((folder / "mavsdk_sample.plan").read_text())["mission"]["items"]
    assert_same(
        shapes_in(folder / "mavsdk_sample.plan"),
        [shapely.Point(i["params"][5:3:-1]) for i in items if i["command"] in (16, 22)],
    )
    rows = np.loadtxt(folder / "fence_inclusion.waypoints", skiprows=2)
    assert_same(shapes_in(folder / "fence_inclusion.waypoints"), [shapely.Polygon(rows[:, 9:7:-1])])
    rows = np.loadtxt(folder / "mission.waypoints", skiprows=2)
    assert_same(shapes_in(folder / "mission.waypoints"), shapely.points(rows[rows[:, 8] != 0, 9:7:-1]))


def test_ed269_zones_load_whole(shared):
    path = shared / "data/formats/interuss_che_ed269.json"
    zones = json.loads(path.read_text("utf-8-sig"))["UASZoneList"]
    assert_same(
        shapes_in(path),
        [shapely.geometry.shape(part["horizontalProjection"]) for zone in zones for part in zone["geometry"]],
    )


def test_an_ed318_circle_closes_its_whole_disc(shared, tmp_path):
    text = (shared / "data/formats/ed318_Example_GeoZone_Circle.json").read_text()
    geometry, warnings = json.loads(text)["features"][0]["geometry"], []
    (tmp_path / "zone.json").write_text(re.sub(r'("endDateTime":\s*")\d{4}', r"\g<1>2150", text))
    layers = read_zone_files([ZoneFile(file=tmp_path / "zone.json")], "no_fly", warnings)
    zone = local_zones(layers, Frame(*geometry["coordinates"][1::-1]), "no_fly", warnings)
    assert 0 <= zone.boundary.distance(shapely.Point(0, 0)) - geometry["extent"]["radius"] + 1e-6 < 2
    assert any("closed at every height and time" in warning for warning in warnings)
