"""A planner node on simulated time, with real bridges in this process. ROS is imported late."""

import math
import secrets
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from support.flights.lockstep import Lockstep
from support.searches import HOME, START, area_of, fleet_of, lattice, place

from pdrp_planner.operation.journal import read_record
from pdrp_planner.operation.order_log import orders_in
from pdrp_planner.operation.reported_looks import as_reported

NAMES = ("uav1", "uav2")
MAPS = 30
LAST_MIDDLE = (-150, -200)


def map_round(middle):
    """Nine squares of 70 m, which fit no cell."""
    from pdrp_planner.msg import People

    lat, lon = HOME.lat_lon((np.mgrid[-1:2, -1:2].reshape(2, -1).T * 70.0) + middle).T
    return People(latitude=lat.tolist(), longitude=lon.tolist(), targets=[20.0] * 9, cell_size_m=70.0)


class Flight:
    """Its clock goes on when the planner has dealt with each second."""

    def __init__(self, probe):
        from pdrp_planner.ros import topics

        self.probe, self.world, self.now_s = probe, None, START.timestamp() - 10
        self.clock, self.acks = topics.CLOCK.publisher(probe.node), probe.listen(topics.CLOCK_ACK)
        self.statuses = {name: topics.STATUS.of(name).publisher(probe.node) for name in NAMES}
        self.documents = probe.listen(topics.DOCUMENT)

    def tick(self):
        from rosgraph_msgs.msg import Clock

        message = Clock()
        message.clock.sec = int(self.now_s)
        self.clock.publish(message)

    def wait(self, seconds):
        from pdrp_planner.ros.messages.plan import read_document
        from pdrp_planner.ros.messages.status import status_message

        for _ in range(seconds):
            while self.documents:
                self.world.set_plan(read_document(self.documents.pop(0)))
            for status in self.world.step():
                self.statuses[status.drone].publish(status_message(status, self.probe.node.get_clock().now().to_msg()))
            self.now_s = self.world.now
            self.tick()
            self.probe.until(lambda: self.acks and self.acks[-1].done.sec >= self.now_s - 1)


@pytest.fixture(scope="module")
def flown(ros, tmp_path_factory):
    from pdrp_planner.msg import Find, OrderRecord, Sighting, Tip
    from pdrp_planner.srv import Replan
    from support.nodes import probing

    from pdrp_planner.ros import topics
    from pdrp_planner.ros.messages.area import area_message
    from pdrp_planner.ros.messages.fleet import fleet_message
    from pdrp_planner.ros.messages.plan import read_document

    folder, recording = tmp_path_factory.mktemp("flown"), []
    spot = dict(zip(("latitude", "longitude"), place(80, 90).values(), strict=True))
    with probing(folder, f"team_{secrets.token_hex(3)}") as probe:
        settings = {"iterations": 500, "replan_time_limit_s": 0.3, "journal": str(folder / "journal.sqlite")}
        probe.start("node", "pdrp_planner", use_sim_time=True, **settings)
        for topic in (topics.CHANGE_LOG, topics.ORDER_LOG, *map(topics.STATUS.of, NAMES)):
            topic.subscribe(probe.node, lambda message, topic=topic: recording.append((topic, message)))
        areas, fleets, latched, orders, sightings = (
            topic.publisher(probe.node)
            for topic in (topics.AREA, topics.FLEET, topics.PEOPLE, topics.ORDER_LOG, topics.SIGHTINGS)
        )
        maps = topics.PEOPLE._replace(qos=topics.EVENTS).publisher(probe.node)
        replans, flight = probe.node.create_client(Replan, topics.REPLAN_SERVICE), Flight(probe)
        missions, tallies = [probe.listen(topics.MISSION.of(name)) for name in NAMES], probe.listen(topics.TALLY)
        latched.publish(map_round((100, 100)))
        areas.publish(area_message(area_of(lattice(8, 8), horizon_s=900.0)))
        fleets.publish(fleet_message(fleet_of(2, endurance_s=800)))
        probe.until(lambda: flight.tick() or (flight.documents and replans.service_is_ready()))
        with closing(Lockstep(read_document(flight.documents[0]))) as flight.world:
            flight.wait(5)
            probe.until(lambda: all(told and told[-1].revision > 1 for told in missions))
            for sent in range(MAPS):
                maps.publish(map_round((100 + sent, 100)))
                flight.wait(3)
            revisions = missions[0][-1].revision
            zone = area_message(area_of([(0, 0)], no_fly=shapely.box(300, -300, 400, -200))).no_fly
            for told in (
                {"no_fly": zone, "finds": [Find(**spot)], "tips": [Tip(**spot, targets=3.0)]},
                {"lost": ["x"]},
            ):
                probe.result(replans.call_async(Replan.Request(**told)))
            sightings.publish(Sighting(**spot))
            orders.publish(OrderRecord(id="1", order="hold", title="Hold", request_json="{}", outcome="failed"))
            for east_m in range(-200, -149, 5):
                maps.publish(map_round((east_m, -200)))
            flight.wait(190)
        for _ in range(2):  # The second was begun after the last status.
            tallies.clear()
            probe.until(lambda: tallies and flight.acks[-1].done.sec >= flight.now_s)
        told = {"recording": recording, "missions": missions, "tally": tallies[-1], "journal": read_record(folder)}
    return SimpleNamespace(world=flight.world, revisions=revisions, **told)


