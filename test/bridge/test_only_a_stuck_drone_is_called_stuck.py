"""The alert that a drone makes no progress, against what its vehicle truly does."""

import pytest
from support.flights.one_flight import fly, world_of

from pdrp_planner.bridge.orders import Order
from pdrp_planner.traffic.status import State


def stalled_at(world, until_s):
    """The seconds, from now until then, in which uav1 says that it is stalled or makes no progress."""
    statuses = [fly(world, t_s) for t_s in range(round(world.t_s) + 1, until_s)]
    return [status.t_s for status in statuses if status.stalled or "no progress" in str(status.alerts)]


@pytest.mark.parametrize("ground_m", [0, -60], ids=["on level ground", "in a valley that the plan does not know"])
def test_an_ordered_landing_is_progress_all_the_way_down(ground_m):
    with world_of() as world:
        vehicle = world.vehicles["uav1"]
        fly(world, 65)
        vehicle.airframe.ground = lambda east_m, north_m: ground_m
        world.bridges["uav1"].order(Order.LAND)
        assert stalled_at(world, 190) == []
        assert (vehicle.armed, vehicle.airframe.position[2]) == (False, ground_m)


def test_a_landing_that_ends_in_a_tree_is_told_within_half_a_minute():
    with world_of() as world:
        vehicle = world.vehicles["uav1"]
        fly(world, 65)
        world.bridges["uav1"].order(Order.LAND)
        while vehicle.airframe.position[2] > 15:
            world.step()
        vehicle.stuck, stuck_s = True, round(world.t_s)
        assert stuck_s + 15 < stalled_at(world, stuck_s + 30)[0]


def test_a_pilots_long_hover_is_not_held_against_the_mission_that_follows(monkeypatch):
    monkeypatch.setattr("pdrp_planner.simulation.vehicle.autopilot.PILOT_HOVER_S", 999)
    with world_of() as world:
        vehicle = world.vehicles["uav1"]
        fly(world, 40)
        vehicle.give_to_pilot()
        assert fly(world, 80).state is State.PILOT
        vehicle.hand_back()
        while fly(world, world.t_s + 1).state is State.PILOT:
            continue
        assert (world.statuses["uav1"].stalled, stalled_at(world, 110)) == (False, [])
