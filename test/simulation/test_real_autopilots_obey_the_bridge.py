"""Set PX4_BUILD to a build/px4_sitl_default, or ARDUPILOT_BUILD to a build/sitl, to run these. -s shows each flight."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav
from support.air_picture import aloft
from support.drawn_plans import empty_plan, flying, searching
from support.flights.real_autopilots import BUILDS, real_flight
from support.judge import strips_told
from support.searches import area_of, fleet_of, lattice, place, planned

from pdrp_planner.bridge.orders import Order
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.items import Command, Item, MavFrame, mission_items
from pdrp_planner.mavlink.mission_protocol import FENCE, download, upload
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.scenario.stated_camera import StatedCamera
from pdrp_planner.traffic.status import State

PX4, ARDUPILOT = (
    pytest.param(make, marks=pytest.mark.skipif(not build, reason=f"{make.upper()}_BUILD is not set"))
    for make, build in BUILDS.items()
)
on_both = pytest.mark.parametrize("make", [PX4, ARDUPILOT])
pytestmark = pytest.mark.timeout(900)

PAD_M = 400.0
FAILSAFES = {"px4": {"NAV_DLL_ACT": 3, "COM_LOW_BAT_ACT": 2}, "ardupilot": {"FS_GCS_ENABLE": 5, "BATT_FS_LOW_ACT": 1}}
"""For a lost link and a low battery. Both autopilots leave the factory with 0 in each."""
JERK = {"px4": "MPC_JERK_AUTO", "ardupilot": "WPNAV_JERK"}
FLAT_BATTERY = {"px4": {"SIM_BAT_DRAIN": 10.0}, "ardupilot": {"BATT_LOW_VOLT": 20.0}}


def plan_of(make, *trips, **area):
    plan = empty_plan(pad_m=PAD_M, fleet={"recharge_s": 10, "autopilot": make}, **area)
    for corners in trips:
        plan = flying(plan, corners, start_s=plan.trips[-1].end_s + 10 if plan.trips else 0.0, alt_m=PAD_M + 40)
    return plan


def launch(flight, east_m):
    flight.start_bridge(auto_start=True)
    flight.until(lambda: flight.place[0] > east_m, 120)


def hold(flight):
    assert flight.order(Order.HOLD)[0]
    flight.until(lambda: flight.status.note == "held by the operator" and flight.seen.speed_mps < 0.3, 25)
    flight.wait(8)  # PX4 overshoots the place where it means to hold, and comes back.
    return flight.place


def landing_place(flight, within_s):
    flight.until(lambda: not flight.seen.armed, within_s)
    flight.wait(3)
    return flight.place


@on_both
def test_it_launches_only_with_both_failsafes_and_flies_on_without_its_bridge(make, tmp_path):
    plan = plan_of(make, [(200, 0)])
    link, battery = advised = FAILSAFES[make]
    with real_flight(make, plan, tmp_path) as flight:
        flight.set_parameters(**dict.fromkeys(advised, 0))
        flight.start_bridge(auto_start=True)
        flight.wait(25)
        obeyed, words = flight.order(Order.GO)
        assert (obeyed, flight.seen.armed) == (False, False)
        assert f"set {link} to {advised[link]} " in words
        assert f"set {battery} to {advised[battery]} " in words

        flight.set_parameters(**{link: advised[link]})
        flight.until(lambda: link not in flight.status.note, 30)
        flight.wait(10)
        assert (battery in flight.status.note, flight.seen.armed) == (True, False)

        flight.set_parameters(**advised, **{JERK[make]: 1.0})
        flight.until(lambda: f"set {JERK[make]} to 4, not 1," in flight.status.note, 40)
        flight.kill_bridge()
        flight.start_bridge(auto_start=True, set_parameters=True)
        flight.until(lambda: flight.seen.airborne, 60)
        launched_s = flight.t_s
        flight.until(lambda: flight.place[0] > 30, 60)
        assert (flight.status.state, flight.status.alerts) == (State.FLYING, ())

        flight.kill_bridge()
        flight.until(lambda: flight.place[0] > 197, 40)
        assert landing_place(flight, 150) == pytest.approx([0, 0, 0], abs=3)
        print(f"flown {flight.t_s - launched_s - 3:.0f} s, planned {plan.trips[0].end_s:.0f} s")
        flight.start_bridge(auto_start=True)
        flight.wait(15)
        assert (flight.status.state, flight.status.trips_flown) == (State.ON_PAD, ("uav1-1",))
        assert not flight.seen.armed


@on_both
def test_hold_resume_recall_and_land_here_are_obeyed_inside_the_operators_fence(make, tmp_path):
    plan = plan_of(make, [(200, 0), (400, 0)], [(200, 0)], no_fly=shapely.box(100, 60, 160, 120))
    corners = [(-100, -100), (-100, 400), (600, 400), (600, -100)]
    fence = [Item(Command.FENCE_INCLUSION_VERTEX, MavFrame.ABOVE_SEA, (4, 0, 0, 0), **place(*xy)) for xy in corners]
    fence.append(Item(Command.FENCE_EXCLUSION_CIRCLE, MavFrame.ABOVE_SEA, (20, 0, 0, 0), **place(400, 300)))
    with real_flight(make, plan, tmp_path) as flight:
        flight.finish(upload(flight.onlooker, fence, FENCE))
        launch(flight, 50)
        assert flight.seen.fence_is_on or make == "px4"
        held_at = hold(flight)
        flight.wait(20)
        assert flight.place == pytest.approx(held_at, abs=2)
        assert (flight.status.state, flight.seen.mode) == (State.HOLDING, Mode.HOLD)

        assert flight.order(Order.RESUME)[0]
        flight.until(lambda: flight.place[0] > 280, 70)
        assert flight.seen.speed_mps > 8
        assert [scan.cell for scan in flight.status.scans] == [0]

        assert flight.order(Order.RECALL)[0]
        assert landing_place(flight, 170) == pytest.approx([0, 0, 0], abs=3)
        _, east, north, up = np.array(flight.track[1:]).T
        assert east.max() < 340
        assert np.abs(north).max() < 4
        assert up[east > 10] == pytest.approx(40, abs=2.5)
        flight.wait(30)
        assert (flight.status.state, flight.status.recalled, flight.seen.armed) == (State.ON_PAD, True, False)

        assert flight.order(Order.GO)[0]
        flight.until(lambda: flight.place[0] > 50, 120)
        assert flight.order(Order.LAND)[0]
        assert landing_place(flight, 120) == pytest.approx([80, 0, 0], abs=25)
        assert (flight.status.state, flight.status.trips_flown) == (State.GROUNDED, ("uav1-1", "uav1-2"))

        stored = [(item.command, item.x, item.y) for item in flight.finish(download(flight.onlooker, FENCE))]
        assert [command for command, *_ in stored].count(Command.FENCE_EXCLUSION_VERTEX) == 4
        kept = [row for row in stored if row[0] != Command.FENCE_EXCLUSION_VERTEX]
        assert kept == [(item.command, *item.xy) for item in fence]


@on_both
def test_a_bridge_killed_in_a_hold_leaves_the_drone_to_its_failsafe_and_a_new_one_does_not_cancel_that(make, tmp_path):
    with real_flight(make, plan_of(make, [(200, 0)]), tmp_path) as flight:
        launch(flight, 30)
        held_at = hold(flight)
        flight.kill_bridge()
        flight.until(lambda: flight.seen.mode is Mode.LAND, 20)
        flight.start_bridge(auto_start=True)
        flight.until(lambda: flight.status.state is State.PILOT, 10)
        flight.order(Order.RESUME)
        assert landing_place(flight, 100) == pytest.approx([*held_at[:2], 0], abs=3)
        assert (flight.status.state, flight.status.recalled) == (State.GROUNDED, True)


@on_both
def test_a_held_drone_flies_on_out_of_the_way_of_a_silent_one_and_hovers_there(make, tmp_path):
    plan = flying(empty_plan(2, PAD_M, {"autopilot": make}), [(500, 0), (500, -200)], alt_m=PAD_M + 40)
    plan = flying(plan, [(260, 300), (260, 0), (150, 0), (150, 300)], "uav2", 150, alt_m=PAD_M + 40)
    plan = replace(plan, timed_pairs=(("uav1-1", "uav2-1"),))
    with real_flight(make, plan, tmp_path) as flight:
        launch(flight, 150)
        assert hold(flight)[0] < 250
        flight.bridge.hear(aloft(plan, "uav2", 0.5, flight.t_s, state=State.SILENT))
        flight.until(lambda: "out of the way of uav2" in flight.status.note, 15)
        flight.until(lambda: flight.status.note == "held by the operator", 30)
        flight.wait(15)
        assert (280 < flight.place[0] < 340, flight.seen.mode) == (True, Mode.HOLD)


@on_both
def test_a_low_battery_lands_a_drone_whose_bridge_is_dead(make, tmp_path):
    with real_flight(make, plan_of(make, [(400, 0)]), tmp_path) as flight:
        launch(flight, 30)
        flight.kill_bridge()
        flight.set_parameters(**FLAT_BATTERY[make])
        flight.until(lambda: flight.seen.mode is Mode.LAND, 40)
        assert 50 < landing_place(flight, 100)[0] < 390


@on_both
def test_the_camera_fires_by_distance_on_the_trip_and_in_no_hold_and_on_no_way_home(make, tmp_path):
    plan = searching(plan_of(make), [(300, 0), (300, 200), (0, 200)], alt_m=PAD_M + 40, radius_m=11 * (make == "px4"))
    with real_flight(make, plan, tmp_path) as flight:
        if make == "px4":
            flight.onlooker.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_CAMERA_TRIGGER, 5e4)
        launch(flight, 120)
        held_at, held_s = hold(flight), flight.t_s
        assert flight.order(Order.RESUME)[0]
        flight.until(lambda: flight.place[1] > 100, 90)
        assert min(east for t_s, east, *_ in flight.track if t_s > held_s) > held_at[0] - 2, "it does not fly back"
        assert flight.order(Order.RECALL)[0]
        recalled_s = flight.t_s
        assert landing_place(flight, 170) == pytest.approx([0, 0, 0], abs=3)
        t_s, *east_north = np.array(flight.pictures).T
        steps_m = np.hypot(*np.diff(east_north))
        spans = flight.status.spans
        credited = sum(s.pictures for s in strips_told(plan, spans))
        print(f"{len(t_s)} pictures, {credited:.1f} credited, {np.median(steps_m):.1f} m apart")
        assert t_s.max() < recalled_s + 2
        assert (len(spans), np.median(steps_m)) == (2, pytest.approx(10, abs=1))
        assert len(t_s) - 4 <= credited <= len(t_s)


@on_both
@pytest.mark.parametrize("mount", ["gimbal", "fixed"])
def test_each_picture_gets_the_time_the_place_and_the_attitude_that_the_drone_had(make, mount, tmp_path):
    plan = searching(plan_of(make), [(300, 0), (300, 200)], alt_m=PAD_M + 40, radius_m=10 * (make == "px4"))
    with real_flight(make, plan, tmp_path) as flight:
        flight.start_bridge(auto_start=True, camera_mount=mount)
        flight.onlooker.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_ATTITUDE, 1e5)
        if (make, mount) == ("px4", "fixed"):  # The simulation's link leaves out what a radio's link streams.
            stream = (mav.MAVLINK_MSG_ID_CAMERA_IMAGE_CAPTURED, 2e4, *[0] * 5)
            link = flight.bridge.link
            flight.wait(2)
            link.send(mav.MAVLink_command_long_message(*link.peer, mav.MAV_CMD_SET_MESSAGE_INTERVAL, 0, *stream))
        poses, pitches = [], {}
        while flight.place[0] < 250 and flight.t_s < 150:
            flight.wait(0.1)
            poses += flight.bridge.new_picture_poses()
            if attitude := flight.latest.get("ATTITUDE"):
                pitches[attitude.time_boot_ms / 1e3] = attitude.pitch
        track, t_s = np.array(flight.track), [pose.posix_s - plan.start_time.timestamp() for pose in poses]
        told = np.array([[*plan.area.frame.east_north(p.lat, p.lon), p.above_home_m] for p in poses])
        off_m = np.linalg.norm(told - np.column_stack([np.interp(t_s, track[:, 0], c) for c in track.T[1:]]), axis=1)
        pitch = np.interp([pose.boot_s for pose in poses], list(pitches), list(pitches.values())) * (mount == "fixed")
        ahead = np.array([pose.orientation.apply([0, 0, 1]) for pose in poses])
        print(f"{len(poses)} poses, at most {off_m.max():.1f} m off, pitched up to {np.degrees(abs(pitch).max()):.0f}°")
        assert 20 < flight.status.pictures - 2 <= len(poses) <= flight.status.pictures
        assert off_m.max() < 3
        assert ahead[3:, 0] == pytest.approx(np.sin(pitch[3:]), abs=0.04), "it flies east"


@pytest.mark.parametrize("make", [ARDUPILOT])
def test_a_waypoint_level_with_the_pad_is_flown_to_whereas_a_height_of_0_is_not(make, tmp_path):
    plan = plan_of(make)
    path = [(0, 0), (0, 10), (40, 0), (80, 10), (120, 0), (160, 10), (160, 0)]
    waypoints = tuple(Waypoint(0.0, **place(east, 0), alt_m=PAD_M + up, hold_s=1.0) for east, up in path)
    items = mission_items(Trip("low", "uav1", waypoints), plan.pads["uav1"], 1.0, ardupilot=True)
    items = [replace(item, alt_m=0.0) if item.has_position and item.waypoint == 2 else item for item in items]
    with real_flight(make, plan, tmp_path) as flight:
        flight.finish(commands.load(flight.onlooker, items, None))
        flight.finish(commands.take_off(flight.onlooker))
        flight.until(lambda: flight.place[0] > 39, 60)
        assert flight.place[2] == pytest.approx(10, abs=1)
        flight.until(lambda: flight.place[0] > 119, 60)
        assert flight.place[2] == pytest.approx(0, abs=1)


@on_both
def test_each_scan_is_one_picture_taken_facing_north_and_a_dead_camera_is_recalled(make, tmp_path):
    camera = StatedCamera(height_m=30, model="m4e").plain
    area = area_of(
        lattice(4, 3, (40, -30), camera.cell_side_m), np.arange(12) ** 2 + 1, 0.8, camera=camera, horizon_s=260
    )
    plan = planned(area, fleet_of())
    stops = [waypoint for _, waypoint in plan.trips[0].scan_stops]
    with real_flight(make, plan, tmp_path) as flight:
        if make == "px4":
            flight.onlooker.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_CAMERA_TRIGGER, 5e4)
        flight.start_bridge(auto_start=True)
        headings = []
        while len(flight.status.scans) < 5 and flight.t_s < 200:
            flight.wait(0.1)
            headings += [flight.seen.heading_deg] * (len(flight.pictures) - len(headings))
        wanted = np.repeat([area.frame.east_north(w.lat, w.lon) for w in stops[:5]], [w.scans for w in stops[:5]], 0)
        print([w.scans for w in stops], np.round(flight.pictures, 1), np.round(headings), flight.status.late_s)
        assert np.array(flight.pictures)[:, 1:] == pytest.approx(wanted, abs=2.5)
        assert (abs((np.array(headings) + 180) % 360 - 180) < 8).all()
        assert (flight.status.pictures, flight.status.scans_unconfirmed) == (len(wanted), 0)
        if make == "px4":  # Its trigger then refuses every picture.
            flight.onlooker.send_command(mav.MAV_CMD_OBLIQUE_SURVEY, 0, 0, 1e6)
        else:
            flight.set_parameters(CAM1_INTRVAL_MIN=1000.0)
        flight.until(lambda: flight.status.recalled, 90)
        assert sum(scan.scans for scan in flight.status.scans) <= len(flight.pictures)
        assert landing_place(flight, 170) == pytest.approx([0, 0, 0], abs=3)


FACTORY_RC = {"px4": {"NAV_RCL_ACT": 2, "COM_RCL_EXCEPT": 0}, "ardupilot": {"FS_THR_ENABLE": 1, "FS_OPTIONS": 26}}


def fly_until_the_rc_link_is_lost(flight, make, east_m):
    """PX4's simulator has no RC, so the onlooker holds its sticks. ArduCopter's has one, which can be failed."""

    def is_there():
        if make == "px4":
            flight.send(mav.MAVLink_manual_control_message(flight.peer[0], 0, 0, 500, 0, 0))
        return flight.place[0] > east_m

    flight.start_bridge(auto_start=True)
    flight.until(is_there, 120)
    if make == "ardupilot":
        flight.set_parameters(SIM_RC_FAIL=1)


@on_both
def test_with_the_advised_failsafes_a_drone_without_rc_flies_on_and_holds(make, tmp_path):
    with real_flight(make, plan_of(make, [(400, 0)]), tmp_path) as flight:
        fly_until_the_rc_link_is_lost(flight, make, 30)
        flight.until(lambda: flight.place[0] > 200, 30)
        assert (flight.status.state, flight.status.alerts) == (State.FLYING, ())
        hold(flight)
        assert (flight.status.state, flight.seen.mode) == (State.HOLDING, Mode.HOLD)


@on_both
def test_with_the_factorys_failsafe_a_drone_without_rc_turns_home_as_the_bridge_has_warned(make, tmp_path):
    with real_flight(make, plan_of(make, [(400, 0)]), tmp_path) as flight:
        flight.set_parameters(**FACTORY_RC[make])
        fly_until_the_rc_link_is_lost(flight, make, 30)
        assert all(name in flight.status.alerts[0] for name in FACTORY_RC[make])
        flight.until(lambda: flight.place[0] < 10, 60)
        assert (max(east for _, east, *_ in flight.track[1:]) < 150, flight.seen.mode) == (True, Mode.OTHER)


@pytest.mark.parametrize("make", [ARDUPILOT])
def test_arducopter_faces_along_its_first_leg_with_its_gimbal_down_and_counts_its_interval_in_seconds(make, tmp_path):
    with real_flight(make, searching(plan_of(make), [(400, 0)], alt_m=PAD_M + 40, radius_m=0), tmp_path) as flight:
        flight.set_parameters(CAM1_INTRVAL_MIN=3.0)
        for message in (mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW, mav.MAVLINK_MSG_ID_ATTITUDE):
            flight.onlooker.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, message, 1e6)
        launch(flight, 150)
        assert flight.seen.heading_deg == pytest.approx(90, abs=5)
        tilt_deg = np.interp(flight.latest["SERVO_OUTPUT_RAW"].servo9_raw, (1100, 1900), (-90, 20))
        assert tilt_deg + np.degrees(flight.latest["ATTITUDE"].pitch) == pytest.approx(-90, abs=3)
        assert np.median(np.diff([t_s for t_s, *_ in flight.pictures])) == pytest.approx(3, abs=0.1)
        assert "set CAM1_INTRVAL_MIN to 1, not 3," in flight.status.alerts[0]
