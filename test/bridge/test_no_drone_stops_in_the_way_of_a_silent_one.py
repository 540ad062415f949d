"""uav1 crosses (300, 0) at about 65 s. uav2 does on the same layer at 118 s, whether or not its bridge lives."""

from dataclasses import replace

import pytest
import shapely
from support.drawn_plans import empty_plan, flying, revised, with_area
from support.flights.one_flight import fly, world_of
from support.judge import judged

from pdrp_planner.bridge.orders import Order
from pdrp_planner.plans.ledger import Ledger

OURS = flying(empty_plan(2), [(200, 0), (400, 0), (400, -400), (0, -400)])
PLAN = replace(
    flying(OURS, [(300, 300), (300, -50), (310, 300)], "uav2", 25, scans=0), timed_pairs=(("uav1-1", "uav2-1"),)
)


def east_m(world):
    return world.vehicles["uav1"].airframe.position[0]


def fly_east(world, to_m):
    while east_m(world) < to_m:
        assert world.t_s < 100
        world.step()


@pytest.mark.parametrize("killed", ["before", "after"])
@pytest.mark.parametrize("held_from_m", [275, 285])
def test_a_held_drone_flies_on_until_it_is_clear_and_hovers_there(held_from_m, killed):
    with world_of(PLAN) as world:
        fly(world, 45)
        if killed == "before":
            world.kill("uav2")
        fly_east(world, held_from_m)
        world.bridges["uav1"].order(Order.HOLD)
        if killed == "after":
            fly(world, 80)
            assert 290 < east_m(world) < 320
            world.kill("uav2")
        notes = {fly(world, t_s).note for t_s in range(60, 160)}
        assert judged(PLAN.area, world.tracks, world.scans) == []
        assert "flies on until it is out of the way of uav2, which no bridge can stop" in notes
        assert (320 < east_m(world) < 380, world.statuses["uav1"].note) == (True, "held by the operator")


def test_a_drone_that_has_made_way_still_goes_home_for_the_reason_that_it_had():
    with world_of(PLAN) as world:
        fly_east(world, 280)
        world.bridges["uav1"].order(Order.HOLD)
        fly(world, 80)
        world.kill("uav2")
        world.set_plan(replace(revised(replace(PLAN, trips=PLAN.trips[1:]), 80), ledger=Ledger(lost=["uav1"])))
        world.bridges["uav1"].order(Order.RESUME)
        assert "going home: it is taken out of the search" in {fly(world, t_s).note for t_s in range(80, 260)}
        assert judged(PLAN.area, world.tracks, world.scans) == []


def test_with_a_zone_ahead_it_goes_home_without_waiting_for_a_free_way():
    with world_of(PLAN) as world:
        fly(world, 45)
        world.kill("uav2")
        fly_east(world, 275)
        plan = revised(with_area(PLAN, no_fly=shapely.box(350, -20, 380, 20)), world.t_s)
        world.set_plan(plan)
        fly(world, 160)
        assert (judged(plan.area, world.tracks, world.scans), east_m(world) < 250) == ([], True)
