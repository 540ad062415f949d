import json
import re

import pytest
from support.searches import referee_verdict

LANES_SHARE = {"beirut_first_battery": 0.601, "lost_person_first_battery": 0.723, "derna_first_battery": 0.570}
"""What the reference data's own lawnmower finds."""
TOTALS = {"beirut": 43_015, "derna": 86_440, "kahramanmaras": 7_101, "porto_alegre": 165_977, "lost_person": 0.2808}
CASES = (
    "base-in-zone",
    "decimal-comma",
    "downwind",
    "line-as-area",
    "swapped-base",
    "thin-wall",
    "two-villages",
    "u-shape",
)
CASES_BEYOND_THE_REFEREE = (
    "buildings-geojson-lines", "camera-data-sheet", "count-column-unnoticed", "init-country-raster", "mission-item-cap",
    "mission-planner-poly", "population-per-area", "table-hxl-row", "table-mgrs", "terrain-state-plane",
    "terrain-two-tiles", "terrain-zero-fill", "two-bases-one-height", "zone-floor-in-properties",
    "zone-point-with-radius", "zone-rings-json", "zone-tak-package",
)  # fmt: skip


@pytest.mark.parametrize("name", TOTALS)
def test_each_scenario_passes_the_referee(name, shared, tmp_path, pdrp):
    scenario = shared / f"scenarios/{name}.yaml"
    assert pdrp("plan", scenario, "-o", tmp_path, "--iterations", 50_000)[0] == 0
    assert referee_verdict(shared, scenario, tmp_path / "plan.json").startswith("valid")
    plan = json.loads((tmp_path / "plan.json").read_text())
    total = sum(cell["targets"] for cell in plan["cells"])
    assert round(total, 4 if total < 1 else 0) == TOTALS[name]
    assert name != "beirut" or plan["expected_found"] >= 0.79 * total


@pytest.mark.parametrize("name", LANES_SHARE)
def test_moving_scenarios_pass_both_referees_and_beat_their_lanes(name, shared, tmp_path, pdrp):
    scenario = shared / f"scenarios/moving/{name}.yaml"
    assert pdrp("plan", scenario, "-o", tmp_path, "--iterations", 200_000, "--workers", 2)[0] == 0
    assert referee_verdict(shared, scenario, tmp_path / "plan.json").startswith("valid")
    scored = referee_verdict(shared, scenario, tmp_path / "plan.json", "score_pictures")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert float(scored.split()[3]) == pytest.approx(plan["expected_found"], rel=1e-3)
    total = sum(cell["targets"] for cell in plan["cells"])
    assert 1.05 * LANES_SHARE[name] * total < plan["expected_found"] < plan["upper_bound"]


@pytest.mark.parametrize("name", CASES + CASES_BEYOND_THE_REFEREE)
def test_each_case_gives_its_expected_result(name, shared, tmp_path, pdrp):
    folder = shared / "cases" / name
    expected = json.loads((folder / "expected.json").read_text())
    status, _, error = pdrp("plan", folder / "scenario.yaml", "-o", tmp_path, "--iterations", 3000)
    if "refusal" in expected:
        assert status == 2
        assert all(re.search(pattern, error, re.IGNORECASE) for pattern in expected["refusal"])
        return
    plan = json.loads((tmp_path / "plan.json").read_text())
    tolerance = 0.01 if "why" in expected else 1e-6
    assert sum(cell["targets"] for cell in plan["cells"]) == pytest.approx(expected["total_targets"], rel=tolerance)
    assert all(re.search(pattern, error, re.IGNORECASE) for pattern in expected.get("warning", ()))
    assert expected["found"][0] <= plan["expected_found"] <= expected["found"][1]
    if "why" not in expected:
        assert referee_verdict(shared, folder / "scenario.yaml", tmp_path / "plan.json").startswith("valid")
