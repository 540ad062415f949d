"""Backgrounds and pictures of cells, against Web Mercator worked out here."""

import io
import json
import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from PIL import Image
from support.backgrounds import BLUE, ORANGE, tile_at, write_geotiff, write_mbtiles, write_pmtiles
from support.searches import HOME, area_of, lattice, moving_town, terrain_of, whole_ground
from support.waiting import soon

from pdrp_planner.area.frame import Frame
from pdrp_planner.belief.looks import local_strips, strips_in
from pdrp_planner.console.map.background import open_background
from pdrp_planner.console.map.images import CellImages, hillshade
from pdrp_planner.errors import InputError


def pixel_at(png, bounds, lat, lon):
    """Red, green, blue and opacity."""
    (south, west), (north, east) = bounds
    low, y, high = (math.asinh(math.tan(math.radians(each))) for each in (south, lat, north))
    image = Image.open(io.BytesIO(png)).convert("RGBA")
    across = (lon - west) % 360 / (east - west)
    return image.getpixel((int(across * image.width), int((high - y) / (high - low) * image.height)))


@pytest.mark.parametrize("write", [write_mbtiles, write_pmtiles, write_geotiff])
def test_each_kind_of_background_has_its_north_in_the_north(write, tmp_path):
    background = open_background(write(tmp_path / "map"))
    for north_m, colour in ((700, BLUE), (-700, ORANGE)):
        column, row = tile_at(*HOME.lat_lon([100, north_m]), 16)
        image = Image.open(io.BytesIO(background.tile(16, int(column), int(row)))).convert("RGB")
        assert image.getpixel((int(column % 1 * 256), int(row % 1 * 256))) == colour
    assert background.tile(16, 5, 5) is None


def test_a_background_that_cannot_be_shown_is_refused_with_its_cause(tmp_path):
    with closing(sqlite3.connect(write_mbtiles(tmp_path / "vector"))) as database, database:
        database.execute("UPDATE tiles SET tile_data = x'1f8b08'")
    (tmp_path / "short").write_bytes(write_pmtiles(tmp_path / "whole").read_bytes()[:-50])
    (tmp_path / "short.tif").write_bytes(write_geotiff(tmp_path / "whole.tif").read_bytes()[:60])
    (tmp_path / "empty").touch()
    Image.new("RGB", (9, 9)).save(tmp_path / "nowhere", "TIFF")
    refusals = {"vector": "vector tiles", "short": "cut short", "short.tif": "cannot be read"}
    for name, words in (refusals | {"empty": "no MBTiles", "nowhere": "where on Earth"}).items():
        with pytest.raises(InputError, match=f"{name}: .*{words}"):
            open_background(tmp_path / name)


@pytest.mark.parametrize("frame", [HOME, Frame(-16.8, 179.999), Frame(78.2, 15.6)])
def test_each_cell_is_painted_at_its_place_and_nothing_beside(frame):
    area = area_of(lattice(12, 7, (-200, -100)), frame=frame)
    strengths, images = np.random.default_rng(0).integers(0, 2, 84), CellImages(area)
    png = images.png(strengths.astype(float), (1, 2, 3))
    for step_m in ((0, 0), (20, 20), (-20, -20)):
        places = frame.lat_lon(area.cells_east_north + step_m)
        assert [pixel_at(png, images.bounds, *each)[3] for each in places] == (255 * strengths).tolist()


def test_a_hill_is_lit_from_the_north_west():
    hill = terrain_of(lambda east, north: 80 * np.exp(-(east**2 + north**2) / 200**2))
    png, bounds = hillshade(area_of(lattice(3, 3), terrain=hill))
    lit, dark, flat = (pixel_at(png, bounds, *HOME.lat_lon(xy)) for xy in ((-100, 100), (100, -100), (900, 0)))
    assert (lit[0], dark[0], min(lit[3], dark[3]) > 50, flat[3]) == (255, 0, True, 0)


def test_what_is_painted_as_searched_and_counted_as_found_is_what_the_cameras_took(local):
    console = local(auto_start=True)
    console.fly(100)
    console.replan()
    console.fly(60)
    cells, layers = console.world.plan.area.cells, console.state.layers
    scans = console.coordinator.as_reported().belief.scans
    assert 10 < (scans > 0).sum() < 90
    found = (cells.targets * (1 - 0.5**scans)).sum()
    soon(lambda: (layers.score(0) or {}).get("found") == pytest.approx(found))
    bounds, searched = json.loads(layers.files["shapes.json"][1])["cells"], layers.files["searched.png"][1]
    painted = [pixel_at(searched, bounds, *each)[3] > 0 for each in zip(cells.lat, cells.lon, strict=True)]
    assert painted == (scans > 0).tolist()


def test_a_moving_search_is_counted_as_its_pictures_are_taken(local):
    plan = moving_town(1)
    console = local(plan, auto_start=True)
    console.fly(200)
    truth = whole_ground(plan.area).found(local_strips(HOME, (look.footprint for look in console.world.pictures)))
    credited = whole_ground(plan.area).found(
        local_strips(HOME, strips_in(console.coordinator.as_reported().belief.looks))
    )
    soon(lambda: (console.state.layers.score(console.world.t_s) or {}).get("found") == pytest.approx(credited))
    assert truth == pytest.approx(credited, rel=0.03)  # Bridges credit whole legs, and drones cut corners.
    assert soon(lambda: console.state.layers.score(console.world.t_s)["planned_by_now"]) == pytest.approx(
        truth, rel=0.15
    )
