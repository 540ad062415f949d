"""The planner node in its own process. ROS is imported late, once the interfaces are built."""

import math
import secrets
from dataclasses import replace

import shapely
from support.searches import area_of, fleet_of, lattice, place


def test_a_sighting_gets_a_mission_a_bad_one_its_reason_and_a_flood_does_not_hold_up_a_zone(ros, tmp_path):
    from pdrp_planner.msg import Sighting
    from pdrp_planner.srv import Replan
    from support.nodes import probing

    from pdrp_planner.ros import topics
    from pdrp_planner.ros.messages.area import area_message
    from pdrp_planner.ros.messages.fleet import fleet_message
    from pdrp_planner.ros.messages.plan import read_document

    def seen(east_m, north_m, **fields):
        spot = place(east_m, north_m)
        return Sighting(**{"latitude": spot["lat"], "longitude": spot["lon"], "error_m": 5.0} | fields)

    def refusal_of(message, words):
        def was_told():
            sightings.publish(message)
            return any(words in status.message for array in diagnostics for status in array.status)

        return probe.until(was_told)

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe:
        probe.start("node", "pdrp_planner", iterations=500, replan_time_limit_s=0.5, start_delay_s=300.0)
        areas, fleets, sightings = (t.publisher(probe.node) for t in (topics.AREA, topics.FLEET, topics.SIGHTINGS))
        missions, documents = probe.listen(topics.MISSION.of("uav1")), probe.listen(topics.DOCUMENT)
        diagnostics, replans = probe.listen(topics.DIAGNOSTICS), probe.node.create_client(Replan, "pdrp/replan")
        assert refusal_of(seen(100, 100), "There is no plan yet")
        probe.until(lambda: sightings.wait_for_all_acked() and replans.service_is_ready())
        areas.publish(area_message(replace(area_of(lattice(8, 8)), start_time=None)))
        fleets.publish(fleet_message(fleet_of()))
        probe.until(lambda: missions and documents)

        assert refusal_of(seen(0, 0, latitude=math.nan), "lat: must be a finite number")
        assert refusal_of(seen(0, 0, latitude=7.0, longitude=46.0), "far outside the search")
        assert refusal_of(seen(0, 0, confidence=70.0), "confidence")
        assert refusal_of(seen(0, 0, source="a\x1b[2Jb"), "control character")
        sightings.publish(seen(200, 150, confidence=0.9, source="uav1", stamp=probe.node.get_clock().now().to_msg()))
        (look,) = probe.until(lambda: [w for trip in missions[-1].trips for w in trip.waypoints if w.sighting])
        assert (look.sighting, look.altitude_amsl_m, look.hold_s, look.scans) == (1, 32, 10, 0)
        assert math.dist((look.pose.position.x, look.pose.position.y), (200, 150)) < 0.1

        zone = area_message(area_of([(0, 0)], no_fly=shapely.box(500, 500, 600, 600))).no_fly
        reply, sent = None, 0
        while sent < 3000 or not reply.done():
            sightings.publish(seen(sent % 50 * 9, sent // 50 % 50 * 9, confidence=0.3, source="uav1"))
            reply = replans.call_async(Replan.Request(no_fly=zone)) if sent == 500 else reply
            probe.executor.spin_once(0.001)
            sent += 1
            assert sent < 100_000, "the zone is answered while the flood goes on"
        assert reply.result().success
        probe.until(lambda: read_document(documents[-1]).revision >= reply.result().revision)
        plan = read_document(documents[-1])
        assert plan.area.no_fly is not None
        assert len(plan.history.evidence) <= 1 + 10 * (plan.revision - 3)
