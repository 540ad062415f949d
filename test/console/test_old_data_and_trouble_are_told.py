"""Alerts and ages, on a clock that the test moves."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st
from support.searches import area_of, fleet_of, lattice, planned

from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.console.alerts import Alerts
from pdrp_planner.simulation.vehicle.faults import Faults

PAGE_TAKES_S = 0.25


def test_a_silent_bridge_planner_or_drone_shows_within_three_seconds_and_its_alert_outlasts_it(local):
    console = local(auto_start=True)
    console.fly(40)
    assert (console.alerts, console.card("uav1")["link"]) == ([], "good")
    console.silent |= {"uav1", "planner"}
    console.world.vehicles["uav2"].lose()
    console.fly(2)
    assert console.alerts == []
    console.now_s += 1 - PAGE_TAKES_S
    assert [console.card(f"uav{k}")["link"] for k in (1, 2, 3)] == ["bridge silent", "drone silent", "good"]
    assert console.state.document()["planner"]["silent"]
    assert [text[:28] for _, text in console.alerts] == ["The planner is silent. Drone", "The bridge of uav1 is silent"]
    assert "is not heard" in console.give("go", drones=["uav1"])["message"]

    console.silent.clear()
    console.fly(10)
    assert [state for state, _ in console.alerts] == ["over", "over", "active"]
    console.state.alerts.acknowledge(alert["id"] for alert in console.state.alerts.listed())
    assert console.alerts == [("active", "uav2 is not heard. It may still be flying, and takes no orders.")]


def test_whatever_a_bridge_or_a_node_complains_of_is_one_alert_however_its_figures_change(local):
    console = local()
    for figure in (3, 4):
        console.alerts_of["uav3"] = [Notice(Code.GROUNDED, metres=figure)]
        console.state.live.hear_complaints("/any_node", {"disk": f"{figure} GB are left."})
        console.fly(1)
    assert console.alerts == [("active", "4 GB are left."), ("active", "uav3 is on the ground 4 m from its pad.")]
    assert [console.card(name)["troubled"] for name in ("uav1", "uav3")] == [False, True]


def test_alerts_that_come_without_codes_are_each_raised(local):
    console = local()
    status = replace(console.world.statuses["uav1"], alerts=("is wet", "is cold"))
    console.state.hear(status, console.world.now)
    assert console.alerts == [("active", "uav1 is wet."), ("active", "uav1 is cold.")]


def test_an_autopilot_that_is_off_for_a_swap_is_no_alarm_until_it_is_overdue(local):
    fleet = fleet_of(1, endurance_s=200, recharge_s=600, packs=3, swap_s=60)
    console = local(planned(area_of(lattice(4, 4), horizon_s=700.0), fleet, 100), auto_start=True)
    assert console.card("uav1")["spares"] == "2 of 2 spares full"
    while console.card("uav1")["words"] != "On its pad" or not console.world.vehicles["uav1"].take_offs:
        console.fly(2)
    console.world.vehicles["uav1"].lose()
    console.fly(30)
    card = console.card("uav1")
    assert (card["words"], card["spares"], console.alerts) == ("Changing its pack", "1 of 2 spares full", [])
    console.fly(60)
    assert console.alerts == [("active", "uav1 is not heard. It was on the ground.")]


def test_a_whole_operation_without_faults_raises_no_alert_and_a_pilot_does(local):
    fleet = fleet_of(2, endurance_s=160, recharge_s=20, descent_mps=5, max_range_m=150)
    console = local(planned(area_of(lattice(4, 4, (-75, -75)), horizon_s=280.0), fleet, 100), auto_start=True)
    console.fly(300)
    assert [vehicle.take_offs for vehicle in console.world.vehicles.values()] == [2, 2]
    assert (console.alerts, console.state.document()["state"]) == ([], "finished")
    piloted = local(auto_start=True, faults={"uav1": Faults(pilot_at_s=40)})
    piloted.fly(50)
    assert "uav1 is flown by a pilot" in piloted.alerts[0][1]


@given(st.lists(st.one_of(st.sets(st.sampled_from("abc")), st.just("read"), st.just("acknowledge")), max_size=30))
def test_no_trouble_leaves_the_list_before_it_was_both_read_and_acknowledged(steps):
    alerts, active, unread, read, read_ids = Alerts(), set(), set(), set(), []
    for step in steps:
        if step == "read":
            read_ids, read, unread = [alert["id"] for alert in alerts.listed()], read | unread, set()
        elif step == "acknowledge":
            alerts.acknowledge(read_ids)
            read = set()
        else:
            alerts.watch({key: key for key in step})
            unread, active = unread | (step - active), step
        listed = alerts.listed()
        assert {alert["text"] for alert in listed if not alert["acknowledged"]} == unread | read
        assert {alert["text"] for alert in listed} == unread | read | active
