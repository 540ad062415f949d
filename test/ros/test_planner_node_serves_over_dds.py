"""The node in its own process, over real DDS on loopback. ROS is imported late, once the interfaces are built."""

import math
import secrets
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
import yaml
from support.searches import START, area_of, fleet_of, lattice, place, planned, terrain_of

from pdrp_planner.operation.descriptions import AreaMark
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.scenario.stated_camera import StatedCamera

AREA = area_of(
    lattice(8, 8),
    no_fly=shapely.box(190, 40, 210, 300),
    wind=Wind(speed_mps=2),
    terrain=terrain_of(lambda e, n: 400 + e / 30),
)
FLEET = fleet_of([{}, {"pad": place(-40, 0), "power": {"hover_w": 3, "cruise_w": 2, "climb_w": 4}}])


@pytest.fixture
def rig(ros, tmp_path):
    from pdrp_planner.srv import Replan
    from support.nodes import probing

    from pdrp_planner.ros import topics
    from pdrp_planner.ros.messages import area, fleet

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe:
        areas, fleets = topics.AREA.publisher(probe.node), topics.FLEET.publisher(probe.node)
        replans = probe.node.create_client(Replan, topics.REPLAN_SERVICE)
        modules = {"topics": topics, "area": area, "fleet": fleet, "Replan": Replan}
        yield SimpleNamespace(probe=probe, areas=areas, fleets=fleets, replans=replans, **modules)


def seconds(stamp):
    return stamp.sec - START.timestamp() + stamp.nanosec / 1e9


def planning(rig, area=AREA, **parameters):
    """A node that has planned the area with FLEET, and the missions of uav1."""
    child = rig.probe.start("node", "pdrp_planner", **{"iterations": 2000} | parameters)
    rig.areas.publish(rig.area.area_message(area))
    rig.fleets.publish(rig.fleet.fleet_message(FLEET))
    missions = rig.probe.listen(rig.topics.MISSION.of("uav1"))
    rig.probe.until(lambda: missions and rig.replans.service_is_ready())
    return child, missions


def test_messages_carry_an_area_and_a_fleet_whole(rig):
    assert AreaMark.of(rig.area.read_area(rig.area.area_message(AREA))) == AreaMark.of(AREA)
    assert rig.fleet.read_fleet(rig.fleet.fleet_message(FLEET)) == FLEET
    thermal = StatedCamera(height_m=80, model="m3t-thermal").plain
    own = [{}, {"camera": "m4e"}, {"camera": {"diagonal_deg": 70, "pixels": [800, 600], "height_m": 90}}]
    urgent, equipped = (
        replace(AREA, half_life_s=900.0, camera=thermal),
        fleet_of(own, packs=3, swap_s=45, max_range_m=800),
    )
    assert AreaMark.of(rig.area.read_area(rig.area.area_message(urgent))) == AreaMark.of(urgent) != AreaMark.of(AREA)
    assert rig.fleet.read_fleet(rig.fleet.fleet_message(equipped)) == equipped


def test_a_moving_search_comes_and_goes_through_the_messages(rig):
    area, fleet = replace(AREA, scanning="moving"), fleet_of(2, corner_radius_m=7)
    rig.probe.start("node", "pdrp_planner", iterations=2000)
    rig.areas.publish(rig.area.area_message(area))
    rig.fleets.publish(rig.fleet.fleet_message(fleet))
    (mission,) = rig.probe.until(rig.probe.listen(rig.topics.MISSION.of("uav1")).copy)
    received = [(w.pictures, w.radius_m, w.speed_mps) for trip in mission.trips for w in trip.waypoints]
    trips = planned(area, fleet).trips_of("uav1")
    assert received == [(w.pictures, w.radius_m, w.speed_mps) for trip in trips for w in trip.waypoints]
    assert max(radius_m for pictures, radius_m, _ in received if pictures) == 7
    assert AreaMark.of(area) != AreaMark.of(AREA)
    assert (type(rig.area.area_message(area))().scanning, rig.fleet.msg.Drone().corner_radius_m) == ("stopping", 20)


