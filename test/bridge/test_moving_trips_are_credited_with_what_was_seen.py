"""uav1 flies east from 27 s at 10 m/s, turns at (400, 0), hovers at (400, 200) and comes home."""

from contextlib import contextmanager

import pytest
from support.drawn_plans import empty_plan, searching
from support.flights.one_flight import fly, restart, world_of
from support.judge import strips_told, unseen_credit

from pdrp_planner.bridge.orders import Order
from pdrp_planner.plans.strips import strips_along
from pdrp_planner.simulation.vehicle.faults import Faults

PLAN = searching(empty_plan(), [(400, 0), (400, 200, 5), (200, 200)])
WHOLE = sum(strip.pictures for strip in strips_along(PLAN.area, PLAN.trips[0]))
on_both = pytest.mark.parametrize("ardupilot", [False, True])


@contextmanager
def under_way(ardupilot=False, until_s=45, **options):
    with world_of(PLAN, **options) as world:
        world.vehicles["uav1"].ardupilot = ardupilot
        fly(world, until_s)
        yield world


def credited(world, until_s=400):
    """The pictures that the status stands for. They must have been taken."""
    strips = strips_told(PLAN, fly(world, until_s).spans)
    assert unseen_credit(PLAN.area, strips, world.pictures) == 0
    return sum(strip.pictures for strip in strips)


@on_both
def test_a_trip_is_credited_as_it_goes_half_flown_legs_included(ardupilot):
    with under_way(ardupilot) as world:
        assert credited(world, 46) == pytest.approx(world.vehicles["uav1"].airframe.position[0] / 10, abs=0.1)
        assert credited(world) == pytest.approx(WHOLE, abs=0.1)
        assert sum(look.footprint.pictures for look in world.pictures) == pytest.approx(WHOLE, abs=3)


@on_both
@pytest.mark.parametrize("end", ["recall", "land", "hold", "pilot", "return"])
def test_the_camera_is_stopped_however_the_trip_ends(end, ardupilot):
    with under_way(ardupilot) as world:
        vehicle, before = world.vehicles["uav1"], credited(world, 46)
        if end == "pilot":
            vehicle.give_to_pilot()
        elif end == "return":
            vehicle.start_failsafe(end)
        else:
            world.bridges["uav1"].order(Order(end))
        assert credited(world, 200) == pytest.approx(before, abs=1.1)
        assert vehicle.navigator.trigger.every_m == 0
        assert max(picture.t_s for picture in vehicle.navigator.trigger.pictures) < 50


@on_both
@pytest.mark.parametrize("by", ["operator", "pilot"])
def test_after_a_hold_the_camera_goes_on_and_only_the_gap_is_lost(by, ardupilot):
    with under_way(ardupilot) as world:
        vehicle, bridge = world.vehicles["uav1"], world.bridges["uav1"]
        bridge.order(Order.HOLD) if by == "operator" else vehicle.give_to_pilot()
        fly(world, 58)
        bridge.order(Order.RESUME) if by == "operator" else vehicle.hand_back()
        assert WHOLE - 6 < credited(world) < WHOLE - 1
        assert len(world.statuses["uav1"].spans) == 2


def test_waypoints_that_were_skipped_earn_nothing():
    with under_way() as world:
        navigator = world.vehicles["uav1"].navigator
        navigator.go_to(len(navigator.items) - 4)
        assert credited(world) < WHOLE / 2


def test_a_jump_past_the_items_that_start_the_camera_is_made_up_for():
    with under_way(until_s=20) as world:
        navigator = world.vehicles["uav1"].navigator
        navigator.go_to([item.command for item in navigator.items].index(2000) + 3)
        assert 25 < credited(world) < WHOLE / 2


def test_what_was_flown_in_a_silence_or_with_no_bridge_counts_once_it_is_known(tmp_path):
    with under_way(faults={"uav1": Faults(link_out=((40, 90),))}, folder=tmp_path) as world:
        assert credited(world, 85) < 14
        fly(world, 110)
        restart(world)
        assert credited(world) == pytest.approx(WHOLE, abs=0.1)
        restart(world)
        assert credited(world, 405) == pytest.approx(WHOLE, abs=0.1)
