"""Densities, marks for no data, pictures, and the forms in which tables of people come."""

import bz2
import gzip
import json
import lzma

import numpy as np
import openpyxl
import pytest
from shapely import Point, box
from support.files import collection, feature, lon_lat, save, save_raster, save_text

from pdrp_planner import InputError

ROWS = "46.001,7.002,3\n46.0025,7.0005,1.5\n"


@pytest.fixture
def raster(tmp_path):
    return lambda values, name="h.tif", **keys: save_raster(tmp_path / name, values, (30, 400), 100, **keys)


def total(area):
    return area.cells.targets.sum()


@pytest.mark.parametrize(
    ("density", "keys"),
    [
        (500, {"unit": "people/km²"}),
        (500, {"unit": "persons km-2"}),
        (500, {"description": "Population per square kilometre"}),
        (5, {"tags": {"units": "inhabitants per hectare"}}),
        (500, {"tags": {"TIFFTAG_IMAGEDESCRIPTION": "Census of 2021, in persons per sq km."}}),
        (5, {"tags": {"Description": "People per grid cell, on a 1 km2 grid"}}),
        (5e-4, {"unit": "1/m2"}),
        (1295, {"description": "pop_per_sq_mi"}),
        (5, {"unit": "people per pixel", "description": "population density"}),
    ],
    ids=str,
)
def test_a_rasters_density_is_converted(density, keys, built, raster):
    assert total(built(heatmap=raster(np.full((3, 4), density), **keys))) == pytest.approx(60, rel=2e-3)


def test_a_pixels_area_is_that_on_the_ground(built, raster):
    area = built(heatmap={"file": raster(np.full((3, 4), 500), crs="EPSG:3857"), "per": "km2"})
    assert total(area) == pytest.approx(60 * np.cos(np.radians(46)) ** 2, rel=5e-3)


def test_a_density_of_no_stated_area_is_not_taken_for_counts_silently(built, raster):
    with pytest.raises(InputError, match=r"is a density.*per: km2"):
        built(heatmap=raster([[500]], description="Population density"))
    assert total(built(heatmap={"file": "h.tif", "per": "pixel"})) == pytest.approx(500)
    assert "suggests a density" in built(heatmap=raster([[500]], "che_pd_2020_1km.tif")).warnings[0]


def test_a_columns_density_is_multiplied_by_each_polygons_area(built, tmp_path):
    blocks = save(
        tmp_path / "b.gpkg", [box(0, 0, 200, 100), box(0, 200, 100, 300)], pop_per_km2=[500, 100], dens=[5, 1]
    )
    assert total(built(heatmap={"file": blocks, "field": "pop_per_km2"})) == pytest.approx(11, rel=1e-4)
    assert total(built(heatmap={"file": blocks, "field": "dens", "per": "ha"})) == pytest.approx(11, rel=1e-4)
    with pytest.raises(InputError, match="is a density"):
        built(heatmap={"file": blocks, "field": "dens"})
    named = save(tmp_path / "u.gpkg", [box(0, 0, 200, 100)], value=[500], unit=["people/km2"])
    assert total(built(heatmap={"file": named, "field": "value"})) == pytest.approx(10, rel=1e-4)
    with pytest.raises(InputError, match="has a density but no area"):
        built(heatmap={"file": save(tmp_path / "p.gpkg", [Point(9, 9)], pop_km2=[7]), "field": "pop_km2"})


@pytest.mark.parametrize(
    ("fill", "dtype"),
    [(255, "uint8"), (65535, "uint16"), (32767, "int16"), (9999, "float32"), (2**31 - 1, "int32"), (-200, "float32")],
)
def test_a_fill_value_is_refused_as_a_count_until_it_is_declared(fill, dtype, built, raster):
    name = raster([[3, fill], [fill, 4]], dtype=dtype)
    with pytest.raises(InputError, match="no_data: ") as refusal:
        built(heatmap=name)
    suggested = str(refusal.value).split("no_data: ")[1].split()[0].rstrip(".,)")
    assert total(built(heatmap={"file": name, "no_data": suggested})) == pytest.approx(7)