def test_the_node_publishes_the_librarys_plan_to_late_subscribers_and_empties_a_dropped_drone(rig):
    probe, topics, plan = rig.probe, rig.topics, planned(AREA, FLEET, seed=3)
    probe.start("node", "pdrp_planner", iterations=2000, seed=3)
    rig.fleets.publish(rig.fleet.fleet_message(FLEET))
    probe.until(lambda: "The fleet is" in (probe.folder / "pdrp_planner.log").read_text())
    rig.areas.publish(rig.area.area_message(AREA))
    locks = probe.listen(topics.LOCKS)
    probe.until(lambda: locks)
    assert [(k.cell, k.drone) for k in locks[0].locks] == [(k.cell, k.drone) for k in plan.locks]
    times = [(seconds(k.start), seconds(k.end)) for k in locks[0].locks]
    assert np.array(times) == pytest.approx(np.array([(k.from_s, k.until_s) for k in plan.locks]), abs=1e-5)
    for name in ("uav1", "uav2"):
        missions = probe.listen(topics.MISSION.of(name))
        (mission,) = probe.until(missions.copy)
        received = [
            (seconds(w.arrival), w.latitude, w.longitude, w.altitude_amsl_m, w.scans)
            for t in mission.trips
            for w in t.waypoints
        ]
        wanted = [(w.t_s, w.lat, w.lon, w.alt_m, w.scans) for trip in plan.trips_of(name) for w in trip.waypoints]
        assert np.array(received) == pytest.approx(np.array(wanted), abs=1e-5)
    waypoint = mission.trips[0].waypoints[2]
    yaw = 2 * math.atan2(waypoint.pose.orientation.z, waypoint.pose.orientation.w)
    assert math.cos(yaw - math.radians(90 - waypoint.heading_deg)) == pytest.approx(1)
    pictures = [probe.listen(topic) for topic in (topics.HEATMAP, topics.MARKERS, topics.PATH.of("uav1"))]
    probe.until(lambda: all(pictures))
    assert sum(shade > 0 for shade in pictures[0][0].data) == 64

    rig.fleets.publish(rig.fleet.fleet_message(fleet_of(1)))
    probe.until(lambda: missions[1:])
    assert (missions[1].trips, missions[1].revision) == ([], 2)


def test_bad_messages_are_reported_and_the_plan_stands(rig):
    child, missions = planning(rig)
    diagnostics = rig.probe.listen(rig.topics.DIAGNOSTICS)

    def errors():
        return [s.message for array in diagnostics for s in array.status if s.level == s.ERROR]

    for publisher, message, spoil, words in [
        (rig.areas, rig.area.area_message(AREA), lambda m: m.targets.__setitem__(3, math.nan), "targets[3]"),
        (rig.areas, rig.area.area_message(AREA), lambda m: m.alpha.pop(), "alpha"),
        (
            rig.fleets,
            rig.fleet.fleet_message(FLEET),
            lambda m: setattr(m.drones[0], "base", "moon"),
            "unknown base 'moon'",
        ),
        (
            rig.fleets,
            rig.fleet.fleet_message(FLEET),
            lambda m: setattr(m.drones[0], "name", "1 a/b"),
            "not a valid topic name",
        ),
        (rig.fleets, rig.fleet.fleet_message(fleet_of(2, endurance_s=30)), lambda m: m, "battery is too small"),
    ]:
        spoil(message)
        publisher.publish(message)
        rig.probe.until(lambda words=words: any(words in error for error in errors()))
        assert words in (rig.probe.folder / "pdrp_planner.log").read_text()
    assert (child.poll(), len(missions)) == (None, 1)


def test_the_action_reports_progress_while_the_node_answers_and_cancel_keeps_the_best(rig):
    from pdrp_planner.action import Plan
    from rclpy.action import ActionClient

    (_, missions), probe, progress = planning(rig), rig.probe, []
    client, diagnostics = ActionClient(probe.node, Plan, rig.topics.PLAN_ACTION), probe.listen(rig.topics.DIAGNOSTICS)
    probe.until(client.server_is_ready)
    goal = probe.result(client.send_goal_async(Plan.Goal(time_limit_s=3000.0), progress.append))
    probe.until(lambda: len(progress) > 3)
    diagnostics.clear()
    probe.until(lambda: diagnostics)
    probe.result(goal.cancel_goal_async())
    result = probe.result(goal.get_result_async()).result
    assert result.success
    assert 0 < result.expected_found <= result.upper_bound
    probe.until(lambda: missions[-1].revision == result.revision == 2)
    client.destroy()


def test_the_replan_service_takes_a_default_request_and_refuses_a_bad_one(rig):
    _, missions = planning(rig)
    asked = [
        rig.Replan.Request(),
        rig.Replan.Request(lost=["nobody"]),
        rig.Replan.Request(lost=["uav1"], time_limit_s=0.5),
    ]
    replies = [rig.probe.result(rig.replans.call_async(request)) for request in asked]
    assert [(reply.success, reply.revision) for reply in replies] == [(True, 2), (False, 2), (True, 3)]
    assert "no drone 'nobody'" in replies[1].message
    rig.probe.until(lambda: missions[-1].revision == 3)
    assert missions[-1].trips == []


