"""What users stored with a release opens whole in every later one. The files under stored/ are never rewritten."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from pydantic_core import to_json
from support.flights.lockstep import Lockstep

import pdrp_planner as pdrp
from pdrp_planner.area.frame import Frame
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.journal_entry import entry_record, read_entry
from pdrp_planner.mavlink.ground_station import GroundStation
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.mission_protocol import MISSION, upload
from pdrp_planner.mavlink.settings import LinkTimeouts
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.journal import read_record, read_status, status_record
from pdrp_planner.operation.overview import overview
from pdrp_planner.plans.plan_file import load_with_claims, plan_from_dict, plan_to_dict
from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.problem.solution_file import load_solution
from pdrp_planner.scenario.fleet import Fleet

SEARCH = pdrp.Search(iterations=200)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "stored/1", tmp_path / "stored")


def assert_whole(plan, written):
    """Written again, it has all that it had. Finds that tips and clearings had set aside now count too."""
    again = plan_to_dict(plan)
    assert again["expected_found"] == pytest.approx(written["expected_found"] + written["found_earlier"])
    assert again["total_targets"] == pytest.approx(
        sum(c["targets"] for c in written["cells"]) + written["found_earlier"]
    )
    for key in written.keys() & {
        "plan_id",
        "revision",
        "start_time",
        "made_at_s",
        "notes",
        "drones",
        "locks",
        "reservations",
        "timed_pairs",
        "ordered_pairs",
        "strips_done",
        "spans_done",
    }:
        assert again[key] == written[key], key
    assert again["area"] == {"scanning": "stopping", "half_life_s": None} | written["area"]
    assert Fleet(**again["fleet"]) == Fleet(**written["fleet"])
    for cell, before in zip(again["cells"], written["cells"], strict=True):
        assert all(cell.get(key) == before.get(key) for key in ("lat", "lon", "p", "alpha", "unreachable"))
    assert plan_to_dict(plan_from_dict(again)) == again


def test_a_version_1_scenario_plans(stored):
    plan = pdrp.plan(pdrp.load_scenario(stored / "scenario.yaml"), SEARCH)
    assert (plan.total_targets, plan.fleet.drones[0].usable_s, plan.pads["uav1"]) == (
        pytest.approx(3),
        450,
        (46.0001, 7, 400),
    )


def test_a_version_1_plan_opens_whole_and_can_be_replanned(stored):
    plan, written = pdrp.load_plan(stored / "plan.json"), json.loads((stored / "plan.json").read_text())
    assert_whole(plan, written)
    assert (plan.ledger.lost, [item.people for item in plan.history.evidence]) == (("uav2",), [4])
    assert pdrp.check_plan(plan) == []
    assert pdrp.replan(plan, at_s=400, as_planned=True, search=SEARCH).revision == 3


def test_version_1_journals_resume(stored):
    with closing(Coordinator.resume(stored / "journal.sqlite")) as coordinator:
        plan = coordinator.plan
        assert (plan.revision, coordinator.as_reported().belief.scans[[2, 5]].tolist(), coordinator.has_begun) == (
            2,
            [16, 16],
            True,
        )
    with closing(BridgeJournal(stored / "bridge.sqlite", "uav1")) as journal:
        journal.turn_to(f"{plan.plan_id} {plan.start_time.timestamp():.0f}")
        assert (journal.entry.trips_flown, len(journal.scans), journal.entry.mission.trip.id) == (
            ("uav1-1", "uav1-r2-1"),
            2,
            "uav1-r2-1",
        )


def test_a_flight_that_version_1_journals_were_following_is_followed_to_its_end(stored):
    with closing(Coordinator.resume(stored / "journal.sqlite")) as coordinator:
        plan, last = coordinator.plan, coordinator.statuses[0]
        with closing(Lockstep(replace(plan, trips=(), made_at_s=last.t_s + 10), folder=stored)) as world:
            world.kill("uav1")
            shutil.copy(stored / "bridge.sqlite", stored / "uav1.sqlite")
            with closing(BridgeJournal(stored / "uav1.sqlite", "uav1")) as journal:
                journal.turn_to(f"{plan.plan_id} {plan.start_time.timestamp():.0f}")
                mission = journal.entry.mission
            put_in_the_air(world, mission, last)
            world.plan = plan
            world.revive("uav1")
            while world.t_s < 300:
                coordinator.hear(world.step()[-1])
            assert (world.statuses["uav1"].state.value, world.statuses["uav1"].recalled) == ("on_pad", False)
            assert coordinator.as_reported().belief.scans[[2, 5, 4, 1]].tolist() == [16] * 4


def put_in_the_air(world, mission, status):
    """The vehicle of uav1, with the mission on board, as the status has it."""
    vehicle, items = world.vehicles["uav1"], mission.items(world.plan, ardupilot=False)
    station = GroundStation(world._direct["uav1"], LinkTimeouts())
    station.poll(0)
    for _ in upload(station, items, MISSION):
        vehicle.serve()
        station.poll(0)
    vehicle.advance_to(world.t_s - 2)
    vehicle._check_mission()
    pad = world.plan.pads["uav1"]
    vehicle.airframe.position = (*Frame(pad.lat, pad.lon).east_north(status.lat, status.lon), status.alt_m - pad.alt_m)
    vehicle.navigator.go_to(
        next(k for k, item in enumerate(items) if mission.in_trip(item.waypoint) == status.progress)
    )
    vehicle.armed, vehicle.mode = True, Mode.MISSION


def test_a_version_2_moving_plan_and_its_journals_open_whole_and_can_be_replanned(tmp_path):
    stored = shutil.copytree(Path(__file__).parent / "stored/2", tmp_path / "stored")
    plan, written = pdrp.load_plan(stored / "plan.json"), json.loads((stored / "plan.json").read_text())
    assert_whole(plan, written)
    assert (pdrp.check_plan(plan), written["version"], plan.history.evidence[0].cells) == ([], 2, (8,))
    with closing(Coordinator.resume(stored / "journal.sqlite")) as coordinator:
        ((trip_id, start, end),) = coordinator.as_reported().history.spans
        assert (trip_id, start, end > plan.history.spans[0].end) == ("uav1-1", 0, True)
        assert coordinator.replan(120, search=SEARCH).revision == 3
    with closing(BridgeJournal(stored / "uav1.sqlite", "uav1")) as journal:
        journal.turn_to(f"{plan.plan_id} {plan.start_time.timestamp():.0f}")
        assert (journal.orders.stopped, journal.spans, journal.kept_plan().revision) == (True, (("uav1-1", 0, end),), 2)


@pytest.mark.parametrize(
    ("name", "found", "total", "pictures"),
    [
        ("1/stopping-with-evidence.sqlite", 50.54139, 93.00426, 108),
        ("2/stopping-with-evidence.sqlite", 49.68031, 93.00426, 108),
        ("2/moving-with-evidence.sqlite", 87.58703, 112.23608, 174),
    ],
)
def test_a_journal_with_a_count_a_clearing_and_a_tip_keeps_its_looks_and_figures(
    name, found, total, pictures, tmp_path
):
    """The figures are those of the release that wrote it. On the move, it spread a tipped cell's people anew."""
    journal = Path(shutil.copy(Path(__file__).parent / "stored" / name, tmp_path))
    with closing(Coordinator.resume(journal)) as coordinator:
        for now_s in (240, 241, 242):
            now = overview(read_record(journal))
            assert (now.tally.found, now.tally.total) == pytest.approx(
                (found, total), rel=1e-3 if "moving" in name else 1e-6
            )
            assert (now.pictures, now.tally.reported) == (pictures, 4)
            told = [(item.kind.value, item.people, len(item.cells)) for item in coordinator.plan.history.evidence]
            assert told == [("count", 4, 1), ("clearing", 0, 1), ("tip", 6, 5)]
            assert pdrp.check_plan(coordinator.replan(now_s, search=SEARCH)) == []
        assert coordinator.replan(243, pdrp.Changes(dismissed=[1, 2, 3]), SEARCH).total_targets == 120


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_a_plan_with_a_cards_pictures_and_finds_keeps_them_and_gets_back_the_people_that_a_find_took(scanning):
    path = Path(__file__).parent / f"stored/2/{scanning}-with-pictures.json"
    (plan, claims), written = load_with_claims(path), json.loads(path.read_text())
    assert pdrp.check_plan(plan, claims) == []
    marks = [[e.lat, e.lon, e.people, e.kind.value == "tip", list(e.pictures)] for e in plan.history.evidence]
    assert (marks, plan.tally.reported, plan.total_targets) == (written["ledger"]["finds"], 2, 120 + 3)
    again = plan_to_dict(plan)
    assert (again["strips_done"], again["ledger"]["pictures"]) == (
        written["strips_done"],
        written["ledger"]["pictures"],
    )
    assert sum(look.source.value == "picture" for look in plan.history.looks) == written["ledger"]["strips_shown"]
    if scanning == "stopping":  # The card has four pictures of the first cell and two of the next.
        assert (plan.belief.scans + ([4, 2] + [0] * 10)).tolist() == [cell["scans_done"] for cell in written["cells"]]
    assert pdrp.replan(plan, pdrp.Changes(confirmed=[2]), search=SEARCH).tally.reported == 5


def test_a_version_1_instance_and_solution_agree(stored):
    instance = pdrp.load_instance(stored / "instance.json")
    solution = load_solution(stored / "solution.json", instance)
    assert (broken_rules(instance, solution), solution.expected_found) == ([], pytest.approx(59))


@pytest.mark.parametrize(
    ("journal", "query", "read", "write"),
    [
        ("journal.sqlite", "SELECT status_json FROM statuses", read_status, status_record),
        ("uav1.sqlite", "SELECT entry FROM entries", read_entry, entry_record),
    ],
)
def test_what_a_version_2_journal_holds_is_stored_again_under_the_same_keys(journal, query, read, write, tmp_path):
    """The keys are the names of fields, so a field that is renamed would silently get its default."""
    with closing(sqlite3.connect(shutil.copy(Path(__file__).parent / "stored/2" / journal, tmp_path))) as database:
        written = json.loads(database.execute(query).fetchone()[0])
    again = json.loads(to_json(write(read(written))))
    assert {key: again[key] for key in written} == written
