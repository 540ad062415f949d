"""Reports go over the wire as each make sends them. The drone booted at 1000 s, and its home is 450 m high."""

import math

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega
from transforms3d.euler import euler2quat

from pdrp_planner.mavlink.link import GROUND_STATION, WireLink
from pdrp_planner.mavlink.telemetry import Telemetry

BOOT_S, CAMERA = 1000.0, 100
EAST, NORTH, UP = np.eye(3)
SIN, COS = math.sin(math.radians(10)), math.cos(math.radians(10))


class Drone(list):
    """A channel. It flies east, 0.0001° a second, and climbs 1 m a second."""

    sender, write, answer_last_sender = None, list.append, lambda self: None

    def __init__(self, mount="gimbal"):
        self.mount, self.seen, self.poses = mount, Telemetry(), []

    def read(self):
        return self.pop(0) if self else b""

    def codec(self, component=1):
        return ardupilotmega.MAVLink(self, 1, component)

    def arrive(self, now):
        for message in WireLink(self, GROUND_STATION, (1, 1)).receive():
            self.seen.update(message, now)
        self.poses += self.seen.poses.take(self.mount, now)

    def fly(self, *times_s, boot_s=BOOT_S, delay_s=0.05, heading_deg=90):
        for t_s in times_s:
            heights_mm = (450_000 + 1000 * t_s, 1000 * t_s)
            self.codec().global_position_int_send(
                1000 * t_s, 460_000_000, 70_000_000 + 1000 * t_s, *heights_mm, 0, 0, 0, 100 * heading_deg
            )
            self.arrive(boot_s + t_s + delay_s)

    def captured(self, boot_ms, angles_deg=(0, 0, 90), component=1, index=7, result=1, place=(460_000_500, 70_000_900)):
        q = euler2quat(*np.radians(angles_deg[::-1]), "rzyx") if angles_deg else [0] * 4
        self.codec(component).camera_image_captured_send(boot_ms, 0, 0, *place, 512_000, -1000, q, index, result, b"")


def ahead_and_top(pose):
    """Where the camera looks, and where its picture's top lies."""
    return pose.orientation.apply([[0, 0, 1], [0, -1, 0]])


def test_a_trigger_is_placed_between_two_positions_and_timed_by_the_quickest_message():
    drone = Drone()
    drone.fly(39)
    drone.fly(40, delay_s=0.9, heading_deg=350)
    drone.codec().camera_trigger_send(40_250_000, 3)
    drone.arrive(BOOT_S + 41.2)
    assert not drone.poses
    drone.fly(41, delay_s=0.9, heading_deg=30)
    (pose,) = drone.poses
    assert pose[:6] == pytest.approx((BOOT_S + 40.3, 40.25, 3, 46, 7.004025, 40.25), abs=1e-7)
    assert ahead_and_top(pose) == pytest.approx(np.array([-UP, NORTH]))


@pytest.mark.parametrize(
    ("mount", "angles_deg", "ahead", "top"),
    [
        ("gimbal", (5, -10, 90), -UP, EAST),
        ("fixed", (0, -10, 90), -COS * UP - SIN * EAST, COS * EAST - SIN * UP),
        ("fixed", (10, 0, 90), -COS * UP + SIN * NORTH, EAST),
        ("fixed", (0, -46, 90), -0.69465837 * UP - 0.7193398 * EAST, 0.69465837 * EAST - 0.7193398 * UP),
        ("gimbal", (0, -80, 0), -COS * UP + SIN * NORTH, COS * NORTH + SIN * UP),
    ],
    ids=[
        "level in a gimbal",
        "nose down looks back",
        "right side down looks left",
        "at full tilt",
        "the gimbal's own attitude",
    ],
)
def test_px4s_two_reports_of_a_picture_give_one_pose(mount, angles_deg, ahead, top):
    drone = Drone(mount)
    drone.fly(40)
    drone.codec().camera_trigger_send(40_250_400, 7)
    drone.captured(40_250, angles_deg)
    drone.fly(41, 42)
    (pose,) = drone.poses
    assert pose[:6] == pytest.approx((BOOT_S + 40.3, 40.25, 7, 46.00005, 7.00009, 62), abs=1e-7)
    assert ahead_and_top(pose) == pytest.approx(np.array([ahead, top]), abs=1e-6)


@pytest.mark.parametrize("first_us", [1_800_000_000_000_000, 40_000_000], ids=["by GPS", "with a feedback pin"])
def test_ardupilots_feedback_is_timed_whatever_its_clock(first_us):
    drone = Drone("fixed")
    drone.fly(39)
    for index, delay_s in enumerate((0.05, 0.8)):
        place = (460_000_500, 70_000_900, 999.0, 62.0)
        drone.codec().camera_feedback_send(first_us + index * 2_000_000, 0, 0, index, *place, 0, -10, 90, 0, 0)
        drone.arrive(BOOT_S + 40 + 2 * index + delay_s)
    assert drone.poses[1][:6] == pytest.approx((BOOT_S + 42.05, 42, 1, 46.00005, 7.00009, 62), abs=1e-5)
    assert ahead_and_top(drone.poses[1])[0] == pytest.approx(-COS * UP - SIN * EAST)


@pytest.mark.parametrize(("place", "lon"), [((460_000_000, 70_000_900), 7.00009), ((0, 0), 7.00405)])
def test_a_cameras_own_report_has_its_own_clock_and_gets_the_drones_height(place, lon):
    drone = Drone()
    drone.fly(40)
    drone.captured(777, None, CAMERA, place=place)
    drone.captured(778, None, CAMERA, index=8, result=0)
    drone.arrive(BOOT_S + 40.55)
    drone.fly(41, 42)
    drone.captured(777, None, CAMERA, place=place)  # As when a ground station asks for it again.
    drone.fly(43, 44)
    (pose,) = drone.poses
    assert pose[:6] == pytest.approx((BOOT_S + 40.55, 40.5, 7, 46, lon, 40.5), abs=1e-7)
    assert ahead_and_top(pose) == pytest.approx(np.array([-UP, EAST]))


def test_a_camera_that_the_autopilot_triggers_adds_no_second_pose():
    drone = Drone()
    drone.fly(40)
    drone.captured(40_000)
    drone.fly(41)
    drone.captured(777, None, CAMERA, index=90)
    drone.fly(42, 43, 44)
    assert [pose.number for pose in drone.poses] == [7]


def test_times_are_right_again_at_once_after_a_reboot():
    drone = Drone()
    drone.fly(40)
    drone.fly(5, boot_s=1050)
    drone.captured(5_000)
    drone.arrive(1055.4)
    assert [pose.posix_s for pose in drone.poses] == pytest.approx([1055.05])


@pytest.mark.parametrize(
    ("mount", "next_s", "words"), [("fixed", 41, "stream CAMERA_IMAGE_CAPTURED"), ("gimbal", 50, "no position near")]
)
def test_a_picture_that_cannot_be_placed_gets_no_pose_and_a_reason(mount, next_s, words):
    drone = Drone(mount)
    drone.fly(40)
    drone.codec().camera_trigger_send(40_250_000, 3)
    drone.fly(next_s, next_s + 1)
    assert not drone.poses
    assert words in drone.seen.poses.trouble
