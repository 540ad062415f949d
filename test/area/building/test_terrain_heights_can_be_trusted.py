"""A terrain is in the right unit, is ground, and is whole, or else it is refused."""

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from support.files import USUAL, lon_lat, save_raster, save_scenario, save_zip
from support.searches import place

from pdrp_planner import InputError

CORNER, PIXEL_M = (-900, 900), 30
ROWS, COLUMNS = np.mgrid[:60, :60]
HILLS_M = 400 + 40 * np.sin(COLUMNS / 9) + 25 * np.cos(ROWS / 7)
IN_FEET = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"


@pytest.fixture
def terrain(tmp_path):
    return lambda values, name="dem.tif", **keys: save_raster(tmp_path / name, values, CORNER, PIXEL_M, **keys)


def ground_m(area, east_m=0, north_m=0):
    return area.terrain.height_amsl_m(**place(east_m, north_m))[0]


@pytest.mark.parametrize(
    ("size_m", "keys"),
    [
        *((0.3048, {"unit": unit}) for unit in ("FT", "Feet", "foot (International)", "ft NAVD88", "intl. feet")),
        *((1200 / 3937, {"unit": unit}) for unit in ("US survey foot", "Foot_US", "us-ft", "ftUS", "US Survey Feet")),
        *((1, {"unit": unit}) for unit in ("metre", "Meters", "m a.s.l.", "mètres", "meters above sea level")),
        (0.01, {"unit": "cm"}),
        (0.1, {"unit": "decimetres"}),
        (0.3048, {"tags": {"VERTICAL_UNITS": "feet"}}),
        (0.3048, {"description": "Elevation (ft)"}),
        (1200 / 3937, {"crs": "EPSG:32632+6360"}),
    ],
)
def test_each_spelling_of_a_unit_gives_the_same_heights(size_m, keys, built, terrain):
    heights_m = built(terrain=terrain(HILLS_M / size_m, **keys)).terrain.heights_amsl_m
    assert heights_m == pytest.approx(HILLS_M, abs=2e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"unit": "fathoms"},
        {"unit": "0.1 m"},
        {"unit": "m", "tags": {"UNITS": "ft"}},
        {"crs": IN_FEET},
        {"name": "county_dem_ft.tif"},
        {"name": "dem_2019_feet.tif"},
        {"tags": {"TIFFTAG_IMAGEDESCRIPTION": "Bare earth, elevations in feet above NAVD88"}},
    ],
)
def test_a_doubtful_unit_is_refused_until_the_scenario_states_it(keys, built, terrain):
    name = terrain(HILLS_M / 0.3048, **keys)
    with pytest.raises(InputError, match=rf"{name}: the unit of its heights is in doubt.*unit: ft"):
        built(terrain=name)
    assert built(terrain={"file": name, "unit": "feet"}).terrain.heights_amsl_m == pytest.approx(HILLS_M, abs=1e-3)


def test_the_scenario_cannot_gainsay_a_clear_unit_and_a_pixel_size_is_no_unit(built, terrain):
    with pytest.raises(InputError, match="but the scenario says m"):
        built(terrain={"file": terrain(HILLS_M, unit="ft"), "unit": "m"})
    with pytest.raises(InputError, match="would reach 46,"):
        built(terrain=terrain(HILLS_M * 100))
    assert built(terrain=terrain(HILLS_M, "lidar_50cm.tif", description="30m DEM")).warnings == ()


@pytest.mark.parametrize("name", ["ft_collins", "rail_yard", "dem_3_ft", "north_slope_dem", "dem_orthometric"])
def test_a_name_that_only_sounds_like_a_unit_or_another_map_is_no_doubt(name, built, terrain):
    area = built(terrain=terrain(HILLS_M, f"{name}.tif"))
    assert (area.terrain.heights_amsl_m, area.warnings) == (pytest.approx(HILLS_M), ())


@pytest.mark.parametrize("fill", [0, -1, -99, 255, 999, -9999])
@pytest.mark.parametrize("patch", [np.s_[25:35, 33:45], np.s_[:, 33:], np.s_[30, 38]])
def test_an_undeclared_fill_is_a_gap(fill, patch, built, terrain):
    heights_m = HILLS_M.copy()
    heights_m[patch] = fill
    area = built(terrain=terrain(heights_m))
    assert np.isnan(area.terrain.heights_amsl_m[patch]).all()
    assert area.terrain.heights_amsl_m[:, :30] == pytest.approx(HILLS_M[:, :30])


def test_a_flight_over_a_fill_is_refused_unless_the_scenario_calls_it_ground(terrain, tmp_path, pdrp):
    name = terrain(np.where((abs(ROWS - 30) < 3) & (abs(COLUMNS - 36) < 3), 0, HILLS_M - 320))
    status, _, error = pdrp("plan", save_scenario(tmp_path, terrain=name), "-o", tmp_path, "--iterations", 10)
    assert (status, "has a gap" in error, "no_data: []" in error) == (2, True, True)
    scenario = save_scenario(tmp_path, terrain={"file": name, "no_data": []})
    assert pdrp("plan", scenario, "-o", tmp_path, "--iterations", 10)[0] == 0


