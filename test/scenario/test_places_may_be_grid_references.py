"""MGRS and USNG, wherever a place is given. PROJ says where each reference lies."""

import json
from dataclasses import replace

import jsonschema
import pytest
import yaml
from pyproj import Geod, Transformer
from support.files import USUAL, save_scenario, save_text

from pdrp_planner import Changes, InputError, Position, load_plan, load_scenario
from pdrp_planner.area.load import build_area
from pdrp_planner.scenario.schema import schema_text

BASE, NEAR = "32T LR 45130 95990", "32T LR 45230 96090"


def assert_at(place, east_m, north_m, crs=32632, within_m=1.5):
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(east_m, north_m)
    assert Geod(ellps="WGS84").inv(place.lon, place.lat, lon, lat)[2] < within_m


@pytest.mark.parametrize(
    ("text", "utm"),
    [
        (BASE, (345130, 5095990)),
        ("32tlr4513095990", (345130, 5095990)),
        ("32 T LR 4513 9599", (345135, 5095995)),
        ("32TLR451959", (345150, 5095950)),
        ("18S UJ 23487 06483 (NAD 83)", (323487, 4306483, 32618)),
        ("4Q FJ 12345 67890", (612345, 2367890, 32604)),
        ("56H LH 34900 52288", (334900, 6252288, 32756)),
    ],
)
def test_a_reference_is_the_middle_of_its_square(text, utm):
    assert_at(Position(mgrs=text), *utm)
    assert Position(usng=text) == Position.model_validate(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("32S LR 45130 95990", "no such square"),
        ("32T AR 45130 95990", "no such square"),
        ("32T LR 4513 95990", "as many digits"),
        ("32T LR 451 95990", "as many digits"),
        ("LR 45130 95990", "with its zone"),
        ("32T LR 45 95", "square of 1,000 m; give at least 6 digits"),
        ("18S UJ 23487 06483 (NAD 27)", "datum"),
    ],
)
def test_a_slip_in_a_reference_is_refused_with_its_line(text, words, tmp_path):
    with pytest.raises(InputError, match=rf"scenario.yaml, line \d+: bases\[0\] \(home\): .*{words}"):
        load_scenario(save_scenario(tmp_path, bases=[{"name": "home", "mgrs": text}]))


def test_a_scenario_and_changes_take_references(tmp_path):
    path = save_scenario(
        tmp_path,
        bases=[{"name": "home", "mgrs": BASE}],
        drones=[USUAL["drones"][0] | {"pad": NEAR}],
        heatmap={"last_known": {"utm": "32T 345230 5096090", "median_m": 50}},
    )
    jsonschema.validate(yaml.safe_load(path.read_text()), json.loads(schema_text()))
    scenario = load_scenario(path)
    changes = Changes(tips=[{"mgrs": NEAR, "targets": 1}], cleared=[NEAR], no_fly=[{"outline": [NEAR, BASE, BASE]}])
    assert_at(scenario.bases[0], 345130, 5095990)
    places = scenario.drones[0].pad, scenario.heatmap[0].last_known, *changes.tips, *changes.cleared
    for place in (*places, changes.no_fly[0].outline[0]):
        assert_at(place, 345230, 5096090)


@pytest.mark.parametrize("head", ["n;MGRS", "n;Grid ref", "USNG positions;\nn;Location"])
def test_a_table_takes_references_and_spreads_a_coarse_one_over_its_square(head, built_cells, tmp_path):
    cells = built_cells(f"{head}\n9;\n3;{NEAR}\n")
    assert cells.targets.tolist() == [3]
    assert_at(Position(lat=cells.lat[0], lon=cells.lon[0]), 345230, 5096090, within_m=36)
    cells = built_cells(f"{head}\n400;32TLR4596\n")
    assert (cells.targets.sum(), cells.targets.max()) == pytest.approx((400, 1), rel=0.01)
    with pytest.raises(InputError, match=r"t.csv, row \d: '32T LR 452 96' needs as many digits"):
        built_cells(f"{head}\n3;{NEAR}\n1;32T LR 452 96\n")


@pytest.fixture
def built_cells(tmp_path):
    def build(text):
        heatmap = {"file": save_text(tmp_path / "t.csv", text), "field": "n"}
        return build_area(load_scenario(save_scenario(tmp_path, heatmap=heatmap))).cells

    return build


def test_the_commands_take_references(tmp_path, pdrp):
    save_text(tmp_path / "t.csv", f"mgrs,people\n{NEAR},3\n")
    assert pdrp("init", tmp_path / "t.csv", "--base", BASE, "-o", tmp_path)[0] == 0
    assert_at(load_scenario(tmp_path / "scenario.yaml").bases[0], 345130, 5095990)
    assert pdrp("plan", tmp_path / "scenario.yaml", "-o", tmp_path, "--iterations", 10)[0] == 0
    options = (
        "--tip",
        "32T LR 45430 96090,7",
        "--cleared",
        "{0.lat:.6f} {0.lon:.6f}".format(Position(mgrs=NEAR)),
        "--at",
        0,
        "--iterations",
        10,
    )
    assert pdrp("replan", tmp_path / "plan.json", *options, "-o", tmp_path / "next")[0] == 0
    revised = load_plan(tmp_path / "next/plan.json")
    cells = replace(revised.area.cells, targets=revised.belief.targets)
    assert cells.targets.tolist() == [0, 7]
    assert_at(Position(lat=cells.lat[1], lon=cells.lon[1]), 345430, 5096090, within_m=32)
