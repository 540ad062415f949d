"""From a scenario and its files to cells."""

import json
import select
import socket
import zipfile

import numpy as np
import openpyxl
import pytest
import shapely
from shapely import box
from support.files import USUAL, save, save_raster
from support.searches import HOME, place

from pdrp_planner import InputError, load_scenario

RING = box(20, 30, 420, 330).difference(box(120, 130, 220, 230))


def test_the_same_area_in_five_formats_and_three_crss_gives_the_same_grid(built, tmp_path):
    names = [save(tmp_path / "a.geojson", [RING]), save(tmp_path / "a.kml", [RING], driver="KML")]
    names += [save(tmp_path / "a.gpkg", [RING], "EPSG:3857"), save(tmp_path / "a.shp", [RING], "EPSG:32632")]
    names += [save(tmp_path / "a.fgb", [RING], "EPSG:32632"), "a.zip", "a.kmz"]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as shapefile, zipfile.ZipFile(tmp_path / "a.kmz", "w") as kmz:
        for suffix in ("shp", "shx", "dbf", "prj"):
            shapefile.write(tmp_path / f"a.{suffix}", f"folder/a.{suffix}")
        kmz.write(tmp_path / "a.kml", "doc.kml")
    for name in names:
        area = built(area=name, heatmap={"targets": 1100})
        squares = shapely.box(*(area.cells_east_north - 25).T, *(area.cells_east_north + 25).T)
        assert len(area.cells) == 62, name
        assert area.cells.targets == pytest.approx(shapely.area(shapely.intersection(squares, RING)) / 100, abs=1e-3), (
            name
        )


def test_cells_are_as_large_as_the_camera_allows(built):
    area = built(camera={"height_m": 80, "field_of_view_deg": 90})
    assert np.diff(np.unique(area.cells_east_north[:, 0].round(3))) == pytest.approx(80 * 2**0.5, abs=0.01)


def test_targets_inside_the_area_and_outside_the_exclusion_are_conserved(built, tmp_path):
    points = shapely.points(np.random.default_rng(0).uniform(0, 450, (300, 2)))
    heatmap = [{"file": save(tmp_path / "p.gpkg", points, people=[2.0] * 300), "field": "people"}]
    heatmap += [
        {
            "file": save(tmp_path / "q.geojson", [box(320, 230, 520, 330)], grade=["Destroyed"]),
            "field": "grade",
            "weights": {"destroyed": 80},
        }
    ]
    lake = box(0, 0, 70, 500)
    area = built(
        heatmap=heatmap, area=save(tmp_path / "a.geojson", [RING]), exclude=save(tmp_path / "e.geojson", [lake])
    )
    assert area.cells.targets.sum() == pytest.approx(2 * RING.difference(lake).contains(points).sum() + 40, abs=1e-3)


@pytest.mark.parametrize(
    ("crs", "pixel"), [("EPSG:32632", 7), ("EPSG:32632", 130), ("EPSG:3857", 40), ("EPSG:4326", 0.0004)]
)
def test_a_rasters_total_is_conserved_and_no_data_counts_for_nothing(crs, pixel, built, tmp_path):
    values = np.random.default_rng(0).integers(0, 9, (9, 11)).astype(float)
    name = save_raster(tmp_path / "h.tif", np.where(values == 3, -9999, values), (30, 400), pixel, crs, -9999)
    assert built(heatmap={"file": name}).cells.targets.sum() == pytest.approx(values[values != 3].sum())


def test_half_of_a_fall_off_lies_within_its_median(built):
    area = built(heatmap={"last_known": place(100, 0) | {"median_m": 400}})
    near = np.hypot(*(area.cells_east_north - (100, 0)).T) < 400
    assert (area.cells.targets.sum(), area.cells.targets[near].sum()) == pytest.approx((1, 0.5), abs=0.02)


