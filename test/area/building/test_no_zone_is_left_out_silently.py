"""Zones in every format, with their radii, floors and ceilings."""

import json

import pytest
import shapely
from pyproj import Transformer
from shapely import Point, box
from support.files import USUAL, collection, feature, lon_lat, save, save_raster, save_text, save_zip
from support.searches import HOME

from pdrp_planner import InputError

SQUARE, OTHER = box(100, 100, 300, 300), box(-400, 100, -300, 200)
CORNERS = [lon_lat(*corner) for corner in SQUARE.exterior.coords]


def kml(shape):
    corners = " ".join(f"{lon},{lat}" for lon, lat in HOME.to_lon_lat(shape).exterior.coords)
    return f"<kml><Placemark><LinearRing><coordinates>{corners}</coordinates></LinearRing></Placemark></kml>"


def event(kind, detail, at=(200, 200)):
    lon, lat = lon_lat(*at)
    content = f'<point lat="{lat}" lon="{lon}"/><detail>{detail}</detail>'
    return f'<?xml version="1.0"?><event uid="z" type="{kind}">{content}</event>'


def links(corners):
    return "".join(f'<link point="{lat},{lon},12.5"/>' for lon, lat in corners)


def assert_covers(zone, shape):
    assert zone.buffer(0.02).contains(shape)
    assert zone.area == pytest.approx(shape.area, rel=0.03)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (event("u-d-f", links(CORNERS)), SQUARE),
        (event("u-d-r", links(CORNERS[:4])), SQUARE),
        (event("u-d-c-c", '<shape><ellipse major="90" minor="90" angle="360"/></shape>'), Point(200, 200).buffer(90)),
        (
            event("u-d-c-e", '<shape><ellipse major="90" minor="30" angle="90"/></shape>'),
            shapely.affinity.scale(Point(200, 200).buffer(30), 3, 1),
        ),
        (event("b-m-r", links(CORNERS[:2])), box(295, 95, 305, 305)),
        (
            event("u-d-f", links(CORNERS)) + event("u-d-r", links(HOME.to_lon_lat(OTHER).exterior.coords)),
            SQUARE | OTHER,
        ),
        ("#saved by Mission Planner 1.3\n" + "".join(f"{lat} {lon}\n" for lon, lat in CORNERS), SQUARE),
        (
            "#saved by Mission Planner\n" + "".join(f"{lat} {lon}\n" for lon, lat in CORNERS[:4]).replace(".", ","),
            SQUARE,
        ),
        ("\n".join(json.dumps(feature(shape)) for shape in (SQUARE, OTHER)), SQUARE | OTHER),
        (json.dumps({"rings": [CORNERS], "spatialReference": {"wkid": 4326}}), SQUARE),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_each_format_is_read_whatever_the_file_is_called(text, shape, built, tmp_path):
    assert_covers(built(no_fly=save_text(tmp_path / "zones.txt", text)).no_fly_local, shape)


def test_an_old_mission_planner_fence_does_not_take_its_return_point_for_a_corner(built, tmp_path):
    fence = "".join(f"{lat} {lon}\n" for lon, lat in [lon_lat(200, 200), *CORNERS])
    assert_covers(built(keep_in=save_text(tmp_path / "field.fen", fence)).keep_in_local, SQUARE)


def test_esri_json_keeps_its_crs_holes_and_islands_and_a_part_of_an_answer_is_refused(built, tmp_path):
    mercator = Transformer.from_crs(4326, 3857, always_xy=True).transform
    hole, island = box(150, 150, 250, 250), box(190, 190, 210, 210)
    outlines = [hole.exterior, *(shapely.reverse(shape.exterior) for shape in (SQUARE, island, OTHER))]
    rings = [[mercator(*lon_lat(*corner)) for corner in ring.coords] for ring in outlines]
    answer = {"spatialReference": {"wkid": 102100}, "features": [{"attributes": {}, "geometry": {"rings": rings}}]}
    for document in (answer, {"layers": [{"layerDefinition": {"name": "a"}, "featureSet": answer}]}):
        zone = built(no_fly=save_text(tmp_path / "z.json", json.dumps(document))).no_fly_local
        assert_covers(zone, (SQUARE - hole) | island | OTHER)
    for document, words in [
        (answer | {"exceededTransferLimit": True}, "only some of the features"),
        (json.loads(collection(feature(SQUARE))) | {"properties": {"exceededTransferLimit": True}}, "only some"),
        (answer | {"features": [{"geometry": {"curveRings": []}}]}, "feature 1.*curves"),
    ]:
        with pytest.raises(InputError, match=words):
            built(no_fly=save_text(tmp_path / "z.json", json.dumps(document)))


