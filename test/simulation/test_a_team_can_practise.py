import csv
import io
import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support.flights.simulations import simulating, small_scenario
from support.searches import HOME, area_of, fleet_of, lattice, planned

from pdrp_planner.belief.evidence import Evidence, Kind, State
from pdrp_planner.operation.journal import read_record
from pdrp_planner.plans.history import History
from pdrp_planner.simulation.drawn_pictures import drawn_picture
from pdrp_planner.simulation.gazebo.world import World
from pdrp_planner.simulation.practice import Practice
from pdrp_planner.simulation.setup import Hiding


@pytest.fixture(scope="module")
def plan():
    return planned(area_of(lattice(3, 3, step=200)), fleet_of(), 50)


@pytest.mark.timeout(400)
def test_hidden_people_are_sighted_and_get_closer_looks_with_clear_pictures(ros, tmp_path):
    scenario = small_scenario(tmp_path, 1, horizon_s=340, detection={"probability": 0.9})
    options = ("--speed", 200, "--hide", 40, "--false-alarms", 20)
    with simulating(scenario, output := tmp_path / "out", *options) as child:
        assert child.wait() == 0, child.stderr.read()
    hidden = list(csv.DictReader((output / "hidden.csv").read_text().splitlines()))
    looked_at = [row for row in hidden if row["looked_at_s"]]
    evidence = read_record(output).plan.history.evidence
    assert len(hidden) == 40 and looked_at
    assert {item.source for item in evidence} == {"uav1"}
    tracks = [row for row in csv.DictReader((output / "tracks.csv").read_text().splitlines()) if row["airborne"] == "1"]
    for person in looked_at:
        place = HOME.east_north(person["lat"], person["lon"])
        assert float(person["sighted_s"]) <= float(person["looked_at_s"])
        drone = min(tracks, key=lambda row: abs(float(row["t_s"]) - float(person["looked_at_s"]) - 2))
        assert math.dist(HOME.east_north(drone["lat"], drone["lon"]), place) < 20
        assert float(drone["alt_m"]) - 450 == pytest.approx(32, abs=1.5)
    assert any(name.endswith("-close.jpg") for item in evidence for name in item.pictures)


def test_the_summary_counts_each_person_once_and_names_wrong_finds(plan, tmp_path):
    practice = Practice(plan, Hiding(people=3), seed=1)
    first, second, _ = practice.hidden.lat_lon(0).tolist()
    verdicts = [
        (first, State.CONFIRMED),
        (first, State.CONFIRMED),
        (second, State.DISMISSED),
        ((46.0, 6.99), State.CONFIRMED),
    ]
    evidence = tuple(
        Evidence(number=k, kind=Kind.SIGHTING, t_s=9, lat=lat, lon=lon, radius_m=5, people=1, state=state)
        for k, ((lat, lon), state) in enumerate(verdicts, 1)
    )
    practice.set_plan(replace(plan, history=History(evidence=evidence)))
    practice.save(tmp_path)
    assert "Confirmed: 1. Missed: 2.\nFalse alarms: 0. Finds where nobody was: 1." in practice.summary()
    assert [row[-1] for row in (tmp_path / "hidden.csv").read_text().splitlines()[1:]] == ["1", "0", "0"]


def test_in_gazebo_the_targets_are_the_hidden_people(plan, tmp_path):
    hidden = Practice(plan, Hiding(people=3), seed=1).hidden
    world = World(plan.area, plan.pads, 1.0, 1, tmp_path, hidden.tracks)
    assert world.ground.lat_lon_amsl(world.targets)[:, :2] == pytest.approx(hidden.lat_lon(0), abs=1e-6)


def test_a_person_and_a_decoy_differ_much_more_in_a_closer_look():
    def difference(close, number):
        person, decoy = (drawn_picture(subject, (0, number), close) for subject in ("person", "decoy"))
        assert len(person) < 10_000
        return np.square(np.subtract(*(np.asarray(Image.open(io.BytesIO(p)), float) for p in (person, decoy)))).mean()

    assert sum(difference(True, k) for k in range(10)) > 2.5 * sum(difference(False, k) for k in range(10))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--hide", -1), "--hide is -1. Give a number from 0 to 1000"),
        (("--false-alarms", "nan"), "--false-alarms is nan"),
        (("--false-alarms", 1e6), "from 0 to 3600"),
        (("--hide", 1, "--no-replan"), "--no-replan lets no sighting"),
    ],
)
def test_bad_values_are_refused_before_anything_starts(options, words, pdrp, tmp_path):
    status, _, error = pdrp("sim", "-o", tmp_path / "out", *options)
    assert (status, words in error, (tmp_path / "out").exists()) == (2, True, False)
