"""What a bridge finds out before a launch, and what it makes of a battery's gauge."""

from dataclasses import replace

import pytest
import shapely
from support.drawn_plans import empty_plan, flying, searching
from support.flights.one_flight import fly, short_trips, world_of
from support.searches import place

from pdrp_planner.bridge.charge import believed_at_rest
from pdrp_planner.bridge.orders import Order
from pdrp_planner.mavlink.ardupilot import HABITS
from pdrp_planner.mavlink.ground_station import GroundStation
from pdrp_planner.mavlink.habits import Needs, Values
from pdrp_planner.mavlink.items import Command, Item, MavFrame
from pdrp_planner.mavlink.mission_protocol import FENCE, upload
from pdrp_planner.mavlink.settings import LinkTimeouts
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.traffic.status import State

ZONE = shapely.box(100, 150, 140, 190)


def plan_for(autopilot, fleet=None, **area):
    """It goes 447 m from the pad and 40 m up, and lasts about 200 s."""
    return flying(empty_plan(fleet={"autopilot": autopilot} | (fleet or {}), **{"no_fly": ZONE} | area))


@pytest.mark.parametrize(
    ("autopilot", "wrong", "words"),
    [
        ("px4", {"MPC_XY_VEL_MAX": 12.0}, "MPC_XY_VEL_MAX to 15, not 12,"),
        ("px4", {"MPC_ACC_HOR": 2.0}, "MPC_ACC_HOR to 3, not 2,"),
        ("px4", {"MPC_JERK_AUTO": 1.0}, "MPC_JERK_AUTO to 4, not 1,"),
        ("px4", {"MPC_Z_V_AUTO_UP": 2.0}, "MPC_Z_V_AUTO_UP to 3, not 2,"),
        ("px4", {"MPC_Z_VEL_MAX_DN": 1.0}, "MPC_Z_VEL_MAX_DN to 1.5, not 1,"),
        ("px4", {"GF_ACTION": 1}, "GF_ACTION to 2, not 1,"),
        ("px4", {"GF_MAX_HOR_DIST": 400.0}, "GF_MAX_HOR_DIST to 453, not 400,"),
        ("px4", {"GF_MAX_VER_DIST": 30.0}, "GF_MAX_VER_DIST to 45, not 30,"),
        ("px4", {"COM_FLT_TIME_MAX": 150}, "COM_FLT_TIME_MAX to -1, not 150,"),
        ("ardupilot", {"WPNAV_JERK": 1.0}, "WPNAV_JERK to 4, not 1,"),
        ("ardupilot", {"WPNAV_SPEED_UP": 250.0}, "WPNAV_SPEED_UP to 300, not 250,"),
        ("ardupilot", {"WPNAV_RADIUS": 1000.0}, "WPNAV_RADIUS to 200, not 1000,"),
        ("ardupilot", {"FENCE_TYPE": 3}, "FENCE_TYPE to 7, not 3,"),
        ("ardupilot", {"FENCE_ACTION": 0}, "FENCE_ACTION to 4, not 0,"),
        ("ardupilot", {"FENCE_ENABLE": 1}, "FENCE_RADIUS to 453, not 300,"),
        ("ardupilot", {"FENCE_AUTOENABLE": 3, "FENCE_ALT_MAX": 30.0}, "FENCE_ALT_MAX to 45, not 30,"),
    ],
)
def test_an_unsafe_parameter_is_named_with_the_value_needed_and_is_left_as_it_is(autopilot, wrong, words):
    with world_of(plan_for(autopilot, wind=Wind(speed_mps=5, from_deg=270))) as world:
        parameters = world.vehicles["uav1"].failsafes.parameters
        right = {name: parameters[name] for name in wrong}
        parameters |= wrong
        status = fly(world, 10)
        obeyed, reply = world.bridges["uav1"].order(Order.GO)
        assert (world.vehicles["uav1"].armed, obeyed, wrong.items() <= parameters.items()) == (False, False, True)
        assert [f"set {words}" in said for said in (status.note, status.alerts[0], reply)] == [True] * 3
        parameters |= right
        assert (fly(world, 25).airborne, world.statuses["uav1"].alerts) == (True, ())