@pytest.mark.parametrize("rise_m", [1, 25])
def test_the_sea_is_no_gap_beside_a_beach_or_a_fjord(rise_m, built, terrain):
    area = built(terrain=terrain(np.maximum(COLUMNS - 25 + 3 * np.sin(ROWS / 5), 0) * rise_m))
    assert (ground_m(area, -500), area.warnings) == (0, ())


def test_other_maps_are_refused_as_terrain(built, terrain):
    shade = 180 + 12 * np.gradient(HILLS_M)[1]
    classes = np.array([10, 30, 50, 80])[(ROWS // 9 + COLUMNS // 11) % 4]
    for values, keys, reason in [
        (shade, {"dtype": "uint8"}, "hillshade"),
        (classes, {"dtype": "uint8"}, "classes"),
        (classes, {"dtype": "uint8", "palette": {10: (0, 90, 0, 255)}}, "colour picture"),
        (HILLS_M / 500, {}, "between 0 and 1"),
        (HILLS_M / 20, {"name": "slope.tif"}, "called 'slope'"),
        (np.random.default_rng(0).uniform(0, 360, HILLS_M.shape), {}, "cliffs"),
    ]:
        with pytest.raises(InputError, match=f"does not look like terrain: .*{reason}"):
            built(terrain=terrain(values, **keys))


def slope_tile(path, corner_m, crs, pixel, unit_m=1.0, **keys):
    """Of ground that is 500 m high at 7° E, and rises by 5,000 m a degree."""
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*lon_lat(*corner_m))
    lon, _ = Transformer.from_crs(crs, 4326, always_xy=True).transform(
        x + (COLUMNS + 0.5) * pixel, y - (ROWS + 0.5) * pixel
    )
    return save_raster(path, (500 + 5000 * (lon - 7)) / unit_m, corner_m, pixel, crs, **keys)


def test_tiles_in_different_crss_and_units_join_into_one_ground(built, tmp_path):
    west = slope_tile(tmp_path / "w.tif", (-1150, 600), "EPSG:32632", 20)
    east = slope_tile(tmp_path / "e.tif", (-50, 900), "EPSG:4326", 0.0003, 0.3048, unit="ft")
    far = slope_tile(tmp_path / "f.tif", (9000, 900), "EPSG:32632", 20)
    packed = save_zip(tmp_path / "all.zip", {name: (tmp_path / name).read_bytes() for name in (west, east)})
    for tiles in ([far, east, west], packed):
        area = built(terrain=tiles)
        for east_m in range(-600, 600, 17):
            assert ground_m(area, east_m) == pytest.approx(500 + 5000 * (lon_lat(east_m, 0)[0] - 7), abs=1)
    with pytest.raises(InputError, match=r"w.tif and .*e.tif: their heights differ by 1,1\d\d m"):
        built(terrain=[west, slope_tile(tmp_path / "e.tif", (-50, 900), "EPSG:4326", 0.0003, 0.3048)])


def test_a_mask_beside_the_heights_is_not_taken_for_a_tile(built, terrain, tmp_path):
    names = terrain(4 + COLUMNS // 20, "a_num.tif"), terrain(HILLS_M, "b.tif")
    packed = save_zip(tmp_path / "all.zip", {name: (tmp_path / name).read_bytes() for name in names})
    with pytest.raises(InputError, match=r"a_num.tif and .*b.tif: their heights differ by \d+ m where they overlap"):
        built(terrain=packed)


def test_tiles_of_one_grid_keep_their_heights_exactly(built, terrain, tmp_path):
    with rasterio.open(tmp_path / terrain(HILLS_M)) as whole:
        for name, left in (("a.tif", 0), ("b.tif", 30)):
            a, b, c, d, e, f = whole.transform[:6]
            moved = {"width": 30, "transform": rasterio.Affine(a, b, c + a * left, d, e, f)}
            with rasterio.open(tmp_path / name, "w", **whole.profile | moved) as tile:
                tile.write(whole.read()[:, :, left : left + 30])
    heights_m = built(terrain=["a.tif", "b.tif"]).terrain.heights_amsl_m
    assert heights_m[~np.isnan(heights_m)] == pytest.approx(HILLS_M.ravel(), abs=1e-3)


def test_a_base_that_disagrees_with_the_ground_is_noticed(built, terrain, tmp_path, pdrp):
    def keys(elevation_m):
        return {"terrain": terrain(400 + COLUMNS / 100), "bases": [USUAL["bases"][0] | {"elevation_m": elevation_m}]}

    assert built(**keys(403)).warnings == ()
    assert "elevation_m 388, but the terrain gives 400 m" in built(**keys(388)).warnings[0]
    status, _, error = pdrp("plan", save_scenario(tmp_path, **keys(122)), "-o", tmp_path)
    assert (status, "elevation_m 122, but dem.tif gives 400 m" in error) == (2, True)
