"""The example controller and the planner node, each in its own process, over real DDS on a clock that the test drives.

ROS is imported late, once the interfaces are built.
"""

import ast
import json
import math
import re
import secrets
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from support.local_console import call
from support.searches import HOME, START, area_of, fleet_of, lattice, place, planned

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CREEP_EVERY_S = 0.2


class Controllers:
    """One for each drone, on a clock that steps once all of them have dealt with the last step."""

    def __init__(self, probe, drones, auto_start, t_s):
        from pdrp_planner.ros import topics

        self.probe, self.t_s = probe, t_s
        for name in drones:
            arguments = ["-r", f"__ns:=/{probe.namespace}", "-r", f"__node:={name}", "-p", f"drone:={name}"]
            arguments += ["-p", "use_sim_time:=true", "-p", f"auto_start:={auto_start}"]
            with (probe.folder / f"{name}.log").open("w") as log:
                command = [sys.executable, EXAMPLES / "controller.py", "--ros-args", *arguments]
                probe.children.append(subprocess.Popen(command, stderr=log))
        self._clock = topics.CLOCK.publisher(probe.node)
        self.statuses = {name: probe.listen(topics.STATUS.of(name)) for name in drones}

    def tell_time(self):
        from rosgraph_msgs.msg import Clock

        from pdrp_planner.ros.messages.fields import time_message

        for child in self.probe.children:
            assert child.poll() is None, [log.read_text()[-2000:] for log in self.probe.folder.glob("*.log")]
        self._clock.publish(Clock(clock=time_message(START, self.t_s)))

    def step(self, seconds=1):
        """A status can be lost, and the next comes only when time moves. So time creeps on while one is missing."""

        def all_have_told():
            nonlocal creep_at_s
            if time.monotonic() > creep_at_s:
                self.t_s, creep_at_s = self.t_s + 0.1, time.monotonic() + CREEP_EVERY_S
                self.tell_time()
            return all(heard and heard[-1].t_s > wanted_s - 0.5 for heard in self.statuses.values())

        wanted_s = self.t_s = self.t_s + seconds
        creep_at_s = time.monotonic() + CREEP_EVERY_S
        self.tell_time()
        self.probe.until(all_have_told)

    def fly_until(self, condition, within_s=600):
        until_s = self.t_s + within_s
        while not condition():
            assert self.t_s < until_s, [self.status(name) for name in self.statuses]
            self.step()

    def fly(self, seconds):
        for _ in range(seconds):
            self.step()

    def status(self, name="uav1"):
        return self.statuses[name][-1]

    def track(self, name="uav1", from_s=-math.inf):
        """(statuses, 3): east, north and altitude."""
        places = [(s.latitude, s.longitude, s.altitude_amsl_m) for s in self.statuses[name] if s.t_s >= from_s]
        lat, lon, alt_m = np.array(places).T
        return np.column_stack([HOME.east_north(lat, lon), alt_m])


class Operation(Controllers):
    """With the planner node, for which the clock waits too."""

    def __init__(self, probe, area, fleet):
        from pdrp_planner.srv import Order, Replan

        from pdrp_planner.ros import topics
        from pdrp_planner.ros.messages.area import area_message
        from pdrp_planner.ros.messages.fleet import fleet_message

        probe.start("node", "pdrp_planner", iterations=2000, replan_time_limit_s=0.5, use_sim_time=True)
        super().__init__(probe, [drone.name for drone in fleet.drones], auto_start=True, t_s=-100)
        self.missions = {name: probe.listen(topics.MISSION.of(name)) for name in self.statuses}
        self._acks, self._states = probe.listen(topics.CLOCK_ACK), probe.listen(topics.OPERATION)
        self._tallies = probe.listen(topics.TALLY)
        self._replans = probe.node.create_client(Replan, topics.REPLAN_SERVICE)
        self._orders = probe.node.create_client(Order, topics.ORDER_SERVICE)
        probe.until(lambda: self.tell_time() or (self._acks and self._acks[-1].done.sec))
        topics.AREA.publisher(probe.node).publish(area_message(area))
        topics.FLEET.publisher(probe.node).publish(fleet_message(fleet))
        probe.until(lambda: self.tell_time() or all(self.missions.values()))
        while self.t_s < -5:  # In one step, the planner could take the drones for silent.
            self.step(4)

    def step(self, seconds=1):
        super().step(seconds)
        self.probe.until(lambda: self._acks[-1].done.sec >= START.timestamp() + math.floor(self.t_s) - 1)

    def _call(self, client, **request):
        self.probe.until(client.service_is_ready)
        reply = self.probe.result(client.call_async(client.srv_type.Request(**request)))
        assert reply.success, reply.message
        return reply

    def replan(self, **changes):
        revision = self._call(self._replans, **changes).revision
        self.probe.until(lambda: all(heard[-1].revision >= revision for heard in self.missions.values()))

    def order(self, order):
        return self._call(self._orders, order=order, drones=["uav1"]).message

    def finish(self):
        """Fly until the planner says that it is finished. Returns the tally then."""

        def is_done(name):
            status = self.status(name)
            return not status.airborne and {t.id for t in self.missions[name][-1].trips} <= {*status.trips_flown}

        self.fly_until(lambda: all(map(is_done, self.statuses)))
        self.probe.until(lambda: self.step() or self._states[-1].state == "finished")
        told = len(self._tallies)
        return self.probe.until(lambda: self._tallies[told:])[-1]


