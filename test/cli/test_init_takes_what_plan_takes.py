import numpy as np
import pytest
import rasterio
import yaml
from shapely import LineString, Point, box
from support.files import collection, lon_lat, save, save_raster, save_text

from pdrp_planner import load_scenario
from pdrp_planner.area.load import build_area


@pytest.fixture
def init(tmp_path, pdrp, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status, _, error = pdrp("init", *arguments, "--base", "46,7")
        assert (status, error) == (0, "")
        return tmp_path / "scenario.yaml"

    return run


def test_a_countrys_raster_with_several_bands_needs_only_an_area(init, tmp_path):
    west, north = lon_lat(0, 300)
    size = {"width": 9000, "height": 9000, "count": 2, "dtype": "float32", "tiled": True, "sparse_ok": True}
    transform = rasterio.Affine(1e-3, 0, west, 0, -1e-3, north)
    with rasterio.open(tmp_path / "land.tif", "w", "GTiff", crs="EPSG:4326", transform=transform, **size) as file:
        file.write(np.full((2, 2), 5, np.float32), 1, window=((0, 2), (0, 2)))
    scenario = init("--heatmap", "land.tif", "--area", save(tmp_path / "a.geojson", [box(-50, -50, 400, 400)]))
    area = build_area(load_scenario(scenario))
    assert (area.cells.targets.sum(), area.warnings) == (pytest.approx(20), ())


def test_tiles_an_empty_zone_file_and_every_layer_of_zones_are_taken(init, tmp_path):
    tiles = [save_raster(tmp_path / f"dem{k}.tif", [[400]], (-990 + 900 * k, 500), 1000) for k in (0, 1)]
    save(tmp_path / "z.gpkg", [box(100, 100, 200, 200)], layer="sites")
    save(tmp_path / "z.gpkg", [LineString([(300, 0), (300, 90)])] * 2, layer="wires")
    save(tmp_path / "a.gpkg", [box(0, 0, 300, 300)], layer="sector")
    save(tmp_path / "a.gpkg", [Point(9, 9)] * 2, layer="posts")
    empty = save_text(tmp_path / "e.geojson", collection())
    area = build_area(load_scenario(init(*tiles, "--no-fly", "z.gpkg", "--area", "a.gpkg", "--exclude", empty)))
    assert area.no_fly_local.contains([Point(150, 150), Point(300, 50)]).all()
    assert area.terrain.source == "dem0.tif, dem1.tif"
    assert area.cells.targets.sum() == pytest.approx(100)


def test_a_file_that_needs_an_option_is_written_with_a_remark(init, tmp_path):
    grid = save_text(tmp_path / "grid.csv", "x,y\n345230,5096090\n")
    text = init(grid, save_text(tmp_path / "t.csv", "lat,lon,weight,che_2020\n46.001,7.001,heavy,4\n")).read_text()
    assert yaml.safe_load(text)["heatmap"] == [{"file": "grid.csv"}, {"file": "t.csv"}]
    assert "does not state its CRS" in text
    assert "add field, from 'che_2020'" in text