@pytest.mark.parametrize(
    ("autopilot", "name", "value"),
    [
        ("px4", "MPC_ACC_HOR", 5.0),
        ("px4", "TRIG_MODE", 0),
        ("px4", "TRIG_MIN_INTERVA", 2000.0),
        ("ardupilot", "CAM1_TYPE", 0),
    ],
)
def test_a_harmless_difference_is_named_and_the_drone_flies(autopilot, name, value):
    with world_of(searching(empty_plan(fleet={"autopilot": autopilot}), [(200, 0)], radius_m=0)) as world:
        world.vehicles["uav1"].failsafes.parameters[name] = value
        status = fly(world, 10)
        assert (status.airborne, f"differs from the plan: set {name} to " in status.alerts[0]) == (True, True)


@pytest.mark.parametrize(("seconds", "alerts"), [(1.0, []), (1.5, [True]), (1000.0, [True])])
def test_arducopters_least_time_between_pictures_is_in_seconds(seconds, alerts):
    with world_of(searching(empty_plan(fleet={"autopilot": "ardupilot"}), [(200, 0)], radius_m=0)) as world:
        world.vehicles["uav1"].failsafes.parameters["CAM1_INTRVAL_MIN"] = seconds
        assert [f"CAM1_INTRVAL_MIN to 1, not {seconds:g}," in alert for alert in fly(world, 5).alerts] == alerts


def test_arducopter_that_never_yaws_is_named_where_its_pictures_are_rectangles():
    plan = searching(empty_plan(fleet={"autopilot": "ardupilot"}), [(200, 0)], radius_m=0)
    values = Values()
    values["WP_YAW_BEHAVIOR"] = 0
    needs = Needs(plan.fleet.drones[0], 10, 200, 40, False, True, 1, 100, faces_along_legs=True)
    assert [(wrong.name, wrong.needed) for wrong in HABITS.mismatches(values, needs)] == [("WP_YAW_BEHAVIOR", 2)]
    assert not list(HABITS.mismatches(values, needs._replace(faces_along_legs=False)))


def test_when_told_to_it_sets_the_motion_under_ardupilots_later_names_but_never_a_limit():
    with world_of(plan_for("ardupilot"), set_parameters=True) as world:
        parameters = world.vehicles["uav1"].failsafes.parameters
        del parameters["WPNAV_ACCEL"]
        parameters |= {"WP_ACC": 2.5, "WPNAV_JERK": 1.0, "FENCE_ENABLE": 1}
        assert fly(world, 10).note.count("set ") == 1
        assert [parameters[name] for name in ("WP_ACC", "WPNAV_JERK", "FENCE_RADIUS")] == [3, 4, 300]


def test_a_drone_that_is_planned_with_its_own_low_jerk_takes_longer_and_may_fly():
    plan = plan_for("ardupilot", {"jerk_mps3": 1})
    # Four legs, each of which loses acceleration / jerk.
    assert plan.trips[0].end_s - plan_for("ardupilot").trips[0].end_s == pytest.approx(4 * (3 / 1 - 3 / 4), abs=0.1)
    with world_of(plan) as world:
        assert (fly(world, 10).airborne, world.vehicles["uav1"].failsafes.parameters["WPNAV_JERK"]) == (True, 1)


@pytest.mark.parametrize(("planned", "flies"), [("px4", True), ("ardupilot", False)])
def test_another_autopilot_than_the_plans_is_named(planned, flies):
    with world_of(plan_for(planned)) as world:
        world.vehicles["uav1"].ardupilot = planned == "px4"
        status = fly(world, 10)
        assert (status.airborne, f"and the plan says {planned}" in status.alerts[0]) == (flies, True)


def test_ardupilots_fence_is_on_before_it_arms():
    with world_of(plan_for("ardupilot")) as world:
        vehicle = world.vehicles["uav1"]
        while not vehicle.armed and world.t_s < 20:
            world.step()
        assert (vehicle.armed, vehicle.fence_is_on) == (True, True)