def filled(statuses):
    """The fields that any of them has set."""
    blank = type(statuses[0])()
    names = blank.get_fields_and_field_types()
    return {name for name in names if any(getattr(status, name) != getattr(blank, name) for status in statuses)}


def documented():
    """The fields in the first column of the page's table."""
    section = (ROOT / "docs/controller.md").read_text().split("## What a status must say")[1].split("\n#")[0]
    rows = [line.split("|")[1] for line in section.splitlines() if line.startswith("| `")]
    return set(re.findall(r"`(\w+)", " ".join(rows)))


@pytest.fixture
def probe(ros, tmp_path):
    from support.nodes import probing

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe:
        yield probe


def test_the_example_imports_none_of_our_internals():
    allowed = {"rclpy", "builtin_interfaces", "std_srvs", *sys.stdlib_module_names}
    files = list(EXAMPLES.glob("*.py"))
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    others = {name for name in modules if name.split(".")[0] not in allowed | {file.stem for file in files}}
    assert others == {"pdrp_planner.msg"}


@pytest.mark.parametrize(
    ("start", "corners"), [((150, 0), []), ((100, 100), [(200, 0), (200, 100)]), ((0, -50), [(0, 0)]), ((90, 50), None)]
)
def test_the_way_to_a_new_trip_follows_the_old_path_forwards_or_back(ros, monkeypatch, start, corners):
    from pdrp_planner.msg import Trip, Waypoint

    def trip_through(*points):
        return Trip(waypoints=[Waypoint(latitude=lat, longitude=lon) for lat, lon in HOME.lat_lon(points).tolist()])

    monkeypatch.syspath_prepend(EXAMPLES)
    from flight import Flight

    flight = Flight(None, None, trip_through((0, -100), (0, 0), (200, 0), (200, 100), (0, 100)), [])
    flight.done = 2
    way = flight.way_to(trip_through(start))
    assert corners == (way and [tuple(HOME.east_north(lat, lon).round()) for lat, lon, _ in way])


@pytest.mark.parametrize(("scanning", "drones"), [("stopping", 2), ("moving", 1)])
def test_a_whole_operation_finds_what_was_planned(probe, scanning, drones):
    from pdrp_planner.msg import Sighting

    from pdrp_planner.ros import topics
    from pdrp_planner.ros.messages.fields import zone_messages
    from pdrp_planner.ros.messages.plan import read_document

    area = area_of(lattice(8, 8, (25, 25)), p=0.2, horizon_s=500.0, scanning=scanning)
    documents = probe.listen(topics.DOCUMENT)
    operation = Operation(probe, area, fleet_of(drones, endurance_s=300, recharge_s=30, descent_mps=4))
    operation.fly_until(lambda: operation.status().waypoints_flown > 2)

    assert operation.order("hold") == "uav1 hovers, or stays on the ground"
    operation.fly(2)
    held_at = operation.track()[-1].tolist()
    operation.fly(5)
    assert (operation.status().state, operation.track()[-1].tolist()) == ("holding", held_at)
    operation.order("resume")
    operation.fly(5)

    first, here = operation.missions["uav1"][-1].trips[0], shapely.Point(operation.track()[-1, :2])
    ahead = [shapely.Point(w.pose.position.x, w.pose.position.y) for w in first.waypoints[4:]]
    zone, zone_from_s = max(ahead, key=here.distance).buffer(20, quad_segs=1), operation.t_s
    operation.replan(no_fly=zone_messages(area_of([(0, 0)], no_fly=zone).no_fly))
    changed = operation.missions["uav1"][-1].trips[0]
    assert changed.starts_airborne
    operation.fly_until(lambda: changed.id in operation.status().trips_flown, 5)
    operation.fly(20)

    seen = place(60, 90)
    operation.replan(sightings=[Sighting(latitude=seen["lat"], longitude=seen["lon"], error_m=5.0, confidence=0.9)])
    tally = operation.finish()

    last = read_document(documents[-1])
    assert tally.revision == last.revision
    # If that revision changed a trip in the air, a stop may have ended while it was made. That is found on top.
    assert 0.999 < tally.found / last.expected_found < 1.04
    assert last.tally.found < tally.found * 0.7, "the last revision should have promised much that was yet to be flown"
    assert list(last.ledger.closer_looks.done) == [1]
    tracks = [operation.track(name, zone_from_s) for name in operation.statuses]
    assert not any(shapely.LineString(track[:, :2]).intersects(zone) for track in tracks)
    assert min(math.dist(point, (60, 90, 32)) for track in tracks for point in track) < 1
    for statuses in operation.statuses.values():
        assert sum(later.airborne > earlier.airborne for earlier, later in pairwise(statuses)) >= 2
        assert min(status.battery for status in statuses) > 0.15
        assert filled(statuses) <= documented()
    assert "sends a status" not in (probe.folder / "pdrp_planner.log").read_text()


