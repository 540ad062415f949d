"""Bridges that fly simulated vehicles over UDP."""

from contextlib import closing

import numpy as np
import pytest
from support.flights.lockstep import Lockstep
from support.judge import counts_of, flights_of, judged
from support.searches import area_of, corridor, fleet_of, planned, town

from pdrp_planner.bridge.orders import Order
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.traffic.status import State


@pytest.fixture(scope="module")
def plan():
    return town(2, 400.0)


def fly(world, until_s=2500):
    while world.t_s < until_s and not (until_s == 2500 and world.t_s > 0 and world.finished):
        world.step()
    return world.statuses


def test_nothing_starts_without_a_go_ahead_and_one_go_ahead_starts_one_drone(plan):
    with closing(Lockstep(plan, udp=True, settings=BridgeSettings())) as world:
        assert fly(world, 30)["uav1"].note == "waiting for a go-ahead"
        assert not any(vehicle.armed for vehicle in world.vehicles.values())
        assert world.bridges["uav1"].order(Order.GO)[0]
        fly(world, 60)
        assert [vehicle.airborne for vehicle in world.vehicles.values()] == [True, False]
        assert not world.bridges["uav1"].order(Order.GO)[0]


@pytest.mark.parametrize("capacity", [1.0, 0.6])
def test_a_long_hover_is_cut_short_only_if_the_battery_is_weak(capacity):
    area = area_of([(200, 0), (250, 0)], p=0.03, scan_time_s=3.0, horizon_s=300.0)
    plan = planned(area, fleet_of(endurance_s=330))
    assert max(waypoint.hold_s for waypoint in plan.trips[0].waypoints) > 50
    with closing(Lockstep(plan, {"uav1": Faults(capacity=capacity)})) as world:
        fly(world)
        assert np.array_equal(counts_of(world.scans, 2), plan.belief_at_the_end.scans) == (capacity == 1)
        assert not world.vehicles["uav1"].ran_flat


def test_a_stale_trip_is_never_flown(plan):
    with closing(Lockstep(plan, settings=BridgeSettings(stale_after_s=60))) as world:
        assert "stale" in fly(world, 70)["uav1"].note
        assert not world.bridges["uav1"].order(Order.GO)[0]


@pytest.mark.parametrize("hindrance", ["from its pad", "does not cover the trip"])
def test_a_drone_launches_only_from_its_pad_and_with_the_charge_for_its_trip(hindrance, plan):
    with closing(Lockstep(plan)) as world:
        airframe = world.vehicles["uav1"].airframe
        for _ in range(40):
            airframe.position, airframe.battery = (
                ((9.0, 0.0, 0.0), 1.0) if "pad" in hindrance else ((0.0, 0.0, 0.0), 0.6)
            )
            world.step()
        assert hindrance in world.statuses["uav1"].note
        assert [vehicle.take_offs for vehicle in world.vehicles.values()] == [0, 1]


def test_a_recall_brings_the_drones_home_round_the_zone(plan):
    with closing(Lockstep(plan, udp=True)) as world:
        fly(world, 150)
        assert all(bridge.order(Order.RECALL)[0] for bridge in world.bridges.values())
        assert {status.state for status in fly(world).values()} == {State.ON_PAD}
        assert world.t_s < 290
        assert judged(plan.area, world.tracks, world.scans) == []


def test_the_bridge_yields_to_a_pilot(plan):
    with closing(Lockstep(plan, {"uav1": Faults(pilot_at_s=90)})) as world:
        assert fly(world, 100)["uav1"].state is State.PILOT
        held = world.vehicles["uav1"].airframe.position[:2]
        assert not world.bridges["uav1"].order(Order.RECALL)[0]
        assert fly(world)["uav1"].state is State.GROUNDED
        assert world.vehicles["uav1"].airframe.position[:2] == pytest.approx(held)


def test_ardupilot_gets_its_home_row_and_start_sequence(plan):
    with closing(Lockstep(plan, udp=True)) as world:
        for vehicle in world.vehicles.values():
            vehicle.ardupilot = True
        fly(world)
        assert np.array_equal(counts_of(world.scans, 100), plan.belief_at_the_end.scans)
        assert world.vehicles["uav1"].missions.stored[0][0].z == plan.pads["uav1"].alt_m


def test_a_trip_is_flown_over_a_link_that_loses_three_messages_in_ten(plan):
    with closing(Lockstep(plan, {"uav1": Faults(packet_loss=0.3)}, udp=True)) as world:
        told = [scan for status in fly(world).values() for scan in status.scans]
        assert np.array_equal(counts_of(world.scans, 100), plan.belief_at_the_end.scans)
        # Reports are numbered, so each makes up for lost ones. None can tell of those before the first heard.
        planned = {(trip.id, k): w.scans for trip in plan.trips for k, w in enumerate(trip.waypoints) if w.scans}
        assert {scan[:2] for scan in told} == planned.keys()
        first_stop = min(key for key in planned if key[0] == "uav1-1")
        assert {scan[:2] for scan in told if scan.scans != planned[scan[:2]]} <= {first_stop}
        assert judged(plan.area, world.tracks, world.scans) == []


@pytest.mark.parametrize("faults", [Faults(slow=0.25), Faults(launch_delay_s=25), Faults(launch_delay_s=60)])
def test_trips_that_only_timing_separates_stay_apart_when_one_is_late(faults):
    plan = corridor()
    assert plan.timed_pairs
    first = min(plan.trips, key=lambda trip: trip.start_s).drone
    with closing(Lockstep(plan, {first: faults})) as world:
        fly(world)
        assert judged(plan.area, world.tracks, world.scans) == []
        assert len(flights_of(world.tracks)) == len(plan.trips)
        assert not any(vehicle.ran_flat or vehicle.airborne for vehicle in world.vehicles.values())


@pytest.mark.parametrize("seed", [0, 9])
@pytest.mark.parametrize(
    ("launched", "faults"),
    [
        (0, Faults(lost_at_s=250)),
        (0, Faults(lost_at_s=420)),
        (1, Faults(lost_at_s=60)),
        (0, Faults(link_out=((400, 700),))),
    ],
)
def test_drones_get_home_apart_through_the_lane_of_a_silent_one(launched, faults, seed):
    plan = corridor(horizon_s=600.0, seed=seed)
    silent = sorted(plan.trips, key=lambda trip: trip.start_s)[launched].drone
    with closing(Lockstep(plan, {silent: faults})) as world:
        states = {status.state for name, status in fly(world).items() if name != silent}
        assert states == {State.ON_PAD}
        assert not any(vehicle.ran_flat for vehicle in world.vehicles.values())
        assert judged(plan.area, world.tracks, world.scans) == []
