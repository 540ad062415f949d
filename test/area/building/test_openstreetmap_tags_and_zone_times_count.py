"""What a file says of its zones in tags and in times is either used or told."""

from xml.sax.saxutils import quoteattr

import pytest
import shapely
from support.files import collection, feature, lon_lat, save, save_text

from pdrp_planner import InputError

WAYS = {
    100: {"power": "line"},
    200: {"cables": "3", "power": "line", "voltage": "110000;380000", "operator": 'A "power"=>"cable", \\ B'},
    300: {"power": "minor_line", "disused:power": "line"},
    400: {"highway": "track"},
    500: {"power": "cable", "voltage": "380000"},
}
"""By how far north they run."""
SQUARE = shapely.box(100, 100, 300, 300)


@pytest.fixture
def osm(tmp_path):
    nodes, ways = [], []
    for north_m, tags in WAYS.items():
        for number, (lon, lat) in enumerate((lon_lat(0, north_m), lon_lat(400, north_m)), north_m):
            nodes.append(f'<node id="{number}" lat="{lat}" lon="{lon}"/>')
        told = "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())
        ways.append(f'<way id="{north_m}"><nd ref="{north_m}"/><nd ref="{north_m + 1}"/>{told}</way>')
    return {
        "file": save_text(tmp_path / "m.osm", f'<osm version="0.6">{"".join(nodes + ways)}</osm>'),
        "layer": "lines",
    }


def closed_ways(area):
    return [north_m for north_m in WAYS if area.no_fly_local.contains(shapely.Point(200, north_m))]


@pytest.mark.parametrize(
    ("where", "closed"),
    [
        ({"power": ["line"]}, [100, 200]),
        ({"Power": ["line", "minor_line"]}, [100, 200, 300]),
        ({"power": "*"}, [100, 200, 300, 500]),
        ({"power": "cable"}, [500]),
        ({"voltage": 380000}, [200, 500]),
        ({"power": "line", "voltage": 380000}, [200]),
        ({"highway": "track"}, [400]),
        ({"other_tags": '"power"=>"line"'}, [100, 200]),
        ({"other_tags": '"power"=>"cable","voltage"=>"380000"'}, [500]),
    ],
    ids=str,
)
def test_where_finds_every_way_with_a_tag_whatever_others_it_has(where, closed, osm, built):
    assert closed_ways(built(no_fly=osm | {"where": where})) == closed


def test_a_tag_that_no_way_has_is_refused_with_those_that_there_are(osm, built):
    with pytest.raises(InputError, match=r"Did you mean 'power'\?.*Its tags are 'cables'"):
        built(no_fly=osm | {"where": {"powr": "line"}})


def test_tags_outlast_a_conversion_and_serve_as_a_heatmaps_field(built, tmp_path):
    tags = ['"building:levels"=>"3","roof"=>"flat"', '"building:levels"=>"2"']
    houses = save(tmp_path / "h.gpkg", [shapely.Point(20, 20), shapely.Point(220, 20)], other_tags=tags)
    assert built(heatmap={"file": houses, "field": "building:levels"}).cells.targets.tolist() == [3, 2]


def times_told(area):
    return [warning.partition(": ")[2] for warning in area.warnings if "times" in warning]


@pytest.mark.parametrize(
    "times",
    [
        {"start": "2020-12-21T14:00:00Z", "end": "2020-12-21T14:30:00Z"},
        {"from": "14:00", "until": "14:30"},
        {"validTo": "21.12.2020"},
        {"ENDDATE": 1608559200000},
        {"start": 46377.583},
        {"effective": "21 Dec 2020"},
        {"schedule": "sunrise to sunset"},
        {"windows": [{"startDateTime": "2020-12-21T14:00Z"}, {"startDateTime": "2020-12-22T14:00Z"}]},
    ],
    ids=str,
)
def test_a_zone_with_times_stays_closed_and_its_times_are_named(times, built, tmp_path):
    zones = collection(feature(shapely.box(-300, 0, -200, 90)), feature(SQUARE, name="Helicopter", **times))
    area = built(no_fly=save_text(tmp_path / "z.geojson", zones))
    assert area.no_fly_local.contains(SQUARE.centroid)
    named = ", ".join(map(repr, times))
    assert times_told(area) == [
        f"ignored the times of feature 2 'Helicopter' ({named}): no_fly holds for the whole search."
    ]


@pytest.mark.parametrize("role", ["keep_in", "area", "exclude"])
def test_the_times_of_any_other_outline_are_told_too(role, built, tmp_path):
    corners = " ".join("{},{}".format(*lon_lat(*xy)) for xy in ((-99, -99), (99, -99), (99, 99), (-99, 99)))
    ring = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
    kml = f"<kml><Folder><TimeSpan><end>2020-12-21</end></TimeSpan><Placemark>{ring}</Placemark></Folder></kml>"
    assert times_told(built(**{role: save_text(tmp_path / "z.kml", kml)})) == [
        f"ignored the times of placemark 1 ('end'): {role} holds for the whole search."
    ]


def test_a_column_that_only_sounds_like_a_time_is_not_told(built, tmp_path):
    line = feature(SQUARE, start=12, end=None, to="Basel", created="2020-12-21T14:00Z", active=True, legend="1:5000")
    assert times_told(built(no_fly=save_text(tmp_path / "z.geojson", collection(line)))) == []