def test_orders_reach_it_with_no_planner_and_it_launches_only_when_it_may(probe):
    from pdrp_planner.ros.plan_publisher import PlanPublisher

    def ask(path, body=None):
        return json.loads(call(url, f"/api/{path}", body).content)

    def give(order, *drones):
        answer = ask(order, {"drones": drones})
        if "confirm" in answer:
            answer = ask(order, {"drones": drones, "confirmed": answer["confirm"]})
        assert answer.get("success"), answer

    def console_hears_all():
        fleet.fly(1)
        time.sleep(0.2)
        return [card["current"] for card in ask("state")["drones"]] == [True] * 3

    def airborne():
        return [name for name in plan.pads if fleet.status(name).airborne]

    plan = planned(area_of(lattice(4, 4, (25, 25)), horizon_s=110.0), fleet_of(3, descent_mps=4))
    plan = replace(plan, ordered_pairs=(("uav2-1", "uav1-1"),), timed_pairs=(("uav3-1", "uav2-1"),))
    command = [sys.executable, "-m", "pdrp_planner", "console", "--namespace", f"/{probe.namespace}"]
    console = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    probe.children.append(console)
    with closing(PlanPublisher(probe.node)) as plans, console.stdout:
        plans.publish(plan)
        fleet = Controllers(probe, plan.pads, auto_start=False, t_s=-1000)
        url = re.search(r"http\S+", console.stdout.readline())[0]
        probe.until(console_hears_all)
        fleet.step(2 - fleet.t_s)
        assert airborne() == [], "none has a go-ahead"

        probe.until(lambda: ask("state")["t_s"] >= 2)
        give("go", "uav1", "uav2")
        fleet.fly(15)
        give("go", "uav3")
        fleet.fly(2)
        assert airborne() == ["uav2"], "uav1 waits for it, and uav3 is too late to cross its path"

        recall = probe.run("recall", "uav2", "--wait", 60)
        assert (recall.returncode, "flies the rest of its path home" in recall.stdout) == (0, True)
        fleet.fly_until(lambda: airborne() != ["uav2"], 100)
        landed = fleet.status("uav2")
        assert (landed.state, landed.recalled, list(landed.scan_count)) == ("on_pad", True, [])
        fleet.fly_until(lambda: fleet.status().waypoints_flown > 2, 60)

        closed = area_of([(0, 0)], no_fly=shapely.box(300, 300, 400, 400)).no_fly
        plans.publish(replace(plan, revision=2, trips=(), area=replace(plan.area, no_fly=closed)))
        fleet.fly_until(lambda: time.sleep(0.05) or fleet.status().revision == 2)
        stopped_at = fleet.track()[-1].tolist()
        fleet.fly(10)
        assert fleet.track()[-1].tolist() == stopped_at
        assert fleet.status().alerts == ["hovers with no safe trip, and needs a pilot"]
        give("land", "uav1")
        fleet.fly_until(lambda: not airborne(), 60)
        assert (fleet.status().state, fleet.track()[-1].tolist()) == ("grounded", [*stopped_at[:2], 0])