def test_detection_may_come_from_polygons_and_from_a_raster(built, tmp_path):
    forest = {
        "file": save(tmp_path / "f.geojson", [box(0, -500, 500, 500)], cover=["forest"]),
        "field": "cover",
        "values": {"forest": 0.2},
        "default": 0.7,
    }
    alpha = {"file": save_raster(tmp_path / "a.tif", [[0.25], [0.75]], (-500, 1000), 1000)}
    area = built(detection={"probability": forest, "alpha": alpha})
    east, north = area.cells_east_north.T
    assert area.cells.p == pytest.approx(np.where(east > 0, 0.2, 0.7))
    assert area.cells.alpha[abs(north) > 30] == pytest.approx(np.where(north > 0, 0.25, 0.75)[abs(north) > 30])


TABLES = {
    "clean": "lat,lon,people\n46.001,7.002,3\n46.0025,7.0005,1.5\n",
    "semicolons": "Lon;LAT;People\r\n7,002;46,001;3\r\n7,0005;46,0025;1,5\r\n",
    "a title": "Sightings, café district\n\nname\tLatitude\tLongitude\tpeople\n"
    "é\t46.001\t7.002\t3\n\n\t\t\t\nb\t46.0025\t7.0005\t1.5\n",
    "minutes": "lat,lon,people\n46°0.06'N,7°0.12'E,3\nN 46° 0' 9\",E 7° 0' 1.8\",1.5\n".replace('9"', "9″").replace(
        '8"', "8″"
    ),
}


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        *((form, "utf-8") for form in TABLES),
        *(("a title", e) for e in ("utf-8-sig", "utf-16", "cp1252")),
        ("clean", "xlsx"),
    ],
)
def test_tables_as_people_save_them_give_the_same_cells(form, encoding, built, tmp_path):
    if encoding == "xlsx":
        book = openpyxl.Workbook()
        for row in (["Sightings"], [], ["LAT", "lon", "people"], [46.001, 7.002, 3], [46.0025, 7.0005, 1.5]):
            book.active.append(row)
        book.save(tmp_path / "t")
    else:
        (tmp_path / "t").write_bytes(TABLES[form].encode(encoding))
    area = built(heatmap={"file": "t", "field": "people"})
    assert np.column_stack([area.cells_east_north, area.cells.targets]) == pytest.approx(
        np.array([[175, 125, 3], [25, 275, 1.5]])
    )


def test_every_part_of_a_no_fly_file_counts(built, tmp_path):
    bow_tie = shapely.Polygon([(100, 100), (200, 200), (200, 100), (100, 200)])
    mixed = shapely.GeometryCollection(
        [shapely.LineString([(300, 0), (300, 500)]), shapely.Point(-200, 0), box(-90, 300, 0, 400)]
    )
    (tmp_path / "zones.osm").write_text(
        '<osm version="0.6">'
        + "".join(
            f'<node id="{k}" lat="{p["lat"]}" lon="{p["lon"]}"/>'
            for k, p in enumerate((place(0, -300), place(400, -300)), 1)
        )
        + '<way id="9"><nd ref="1"/><nd ref="2"/><tag k="power" v="line"/></way></osm>'
    )
    area = built(
        no_fly=[save(tmp_path / "z.geojson", [bow_tie, mixed]), {"file": "zones.osm", "layer": "lines", "width_m": 30}]
    )
    closed = [(110, 150), (190, 150), (304, 250), (-200, 4), (-50, 350), (200, -314)]
    assert area.no_fly_local.contains(shapely.points(closed)).all()
    assert not area.no_fly_local.intersects(shapely.points([(150, 110), (306, 250)])).any()
    assert all(word in " ".join(area.warnings) for word in ("cross", "10 m wide", "30 m wide"))