def test_evidence_comes_by_the_service_and_every_answer_gives_the_plans_tally(rig):
    from pdrp_planner.msg import Find, Place, Tip

    from pdrp_planner.ros.messages.plan import read_document

    planning(rig)
    tallies, documents = rig.probe.listen(rig.topics.TALLY), rig.probe.listen(rig.topics.DOCUMENT)
    spot = dict(zip(("latitude", "longitude"), place(80, 90).values(), strict=True))
    told = {"finds": [Find(**spot)], "cleared": [Place(cell=[9])], "tips": [Tip(**spot, targets=30.0)]}
    for request, total, reported in ((told, 660, 1), ({"confirmed": [3], "dismissed": [1, 2]}, 640, 30)):
        reply = rig.probe.result(rig.replans.call_async(rig.Replan.Request(time_limit_s=0.1, **request)))
        rig.probe.until(lambda wanted=reply.revision: all(m and m[-1].revision == wanted for m in (tallies, documents)))
        tally = read_document(documents[-1]).tally
        assert (tally.total, tally.reported) == (total, reported)
        assert [getattr(tallies[-1], key) for key in tally._fields] == list(tally)
        assert f"{tally.expected:,.6g} of {total}" in reply.message
        assert "Evidence 3: Tip of 30" in reply.message


def test_a_new_area_waits_for_unheard_bridges_which_are_named_and_a_zone_of_the_service_outlives_it(rig):
    from pdrp_planner.msg import DroneStatus

    from pdrp_planner.ros.messages.fields import zone_messages

    area, zone = (
        replace(AREA, start_time=datetime.now(timezone.utc) - timedelta(seconds=20)),
        shapely.box(280, 230, 320, 270),
    )
    _, missions = planning(rig, area)
    diagnostics = rig.probe.listen(rig.topics.DIAGNOSTICS)

    def told(words):
        return any(words in s.message for array in diagnostics for s in array.status if s.level != s.OK)

    states = rig.probe.listen(rig.topics.OPERATION)
    rig.probe.until(lambda: told("uav1 was due to fly, and its bridge has never been heard."))
    rig.probe.until(lambda: states and states[-1].state == "under_way")

    request = rig.Replan.Request(no_fly=zone_messages(area_of([(0, 0)], no_fly=zone).no_fly), time_limit_s=0.1)
    assert rig.probe.result(rig.replans.call_async(request)).success
    message, others = rig.area.area_message(area), rig.probe.listen(rig.topics.MISSION.of("uav2"))
    message.targets[0] += 1
    rig.areas.publish(message)
    rig.probe.until(lambda: told("uav1, uav2 may be in the air"))
    statuses = {name: rig.topics.STATUS.of(name).publisher(rig.probe.node) for name in ("uav1", "uav2")}

    def is_planned_once_they_report():
        for name, publisher in statuses.items():
            publisher.publish(DroneStatus(drone=name, state=DroneStatus.SILENT))
        return others and missions[0].plan_id != missions[-1].plan_id == others[-1].plan_id

    rig.probe.until(is_planned_once_they_report)
    assert missions[-1].trips
    for trip in (*missions[-1].trips, *others[-1].trips):
        points = area.frame.east_north(*np.array([(w.latitude, w.longitude) for w in trip.waypoints]).T)
        assert shapely.LineString(points).distance(zone) > 9.9


def test_the_replan_service_changes_a_drones_settings(rig):
    from pdrp_planner.msg import DroneChange

    _, missions = planning(rig, replace(AREA, start_time=datetime.now(timezone.utc) + timedelta(hours=1)))
    request = rig.Replan.Request(changed=[DroneChange(name="uav1", endurance_s=[250.0], packs=[2])], time_limit_s=0.5)
    assert rig.probe.result(rig.replans.call_async(request)).success
    rig.probe.until(lambda: missions[-1].revision == 2)
    first, second, *_ = ([seconds(trip.waypoints[k].arrival) for k in (0, -1)] for trip in missions[-1].trips)
    assert first[1] - first[0] < 200.1
    assert 59.9 < second[0] - first[1] < 200


def test_publish_go_and_recall_work_through_the_real_commands(rig):
    from pdrp_planner.simulation.vehicle.fleet import free_ports

    probe = rig.probe
    probe.start("node", "pdrp_planner", iterations=500)
    probe.start("bridge", "bridge", drone="uav2", link=f"udpin:127.0.0.1:{free_ports(1)[0]}")
    assert "176 cells and 3 drones" in probe.run("publish").stdout
    statuses = probe.listen(rig.topics.STATUS.of("uav2"))
    probe.until(lambda: statuses and statuses[-1].revision == 1)
    refused, recalled = probe.run("go", "uav2"), probe.run("recall", "uav2")
    assert (refused.returncode, "'silent'" in refused.stderr, "as soon as it is" in recalled.stderr) == (1, True, True)
    probe.until(lambda: statuses[-1].recalled)
    orders = probe.listen(rig.topics.ORDERS_HEARD.of("uav2"))
    probe.until(lambda: len(orders) == 2)
    assert [
        (o.order, o.plan_id, o.answer in told.stderr) for o, told in zip(orders, (refused, recalled), strict=True)
    ] == [(order, statuses[-1].plan_id, True) for order in ("go", "recall")]


def test_the_parameter_file_holds_the_defaults():
    given = yaml.safe_load((Path(__file__).parents[2] / "config/planner.yaml").read_text())["/**"]["ros__parameters"]
    assert given == PlannerSettings().model_dump(exclude={"scenario", "journal"})
