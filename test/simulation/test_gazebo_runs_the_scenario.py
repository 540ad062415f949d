"""The world in real Gazebo, with plain bodies in place of PX4's drones."""

import csv
import math
import os
import shutil
import subprocess
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
import rasterio
from scipy.spatial.transform import Rotation
from support.flights.simulations import hilly_scenario, ridge_and_valley_m
from support.moving_people import area_with, drifting
from support.searches import HOME, place

from pdrp_planner import InputError, load_scenario
from pdrp_planner.area.load import build_area
from pdrp_planner.plans.plan import Pad
from pdrp_planner.simulation.gazebo import installation
from pdrp_planner.simulation.gazebo.records import save_records
from pdrp_planner.simulation.gazebo.server import LEAD_S, Server
from pdrp_planner.simulation.gazebo.world import World

pytestmark = [
    pytest.mark.skipif(not (shutil.which("gz") or os.environ.get("PDRP_REQUIRE_GAZEBO")), reason="Gazebo is absent"),
    pytest.mark.loopback_only,
    pytest.mark.timeout(300),
]

BOX = """<link name="base_link"><pose>0 0 0.05 0 0 0</pose><gravity>{}</gravity>
    <inertial><mass>1</mass><inertia><ixx>9</ixx><iyy>9</iyy><izz>9</izz></inertia></inertial>
    <collision name="box"><geometry><box><size>0.4 0.4 0.1</size></box></geometry></collision></link>"""
MODELS = {
    "stone": BOX.format("true"),
    # The wind reaches PX4's drones only as the drag of their rotors, so this has one that gives no lift.
    "drifter": BOX.format("false")
    + """<link name="rotor"><pose>0 0 0.05 0 0 0</pose><gravity>false</gravity>
    <inertial><mass>0.01</mass><inertia><ixx>1e-5</ixx><iyy>1e-5</iyy><izz>1e-5</izz></inertia></inertial></link>
    <joint name="shaft" type="revolute"><parent>base_link</parent><child>rotor</child>
    <axis><xyz>0 0 1</xyz></axis></joint>
    <plugin filename="gz-sim-multicopter-motor-model-system" name="gz::sim::systems::MulticopterMotorModel">
    <jointName>shaft</jointName><linkName>rotor</linkName><turningDirection>ccw</turningDirection>
    <commandSubTopic>motor</commandSubTopic><motorNumber>0</motorNumber><motorType>velocity</motorType>
    <motorConstant>0</motorConstant><rotorDragCoefficient>2e-3</rotorDragCoefficient>
    <rollingMomentCoefficient>0</rollingMomentCoefficient></plugin>""",
    "glider": BOX.format("false")
    + """<plugin filename="gz-sim-velocity-control-system" name="gz::sim::systems::VelocityControl">
    <initial_linear>2 0 0</initial_linear><initial_angular>0.02 0.01 0.2</initial_angular></plugin>""",
}


def world_of(folder):
    """With one target, somewhere in a cell on the valley's side."""
    scenario = hilly_scenario(folder, 1)
    (folder / "people.csv").write_text("lat,lon\n{lat},{lon}".format(**place(150, 100)))
    for name, body in MODELS.items():
        (folder / name).mkdir()
        (folder / name / "model.sdf").write_text(f'<sdf version="1.9"><model name="{name}">{body}</model></sdf>')
        (folder / name / "model.config").write_text('<model><sdf version="1.9">model.sdf</sdf></model>')
    pads = {"uav1": Pad(HOME.lat, HOME.lon, ridge_and_valley_m(0, 0)), "uav2": Pad(**place(-50, 0), alt_m=468.0)}
    return World(build_area(load_scenario(scenario)), pads, speed=3, seed=0, folder=folder)


def run_until(server, t_s):
    while server.t_s < t_s:
        server.check()
        server.listen()
        if server.poses:
            server.allow(t_s)
        time.sleep(0.02)


def rows_of(path, drone=None):
    return [row for row in csv.DictReader(path.read_text().splitlines()) if drone in (None, row.get("drone"))]


def position_of(row):
    return np.array([*HOME.east_north(float(row["lat"]), float(row["lon"])), float(row["alt_m"])])