@pytest.mark.parametrize(("radius_m", "flies"), [(300, False), (500, True)])
def test_ardupilot_is_not_launched_into_the_operators_fence(radius_m, flies):
    with world_of(plan_for("ardupilot")) as world:
        vehicle, station = world.vehicles["uav1"], GroundStation(world.bridges["uav1"].link, LinkTimeouts())
        corners = shapely.box(-radius_m, -radius_m, radius_m, radius_m).exterior.coords[:4]
        fence = [Item(Command.FENCE_INCLUSION_VERTEX, MavFrame.ABOVE_SEA, (4, 0, 0, 0), **place(*xy)) for xy in corners]
        station.poll(0)
        for _ in upload(station, fence, FENCE):
            vehicle.serve()
            station.poll(0)
        notes = {fly(world, t_s).note for t_s in range(10)}
        assert (vehicle.armed, any("breaks the operator's fence" in note for note in notes)) == (flies, not flies)


def test_ardupilot_gets_its_speed_and_gimbal_again_when_a_pilot_hands_back():
    with world_of(plan_for("ardupilot")) as world:
        fly(world, 30)
        world.vehicles["uav1"].give_to_pilot()
        fly(world, 35)
        world.vehicles["uav1"].hand_back()
        assert fly(world, 260).state is State.ON_PAD
        assert [scan.cell for scan in world.scans] == [0, 1, 2]


@pytest.mark.parametrize(
    ("volts", "full_v", "believed"),
    [(16.7, 0, 1), (25.0, 0, 1), (15.2, 0, 0.4), (22.8, 0, 0.4), (45.6, 0, 0.4), (21.0, 21.0, 1), (21.0, 25.2, 0)],
)
def test_a_full_gauge_counts_only_if_the_voltage_agrees(volts, full_v, believed):
    assert believed_at_rest(1.0, volts, full_v) == pytest.approx(believed, abs=0.01)


def test_a_half_empty_pack_that_reads_full_is_flown_only_as_far_as_it_goes():
    with world_of(faults={"uav1": Faults(first_charge=0.4)}) as world:
        status = fly(world, 20)
        assert (world.vehicles["uav1"].gauge, world.vehicles["uav1"].armed) == (1, False)
        assert status.alerts[0].startswith("reads 100%, but at 15.1 V its pack holds about 3")
    with world_of(faults={"uav1": Faults(first_charge=0.6)}) as world:
        status = fly(world, 100)
        assert (status.airborne, status.battery) == (True, pytest.approx(world.vehicles["uav1"].battery, abs=0.05))


@pytest.mark.parametrize("sag", [0.05, 0.1])
def test_a_gauge_that_sags_under_load_is_not_taken_for_drain_or_for_an_emptier_pack(sag):
    with world_of(plan_for("px4", {"endurance_s": 260}), {"uav1": Faults(gauge_sag=sag)}) as world:
        status = fly(world, 120)
        assert (status.drain, status.battery) == pytest.approx((1, world.vehicles["uav1"].battery), abs=0.03)
        assert (fly(world, 220).state, len(world.scans)) == (State.ON_PAD, 3)


def test_however_far_a_gauge_sags_the_drone_is_home_before_its_failsafe_acts():
    plan = plan_for("px4", {"endurance_s": 400})
    plan = flying(replace(plan, trips=()), [(200, 0), (400, 0), (400, 200), (900, 200), (400, 100)])
    with world_of(plan, {"uav1": Faults(gauge_sag=0.25)}) as world:
        states = {fly(world, t_s).state for t_s in range(330)}
        assert (State.RETURNING in states, State.PILOT in states) == (True, False)
        assert world.statuses["uav1"].state is State.ON_PAD


def test_a_pack_is_judged_by_its_own_full_voltage_after_the_last_landing_too():
    with world_of(short_trips(0)) as world:
        world.vehicles["uav1"].failsafes.parameters["BAT1_V_CHARGED"] = 4.4
        status = fly(world, 120)
        assert (status.note, status.battery) == ("no more trips", pytest.approx(0.79, abs=0.01))
