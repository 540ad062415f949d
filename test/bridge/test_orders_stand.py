"""An operator's order is carried out, and outlives fresh plans, restarts and a full disk."""

import math
from dataclasses import replace

import pytest
from support.drawn_plans import empty_plan, flying, revised, with_trip
from support.flights.one_flight import ONE_TRIP, fly, restart, short_trips, world_of
from support.full_disk import full_disk

from pdrp_planner.bridge.orders import Order
from pdrp_planner.traffic.status import State


def order(world, name):
    return world.bridges["uav1"].order(Order(name))


@pytest.mark.parametrize(
    ("given", "lifted_by", "not_by"),
    [("recall", "go", "resume"), ("land", "go", "resume"), ("stop", "resume", "go"), ("hold", "resume", "go")],
)
def test_an_order_keeps_a_drone_down_through_a_fresh_plan_and_a_restart(given, lifted_by, not_by, tmp_path):
    with world_of(folder=tmp_path) as world:
        fly(world, -8)
        assert order(world, given) == (True, "uav1 stays on the ground")
        world.set_plan(replace(ONE_TRIP, plan_id="next", revision=2))
        fly(world, 10)
        assert world.vehicles["uav1"].take_offs == 0
        restart(world)
        fly(world, 12)
        order(world, not_by)
        assert fly(world, 30).orders
        assert world.vehicles["uav1"].take_offs == 0
        assert order(world, lifted_by)[0]
        assert fly(world, 50).airborne


def test_a_recall_in_the_second_of_the_start_stops_the_launch():
    with world_of() as world:
        while fly(world, world.t_s + 1).state is not State.LAUNCHING:
            continue
        obeyed, words = order(world, "recall")
        status = fly(world, 40)
        assert (world.vehicles["uav1"].take_offs, status.state, status.alerts) == (0, State.ON_PAD, ())
        assert (obeyed, "its motors are stopped" in words) == (True, True)


def test_a_go_ahead_is_for_the_trip_that_it_named():
    with world_of(auto_start=False) as world:
        fly(world, -9)
        assert order(world, "go") == (True, "uav1 starts trip uav1-1 in 9 s")
        world.set_plan(with_trip(revised(ONE_TRIP, -9), id="uav1-r2-1", planned_in=2))
        assert fly(world, 20).note == "waiting for a go-ahead"
        assert "uav1-r2-1" in order(world, "go")[1]
        assert fly(world, 40).airborne


def test_a_go_ahead_lapses():
    with world_of(auto_start=False, go_valid_s=30) as world:
        vehicle = world.vehicles["uav1"]
        fly(world, -9)
        assert order(world, "go")[0]
        vehicle.airframe.position = (9.0, 0.0, 0.0)
        assert fly(world, 21).go_trip_id == "uav1-1"
        vehicle.airframe.position = (0.0, 0.0, 0.0)
        assert (fly(world, 50).note, vehicle.take_offs) == ("waiting for a go-ahead", 0)


def test_one_go_ahead_is_one_launch():
    with world_of(short_trips(0, 100), auto_start=False, go_valid_s=500) as world:
        fly(world, -9)
        order(world, "go")
        assert fly(world, 20).orders == []
        assert (fly(world, 130).note, world.vehicles["uav1"].take_offs) == ("waiting for a go-ahead", 1)


def test_after_a_stop_a_drone_finishes_its_trip_and_starts_no_other():
    with world_of(short_trips(0, 100)) as world:
        fly(world, 20)
        assert order(world, "stop") == (True, "uav1 flies on, and launches no more")
        assert fly(world, 30).state is State.FLYING
        assert (fly(world, 130).state, world.vehicles["uav1"].take_offs) == (State.ON_PAD, 1)


def test_a_held_drone_hovers_and_when_resumed_makes_every_scan():
    with world_of() as world:
        airframe = world.vehicles["uav1"].airframe
        fly(world, 60)
        order(world, "hold")
        fly(world, 70)
        there = airframe.position
        assert (fly(world, 100).state, airframe.position) == (State.HOLDING, there)
        order(world, "resume")
        assert (fly(world, 270).state, [scan.cell for scan in world.scans]) == (State.ON_PAD, [0, 1, 2])


def test_a_hold_ends_when_the_battery_is_just_enough_to_get_home():
    with world_of(flying(empty_plan(fleet={"endurance_s": 300}))) as world:
        vehicle = world.vehicles["uav1"]
        fly(world, 60)
        order(world, "hold")
        assert fly(world, 110).state is State.HOLDING
        while vehicle.armed:
            world.step()
        assert (world.statuses["uav1"].state, vehicle.battery > 0.15) == (State.ON_PAD, True)


def test_a_drone_that_is_told_to_land_comes_down_where_it_is():
    with world_of() as world:
        airframe = world.vehicles["uav1"].airframe
        fly(world, 65)
        there = airframe.position
        assert order(world, "land") == (True, "uav1 lands where it is")
        assert (fly(world, 130).state, world.statuses["uav1"].orders) == (State.GROUNDED, ["recalled"])
        assert math.dist(airframe.position[:2], there[:2]) < 30


def test_a_drone_that_the_next_plan_lacks_stays_down(tmp_path):
    with world_of(flying(empty_plan(2), drone="uav2"), folder=tmp_path) as world:
        fly(world, -8)
        world.set_plan(replace(empty_plan(), plan_id="next", revision=2))
        fly(world, 20)
        assert world.vehicles["uav2"].take_offs == 0
        assert "is not in the plan's fleet" in world.statuses["uav2"].note


def test_with_a_full_disk_a_bridge_warns_and_still_recalls_and_a_restart_launches_nothing(tmp_path):
    with world_of(flying(ONE_TRIP, start_s=410), folder=tmp_path) as world:
        fly(world, 60)
        with full_disk():
            obeyed, words = order(world, "recall")
            status = fly(world, 150)
        assert (obeyed, "cannot write its journal" in words, status.state) == (True, True, State.ON_PAD)
        assert "cannot write its journal" in status.alerts[0]
        restart(world)
        assert (fly(world, 430).recalled, world.vehicles["uav1"].take_offs) == (True, 1)
