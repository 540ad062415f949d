"""Each rule that keeps a drone on the ground, apart from the operator's orders."""

from dataclasses import replace

import pytest
import shapely
from pymavlink.dialects.v20 import common as mav
from support.drawn_plans import empty_plan, flying, revised, with_area, with_waypoint
from support.flights.one_flight import ONE_TRIP, fly, restart, short_trips, world_of
from support.full_disk import full_disk
from support.judge import flights_of
from support.searches import place

from pdrp_planner.bridge.orders import Order
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.mission_protocol import FENCE, MISSION
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.traffic.status import State


def until_armed(world):
    while not world.vehicles["uav1"].armed:
        assert world.t_s < 200
        world.step()
    return world.t_s


def test_a_trip_is_uploaded_shortly_before_its_time_and_starts_on_time():
    with world_of(short_trips(40), upload_ahead_s=20) as world:
        stored = world.vehicles["uav1"].missions.stored
        assert (fly(world, 19).note, stored[MISSION]) == ("waiting for the trip's time", [])
        assert (fly(world, 30).note, bool(stored[MISSION]), world.statuses["uav1"].claimed_s) == ("ready", True, None)
        assert fly(world, 39).next_trip_id == "uav1-1"
        assert until_armed(world) == 40


def test_a_zone_that_comes_during_the_climb_ends_the_trip_at_once():
    with world_of() as world:
        fly(world, 10)
        world.set_plan(revised(with_area(empty_plan(), no_fly=shapely.box(30, -20, 60, 20)), 10))
        assert fly(world, 13).state is State.HOLDING


def test_a_drone_that_lands_late_still_has_its_whole_recharge():
    with world_of(short_trips(0, 150, recharge_s=70), {"uav1": Faults(launch_delay_s=40)}) as world:
        fly(world, 210)
        (_, landed_s), (again_s, _) = flights_of(world.tracks)["uav1"]
        assert 100 < landed_s <= again_s - 70


@pytest.mark.parametrize(
    ("ardupilot", "name", "value"),
    [
        (False, "NAV_DLL_ACT", 0),
        (False, "COM_DLL_EXCEPT", 3),
        (False, "COM_LOW_BAT_ACT", 0),
        (False, "BAT_CRIT_THR", 0.0),
        (True, "FS_GCS_ENABLE", 0),
        (True, "BATT_FS_LOW_ACT", 0),
        (True, "BATT_MONITOR", 0),
    ],
)
def test_without_a_failsafe_nothing_launches_and_the_refusal_names_the_setting(ardupilot, name, value):
    with world_of(flying(empty_plan(fleet={"autopilot": "ardupilot" if ardupilot else "px4"}))) as world:
        vehicle = world.vehicles["uav1"]
        advised = vehicle.failsafes.parameters[name]
        vehicle.failsafes.parameters[name] = value
        status = fly(world, 15)
        obeyed, words = world.bridges["uav1"].order(Order.GO)
        assert (vehicle.armed, obeyed) == (False, False)
        for said in (status.note, status.alerts[0], words):
            assert "will not launch without failsafes: " in said
            assert f"set {name} " in said
        vehicle.failsafes.parameters[name] = advised
        assert (fly(world, 50).airborne, world.statuses["uav1"].alerts) == (True, ())


def test_the_waiver_lets_it_launch_and_says_so_all_the_time():
    with world_of(waive_failsafes=True) as world:
        world.vehicles["uav1"].failsafes.parameters["NAV_DLL_ACT"] = 0
        status = fly(world, 30)
        assert status.airborne
        assert status.alerts[0].startswith("FLIES WITHOUT FAILSAFES")


def test_a_failsafe_that_would_leave_the_path_is_allowed_with_a_caution():
    with world_of() as world:
        world.vehicles["uav1"].failsafes.parameters["COM_DLL_EXCEPT"] = 0
        status = fly(world, 15)
        assert (status.airborne, "may cross zones and layers" in status.alerts[0]) == (True, True)


@pytest.mark.parametrize("off_at_s", [0, 70], ids=["before the upload", "after it"])
def test_a_failsafe_that_is_switched_off_while_the_drone_waits_is_noticed(off_at_s):
    with world_of(short_trips(100)) as world:
        fly(world, off_at_s)
        world.vehicles["uav1"].failsafes.parameters["NAV_DLL_ACT"] = 0
        assert ("NAV_DLL_ACT" in fly(world, 120).note, world.vehicles["uav1"].take_offs) == (True, 0)


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        (with_area(ONE_TRIP, no_fly=shapely.box(280, -20, 320, 20)), "zones"),
        (with_waypoint(ONE_TRIP, 3, alt_m=20.0), "terrain"),
        (flying(empty_plan(fleet={"endurance_s": 220})), "battery"),
        (revised(with_area(ONE_TRIP, no_fly=shapely.box(80, -20, 120, 20)), 120), "zones"),
        (flying(flying(empty_plan(2)), [(300, 0)], "uav2"), "separation"),
    ],
)
def test_a_trip_that_fails_the_check_is_never_flown(plan, rule):
    with world_of(plan) as world:
        status = fly(world, world.t_s + 25)
        assert not world.vehicles["uav1"].armed
        assert status.note == "not flown, because unsafe: uav1-1"
        assert status.alerts[0].startswith(f"will not fly an unsafe plan ({rule}: ")


