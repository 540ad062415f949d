import csv

import numpy as np
import pytest
import shapely
import yaml
from support.files import collection, feature, save_raster, save_text
from support.missing import chance_in, chance_within, missing_area, missing_scenario, save_gpx

from pdrp_planner import InputError, check_plan, load_plan, load_scenario
from pdrp_planner.belief.belief import Belief
from pdrp_planner.scenario.subjects import KILOMETRES, quantiles_km, subject_named

FAR = {"drones": [{"name": "uav1", "base": "home", "endurance_s": 3000, "recharge_s": 60}]}
FRAME = [feature(shapely.LineString([(x, -1100), (x, 1100)]), highway="service") for x in (-1100, 1100)]
"""Roads beyond the last ring, so that the extract covers the whole map."""


def extract(folder, *features):
    return save_text(folder / "osm.geojson", collection(*features))


@pytest.mark.parametrize(
    ("subject", "country", "kilometres"),
    [("Hiker", "temperate_flat", (0.64, 1.77, 3.22, 9.82)), ("child 5", "Dry Mountainous", (0.64, 1.93, 3.22, 8.21))],
)
def test_the_map_holds_the_tables_quantiles(subject, country, kilometres, tmp_path):
    area = missing_area(tmp_path, FAR, subject=subject, country=country)
    assert [chance_within(area, 1000 * km) for km in kilometres] == pytest.approx([0.25, 0.5, 0.75, 0.95], abs=0.005)


def test_the_table_has_the_reference_figures(shared):
    rows = csv.DictReader((shared / "data/lost_cases/quantiles_km.csv").read_text().splitlines())
    countries = {"Dry": "dry_flat", "Urban": "urban", "Temperate Mountainous": "temperate_mountains", "": "urban"}
    countries |= {"Dry Mountainous": "dry_mountains", "Dry Flat": "dry_flat"}
    names = set()
    for row in (row for row in rows if row["where"] in countries and row["category"] != "else"):
        names.add(name := subject_named(row["category"].replace("Other ", "")))
        assert quantiles_km(name, countries[row["where"]]) == tuple(float(row[f"q{q}"]) for q in (25, 50, 75, 95))
    assert names == KILOMETRES.keys() - {"camper"}


@pytest.mark.parametrize("seed", range(5))
def test_whatever_the_factors_it_is_one_person_and_each_ring_keeps_its_share(seed, tmp_path):
    random = np.random.default_rng(seed)
    kinds = [{"highway": "path"}, {"highway": "primary"}, {"waterway": "stream"}] * 2
    lines = [feature(shapely.LineString(random.uniform(-1000, 1000, (3, 2))), **tags) for tags in kinds]
    heights = 500 + np.cumsum(random.normal(0, 4, (80, 1)), axis=0) + np.cumsum(random.normal(0, 4, 80))
    more = {"terrain": save_raster(tmp_path / "dem.tif", heights, (-2000, 2000), 50)}
    area = missing_area(tmp_path, more, heading_deg=random.uniform(0, 360), map=extract(tmp_path, *FRAME, *lines))
    assert [chance_within(area, m) for m in (200, 400, 600, 1050)] == pytest.approx([0.25, 0.5, 0.75, 0.95], abs=0.02)
    assert area.cells.targets.sum() + Belief.of(area).people.elsewhere == pytest.approx(1)


def test_what_the_fleet_cannot_reach_is_elsewhere(tmp_path):
    drones = [{"name": "uav1", "base": "home", "endurance_s": 900, "recharge_s": 60, "max_range_m": 400}]
    assert Belief.of(missing_area(tmp_path, {"drones": drones})).people.elsewhere == pytest.approx(0.5, abs=0.005)


def test_nobody_is_further_than_they_can_have_walked(tmp_path):
    """In six minutes, 500 m. The table has 62.5 % within that."""
    area = missing_area(tmp_path, at="09:54")
    assert (chance_within(area, 540), chance_within(area, 200)) == pytest.approx((1, 0.25 / 0.625), abs=0.02)
    assert chance_within(missing_area(tmp_path, at="09:54", without="time"), 500) == pytest.approx(0.625, abs=0.02)


