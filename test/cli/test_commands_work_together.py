import json
import os
import pty
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml
from support.cards import exposures, save_card

import pdrp_planner
from pdrp_planner import load_plan
from pdrp_planner.cli.main import COMMANDS, INTERNAL
from pdrp_planner.scenario.load import EXAMPLE
from pdrp_planner.scenario.schema import schema_text


@pytest.fixture
def example(tmp_path):
    return shutil.copytree(EXAMPLE.parent, tmp_path / "example")


def test_help_lists_every_command(pdrp):
    status, out, _ = pdrp("--help")
    assert status == 0
    assert all(name in out for name in COMMANDS if name not in INTERNAL)


def test_plan_writes_the_plan_the_report_and_a_mission_a_trip(tmp_path, pdrp):
    status, out, _ = pdrp("plan", "-o", tmp_path, "--iterations", 2000)
    plan = pdrp_planner.load_plan(tmp_path / "plan.json")
    assert status == 0
    assert all(words in out for words in ("invented", "of 1,141", "% of the best possible", "uav3"))
    assert len(list(tmp_path.glob("missions/uav*/*.plan"))) == len(plan.trips) == 6
    assert (tmp_path / "report.html").is_file()
    assert pdrp("check", tmp_path / "plan.json")[0] == 0
    assert pdrp("export", tmp_path / "plan.json", "--format", "wpl", "-o", tmp_path / "wpl")[1].startswith(
        "Wrote 6 files"
    )
    assert "exact mean" in pdrp("montecarlo", tmp_path / "plan.json", "--runs", 100)[1]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("recharge_s: 8 min}\n  - {name: uav3", "recharg_s: 8 min}\n  - {name: uav3", "Did you mean 'recharge_s'"),
        ("10 min", "1 min", "battery is too small"),
        ("field: people", "field: people, where: {people: 999}", "no feature has"),
        ("camera: {", "camera: [", "not valid YAML"),
    ],
)
def test_bad_input_is_refused_and_leaves_earlier_output_alone(old, new, words, example, tmp_path, pdrp):
    (example / "scenario.yaml").write_text(EXAMPLE.read_text().replace(old, new))
    (tmp_path / "plan.json").write_text("earlier")
    status, _, error = pdrp("plan", example / "scenario.yaml", "-o", tmp_path)
    assert (status, words in error, str(example) in error) == (2, True, True), error
    assert (tmp_path / "plan.json").read_text() == "earlier"


def test_ctrl_c_keeps_the_best_plan_so_far(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "pdrp_planner", "plan", "-o", tmp_path, "--time-limit", "3000"]
    with subprocess.Popen(
        command, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ) as child:
        os.close(theirs)
        shown = b""
        while b" found" not in shown:
            shown += os.read(ours, 1000)
        child.send_signal(signal.SIGINT)
        assert child.wait(120) == 0
    os.close(ours)
    plan = pdrp_planner.load_plan(tmp_path / "plan.json")
    assert pdrp_planner.check_plan(plan) == []
    assert plan.expected_found > 0.5 * plan.total_targets


@pytest.mark.parametrize("source", ["6x5", EXAMPLE])
def test_generate_solve_and_montecarlo_work_together(source, tmp_path, pdrp):
    instance, solution, figures = (tmp_path / name for name in ("i.json", "s.json", "m.json"))
    assert pdrp("generate", source, "-o", instance)[0] == 0
    assert "best possible" in pdrp("solve", instance, "-o", solution, "--iterations", 1000, "--bound-time", 0.5)[1]
    assert pdrp("montecarlo", solution, "--instance", instance, "-o", figures)[0] == 0
    solved, simulated = json.loads(solution.read_text()), json.loads(figures.read_text())
    assert simulated["mean"] == pytest.approx(solved["expected_found"], rel=0.002)
    assert solved["expected_found"] <= solved["upper_bound"]
    assert "--instance" in pdrp("montecarlo", solution)[2]


def test_init_writes_a_scenario_that_plans_and_fits_the_schema(example, tmp_path, pdrp):
    scenario = tmp_path / "search/scenario.yaml"
    files = [example / name for name in ("houses.csv", "lake.geojson", "no_fly.geojson")]
    assert pdrp("init", *files, "--base", "47.4,8.55", "-o", scenario)[0] == 0
    data = yaml.safe_load(scenario.read_text())
    assert data["heatmap"] == [{"file": "../example/houses.csv", "field": "people"}]
    assert (data["exclude"][0]["file"], data["no_fly"][0]["file"]) == (
        "../example/lake.geojson",
        "../example/no_fly.geojson",
    )
    jsonschema.validate(data, json.loads(scenario.with_name("scenario.schema.json").read_text()))
    assert "of 1,141" in pdrp("plan", scenario, "-o", tmp_path / "out", "--iterations", 100)[1]
    assert "exists already" in pdrp("init", *files, "-o", scenario)[2]


def test_the_shipped_schema_is_current_takes_the_example_and_catches_slips():
    assert (Path(__file__).parents[2] / "config/scenario.schema.json").read_text() == schema_text()
    validator, data = jsonschema.Draft202012Validator(json.loads(schema_text())), yaml.safe_load(EXAMPLE.read_text())
    assert validator.is_valid(data)
    for slip in ({"horizn_s": 1}, {"camera": {"height_m": -4, "field_of_view_deg": 80}}, {"heatmap": {"fil": "a.csv"}}):
        assert not validator.is_valid(data | slip)


def test_the_first_search_guide_runs_as_it_is_written(pdrp, tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    text = (root / "docs/first-search.md").read_text().replace("\\\n", "")
    text = text.replace("$town", str(root / "pdrp_planner/scenario/example"))
    monkeypatch.chdir(tmp_path)
    for _, *words in (shlex.split(line) for line in text.splitlines() if line.startswith("pdrp ")):
        if words[0] == "pictures":
            plan = load_plan(words[1])
            save_card(
                tmp_path / "cards", list(exposures(plan, plan.trips[0]))[:150], frame=plan.area.frame, focal_mm=52
            )
        status, _, error = pdrp(*words, *("--iterations", 3000) * (words[0] in ("plan", "pictures", "replan")))
        assert status == 0, error
    revised, routes = load_plan("out/search-2/plan.json"), list(tmp_path.glob("out/search-2/dji/*/*.kmz"))
    assert revised.belief.pod.any()
    assert (len(routes), any("-r2-" in route.name for route in routes)) == (len(revised.trips), True)