def test_a_fill_value_in_a_table_is_refused_and_a_large_count_is_not(built, tmp_path):
    keys = {"file": save_text(tmp_path / "t.csv", f"lat,lon,n\n{ROWS}46.001,7.001,9999\n"), "field": "n"}
    with pytest.raises(InputError, match="row 4: 'n' is 9999, which looks like a mark"):
        built(heatmap=keys)
    assert [total(built(heatmap=keys | {"no_data": marks})) for marks in (9999, [])] == [4.5, 10003.5]
    save_text(tmp_path / "t.csv", "lat,lon,n\n46.001,7.002,8000\n46.001,7.001,9999\n")
    assert total(built(heatmap=keys)) == 17999


def test_a_fill_among_larger_counts_is_told_by_its_repeats(built, raster):
    with pytest.raises(InputError, match="holds 9999, which looks like a mark"):
        built(heatmap=raster([[9999, 9999, 9999], [4100, 23000, 9100]]))
    assert "took 255 for a count" in built(heatmap=raster([[255, 3], [4, 255]], dtype="int16")).warnings[0]
    assert built(heatmap=raster([[255, 99, 999], [240, 101, 730]])).warnings == ()


def test_a_row_of_totals_is_no_place(built, tmp_path):
    name = save_text(tmp_path / "t.csv", f"lat,lon,n\n{ROWS}92.0035,14.0025,4.5\n")
    area = built(heatmap={"file": name, "field": "n"})
    assert (total(area), area.warnings[0].endswith("no position: row 4.")) == (4.5, True)


def test_a_picture_of_a_map_is_refused_as_counts(built, raster, tmp_path):
    palette = raster([[1, 2]], "p.tif", dtype="uint8", palette={1: (255, 0, 0, 255), 2: (0, 0, 255, 255)})
    (tmp_path / "map.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    for name in (palette, raster([[240, 236], [90, 241]], dtype="uint8"), "map.png"):
        with pytest.raises(InputError, match="picture"):
            built(heatmap=name)
    assert total(built(heatmap={"file": palette, "weights": {"1": 10, "2": 1}})) == pytest.approx(11)


def test_a_numeric_column_that_is_ignored_is_named(built, tmp_path):
    name = save_text(tmp_path / "t.csv", "id,lat,lon,name,Einwohner,roof_area\n7,46.001,7.002,Mill,12,80\n")
    assert "numbers in 'Einwohner', 'roof_area' are ignored" in built(heatmap=name).warnings[0]
    assert "numbers in 'Einwohner' are ignored" in built(heatmap={"file": name, "targets_per_feature": 4}).warnings[0]
    assert built(heatmap={"file": name, "field": "Einwohner"}).warnings == ()
    assert built(heatmap={"file": name, "per": "feature"}).warnings == ()


@pytest.mark.parametrize(
    "head",
    [
        "lat,lon,n\n#geo+lat,#geo+lon,#affected+f\n",
        "lat,lon,n,note\n#geo+lat,#geo+lon,#affected+f,new\n",
        "عرض,طول,n\n#geo +lat,#geo +lon,#affected +f\n",
    ],
)
@pytest.mark.parametrize("field", ["n", "#affected +f"])
def test_hxl_tags_are_no_data_and_name_columns(head, field, built, tmp_path):
    book = openpyxl.Workbook()
    for row in ("Needs\n" + head + ROWS).splitlines():
        book.active.append(row.split(","))
    book.save(tmp_path / "t.xlsx")
    for name in (save_text(tmp_path / "t.csv", head + ROWS), "t.xlsx"):
        area = built(heatmap={"file": name, "field": field})
        assert (area.cells.targets.tolist(), area.warnings) == ([3, 1.5], ())


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_footprints_come_a_line_each_and_compressed(compress, built, tmp_path):
    footprints = [feature(box(x, 10, x + 9, 20)) for x in (10, 60, 110)]
    lines = [json.dumps(one) + "\r\n" for one in footprints]
    table = "latitude,longitude\n" + "{1},{0}\n".format(*lon_lat(20, 20)) * 3
    for text in ("".join(lines), "\x1e" + "\x1e".join(lines), collection(*footprints), table):
        (tmp_path / "part.csv.gz").write_bytes(compress(text.encode()))
        assert total(built(heatmap="part.csv.gz")) == pytest.approx(3)
    (tmp_path / "part.csv.gz").write_bytes(compress("".join(lines).encode())[:-20])
    with pytest.raises(InputError, match=r"cannot be unpacked|line 3"):
        built(heatmap="part.csv.gz")