def test_a_trip_may_cross_what_another_drone_has_flown_already():
    """uav2 has come down the line that uav1 will cross, and flies home further west."""
    plan = revised(flying(empty_plan(2), [(300, 300), (300, -100), (-300, -100), (-300, 300)], "uav2"), 150)
    plan = flying(plan, [(400, 0)], start_s=160)
    with world_of(plan) as world:
        assert not any("unsafe" in alert for alert in fly(world, world.t_s + 5).alerts)


@pytest.mark.parametrize(
    "plan",
    [
        revised(empty_plan()),
        revised(with_area(ONE_TRIP, no_fly=shapely.box(280, -20, 320, 20))),
        revised(flying(empty_plan(), [(0, -200)], start_s=100)),
        replace(short_trips(100), plan_id="next", revision=2),
    ],
    ids=["withdrawn", "unsafe", "changed", "another operation"],
)
@pytest.mark.parametrize("when", ["ready", "armed"])
def test_a_launch_is_called_off_when_the_plan_no_longer_has_its_trip(when, plan):
    with world_of() as world:
        fly(world, -4) if when == "ready" else until_armed(world)
        world.set_plan(plan)
        status = fly(world, 30)
        assert (world.vehicles["uav1"].take_offs, status.state, status.trips_flown) == (0, State.ON_PAD, ())


def test_a_mission_that_has_waited_long_on_board_is_uploaded_again():
    with world_of(upload_ahead_s=20) as world:
        vehicle = world.vehicles["uav1"]
        vehicle.airframe.charge = lambda seconds: None
        vehicle.airframe.battery = 0.4
        fly(world, 0)
        uploaded = vehicle.missions.stored[MISSION]
        vehicle.missions.stored[MISSION] = uploaded[:2]
        assert fly(world, 30).note == "waiting: a charge of 40% does not cover the trip"
        assert len(vehicle.missions.stored[MISSION]) == len(uploaded)


def test_a_drone_whose_battery_gives_no_reading_stays_down():
    with world_of() as world:
        airframe = world.vehicles["uav1"].airframe
        airframe.battery, airframe.charge = -0.01, lambda seconds: None
        assert fly(world, 15).note == "waiting: an unknown charge does not cover the trip"


def test_a_trip_that_goes_stale_while_it_waits_on_board_is_not_flown():
    with world_of(stale_after_s=10) as world:
        airframe = world.vehicles["uav1"].airframe
        while world.t_s < 12:
            airframe.battery = 0.4
            world.step()
        airframe.battery = 1.0
        assert (fly(world, 30).note, world.vehicles["uav1"].take_offs) == ("not flown, and stale by now: uav1-1", 0)


def test_a_plan_from_the_journal_alone_launches_nothing(tmp_path):
    with world_of(folder=tmp_path) as world:
        restart(world, planner_lives=False)
        assert ("waits for the planner's" in fly(world, 15).note, world.vehicles["uav1"].armed) == (True, False)
        world.set_plan(ONE_TRIP)
        assert fly(world, 30).airborne


def test_a_launch_that_cannot_be_recorded_waits_for_room(tmp_path):
    with world_of(folder=tmp_path) as world:
        fly(world, -1)
        with full_disk():
            armed = [fly(world, t_s).state is not State.ON_PAD and world.vehicles["uav1"].armed for t_s in range(20)]
        assert (any(armed), "cannot write its journal" in world.statuses["uav1"].note) == (False, True)
        assert fly(world, 40).airborne


def test_a_start_that_the_autopilot_refuses_is_reported_and_tried_again():
    with world_of(faults={"uav1": Faults(launch_delay_s=15)}) as world:
        assert "Arming denied" in " ".join(fly(world, t_s).note for t_s in range(10))
        assert (fly(world, 40).state, world.vehicles["uav1"].take_offs) == (State.FLYING, 1)


def test_a_bridge_that_restarts_during_the_take_off_follows_that_flight(tmp_path):
    with world_of(folder=tmp_path) as world:
        until_armed(world)
        restart(world)
        assert {fly(world, t_s).state for t_s in range(8, 30)} == {State.FLYING}
        assert world.statuses["uav1"].trips_flown == ("uav1-1",)


def test_a_launch_waits_until_every_other_bridge_has_heard_its_claim():
    with world_of(flying(empty_plan(2))) as world:
        fly(world, -4)
        world.kill("uav2")
        assert (fly(world, 4).note, world.vehicles["uav1"].armed) == ("waiting to hear from uav2", False)
        world.revive("uav2")
        assert until_armed(world) <= 8


