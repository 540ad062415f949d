"""Random operations with flights, cards and every kind of evidence, as the commands and pages show them."""

import csv
import html
import json
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.cards import exposures, save_card
from support.flights.rehearsal import Rehearsal
from support.searches import HOME, area_of, fleet_of, lattice, place, planned
from support.waiting import soon

from pdrp_planner import Changes, Search, check_plan, export_plan, load_plan, save_plan
from pdrp_planner.belief.looks import Source
from pdrp_planner.console.evidence import finds_of
from pdrp_planner.console.map.layers import Layers
from pdrp_planner.operation.journal import read_record
from pdrp_planner.operation.reported_looks import as_reported
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.scenario.stated_camera import StatedCamera

CAMERA = StatedCamera(height_m=50, model="m3t-wide").plain
CELLS = lattice(5, 4, (60, 60), CAMERA.cell_side_m)
SEARCH = Search(iterations=500)
KINDS = [(scanning, seed) for scanning in ("stopping", "moving") for seed in range(3)]


def first_plan(scanning, seed):
    """Every third is a search for one person."""
    targets = np.random.default_rng(seed).uniform(1, 9, len(CELLS))
    targets *= 0.9 / targets.sum() if seed % 3 == 2 else 1
    area = area_of(CELLS, targets, 0.25, 0.9, camera=CAMERA, scanning=scanning, scan_time_s=3.0, horizon_s=900)
    return planned(area, fleet_of(2, endurance_s=300, recharge_s=60), 2000, seed)


class Teller:
    """Gives random evidence, and keeps its own list of the finds that must be known."""

    def __init__(self, seed):
        self.random, self.given, self.dismissed = np.random.default_rng(seed), [], set()

    def changes(self):
        random, standing = self.random, [k for k in range(1, len(self.given) + 1) if k not in self.dismissed]
        kind = str(random.choice(["tips", "finds", "finds", "cleared", "reports", *["dismissed"] * bool(standing)]))
        if kind == "dismissed":
            self.dismissed.add(number := int(random.choice(standing)))
            return Changes(dismissed=[number])
        # Counts keep to the last cells, so that the number of people found is a plain sum.
        cell = 16 + len(self.given) % 4 if kind == "reports" else int(random.integers(4))
        spot = place(*(CELLS[cell] + random.uniform(-20, 20, 2) * (1 + 5 * (kind == "tips"))))
        more = {"tips": {"targets": 4, "radius_m": 60}, "finds": {"people": 2}, "reports": {"found": 0}}.get(kind, {})
        self.given.append({kind: [spot | more]})
        return Changes(**self.given[-1])

    @property
    def finds(self):
        standing = (entry for k, entry in enumerate(self.given, 1) if k not in self.dismissed)
        return [(find["lat"], find["lon"], find["people"]) for entry in standing for find in entry.get("finds", ())]


def segment_pod(plan, folder):
    outline = HOME.to_lon_lat(shapely.box(40, 40, 170, 230)).__geo_interface__
    (folder / "segment.json").write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": outline}))
    _, table = export_plan(plan, "caltopo", folder / "export", segments=folder / "segment.json", check=False)
    row = next(csv.DictReader(table.read_text().splitlines()))
    return row["pod_so_far"], row["pod_planned"]


def assert_true_to(teller, plan, folder):
    def with_only(evidence):
        return replace(plan, history=replace(plan.history, evidence=evidence))

    standing = tuple(item for item in plan.history.evidence if item.number not in teller.dismissed)
    assert plan.tally == with_only(standing).tally, "withdrawn evidence leaves no trace"
    assert (plan.belief.left == with_only(standing).belief.left).all()
    assert (plan.belief.pod == with_only(()).belief.pod).all(), "POD follows from looks alone"
    assert segment_pod(plan, folder) == segment_pod(with_only(()), folder)
    assert [(f["lat"], f["lon"], f["found"]) for f in finds_of(plan) if f["found"]] == teller.finds
    assert plan.tally.reported == sum(people for *_, people in teller.finds)
    assert plan.tally.found <= plan.tally.expected <= plan.tally.total * (1 + 1e-9)


def figures_in(text, pattern):
    return [float(figure.replace(",", "")) for figure in re.search(pattern, " ".join(text.split())).groups()]


