"""Replays of operations that real bridges have flown, without ROS."""

import json
import random
from contextlib import closing
from dataclasses import replace
from itertools import takewhile

import pytest
import shapely
from support.flights.exercise import NAMES, Exercise
from support.searches import place, zone_of

from pdrp_planner import Changes, InputError
from pdrp_planner.operation.journal import read_record
from pdrp_planner.operation.replay import Replay
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.plans.plan_file import plan_from_dict, plan_json
from pdrp_planner.traffic.status import DroneStatus

LOOKS = {"looks", "strips_done", "spans_done"}
"""The keys whose order depends on which drone was heard first."""
TEAM = {"pod": 0.5, "areas": [zone_of(shapely.box(-100, -100, 0, 0))]}


@pytest.fixture(scope="module", params=["town", "moving"])
def flown(request, tmp_path_factory):
    """The planner's last word on an operation with every kind of input, and the recording as a topic carries it."""
    folder = tmp_path_factory.mktemp("flown")
    with closing(Exercise(folder, request.param)) as run:
        run.recording = [(run.planner.plan, run.planner.operation.cause)]
        run.wait(70 if run.area.moving else 130)
        run.add_zone("pad of uav1", -60, 160, 30)
        run.sight("tip", "pad of uav1", 50, 100, 0.5)
        run.wait(20)
        run.sight("flood", "pad of uav2", 0, 100, 0.8)
        run.move_map("pad of uav1", 0, 100)
        run.wait(25)
        run.restart_planner()
        changed = [{"name": "uav3", "endurance_s": 380}]
        run._request(Changes(finds=[place(0, 100)], cleared=[{"cell": 3}], searched=[TEAM], changed=changed))
        run.settle_sighting("dismissed", 0)
        run.set_wind(2, 90)
        run.take_out("lost", "uav2")
        run.add("uav4")
        run.wait(40)
        run.order("recall", [*NAMES, "uav4"])
        run.wait(15)
        recording = [entry if isinstance(entry, DroneStatus) else as_sent(*entry) for entry in run.recording]
        return run.planner.operation.as_reported(), read_record(folder), recording


def as_sent(plan, cause):
    changes = [Changes.model_validate(json.loads(c.model_dump_json(exclude_defaults=True))) for c in cause.changes]
    return plan_from_dict(json.loads(plan_json(plan))), replace(cause, changes=changes)


def replayed(recording, **settings):
    """The operation as reported at the end, and what the replay complained of."""
    troubles = []
    with closing(Replay(PlannerSettings(**settings), lambda plan: None, troubles.append)) as replay:
        for entry in recording:
            if isinstance(entry, DroneStatus):
                replay.hear(entry)
            elif replay.lacks(entry[0].plan_id, entry[0].revision):
                replay.hear_revision(*entry)
        while replay.revisions_waiting:
            replay.stop_waiting()
        return replay.operation.as_reported(), troubles


def with_topics_out_of_step(recording, seed):
    """Each topic keeps its order, and lags by up to 30 messages or so."""
    chance, lags, timed = random.Random(seed), {}, []
    for index, entry in enumerate(recording):
        topic = entry.drone if isinstance(entry, DroneStatus) else "revisions"
        lags[topic] = max(lags.get(topic, 0), index + chance.uniform(0, 30))
        timed.append((lags[topic], index, entry))
    return [entry for *_, entry in sorted(timed)]


def with_slow_replans(recording):
    """The drones tell ten more statuses before each revision is out."""
    entries = list(recording)
    for index in reversed(range(1, len(entries))):
        if not isinstance(entries[index], DroneStatus) and (moved := _statuses_after(entries, index)):
            before = [replace(status, revision=entries[index][0].revision - 1) for status in moved]
            entries[index : index + len(moved) + 1] = [*before, entries[index]]
    return entries


def _statuses_after(entries, index):
    return list(takewhile(lambda entry: isinstance(entry, DroneStatus), entries[index + 1 : index + 11]))


def assert_same_looks(plan, original):
    assert len(plan.history.looks) == len(original.history.looks) > 10
    for pair in zip(*(sorted(p.history.looks, key=lambda k: (k.drone, k.t_s)) for p in (plan, original)), strict=True):
        again, look = ((k.t_s, k.drone, k.trip_id, *k.footprint) for k in pair)
        assert again == pytest.approx(look, abs=0.02)


@pytest.mark.parametrize("seed", [None, 0, 1])
def test_a_replay_gives_the_same_operation_looks_and_tally_in_whatever_order_the_topics_come(flown, seed, tmp_path):
    original, record, recording = flown
    journal = tmp_path / "again.sqlite"
    order = with_slow_replans(recording) if seed is None else with_topics_out_of_step(recording, seed)
    plan, troubles = replayed(order, journal=str(journal))
    assert (plan.plan_id, plan.revision, troubles) == (original.plan_id, original.revision, [])
    assert_same_looks(plan, original)
    assert plan.tally == pytest.approx(original.tally, rel=1e-5)
    again, recorded = (json.loads(plan_json(p)) for p in (plan, original))
    assert [key for key in recorded if again[key] != recorded[key] and key not in LOOKS] == []
    assert read_record(journal).revisions == record.revisions
    with pytest.raises(InputError, match="exists already"):
        replayed([], journal=str(journal))


def test_the_figures_come_from_the_recorded_inputs_and_not_from_the_recorded_plans(flown):
    original, _, recording = flown

    def without_finds(plan, cause):
        return plan, replace(cause, changes=[c.model_copy(update={"finds": ()}) for c in cause.changes])

    assert original.tally.reported == 1
    edited = [entry if isinstance(entry, DroneStatus) else without_finds(*entry) for entry in recording]
    assert replayed(edited)[0].tally.reported == 0
    assert replayed([entry for entry in recording if not isinstance(entry, DroneStatus)])[0].history.looks == ()


@pytest.mark.parametrize("loss", ["a tenth of the statuses", "a revision", "the beginning"])
def test_a_recording_with_gaps_still_gives_the_tally(flown, loss):
    original, _, recording = flown
    revisions = [index for index, entry in enumerate(recording) if not isinstance(entry, DroneStatus)]
    lost = {
        "a tenth of the statuses": set(range(1, len(recording) - 8, 10)) - set(revisions),
        "a revision": {revisions[2]},
        "the beginning": set(range(revisions[3])),
    }[loss]
    plan, troubles = replayed(entry for index, entry in enumerate(recording) if index not in lost)
    assert plan.tally == pytest.approx(original.tally, rel=1e-3)
    assert ["is taken as it was recorded" in words for words in troubles] == [True] * (loss == "a revision")
