"""PX4 flies a search in Gazebo, and a colour detector on its pictures leads to closer looks, with nobody in the loop.

The detector's boxes go through `pdrp locate` to the planner. Gazebo's own poses and targets judge the result.
Run it in a network namespace, as docs/flying.md says, with --px4 PX4_DIR.
"""

import base64
import csv
import io
import json
import math
import os
import re
import subprocess
import sys
import threading
import zlib
from collections import deque
from pathlib import Path

import numpy as np
import psutil
import yaml
from bench import RESULTS, options, table
from gazebo_pictures import FRAME, write_slope
from PIL import Image
from scipy import ndimage

from pdrp_planner.operation.journal import read_record
from pdrp_planner.processes import children
from pdrp_planner.processes.isolation import isolated
from pdrp_planner.processes.nodes import LOCATOR, node
from pdrp_planner.ros.interfaces import require_interfaces
from pdrp_planner.simulation.gazebo import installation

FOLDER = RESULTS / "gazebo-detector"
FLOWN = FOLDER / "flown"
WIDTH, HEIGHT, FIELD_OF_VIEW_DEG = 640, 480, 57
LEAST_PIXELS, CROP = 12, 24
HOVERING_M = 1.0


def write_scenario():
    """Three people on a slope of one in eight."""
    write_slope(FOLDER)
    points = [(x, y) for x in (60, 100, 140, 180) for y in (-40, 0, 40)]
    rows = [f"{lat},{lon},0.24" for lat, lon in FRAME.lat_lon(points)]
    (FOLDER / "people.csv").write_text("\n".join(["lat,lon,people", *rows]))
    scenario = {
        "name": "slope",
        "horizon_s": 600,
        "scanning": "moving",
        "terrain": "dem.tif",
        "heatmap": {"file": "people.csv", "field": "people"},
        "camera": {"height_m": 45, "field_of_view_deg": FIELD_OF_VIEW_DEG, "pixels": [WIDTH, HEIGHT], "lens": "colour"},
        "detection": {"probability": 0.05},
        "safety": {"min_height_m": 15},
        "bases": [{"name": "base", "lat": FRAME.lat, "lon": FRAME.lon}],
        "drones": [{"name": "uav1", "base": "base", "speed_mps": 5, "endurance_s": 900, "recharge_s": 600}],
    }
    (FOLDER / "scenario.yaml").write_text(yaml.safe_dump(scenario))


def orange_patches(pixels):
    """The keys of a Box for each. One that the picture's edge cuts has no true centre."""
    labels, _ = ndimage.label(pixels[..., 0].astype(int) > pixels[..., 1].astype(int) + 40)
    for number, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        count = int((labels[rows, columns] == number).sum())
        if count >= LEAST_PIXELS and 0 < rows.start < rows.stop < HEIGHT and 0 < columns.start < columns.stop < WIDTH:
            x, y = (columns.start + columns.stop - 1) / 2, (rows.start + rows.stop - 1) / 2
            Image.fromarray(pixels).crop((x - CROP, y - CROP, x + CROP, y + CROP)).save(crop := io.BytesIO(), "JPEG")
            sizes = {"size_x": float(columns.stop - columns.start), "size_y": float(rows.stop - rows.start)}
            yield {"center_x": x, "center_y": y, **sizes, "score": count / (count + 50), "picture": crop.getvalue()}


def detect(sim, gazebo):
    """Be the camera's driver and the detector until the simulation ends. Returns each sighting with its picture's CRC.

    The camera keeps the autopilot's clock, as a wired one would. The poses say how that relates to the bridge's.
    """
    import rclpy
    from pdrp_planner.msg import Box, Boxes
    from sensor_msgs.msg import CameraInfo

    from pdrp_planner.ros import topics
    from pdrp_planner.ros.messages.cameras import stamp_s
    from pdrp_planner.ros.messages.fields import EPOCH, time_message

    rclpy.init()
    detector, frames, clocks, sightings = rclpy.create_node("colour_detector"), deque(), [], []
    boxes, infos = (topic.of("uav1").publisher(detector) for topic in (topics.BOXES, topics.CAMERA_INFO))
    topics.PICTURE_POSE.of("uav1").subscribe(detector, lambda p: clocks.append((p.autopilot_time_s, stamp_s(p.stamp))))
    topics.SIGHTINGS.subscribe(detector, sightings.append)
    focal = HEIGHT / 2 / math.tan(math.radians(FIELD_OF_VIEW_DEG / 2))
    info = CameraInfo(width=WIDTH, height=HEIGHT, k=[focal, 0, (WIDTH - 1) / 2, 0, focal, (HEIGHT - 1) / 2, 0, 0, 1])
    command = ["gz", "topic", "-e", "--json-output", "-t", "/pdrp/uav1/image"]
    camera = subprocess.Popen(command, env=gazebo, stdout=subprocess.PIPE, start_new_session=True)

    def look():
        for message in (json.loads(line) for line in camera.stdout if line.startswith(b"{") and line.endswith(b"}\n")):
            stamp = message["header"]["stamp"]
            pixels = np.frombuffer(base64.b64decode(message["data"]), np.uint8).reshape(HEIGHT, WIDTH, 3)
            t_s = int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9
            frames.append((t_s, zlib.crc32(pixels), list(orange_patches(pixels))))

    threading.Thread(target=look, daemon=True).start()
    checksums = {}
    try:
        while sim.poll() is None:
            rclpy.spin_once(detector, timeout_sec=0.05)
            while frames and clocks and frames[0][0] <= clocks[-1][0]:
                (t_s, checksum, patches), (own_s, ros_s) = frames.popleft(), np.array(clocks).T
                stamp = time_message(EPOCH, t_s + np.interp(t_s, own_s, ros_s - own_s))
                checksums[stamp_s(stamp)] = checksum
                infos.publish(info)
                boxes.publish(Boxes(stamp=stamp, boxes=[Box(class_id="orange", **keys) for keys in patches]))
    finally:
        children.stop([camera])
    return [(checksums[min(checksums, key=lambda known_s: abs(known_s - stamp_s(s.stamp)))], s) for s in sightings]


