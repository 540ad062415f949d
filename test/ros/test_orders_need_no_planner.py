"""Real nodes and commands over DDS on loopback. ROS is imported late, once the interfaces are built."""

import secrets
from contextlib import closing

import pytest
from support.searches import area_of, fleet_of, lattice

from pdrp_planner.simulation.vehicle.fleet import free_ports

AREA, FLEET = area_of(lattice(6, 6, (25, 25)), horizon_s=700.0), fleet_of(2, descent_mps=5, recharge_s=5)


@pytest.fixture
def probe(ros, tmp_path):
    from support.nodes import probing

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe:
        yield probe


def test_a_fleet_obeys_with_the_planner_dead_and_a_new_planner_ends_the_operation_and_runs_the_next(probe, pdrp):
    from pdrp_planner.action import Plan
    from pdrp_planner.srv import Order
    from rclpy.action import ActionClient
    from support.flights.live_fleet import LiveFleet

    from pdrp_planner.ros.position_publisher import FIX, TF

    def said(*arguments):
        result = probe.run(*arguments, "--wait", 60)
        return result.returncode, result.stdout + result.stderr

    def relayed(service, order, *drones):
        client = probe.node.create_client(Order, service)
        probe.until(client.service_is_ready)
        reply = probe.result(client.call_async(Order.Request(order=order, drones=drones)))
        return reply.success, reply.message

    with closing(LiveFleet(probe, AREA, FLEET)) as live:
        uav1, uav2 = live.vehicles.values()
        live.fly_until(lambda: min(vehicle.airframe.position[2] for vehicle in (uav1, uav2)) > 10)
        live.until(lambda: live.operations[-1].state == "under_way")
        fixes, frames = probe.listen(FIX.of("uav2")), probe.listen(TF)
        live.fly_until(lambda: fixes and any(m.transforms[0].child_frame_id == "uav2/base_link" for m in frames), 20)
        moved = [m.transforms[0] for m in frames if m.transforms[0].child_frame_id == "uav2/base_link"][-1]
        lat, lon, alt_m = uav2.lat_lon_alt()
        at = moved.transform.translation
        assert (moved.header.frame_id, fixes[-1].header.frame_id) == ("map", "uav2/base_link")
        assert (at.x, at.y, at.z) == pytest.approx((*AREA.frame.east_north(lat, lon), alt_m), abs=5)
        assert (fixes[-1].latitude, fixes[-1].longitude) == pytest.approx((lat, lon), abs=5e-5)
        status, words = said("end")
        assert (status, "uav1, uav2 may be in the air" in words) == (1, True)
        live.planner.kill()

        assert said("stop", "uav1") == (0, "uav1: uav1 flies on, and launches no more\n")
        status, words = said("hold")
        assert (status, words.count("hovers until it is resumed")) == (0, 2)
        live.fly_until(lambda: uav1.mode.value == uav2.mode.value == "hold", 10)
        assert said("resume", "uav2")[0] == 0
        live.fly_until(lambda: uav2.mode.value == "mission", 20)
        assert uav1.mode.value == "hold"
        assert said("land")[0] == 2
        assert said("land", "uav1") == (0, "uav1: uav1 lands where it is\n")
        assert not relayed("uav1/order", "go")[0]
        assert relayed("uav1/order", "recall", "uav2") == (True, "uav2 is coming home")
        live.fly_until(lambda: not any(statuses[-1].trip_id for statuses in live.statuses.values()))
        assert not (uav1.armed or uav2.armed)

        first, told = live.operations[-1].plan_id, len(live.operations)
        live.start_planner()
        live.until(lambda: "Resumed the operation" in (probe.folder / "pdrp_planner.log").read_text())
        # DDS lists a killed node's services for a while, so only a message shows that the new one has been found.
        live.until(lambda: len(live.operations) > told)
        live.fly_until(lambda: "on pad" in pdrp("status", probe.folder)[1])
        assert relayed("pdrp/order", "stop", "uav1") == (True, "uav1 stays on the ground")
        live.fly_until(lambda: "may be in the air" not in said("end")[1], 5)
        live.until(lambda: live.operations[-1].state == "ended")
        shown = pdrp("status", probe.folder)[1]
        assert f"Operation {first} is ended." in shown
        assert "Standing orders: uav1: recalled, launches stopped; uav2: recalled" in shown

        client = ActionClient(probe.node, Plan, "pdrp/plan")
        probe.until(client.server_is_ready)
        goal = probe.result(client.send_goal_async(Plan.Goal(iterations=300)))
        second = probe.result(goal.get_result_async()).result.plan_id
        client.destroy()
        live.fly_until(lambda: {statuses[-1].plan_id for statuses in live.statuses.values()} == {second} != {first})
        assert said("go", "uav2")[0] == 0
        live.fly_until(lambda: uav2.airborne)
        assert (uav1.take_offs, uav2.take_offs) == (1, 2)


def test_a_journal_of_another_search_under_way_is_refused_in_one_line(probe):
    from support.flights.rehearsal import Rehearsal
    from support.searches import planned

    with closing(Rehearsal(planned(AREA, FLEET, 100), probe.folder).run(until_s=20)):
        pass
    child = probe.start("node", "pdrp_planner", scenario="example", journal=str(probe.folder / "journal.sqlite"))
    assert child.wait(120) == 2
    (line,) = (probe.folder / "pdrp_planner.log").read_text().splitlines()
    assert "holds a search that is under way, and the scenario is not its own" in line


def test_a_bridge_with_no_link_is_refused_in_one_line(probe):
    assert probe.start("bridge", "bridge", drone="uav1").wait(120) == 2
    (line,) = (probe.folder / "bridge.log").read_text().splitlines()
    assert "A bridge needs its drone and link" in line


def test_a_bridge_warns_of_its_waiver_and_outlives_a_plan_that_it_cannot_read(probe):
    from pdrp_planner.msg import PlanDocument

    from pdrp_planner.ros import topics

    diagnostics, link = probe.listen(topics.DIAGNOSTICS), f"udpin:127.0.0.1:{free_ports(1)[0]}"
    child = probe.start("bridge", "bridge", drone="uav1", link=link, waive_failsafes=True)
    documents = topics.DOCUMENT.publisher(probe.node)
    documents.publish(PlanDocument())
    told = probe.until(lambda: diagnostics and any(s.level == s.ERROR for s in diagnostics[-1].status) and diagnostics)
    assert any(s.level == s.WARN and "waive_failsafes IS SET" in s.message for s in told[-1].status)
    assert ("waive_failsafes IS SET" in (probe.folder / "bridge.log").read_text(), child.poll()) == (True, None)


def test_an_order_to_all_with_no_planner_fails_for_a_drone_whose_bridge_is_never_found(probe):
    from support.searches import planned

    from pdrp_planner.ros import topics
    from pdrp_planner.ros.messages.plan import document_message

    statuses = probe.listen(topics.STATUS.of("uav1"))
    probe.start("bridge", "bridge", drone="uav1", link=f"udpin:127.0.0.1:{free_ports(1)[0]}")
    documents = topics.DOCUMENT.publisher(probe.node)
    documents.publish(document_message(planned(AREA, FLEET, 100), probe.node.get_clock().now().to_msg()))
    probe.until(lambda: statuses and statuses[-1].revision)
    probe.node.destroy_publisher(documents)
    result = probe.run("stop", "--wait", 15)
    assert (result.returncode, result.stdout.startswith("uav1: ")) == (1, True)
    assert "the bridge of uav2 did not answer" in result.stderr
