"""Whatever fails in the air, the drone comes down whole, and the autopilot's failsafes outrank the bridge."""

import math

import pytest
import shapely
from support.drawn_plans import empty_plan, revised, with_area
from support.flights.one_flight import fly, restart, world_of
from support.judge import judged

from pdrp_planner.bridge.orders import Order
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.traffic.status import State


def test_a_drone_whose_link_dies_in_a_hold_is_landed_by_its_failsafe():
    with world_of(faults={"uav1": Faults(link_out=((62, 999),))}) as world:
        fly(world, 60)
        world.bridges["uav1"].order(Order.RECALL)
        fly(world, 140)
        vehicle = world.vehicles["uav1"]
        assert (vehicle.armed, vehicle.ran_flat) == (False, False)
        assert vehicle.airframe.position[0] > 150


@pytest.mark.parametrize("action", ["land", "hold"])
@pytest.mark.parametrize("after_s", [0, 2, 5], ids=["before the hold", "braking", "hovering"])
def test_a_failsafe_that_begins_just_after_a_heartbeat_is_not_cancelled(after_s, action):
    with world_of() as world:
        vehicle, bridge = world.vehicles["uav1"], world.bridges["uav1"]
        fly(world, 65)
        bridge.order(Order.RECALL)
        fly(world, 65 + after_s)
        vehicle.advance_to(world.t_s + 1)
        vehicle.start_failsafe(action)
        status = fly(world, 90)
        assert (vehicle.mode.value, vehicle.in_failsafe, status.state) == (action, True, State.PILOT)
        assert "failsafe" in status.alerts[0]


def test_a_drone_turns_back_before_a_new_zone_though_it_is_given_no_new_trip():
    closed = revised(with_area(empty_plan(), no_fly=shapely.box(330, -40, 370, 40)), 45)
    with world_of() as world:
        fly(world, 45)
        world.set_plan(closed)
        assert fly(world, 60).note == "going home: a no-fly zone lies ahead"
        assert fly(world, 130).state is State.ON_PAD
        assert judged(closed.area, world.tracks, []) == []


def test_a_mission_that_was_moved_past_its_gimbal_item_is_uploaded_again():
    with world_of() as world:
        fly(world, 20)
        navigator = world.vehicles["uav1"].navigator
        navigator.go_to([item.command for item in navigator.items].index(2000) + 2)
        assert [scan.cell for scan in fly(world, 260).scans] == [scan.cell for scan in world.scans] == [1, 2]


def test_a_bridge_that_restarts_with_the_planner_dead_still_obeys_a_recall(tmp_path):
    with world_of(folder=tmp_path) as world:
        fly(world, 45)
        restart(world, planner_lives=False)
        fly(world, 47)
        assert world.bridges["uav1"].order(Order.RECALL) == (True, "uav1 is coming home")
        assert fly(world, 130).state is State.ON_PAD


def fail(*_):
    raise ZeroDivisionError


def test_after_an_exception_in_flight_the_trip_is_flown_on_and_the_fault_is_told(monkeypatch):
    with world_of() as world:
        fly(world, 45)
        with monkeypatch.context() as broken:
            broken.setattr("pdrp_planner.traffic.clearance.reason_to_hold", fail)
            assert fly(world, 90).alerts == ("has a fault in its bridge: ZeroDivisionError()",)
        status = fly(world, 215)
        assert (status.state, status.alerts, len(status.scans)) == (State.ON_PAD, (), 3)


@pytest.mark.parametrize("lasts_s", [10, 999])
def test_a_drone_that_hovers_for_a_failing_bridge_goes_home_if_that_recovers_and_else_lands(lasts_s, monkeypatch):
    with world_of() as world:
        vehicle = world.vehicles["uav1"]
        fly(world, 45)
        world.bridges["uav1"].order(Order.RECALL)
        with monkeypatch.context() as broken:
            broken.setattr("pdrp_planner.bridge.in_air.diversions.way_home", fail)
            fly(world, min(50 + lasts_s, 140))
        fly(world, 140)
        assert (vehicle.armed, vehicle.ran_flat) == (False, False)
        assert (math.hypot(*vehicle.airframe.position) < 3) == (lasts_s == 10)
