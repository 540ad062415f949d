import numpy as np
import pytest
import shapely
import yaml
from support.files import collection, feature, save_raster, save_scenario, save_text

from pdrp_planner import InputError, load_scenario
from pdrp_planner.area.load import build_area

WEST, EAST = shapely.box(-400, -400, 0, 400), shapely.box(0, -400, 400, 400)


def built(folder, model="m3t-wide", height_m=60, **detection):
    camera = {"height_m": height_m, "model": model}
    return build_area(load_scenario(save_scenario(folder, scanning="moving", camera=camera, detection=detection)))


def halves(folder, west, east, middle=None):
    values = np.tile(np.where(np.arange(100) < 50, west, east), (100, 1))
    values[50, 50] = middle or east
    return str(save_raster(folder / "cover.tif", values, (-500, 500), 10, dtype="uint8"))


def west_and_east(area, values):
    east_m = area.cells_east_north[:, 0]
    return [np.unique(values[side * east_m > 80], axis=0).tolist() for side in (-1, 1)]


@pytest.mark.parametrize(("trees", "grass"), [(10, 30), (42, 71)], ids=["worldcover", "nlcd"])
def test_woods_are_harder_in_colour_than_in_thermal(trees, grass, tmp_path):
    """Open ground has log odds of 2.09. Four fifths of a canopy take 3.58 in colour and 2.01 in thermal."""
    file = halves(tmp_path, trees, grass)
    colour, thermal, both = (built(tmp_path, model, land_cover=file) for model in ("m3t-wide", "m3t-thermal", "m3t"))
    assert west_and_east(colour, colour.cells.p) == [[0.18], [0.89]]
    assert west_and_east(thermal, thermal.cells.p) == west_and_east(both, both.cells.p) == [[0.52], [0.89]]
    assert west_and_east(both, both.cells.lens_shares) == [[[0.3462, 1]], [[1, 1]]]
    assert (set(both.cells.alpha), both.sight.half_at_cm) == ({0.5}, (6, 16))


def test_openstreetmap_polygons_and_a_teams_own_row_count_and_the_rest_is_named(tmp_path):
    shapes = feature(WEST, natural="wood"), feature(WEST, landuse="meadow"), feature(EAST, building="yes")
    own = {"trees": {"colour": "10 %", "thermal": 0.4}}
    cover = {"file": str(save_text(tmp_path / "osm.geojson", collection(*shapes))), "chances": own}
    area = built(tmp_path, land_cover=cover, probability=0.7, alpha=0.9)
    assert (west_and_east(area, area.cells.p), set(area.cells.alpha)) == ([[0.1], [0.7]], {0.9})
    assert any("no land cover for 50%" in warning for warning in area.warnings)


def test_a_real_extract_and_a_real_raster_are_read(shared, tmp_path):
    for file, (lat, lon) in {"kotka/extract.osm.pbf": (60.53, 26.95), "zion/nlcd.tif": (37.392, -113.042)}.items():
        keys = {"heatmap": {"last_known": {"lat": lat, "lon": lon, "median_m": 300}}, "scanning": "moving"}
        keys |= {"bases": [{"name": "home", "lat": lat, "lon": lon}], "camera": {"height_m": "auto", "model": "m3e"}}
        area = build_area(
            load_scenario(save_scenario(tmp_path, **keys, detection={"land_cover": str(shared / "data" / file)}))
        )
        assert 0.18 <= area.cells.p.min() < 0.25 < 0.45 < area.cells.p.max()


@pytest.mark.parametrize(
    ("numbers", "more", "message"),
    [
        ((10, 30, 7), {}, "holds the value 7"),
        ((90, 95), {}, "both WorldCover and NLCD.*classes: nlcd"),
        ((10, 30), {"classes": "nlcd"}, "holds the value 10"),
        ((0, 0), {}, "land cover of no cell"),
        ((10, 30), {"chances": {"forest": {"colour": 0.1, "thermal": 0.2}}}, "'forest' is not a kind.*'trees'"),
    ],
)
def test_a_map_in_doubt_is_refused(numbers, more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        built(tmp_path, land_cover={"file": halves(tmp_path, *numbers), **more})


@pytest.mark.parametrize(
    ("keys", "half_at_cm"),
    [
        ({}, None),
        ({"half_at_cm": "AUTO"}, (6, 16)),
        ({"half_at_cm": "45 mm"}, (4.5, 4.5)),
        ({"height_m": "auto"}, (6, 16)),
    ],
)
def test_pixels_count_only_where_the_scenario_asks(keys, half_at_cm, tmp_path):
    sight = built(tmp_path, **keys).sight
    assert (sight and sight.half_at_cm) == half_at_cm


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"camera": {"height_m": "auto", "field_of_view_deg": 50}}, "need the camera's pixels"),
        ({"camera": {"height_m": "automatic", "model": "m3e"}}, "camera.height_m"),
        ({"camera": {"height_m": "auto", "model": "m3e", "cell_size_m": 500}}, "cell_size_m is more than"),
        ({"detection": {"half_at_cm": 0.06}}, "half_at_cm: must be at least 0.5"),
        ({"detection": {"half_at_cm": True}}, "half_at_cm"),
    ],
)
def test_keys_in_doubt_are_refused(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_scenario(save_scenario(tmp_path, **keys))


def test_init_turns_it_all_on(tmp_path, pdrp):
    file = tmp_path / "ESA_WorldCover_10m.tif"
    (tmp_path / halves(tmp_path, 10, 30)).rename(file)
    assert pdrp("init", file, "--base", "46,7", "--camera", "DJI Mavic 3T", "-o", tmp_path)[0] == 0
    written = yaml.safe_load((tmp_path / "scenario.yaml").read_text())
    assert (written["camera"], written["detection"]["half_at_cm"]) == ({"height_m": "auto", "model": "m3t"}, "auto")
    assert build_area(load_scenario(tmp_path / "scenario.yaml")).cells.p.max() == 0.89