def test_half_lie_within_23_degrees_of_the_way_they_set_off(tmp_path):
    def ahead(east, north):
        return np.abs(np.degrees(np.arctan2(north, east))) <= 23

    facts = {"subject": "hiker", "heading_deg": 90}
    assert chance_in(missing_area(tmp_path, FAR, **facts), ahead) == pytest.approx(0.95 * 0.5, abs=0.03)
    assert chance_in(missing_area(tmp_path, FAR, **facts, without=["heading"]), ahead) < 0.14


def test_few_are_beyond_a_cliff(tmp_path):
    heights = np.tile(500 + np.clip(np.arange(160) * 25 - 2200, 0, 150), (160, 1))
    more = {"terrain": save_raster(tmp_path / "dem.tif", heights, (-2000, 2000), 25)}
    for without, least, most in (([], 0.0, 0.4), (["terrain"], 0.95, 1.05)):
        area = missing_area(tmp_path, more, without=without)
        beyond, opposite = (chance_in(area, lambda east, _, way=way: way * east > 400) for way in (1, -1))
        assert least < beyond / opposite < most


@pytest.mark.parametrize(
    ("factor", "tags", "shape", "times"),
    [
        ("paths", {"highway": "footway"}, shapely.LineString([(25, 500), (25, 900)]), 5),
        ("roads", {"highway": "residential"}, shapely.LineString([(25, 500), (25, 900)]), 3),
        ("streams", {"waterway": "stream"}, shapely.LineString([(25, 500), (25, 900)]), 2),
        ("shores", {"natural": "coastline"}, shapely.LineString([(25, 500), (25, 900)]), 2),
        ("buildings", {"building": "yes"}, shapely.box(0, 650, 50, 750), 3),
        ("water", {"natural": "water"}, shapely.box(-200, 500, 200, 900), 0.2),
    ],
)
def test_each_kind_of_landmark_has_its_factor_and_can_be_turned_off(factor, tags, shape, times, tmp_path):
    file = extract(tmp_path, *FRAME, feature(shape, **tags))
    for without, expected in (([], times), ([factor], 1)):
        area = missing_area(tmp_path, map=file, without=without)
        on_it, opposite = (chance_in(area, lambda e, n, y=y: np.hypot(e - 25, n - y) < 10) for y in (725, -725))
        assert on_it / opposite == pytest.approx(expected, rel=0.03)


def test_an_extract_that_ends_draws_no_chance_to_itself_and_broken_shapes_get_one_line(tmp_path):
    paths = [feature(shapely.LineString([(-1100, y), (1100, y)]), highway="path") for y in range(0, 1200, 60)]
    knots = [shapely.Polygon([(x, 0), (x + 9, 9), (x + 9, 0), (x, 9)]) for x in range(0, 600, 20)]
    area = missing_area(tmp_path, map=extract(tmp_path, *paths, *(feature(knot, building="yes") for knot in knots)))
    assert chance_in(area, lambda _, north: north > 0) == pytest.approx(0.95 / 2, abs=0.02)
    assert [("broken" in warning, "beyond its edge" in warning) for warning in area.warnings] == [(1, 0), (0, 1)]