def test_bodies_rest_on_the_hill_in_the_valley_and_on_a_slopes_pad_and_drift_with_the_wind(tmp_path):
    world, spots = world_of(tmp_path), {"hill": (-70, 20), "valley": (200, -30)}
    for name, spot in spots.items():
        world.add_drone(name, "stone", world.ground.xyz(spot, ridge_and_valley_m(*spot) + 2)[0])
    world.add_drone("uav2", "stone", world.pads["uav2"])
    world.add_drone("aloft", "drifter", np.array([0, 0, 100]))
    environment = installation.environment(tmp_path)
    with closing(Server(world, environment, window=False)) as server:
        run_until(server, 1)
        spin = ["gz", "topic", "-t", "/aloft/motor", "-m", "gz.msgs.Actuators", "-p", "velocity: [700]"]
        while math.hypot(*server.poses["aloft"][-1][1:3]) < 1:
            subprocess.run(spin, env=environment, check=True, capture_output=True)
            run_until(server, server.t_s + 1)
            assert server.t_s < 60, "there is no wind"
        run_until(server, server.t_s + 10)
    save_records(world, server, 0.0, tmp_path)
    ends = {name: [position_of(row) for row in rows_of(tmp_path / "poses.csv", name)[-5::4]] for name in server.poses}
    for name, spot in spots.items():
        # The raster's pixels of 10 m round the ridge's top off by 0.5 m.
        assert ends[name][1] == pytest.approx([*spot, ridge_and_valley_m(*spot)], abs=0.7)
        (height_m,) = world.area.terrain.height_amsl_m(*HOME.lat_lon(ends[name][1][:2]))
        assert ends[name][1][2] == pytest.approx(height_m, abs=0.15)
    assert ends["uav2"][1][:2] == pytest.approx([-50, 0], abs=0.05)
    assert 468 < ends["uav2"][1][2] < 470
    # From 240°, so towards 60°.
    assert np.diff(ends["aloft"], axis=0)[0] == pytest.approx([5 * math.sin(math.pi / 3), 2.5, 0], abs=0.1)


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_a_moving_camera_sees_the_target_where_geometry_puts_it(tmp_path):
    world = world_of(tmp_path)
    world.add_drone("uav1", "glider", world.targets[0] + (8, -14, 45), picture_every_s=1.5)
    world.add_drone("uav2", "stone", world.pads["uav2"], picture_every_s=4)
    with closing(Server(world, installation.environment(tmp_path), window=False)) as server:
        while len(server.frames_s["uav1"]) < 5:
            run_until(server, max(server.t_s, 0) + 1)
    save_records(world, server, 0.0, tmp_path)
    (target,), pictures = map(position_of, rows_of(tmp_path / "targets.csv")), rows_of(tmp_path / "pictures.csv")
    assert math.dist(target[:2], (150, 100)) < 71
    assert target[2] == pytest.approx(ridge_and_valley_m(*target[:2]), abs=0.6)
    assert (len(pictures) >= 4, {row["drone"] for row in pictures}) == (True, {"uav1"}), "none is kept from the ground"
    for row in pictures:
        east, north, up = target - position_of(row)
        angles = [float(row[f"{key}_deg"]) for key in ("heading", "pitch", "roll")]
        forward, right, down = Rotation.from_euler("ZYX", angles, degrees=True).inv().apply([north, east, -up])
        focal = 480 / math.tan(math.radians(83 / 2))
        with rasterio.open(tmp_path / row["file"]) as picture:
            red, green, _ = picture.read().astype(int)[:3]
        seen = np.argwhere(red > green + 40).mean(axis=0) + 0.5
        assert red.shape == (960, 1280)
        assert seen == pytest.approx([480 - focal * forward / down, 640 + focal * right / down], abs=3)


def test_it_waits_for_a_clock_that_stands_still_keeps_to_loopback_and_its_death_is_named(tmp_path):
    world = world_of(tmp_path)
    world.add_drone("uav1", "stone", world.pads["uav1"])
    with closing(Server(world, installation.environment(tmp_path), window=False)) as server:
        run_until(server, 1)
        run_until(server, asked_s := server.t_s + 15)
        time.sleep(4)  # 12 s at its speed
        server.listen()
        assert asked_s <= server.t_s <= asked_s + LEAD_S + 1
        run_until(server, asked_s + 10)
        (gazebo,) = (child for child in psutil.Process().children() if "gz sim" in " ".join(child.cmdline()))
        assert {c.laddr.ip for c in gazebo.net_connections("tcp") if c.status == "LISTEN"} == {"127.0.0.1"}
        gazebo.kill()
        with pytest.raises(InputError, match=r"Gazebo has ended.*gazebo\.log"):
            run_until(server, asked_s + 1000)
    assert psutil.Process().children() == []


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_a_camera_that_stands_still_sees_a_target_drift(tmp_path):
    area = area_with(drifting(count=1, speed_mps=(1.0, 0.0), spread_m=0, middle=(40, 0)))
    world = World(area, {"uav1": Pad(HOME.lat, HOME.lon, 0.0)}, speed=1, seed=0, folder=tmp_path)
    (tmp_path / "still").mkdir()
    (tmp_path / "still/model.sdf").write_text(
        f'<sdf version="1.9"><model name="still">{BOX.format("false")}</model></sdf>'
    )
    (tmp_path / "still/model.config").write_text('<model><sdf version="1.9">model.sdf</sdf></model>')
    world.add_drone("uav1", "still", world.targets[0] + (5, 0, 45), picture_every_s=2)
    with closing(Server(world, installation.environment(tmp_path), window=False)) as server:
        while len(server.frames_s["uav1"]) < 7:
            run_until(server, max(server.t_s, 0) + 0.3)
            server.move_targets(server.t_s)
    save_records(world, server, 0.0, tmp_path)
    last, track = rows_of(tmp_path / "pictures.csv")[-1], rows_of(tmp_path / "targets.csv")
    with rasterio.open(tmp_path / last["file"]) as picture:
        red, green, _ = picture.read().astype(int)[:3]
    ahead_m = (480 - np.argwhere(red > green + 40)[:, 0].mean()) * 45 * math.tan(math.radians(83 / 2)) / 480
    true_m = np.interp(float(last["t_s"]), [float(row["t_s"]) for row in track], [position_of(row)[0] for row in track])
    assert 50 < true_m == pytest.approx(45 + ahead_m, abs=4)