@pytest.mark.parametrize("name", ["b/b.cot", "zones.geojson", "ZONES.KML", "zones.dat", ".hidden", "inner.kmz"])
def test_every_member_of_an_archive_counts(name, built, tmp_path):
    content = event("u-d-f", links(CORNERS)) if name.endswith("cot") else kml(SQUARE)
    if name.endswith("kmz"):
        content = (tmp_path / save_zip(tmp_path / name, {"doc.kml": content, "pin.png": b"\x89PNG"})).read_bytes()
    members = {"MANIFEST/manifest.xml": "<MissionPackageManifest/>", "zones.kml": kml(OTHER), name: content}
    area = built(no_fly=save_zip(tmp_path / "package.zip", members))
    assert_covers(area.no_fly_local, SQUARE | OTHER)
    assert area.warnings == ()


def test_what_an_archive_holds_besides_is_named(built, tmp_path):
    members = {
        "a.kml": kml(SQUARE),
        "masts.dxf": "0\nSECTION\n",
        "lost.dbf": "\3\0",
        "map.pdf": "%PDF-1.4",
        "b.xml": "<x/>",
    }
    (warning,) = built(no_fly=save_zip(tmp_path / "z.zip", members)).warnings
    assert all(name in warning for name in members if name != "a.kml")
    copies = save_zip(tmp_path / "y.zip", {"a.kml": kml(OTHER), "a.geojson": collection(feature(SQUARE))})
    assert "left out a.kml, as a copy" in built(area=copies).warnings[0]
    with pytest.raises(InputError, match=r"z.zip, b.cot, event 1: its shape is damaged"):
        built(no_fly=save_zip(tmp_path / "z.zip", members | {"b.cot": event("u-d-f", "")}))


@pytest.mark.parametrize(
    "properties",
    [
        {"radius_m": 185.2},
        {"Radius": "185.2 m"},
        {"RADIUS_FT": 607.6},
        {"radius (km)": "0,1852"},
        {"radius": 0.1, "radiusUnit": "NM"},
        {"radius": {"value": 0.1, "uom": "nm"}},
        {"safetyRadiusMeters": 185.2, "stroke-width": 900},
        {"diameter_m": 370.4},
        {"buffer_m": 185.2},
    ],
    ids=str,
)
def test_a_points_radius_counts(properties, built, tmp_path):
    name = save_text(tmp_path / "z.geojson", collection(feature(Point(300, 0), **properties)))
    area = built(no_fly=name)
    assert_covers(area.no_fly_local, Point(300, 0).buffer(185.19))
    assert area.warnings == ()
    assert built(area=name, heatmap={"targets": 1}).searched is not None


def test_radii_count_in_tables_and_layers_and_doubtful_ones_are_told(built, tmp_path):
    lon, lat = lon_lat(300, 0)
    table = save_text(tmp_path / "z.csv", f"lat,lon,radius\n{lat},{lon},500\n")
    assert "took the radius or width of row 2 for metres" in built(no_fly=table).warnings[0]
    assert_covers(built(no_fly={"file": table, "radius_unit": "ft"}).no_fly_local, Point(300, 0).buffer(152.4))
    wire = save(tmp_path / "z.gpkg", [shapely.LineString([(300, 0), (300, 500)])], width_m=[60])
    assert_covers(built(no_fly=wire).no_fly_local, box(270, -30, 330, 530))
    for row in (f"{lat};{lon};1.250".replace(".", ",", 2), f"{lat};{lon};1,250"):
        grouped = save_text(tmp_path / "z.csv", f"lat;lon;radius_m\n{row}\n")
        assert_covers(built(no_fly=grouped).no_fly_local, Point(300, 0).buffer(1249.9))
    for radius in ("wide", "3 blocks", "-5"):
        with pytest.raises(InputError, match="row 2: its radius"):
            built(no_fly=save_text(tmp_path / "z.csv", f"lat,lon,radius\n{lat},{lon},{radius}\n"))


