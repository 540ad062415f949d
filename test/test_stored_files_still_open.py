"""What users stored with a release opens whole in every later one. The files under stored/ are never rewritten."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

import pdrp_planner as pdrp
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.plans.plan_file import plan_to_dict
from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.problem.solution_file import load_solution

SEARCH = pdrp.Search(iterations=200)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "stored/1", tmp_path / "stored")


def test_a_version_1_scenario_plans(stored):
    plan = pdrp.plan(pdrp.load_scenario(stored / "scenario.yaml"), SEARCH)
    assert (plan.total_targets, plan.fleet.drones[0].usable_s, plan.pads["uav1"]) == (
        pytest.approx(3),
        450,
        (46.0001, 7, 400),
    )


def test_a_version_1_plan_opens_whole_and_can_be_replanned(stored):
    plan, written = pdrp.load_plan(stored / "plan.json"), json.loads((stored / "plan.json").read_text())
    assert plan.expected_found == pytest.approx(written.pop("expected_found"))
    assert {key: plan_to_dict(plan)[key] for key in written} == written
    assert pdrp.check_plan(plan) == []
    assert pdrp.replan(plan, at_s=400, as_planned=True, search=SEARCH).revision == 3


def test_version_1_journals_resume(stored):
    with closing(Coordinator.resume(stored / "journal.sqlite")) as coordinator:
        plan = coordinator.plan
        assert (plan.revision, coordinator.scans[[2, 5]].tolist(), coordinator.has_begun) == (2, [16, 16], True)
    with closing(BridgeJournal(stored / "bridge.sqlite", "uav1")) as journal:
        journal.turn_to(f"{plan.plan_id} {plan.start_time.timestamp():.0f}")
        assert (journal.entry.trips_flown, len(journal.scans), journal.entry.mission.trip.id) == (
            ("uav1-1", "uav1-r2-1"),
            2,
            "uav1-r2-1",
        )


def test_a_version_1_instance_and_solution_agree(stored):
    instance = pdrp.load_instance(stored / "instance.json")
    solution = load_solution(stored / "solution.json", instance)
    assert (broken_rules(instance, solution), solution.expected_found) == ([], pytest.approx(59))
