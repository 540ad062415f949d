"""The console's node in this process, and what it hears and orders over DDS."""

import secrets
from contextlib import closing

import pytest
from support.local_console import picture_of
from support.searches import area_of, fleet_of, lattice

from pdrp_planner.console.state import ConsoleState
from pdrp_planner.traffic.status import DroneStatus, State


@pytest.fixture
def joined(ros, tmp_path):
    """A probe, a console's state, and a function that spins the console's node until a condition holds."""
    import rclpy
    from support.nodes import probing

    from pdrp_planner.ros.nodes.console import ConsoleNode

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe, closing(ConsoleState()) as state:
        rclpy.init()
        node = ConsoleNode(state, f"/{probe.namespace}")
        try:
            yield (
                probe,
                state,
                lambda holds: probe.until(lambda: rclpy.spin_once(node, timeout_sec=0) or holds(), 0.005),
            )
        finally:
            node.destroy_node()
            rclpy.shutdown()


def test_a_warning_is_one_alert_while_its_occurrence_lasts_and_a_repeated_one_is_none(joined):
    from pdrp_planner.ros.diagnostics import Diagnostics

    probe, state, until = joined
    diagnostics = Diagnostics(probe.node)
    diagnostics.warn("replan", "Refused a replan.")
    diagnostics.warn("told", "A status has this too.", repeats=True)

    def alerts_after(words, **values):
        diagnostics.warn("disk", words, **values)
        until(lambda: words in [alert["text"] for alert in state.alerts.listed()])
        return [(alert["state"], alert["text"]) for alert in state.alerts.listed()]

    assert alerts_after("Little room.", occurrence="room") == [("active", "Little room.")]
    assert alerts_after("Nearly full.", occurrence="room") == [("active", "Nearly full.")]
    assert alerts_after("Broken.") == [("over", "Nearly full."), ("active", "Broken.")]
    assert alerts_after("Gone.")[1:] == [("over", "Broken."), ("active", "Gone.")]


def test_pictures_are_kept_from_the_topic_and_a_recall_does_not_wait_for_a_flood_of_them(joined):
    from pdrp_planner.msg import Sighting
    from std_srvs.srv import Trigger

    from pdrp_planner.ros import topics

    probe, state, until = joined
    sightings, picture = topics.SIGHTINGS.publisher(probe.node), picture_of("red", "JPEG")
    probe.node.create_service(Trigger, "uav1/recall", lambda _, reply: Trigger.Response(success=True, message="Yes"))
    state.hear(DroneStatus("uav1", 0.0, State.FLYING), 0.0)
    until(sightings.get_subscription_count)
    until(lambda: sightings.publish(Sighting(picture_name="a.svg", picture=b"<svg/>")) or state.faults.get("pictures"))
    assert state.faults["pictures"] == "The picture of a sighting is not shown: it is neither a JPEG nor a PNG."

    def recall():
        ticket = state.orders.give("recall", {})
        until(lambda: ticket.record.outcome != "sent")
        return ticket.record.answer

    assert recall() == "Yes."
    for number in range(100):
        sightings.publish(Sighting(latitude=46.0, longitude=7.0, picture_name=f"{number}.jpg", picture=picture))

    def kept():
        return [kept for id in range(1000) if (kept := state.pictures.get(id))]

    assert (recall(), len(kept()) < 50) == ("Yes.", True)
    until(lambda: len(kept()) == 100)
    assert kept()[-1][1:] == ("99.jpg", 46.0, 7.0, "image/jpeg", picture)


def test_a_go_ahead_reaches_the_bridge_with_its_trip(joined):
    from support.flights.live_fleet import LiveFleet

    probe, state, until = joined
    with closing(LiveFleet(probe, area_of(lattice(3, 3)), fleet_of(1), auto_start=False)) as live:
        live.fly_until(lambda: live.statuses["uav1"] and live.statuses["uav1"][-1].note_code == "NEEDS_GO")

        def awaits_go():
            """The clock moves until the console has heard a status."""
            if not state.live.view().heard and state.live.view().plan:
                live.fly_until(lambda began_s=live.t_s: live.t_s > began_s)
            return any(card["awaits_go"] for card in state.document()["drones"])

        def answer_for(trip_id):
            until(awaits_go)
            ticket = state.orders.give("go", {"confirmed": {"uav1": "uav1-1"}})
            ticket.trips["uav1"] = trip_id  # It leaves when the node next spins.
            until(lambda: ticket.record.outcome != "sent")
            return ticket.record.answer

        assert answer_for("uav1-9") == "uav1 stays on the ground: trip uav1-1 is next, and the go-ahead is for another."
        assert answer_for("uav1-1").startswith("uav1 starts trip uav1-1")