def test_a_table_without_positions_in_a_zip_is_left_out_with_a_warning(built, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("people.csv", TABLES["clean"])
        archive.writestr("summary.csv", "grade,count\nDestroyed,4\n")
    area = built(heatmap={"file": "all.zip", "field": "people"})
    assert (area.cells.targets.sum(), "summary.csv" in area.warnings[0]) == (4.5, True)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_what_is_ambiguous_is_refused_with_its_cause(built, tmp_path):
    for layer in ("north", "south"):
        save(tmp_path / "two.gpkg", [RING], layer=layer)
    (tmp_path / "swapped.csv").write_text("lat,lon\n7.002,46.001\n")
    (tmp_path / "empty.csv").write_text("lat,lon,people\n46.001,7.002,0\n")
    (tmp_path / "thousands.csv").write_text('lat;lon;people\n46;7;"1,250"\n')
    for keys, words in [
        ({"area": save(tmp_path / "bare.shp", [RING], crs=None)}, "bare.shp: has no CRS"),
        ({"area": save(tmp_path / "line.geojson", [shapely.LineString([(0, 0), (90, 9)])])}, "needs a polygon"),
        ({"area": "two.gpkg"}, "several layers.*'north', 'south'"),
        ({"heatmap": {"file": "swapped.csv"}}, "swapped"),
        ({"heatmap": {"file": "empty.csv", "field": "people"}}, "heatmap is empty"),
        ({"heatmap": {"file": "empty.csv", "field": "peeple"}}, "Did you mean 'people'"),
        ({"heatmap": {"file": "thousands.csv", "field": "people"}}, "ambiguous"),
        ({"heatmap": {"file": "emty.csv"}}, "Did you mean 'empty.csv'"),
        ({"horizn_s": 3}, r"line \d+: horizn_s: unknown key. Did you mean 'horizon_s'"),
        ({"camera": USUAL["camera"] | {"cell_size_m": 0.2}}, "limit of 1,000,000 cells. Set camera.cell_size_m to 0.5"),
    ]:
        with pytest.raises(InputError, match=words):
            built(**keys)


def test_durations_and_units_may_be_written_out(built):
    area = built(horizon_s="1 h 20 min", wind={"speed_mps": "18 km/h"}, detection={"scan_time_s": "1,5"})
    assert (area.horizon_s, area.wind.speed_mps, area.scan_time_s) == pytest.approx((4800, 5, 1.5))


def test_files_past_the_limits_are_refused(built, tmp_path):
    (tmp_path / "deep.geojson").write_text('{"type": "GeometryCollection", "geometries": [' * 500 + "]}" * 500)
    with (
        zipfile.ZipFile(tmp_path / "bomb.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as kmz,
        kmz.open("doc.kml", "w") as member,
    ):
        for _ in range(51):
            member.write(bytes(10_000_000))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_000)
    for name, words in (
        ("deep.geojson", "nested deeper"),
        ("bomb.kmz", "bytes when unpacked"),
        ("huge.csv", "the limit is"),
    ):
        with pytest.raises(InputError, match=words):
            built(no_fly=name)


def test_reading_reaches_no_server_and_runs_no_code(built, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url, ring = f"http://127.0.0.1:{server.getsockname()[1]}/x", shapely.geometry.mapping(HOME.to_lon_lat(RING))
        files = {
            "link.kml": f"<kml><Document><NetworkLink><Link><href>{url}</href></Link></NetworkLink></Document></kml>",
            "entity.kml": f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{url}">]><kml><name>&e;</name></kml>',
            "crs.geojson": json.dumps(ring | {"crs": {"type": "link", "properties": {"href": url, "type": "proj4"}}}),
            "layer.gpkg": f"<OGRVRTDataSource><OGRVRTLayer name='a'>"
            f"<SrcDataSource>/vsicurl/{url}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>",
            "dem.tif": f"<VRTDataset rasterXSize='1' rasterYSize='1'><VRTRasterBand><SimpleSource>"
            f"<SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>",
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        for name in (*files, url):
            with pytest.raises(InputError):
                built(**{"terrain" if name == "dem.tif" else "area": name})
        assert select.select([server], [], [], 0)[0] == []
    (tmp_path / "code.yaml").write_text(f"name: !!python/object/apply:os.mkdir ['{tmp_path / 'ran'}']")
    with pytest.raises(InputError, match="is not supported"):
        load_scenario(tmp_path / "code.yaml")
    assert not (tmp_path / "ran").exists()


def test_only_a_moving_search_with_no_stated_cell_size_gets_cells_that_fit_a_strip(built, tmp_path):
    river, camera = save(tmp_path / "river.geojson", [box(0, -20, 2000, 20)]), {"height_m": 80, "model": "m3t-wide"}

    def side_m(scanning, **stated):
        return built(area=river, heatmap={"targets": 9}, scanning=scanning, camera=camera | stated).camera.cell_side_m

    assert side_m("moving") < 40 < side_m("stopping")
    assert side_m("moving", cell_size_m=60) == 60