def fly(px4, speed, seed):
    words = ["sim", FOLDER / "scenario.yaml", "-o", FLOWN, "--gazebo", px4, "--headless", "--pictures", 1]
    words += ["--speed", speed, "--seed", seed, "--iterations", 20_000]
    sim = psutil.Popen([sys.executable, "-m", "pdrp_planner", *map(str, words)], stderr=subprocess.PIPE, text=True)
    started = [sim]
    try:
        domain = next(found[1] for line in sim.stderr if (found := re.search(r"ROS_DOMAIN_ID=(\d+)", line)))
        threading.Thread(target=lambda: sys.stderr.writelines(sim.stderr), daemon=True).start()
        os.environ.update(ROS_DOMAIN_ID=domain, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        (FOLDER / "locate.log").unlink(missing_ok=True)
        locate = node("locate", LOCATOR, {"classes": "orange", "min_score": 0.1, "use_sim_time": True})
        started.append(children.start(locate.command, isolated({}), FOLDER / "locate.log"))
        while not (worlds := [child for child in sim.children() if "world" in child.cmdline()]):
            psutil.wait_procs([sim], timeout=0.1)
        # The world node names Gazebo's partition after itself.
        gazebo = installation.environment(installation.find_parts(px4).models)
        sightings = detect(sim, gazebo | {"GZ_PARTITION": f"pdrp{worlds[0].pid}"})
    finally:
        for process in (process for process in started if process.poll() is None):
            process.terminate()
            process.wait()
    if sim.returncode:
        sys.exit(sim.returncode)
    return sightings


def columns(name, *keys):
    return np.array([[float(row[key]) for key in keys] for row in csv.DictReader((FLOWN / name).open())])


def judge(sightings):
    """A hover is where the true pose stays within a metre of the lowest that it gets near the look's planned time."""
    plan, poses = read_record(FLOWN).plan, columns("poses.csv", "t_s", "lat", "lon", "alt_m")
    targets, track = FRAME.east_north(*columns("targets.csv", "lat", "lon").T), FRAME.east_north(*poses[:, 1:3].T)
    heights_m = poses[:, 3] - plan.area.terrain.height_amsl_m(*poses[:, 1:3].T)
    pictures = csv.DictReader((FLOWN / "pictures.csv").open())
    taken_s = {
        zlib.crc32(Image.open(FLOWN / row["file"]).convert("RGB").tobytes()): float(row["t_s"]) for row in pictures
    }
    seen = FRAME.east_north([s.latitude for _, s in sightings], [s.longitude for _, s in sightings])
    off_m = np.linalg.norm(seen[:, None] - targets, axis=2)
    errors_m, stated_m = off_m.min(axis=1), np.array([s.error_m for _, s in sightings])
    figures = [*np.percentile(errors_m, [50, 95, 100]), float(np.median(stated_m)), int((errors_m > stated_m).sum())]
    header = ["Sightings", "Median error (m)", "95 %", "Worst", "Median stated error (m)", "Outside their stated error"]
    table(header, [[len(sightings), *figures]])
    rows = []
    for item in plan.history.evidence:
        look, place = plan.ledger.closer_looks.of[item.number], FRAME.east_north(item.lat, item.lon)
        target = int(np.linalg.norm(targets - place, axis=1).argmin())
        first = int(np.flatnonzero(np.linalg.norm(seen - place, axis=1) < stated_m + item.radius_m)[0])
        row = [item.number, target, item.reports, errors_m[first], math.dist(place, targets[target])]
        if look.done:
            near = (np.abs(poses[:, 0] - look.t_s) < 20) & (np.linalg.norm(track - place, axis=1) < 15)
            hover = near & (heights_m < heights_m[near].min() + HOVERING_M)
            away_m = np.linalg.norm(track[hover] - targets[target], axis=1)
            row += [poses[hover, 0][0] - taken_s[sightings[first][0]], np.ptp(poses[hover, 0])]
            row += [float(np.median(away_m)), float(np.median(heights_m[hover])), look.height_m]
        rows.append(row if look.done else [*row, look.why_none_goes])
    header = ["Evidence", "Target", "Reports", "First error (m)", "Merged error (m)", "Picture to hover (s)"]
    table([*header, "Hover (s)", "From the target (m)", "Height (m)", "Planned height (m)"], rows)
    print(f"{len(targets)} targets, and {len(set(off_m.argmin(axis=1)))} were sighted.")


if __name__ == "__main__":
    given = options(__doc__, px4=Path("/opt/px4-gazebo"), speed=1.0, seed=0)
    FOLDER.mkdir(exist_ok=True)
    require_interfaces()
    write_scenario()
    judge(fly(given.px4, given.speed, given.seed))