@pytest.mark.parametrize(
    ("missing", "more", "message"),
    [
        ({"subject": "hicker"}, {}, "'hicker' is not a kind of subject; the nearest are 'hiker'"),
        ({"subject": "child"}, {}, "nearest are 'child_1_3'.*'child_7_9'"),
        ({"subject": None}, {}, "needs a subject"),
        ({"quantiles_km": [1, 3, 2, 4]}, {}, "must rise"),
        ({"at": "2026-12-21T11:00:00Z"}, {}, r"missing.at: is after the start"),
        ({"lat": 7.0, "lon": 46.0}, {}, "beyond the reach of every drone"),
        ({"without": ["trails"]}, {}, "without.*paths"),
        ({}, {"heatmap": [{"missing": {"lat": 46, "lon": 7, "subject": "hiker"}}, {"targets": 4}]}, "only heatmap"),
        ({}, {"heatmap": {"missing": {"lat": 46, "lon": 7, "subject": "hiker"}, "targets": 5}}, "is one person"),
    ],
)
def test_facts_in_doubt_are_refused(missing, more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        missing_area(tmp_path, more, **missing)


def test_an_extract_of_another_place_gets_one_message(shared, tmp_path):
    with pytest.raises(InputError, match="has no paths, roads or waters at the last known point") as refusal:
        missing_area(tmp_path, map=str(shared / "data/kotka/extract.osm.pbf"))
    assert "\n" not in str(refusal.value)


def test_of_an_extract_only_the_shapes_round_the_search_are_kept(shared):
    from pdrp_planner.scenario.data_files import LayerFile
    from pdrp_planner.scenario.readers.osm import read_extract

    file = LayerFile(file=shared / "data/kotka/extract.osm.pbf")
    windows = np.array([[[60.529, 26.948], [60.531, 26.952]], [[60, 26], [61, 28]]])
    near, whole = (sum(map(len, read_extract(file, ("lines", "multipolygons"), box, []))) for box in windows)
    assert 0 < near < whole / 10


def test_somebody_who_may_still_be_walking_is_one_person_too(tmp_path):
    scenario = yaml.safe_load((path := missing_scenario(tmp_path)).read_text())
    scenario["heatmap"]["walking"] = True
    area = missing_area(tmp_path, {"heatmap": scenario["heatmap"]})
    assert (path.exists(), area.tracks.sizes.sum()) == (True, pytest.approx(0.95, abs=1e-3))


def test_init_writes_local_times_and_leaves_out_what_teams_hand_in(tmp_path, pdrp):
    track = save_gpx(tmp_path / "day1.gpx", [(0, 0), (100, 100)])
    done = tmp_path / save_text(
        tmp_path / "export.json", collection(feature(shapely.box(0, 0, 99, 99), **{"class": "Assignment"}))
    )
    options = "--subject", "Child (4-6)", "--at", "2026-07-01 23:40", "--start", "2026-07-02 01:00", "--heading", "45"
    status, out, _ = pdrp("init", track, done, "--missing", "46,7", *options, "-o", tmp_path)
    scenario = load_scenario(tmp_path / "scenario.yaml")
    assert (status, scenario.area, "--walked" in out, "--searched" in out) == (0, (), True, True)
    assert "in the time zone Europe/Zurich" in out
    (heatmap,) = scenario.heatmap
    assert (heatmap.missing.subject, heatmap.missing.at.isoformat()) == ("child_4_6", "2026-07-01T23:40:00+02:00")
    assert pdrp("init", track, done, "--base", "46,7", "-o", tmp_path / "other")[0] == 0
    other = load_scenario(tmp_path / "other/scenario.yaml")
    assert (other.heatmap[0].file, other.area) == (None, ())


@pytest.mark.parametrize(
    ("place", "option", "file"),
    [("60.53,26.95", "--map", "kotka/extract.osm.pbf"), ("37.392,-113.042", "--terrain", "zion/terrain.tif")],
)
def test_two_commands_give_dji_files(place, option, file, shared, tmp_path, pdrp):
    assert (
        pdrp("init", "--missing", place, "--subject", "hiker", option, shared / "data" / file, "-o", tmp_path)[0] == 0
    )
    status, out, _ = pdrp("plan", tmp_path / "scenario.yaml", "-o", tmp_path, "--iterations", 3000)
    plan = load_plan(tmp_path / "plan.json")
    assert (status, check_plan(plan), "lies off the map" in out) == (0, [], True)
    assert len(list(tmp_path.glob("missions/*/*.kmz"))) == len(plan.trips) > 0
    assert plan.tally.total + plan.tally.elsewhere == pytest.approx(1)