def assert_shows(text, plan):
    """The sentence of the terminal and the report, which gives a tenth of a person or of a per cent."""
    tally, text, number = plan.tally, html.unescape(text), r"([\d.,]*\d)"
    if plan.belief.people.is_one_person:
        shown = figures_in(text, rf"chance of {number} %, and will have {number} %.*?with a chance of {number} %")
        assert shown == pytest.approx(100 * np.array(tally[:3]), abs=0.051)
    else:
        shown = figures_in(text, rf"have found {number} of {number}, and {number} by the end")
        assert shown == pytest.approx([tally.found, tally.total, tally.expected], abs=0.051)
    assert figures_in(text, rf"Reported as found: {number}") == [tally.reported]


@pytest.mark.parametrize(("scanning", "seed"), KINDS)
def test_pilots_flights_cards_and_evidence_add_up(scanning, seed, pdrp, tmp_path):
    plan, teller, path = first_plan(scanning, seed), Teller(seed), tmp_path / "plan.json"
    for step in range(6):
        save_plan(plan, path)
        earlier, trip = plan, min(plan.trips, key=lambda trip: trip.start_s, default=None)
        if trip and step % 3 == 1:
            card = save_card(tmp_path / f"card{step}", list(exposures(plan, trip))[::2], model=f"M3T{step}")
            command = ["pictures", path, card]
        else:
            (tmp_path / "changes.json").write_text(teller.changes().model_dump_json(exclude_defaults=True))
            command = ["replan", path, "--changes", tmp_path / "changes.json", *(["--flown", trip.id] if trip else [])]
        status, said, error = pdrp(*command, "-o", tmp_path / "next", "--iterations", 500)
        assert status == 0, error
        plan = load_plan(tmp_path / "next/plan.json")
        assert plan.history.looks[: len(earlier.history.looks)] == earlier.history.looks, "looks are only added"
        assert (check_plan(plan), plan.expected_found <= plan.upper_bound <= plan.total_targets) == ([], True)
        assert planned_progress(plan).found == pytest.approx(plan.expected_found, rel=1e-4)
        assert_true_to(teller, plan, tmp_path)
        assert_shows(said, plan)
        assert_shows((tmp_path / "next/report.html").read_text(), plan)
    assert {look.source for look in plan.belief.looks} == {Source.REPORTED, Source.PICTURE}


@pytest.mark.parametrize(("scanning", "seed"), KINDS)
def test_an_operation_has_one_tally_through_replans_and_restarts(scanning, seed, pdrp, tmp_path):
    teller = Teller(seed + 10)
    with closing(Rehearsal(first_plan(scanning, seed), tmp_path)) as flown, closing(Layers()) as console:
        flown.search = SEARCH
        for step in range(1, 7):
            flown.run(until_s=50 * step).replan(teller.changes())
            if teller.random.random() < 0.4:
                flown.kill_planner()
                flown.revive_planner()
        flown.run(until_s=420)
        while flown.coordinator.plan.made_at_s > flown.world.t_s - 40:  # A closer look is followed by a replan.
            flown.run(until_s=flown.world.t_s + 40)
        plan, record = flown.coordinator.as_reported(), read_record(tmp_path)
        assert flown.faults() == []
        assert_true_to(teller, plan, tmp_path)
        assert as_reported(record.plan, record.state).tally == pytest.approx(plan.tally)
        found, expected, total, _, reported = plan.tally
        assert found > flown.coordinator.plan.tally.found or not flown.coordinator.plan.trips

        number = r"([\d.,e-]*\d)"
        pattern = rf"by expectation: {number} of {number}.*by the end: {number}. Reported from the field: {number}"
        shown = figures_in(pdrp("status", tmp_path)[1], pattern)
        assert shown == pytest.approx([found, total, expected, reported], rel=1e-5)
        assert pdrp("report", tmp_path / "journal.sqlite", "-o", tmp_path / "report.html")[0] == 0
        assert_shows((tmp_path / "report.html").read_text(), plan)

        console.set_plan(flown.coordinator.plan)
        for status in flown.world.statuses.values():
            console.hear(status)
        wanted = pytest.approx([found, expected, total, reported])
        soon(lambda: [(console.score(0) or {}).get(key) for key in ("found", "planned", "total", "reported")] == wanted)
