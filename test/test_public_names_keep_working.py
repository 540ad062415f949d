import importlib
import subprocess
import sys

import pytest

import pdrp_planner

PUBLIC = {
    "Changes", "InputError", "Plan", "Search", "check_plan", "export_plan", "load_instance", "load_plan",
    "load_scenario", "plan", "replan", "save_plan", "save_solution", "solve", "write_report",
}  # fmt: skip


def test_every_released_name_is_still_there():
    assert set(pdrp_planner.__all__) >= PUBLIC
    assert all(callable(getattr(pdrp_planner, name)) for name in pdrp_planner.__all__)
    with pytest.raises(AttributeError):
        pdrp_planner.no_such_name  # noqa: B018


def test_three_lines_plan_the_example_and_load_no_ros_and_no_plotting(tmp_path):
    program = (
        "import sys, pdrp_planner as pdrp\n"
        "plan = pdrp.plan(pdrp.load_scenario(), pdrp.Search(iterations=2000))\n"
        "pdrp.save_plan(plan, 'plan.json')\n"
        "print(sorted({'rclpy', 'matplotlib', 'plotly', 'pymavlink'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"
    plan = pdrp_planner.load_plan(tmp_path / "plan.json")
    assert pdrp_planner.check_plan(plan) == []
    assert 0.8 * plan.total_targets < plan.expected_found <= plan.upper_bound


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("operation.changes", "Changes Place Report Spot Tip Zone"),
        ("scenario.fleet", "Base Drone Position Power"),
        ("scenario.settings", "Wind"),
    ],
)
def test_the_types_that_changes_takes_are_at_the_top_and_where_they_were_released(module, names):
    released = importlib.import_module(f"pdrp_planner.{module}")
    assert all(getattr(released, name) is getattr(pdrp_planner, name) for name in names.split())