def test_quick_maps_are_merged_and_the_drones_search_where_the_last_one_says(flown):
    assert 3 < flown.revisions < MAPS / 2
    area = flown.world.plan.area
    assert np.average(area.cells_east_north, 0, area.cells.targets) == pytest.approx(LAST_MIDDLE, abs=3)
    assert area.cells.targets.sum() == pytest.approx(180)
    stops = {w.cell for missions in flown.missions for trip in missions[-1].trips for w in trip.waypoints if w.scans}
    assert area.cells.targets[list(stops)].sum() > 0.75 * 180
    scanned = area.cells_east_north[[scan.cell for scan in flown.world.scans]]
    assert (np.hypot(*(scanned - LAST_MIDDLE).T) < 150).sum() > 3


def test_a_request_is_on_the_change_log_even_if_it_was_refused(flown):
    records = [message for topic, message in flown.recording if topic.name == "pdrp/change_log"]
    assert [(r.changes_json, "no drone 'x'" in r.refusal) for r in records if not r.plan] == [
        (['{"lost":["x"]}'], True)
    ]


def test_a_record_of_a_later_release_is_refused(ros):
    from pdrp_planner.msg import ChangeRecord

    from pdrp_planner import Changes, InputError
    from pdrp_planner.ros.messages.change_record import read_cause

    assert read_cause(ChangeRecord(changes_json=['{"lost":["x"]}'])).changes == [Changes(lost=["x"])]
    with pytest.raises(InputError, match="has version 2"):
        read_cause(ChangeRecord(version=2))


def test_the_recording_played_into_a_fresh_planner_gives_the_same_operation_looks_and_tally(flown, tmp_path):
    from support.nodes import probing

    from pdrp_planner.ros import topics

    with probing(tmp_path, f"again_{secrets.token_hex(3)}") as probe:
        probe.start("node", "pdrp_planner", replay=True, journal=str(tmp_path / "journal.sqlite"))
        players = {
            topic.name: topic.publisher(probe.node) for topic in {t.name: t for t, _ in flown.recording}.values()
        }
        tallies, states = probe.listen(topics.TALLY), probe.listen(topics.OPERATION)
        probe.until(lambda: states and all(player.get_subscription_count() for player in players.values()))
        time.sleep(0.3)  # The planner may learn of a publisher a moment after that has learnt of it.
        for topic, message in flown.recording:
            players[topic.name].publish(message)
            time.sleep(0.002)
        figures = ("revision", "found", "expected", "total", "reported")
        wanted = pytest.approx([getattr(flown.tally, key) for key in figures], rel=1e-6)
        probe.until(lambda: tallies and [getattr(tallies[-1], key) for key in figures] == wanted)
        probe.until(lambda: states[-1].header.stamp.sec == int(flown.world.now))
        assert (tallies[-1].plan_id, states[-1].state) == (flown.tally.plan_id, "under_way")
    assert "as it was recorded" not in (tmp_path / "pdrp_planner.log").read_text()
    again, original = (as_reported(r.plan, r.state).history for r in (read_record(tmp_path), flown.journal))
    assert (set(again.looks), again.evidence) == (set(original.looks), original.evidence)
    assert (len(original.looks) > 5, len(original.evidence), flown.tally.reported) == (True, 3, 1)
    assert read_record(tmp_path).revisions == flown.journal.revisions
    assert [order.title for order in orders_in(read_record(tmp_path).descriptions)] == ["Hold"]


def test_a_live_planner_names_a_bad_map_and_a_recording_that_is_played_into_it(flown, tmp_path):
    from pdrp_planner.msg import People
    from support.nodes import probing

    from pdrp_planner.ros import topics

    with probing(tmp_path, f"live_{secrets.token_hex(3)}") as probe:
        probe.start("node", "pdrp_planner")
        log, player = tmp_path / "pdrp_planner.log", topics.CHANGE_LOG.publisher(probe.node)
        topics.PEOPLE.publisher(probe.node).publish(People(latitude=[46.0], longitude=[7.0], targets=[math.nan]))
        record = next(message for topic, message in flown.recording if topic.name == "pdrp/change_log")
        probe.until(lambda: player.publish(record) or "start the planner with replay:=true" in log.read_text())
        probe.until(lambda: "pdrp/people: targets[0] is NaN" in log.read_text())


@pytest.mark.parametrize(
    ("heatmap", "tracks", "words"),
    [
        ({}, None, "no heatmap and no tracks"),
        ({"targets": [1.0]}, {}, "both a heatmap and tracks"),
        ({"targets": [0.0]}, None, "all targets are 0"),
        ({"targets": [1.0, 2.0]}, None, "the lengths disagree"),
        ({"targets": [1.0], "cell_size_m": math.nan}, None, "cell_size_m is nan"),
        ({}, {"times_s": [5.0, 5.0]}, "at least 2 times that rise"),
        ({}, {"targets": [1.0, 1.0]}, "has 2 places, and its 2 times and 2 tracks need 4"),
        ({}, {"since_s": [0.0, 0.0]}, "the lengths disagree"),
    ],
)
def test_a_faulty_message_is_refused_with_its_cause(ros, heatmap, tracks, words):
    from pdrp_planner.msg import People, Tracks

    from pdrp_planner import InputError
    from pdrp_planner.ros.messages.people import read_people

    sound = {"times_s": [0.0, 9.0], "latitude": [46.0, 46.1], "longitude": [7.0, 7.0], "targets": [1.0]}
    assert read_people(People(tracks=[Tracks(**sound)])).lat.tolist() == [[46.0], [46.1]]
    places = {"latitude": [46.0], "longitude": [7.0]} if heatmap else {}
    with pytest.raises(InputError, match=words):
        read_people(People(**places, **heatmap, tracks=[] if tracks is None else [Tracks(**sound | tracks)]))