@pytest.mark.parametrize(
    ("properties", "is_above"),
    [
        ({"floor": "500 ft AGL"}, True),
        ({"floor": "300 ft AGL"}, False),
        ({"lower": "1,500' MSL"}, False),
        ({"lower": "2,500 ft AMSL"}, True),
        ({"lower": "GND", "upper": "FL95"}, False),
        ({"lower": "FL65"}, True),
        ({"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "SFC", "UPPER_CODE": "MSL"}, True),
        ({"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "MSL", "UPPER_CODE": "SFC"}, False),
        ({"lowerLimit": {"value": 1000, "unit": 1, "referenceDatum": 0}}, True),
        ({"lowerLimit": {"value": 1000, "unit": 1, "referenceDatum": 1}}, False),
        ({"volume": [{"uomDimensions": "M", "lowerLimit": 121, "lowerVerticalReference": "AGL"}]}, True),
        ({"min_alt_m_agl": 120}, False),
        ({"floor_m": 150}, False),
        ({"floor_agl": 150}, False),
        ({"ceiling_m": 20}, False),
        ({"bottom": 9000}, False),
        ({"floor_m_agl": 30.125}, False),
        ({"floor": "45.720 m AGL"}, False),
        ({"floor": "45,720 m AGL"}, False),
        ({"floor": "100.000 ft AGL"}, False),
    ],
    ids=str,
)
def test_a_zone_is_left_out_only_if_its_floor_is_surely_above_the_drones(properties, is_above, built, tmp_path):
    name = save_text(tmp_path / "z.geojson", collection(feature(SQUARE, name="Upper", **properties)))
    area = built(no_fly=name, bases=[USUAL["bases"][0] | {"elevation_m": 400}])
    assert (area.no_fly is None) == is_above
    assert ("'Upper' as above max_height_m" if is_above else "'Upper' as closed at every height") in area.warnings[0]


def test_a_floor_above_the_sea_needs_the_grounds_height(built, tmp_path):
    name = save_text(tmp_path / "z.geojson", collection(feature(SQUARE, floor_m=700)))
    assert "heights_above" in built(no_fly=name).warnings[1]
    assert built(no_fly={"file": name, "heights_above": "ground"}).no_fly is None
    for hill_m, is_above in ((420, True), (620, False)):
        terrain = save_raster(tmp_path / "dem.tif", [[400, 400], [400, hill_m]], (-900, 900), 900)
        assert (built(no_fly=name, terrain=terrain).no_fly is None) == is_above


def test_the_ceiling_and_the_exclusions_of_a_keep_in_area_count(built, tmp_path):
    field = box(-500, -500, 500, 500)
    fences = collection(feature(field, ceiling="200 ft AGL", Type="Inclusive"), feature(SQUARE, Type="Exclusive"))
    name = save_text(tmp_path / "k.geojson", fences)
    with pytest.raises(InputError, match="ceiling is 61 m above the ground, and the search needs 70 m"):
        built(keep_in=name, camera={"height_m": 70, "field_of_view_deg": 55})
    area = built(keep_in=name)
    assert area.safety.max_height_m == pytest.approx(60.96)
    assert "lowered max_height_m to 60.96 for the ceiling of feature 1" in area.warnings[0]
    assert_covers(built(keep_in=name, safety={"max_height_m": 60}).keep_in_local, field - SQUARE)


@pytest.mark.parametrize(
    "properties",
    [
        {"floor_area_sq_m": 5000},
        {"lower_voltage": 11000},
        {"left": 345000, "top": 5096100, "right": 345100, "bottom": 5096000},
        {"radio": "GSM", "radio_mhz": 121.5, "radioactive": 1},
        {"width": "narrow", "buffer": True, "rad": -1},
    ],
    ids=str,
)
def test_a_column_that_only_sounds_like_a_size_or_a_floor_changes_nothing(properties, built, tmp_path):
    name = save_text(tmp_path / "z.geojson", collection(feature(Point(300, 0), **properties)))
    area = built(no_fly={"file": name, "width_m": 200}, bases=[USUAL["bases"][0] | {"elevation_m": 400}])
    assert_covers(area.no_fly_local, Point(300, 0).buffer(99.99))
    assert [warning.split(": ")[-1] for warning in area.warnings] == [
        "made the lines and points of feature 1 200 m wide (width_m)."
    ]