def fence_of(world):
    return [(item.command, item.x, item.y) for item in world.vehicles["uav1"].missions.stored[FENCE]]


@pytest.mark.parametrize("zones", [False, True])
def test_the_zones_go_on_board_as_a_fence_beside_the_operators_own(zones):
    kind = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
    corners = [place(*corner).values() for corner in ((-900, -900), (900, -900), (900, 900), (-900, 900))]
    operators = [(kind, round(lat * 1e7), round(lon * 1e7)) for lat, lon in corners]
    with world_of(with_area(ONE_TRIP, no_fly=shapely.box(280, 30, 320, 60)) if zones else ONE_TRIP) as world:
        world.vehicles["uav1"].missions.stored[FENCE] = [
            mav.MAVLink_mission_item_int_message(1, 1, seq, 0, kind, 0, 1, 4, 0, 0, 0, x, y, 0, FENCE)
            for seq, (_, x, y) in enumerate(operators)
        ]
        assert fly(world, 10).airborne
        assert [item for item in fence_of(world) if item[0] == kind] == operators
        assert len(fence_of(world)) == 4 + 4 * zones


def test_a_mission_that_comes_back_changed_is_not_flown():
    with world_of() as world:
        server = world.vehicles["uav1"].missions
        handle = server.handle

        def spoil(message):
            if message.get_msgId() == mav.MAVLINK_MSG_ID_MISSION_ITEM_INT and message.x:
                message.z += 5
            handle(message)

        server.handle = spoil
        assert "came back changed" in " ".join(fly(world, t_s).note for t_s in range(-8, 20))
        assert not world.vehicles["uav1"].armed


@pytest.mark.parametrize(("first", "second", "gap_s"), [("uav1", "uav2", 0), ("uav1", "uav2", 1), ("uav2", "uav1", 1)])
def test_of_two_late_trips_that_conflict_only_the_one_claimed_first_starts(first, second, gap_s):
    plan = flying(flying(empty_plan(2), [(300, 0)]), [(300, 0)], "uav2", 170)
    with world_of(replace(plan, ordered_pairs=(("uav1-1", "uav2-1"),)), auto_start=False) as world:
        fly(world, 200)
        for name in (first, second):
            world.bridges[name].order(Order.GO)
            fly(world, world.t_s + gap_s)
        for t_s in range(200, 215):
            fly(world, t_s)
            assert [status.alerts for status in world.statuses.values()] == [(), ()]
        assert (world.vehicles[first].airborne, world.statuses[second].note) == (
            True,
            f"waiting: {first} is in the way",
        )


def test_a_weak_battery_is_measured_from_the_launch_and_is_remembered_through_a_restart(tmp_path):
    with world_of(flying(empty_plan(), start_s=200), {"uav1": Faults(capacity=0.7)}, tmp_path) as world:
        assert fly(world, 290).drain == pytest.approx(1 / 0.7, abs=0.12)
        world.bridges["uav1"].order(Order.RECALL)
        while fly(world, world.t_s + 1).state is not State.RETURNING:
            assert world.t_s < 320
        restart(world)
        assert fly(world, world.t_s + 3).drain == pytest.approx(1 / 0.7, abs=0.12)


def test_a_bridge_that_is_killed_with_its_command_to_fly_on_unheard_does_not_leave_the_drone_hovering(tmp_path):
    with world_of(folder=tmp_path) as world:
        fly(world, 40)
        world.bridges["uav1"].order(Order.HOLD)
        fly(world, 55)
        world.bridges["uav1"].order(Order.RESUME)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(commands, "set_mode", lambda station, mode: station.pause(99))
            fly(world, 65)
        assert world.vehicles["uav1"].mode.value == "hold"
        restart(world)
        assert (fly(world, 110).state, world.vehicles["uav1"].mode.value) == (State.FLYING, "mission")


def test_a_launch_that_comes_to_nothing_is_said_and_one_that_is_called_off_is_not(monkeypatch):
    with world_of() as world:
        until_armed(world)
        world.bridges["uav1"].order(Order.STOP)
        assert "did not take off" not in " ".join(fly(world, t_s).note for t_s in range(30))
    monkeypatch.setattr(commands, "take_off", lambda station: station.pause(1))
    with world_of() as world:
        assert "did not take off" in " ".join(fly(world, t_s).note for t_s in range(40))


@pytest.mark.parametrize(("battery", "take_offs"), [(0.5, 0), (0.51, 1)])
def test_the_charge_must_cover_the_landing_too(battery, take_offs):
    with world_of() as world:
        airframe = world.vehicles["uav1"].airframe
        airframe.battery, airframe.charge = battery, lambda seconds: None
        assert (fly(world, 15).claimed_s, world.vehicles["uav1"].take_offs) == (None, take_offs)
