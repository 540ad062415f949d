"""The pictures in an ArduPilot log, as the autopilot stores it or as Mission Planner turns it into text."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from pdrp_planner.pictures.picture import Attitude, Picture

MARK, TEXT_MARK = b"\xa3\x95\x80", b"FMT,"
GPS_EPOCH_S = 315_964_800
GIMBAL_HEARD_US = 1_000_000
GIMBAL_PARAMETERS = ("MNT_TYPE", "MNT1_TYPE", "MNT2_TYPE")
SERVO_GIMBAL = 1
"""This type reports its servos' angles, which count from the airframe. Other types count from the horizon."""


def ardupilot_pictures(path: Path, name: str) -> Iterator[Picture]:
    """`CAM` has the airframe's angles. With a gimbal, `MNT` has the camera's, or NaN while it is not heard."""
    from pymavlink.DFReader import DFReader_binary, DFReader_text

    with (DFReader_binary if path.suffix.lower() == ".bin" else DFReader_text)(str(path)) as log:
        rows = list(iter(lambda: log.recv_match(type=["CAM", "MNT"]), None))
        parameters = log.params
    mounts = [row for row in rows if row.get_type() == "MNT"]
    mount_times = np.array([row.TimeUS for row in mounts], float)
    for row in (row for row in rows if row.get_type() == "CAM"):
        airframe = Attitude(row.Y, row.P, row.R, of_airframe=True)
        attitude = None if any(map(parameters.get, GIMBAL_PARAMETERS)) or mounts else airframe
        if mounts:
            mount = mounts[int(abs(mount_times - row.TimeUS).argmin())]
            if abs(mount.TimeUS - row.TimeUS) < GIMBAL_HEARD_US and math.isfinite(mount.Pitch + mount.Roll):
                yaw = next((yaw for yaw in (mount.YawE, row.Y + mount.YawB) if math.isfinite(yaw)), row.Y)
                attitude = Attitude(yaw, mount.Pitch, mount.Roll)
                if parameters.get(f"MNT{getattr(mount, 'I', 0) + 1}_TYPE") == SERVO_GIMBAL:
                    attitude = on_servos(airframe, attitude)
        clock_s = GPS_EPOCH_S + row.GPSWeek * 604_800 + row.GPSTime / 1000
        yield Picture(
            f"{name}#{row.Img}", row.Lat, row.Lng, row.RelAlt, row.Alt, attitude, "log", clock_s=clock_s, number=row.Img
        )


def on_servos(airframe: Attitude, gimbal: Attitude) -> Attitude:
    """The camera's attitude. The gimbal's yaw counts from north, and its pitch and roll from the airframe."""
    heading = airframe.yaw or 0.0
    leaning = euler2mat(*np.radians([heading, airframe.pitch, airframe.roll]), "rzyx")
    turned = euler2mat(*np.radians([(gimbal.yaw or 0.0) - heading, gimbal.pitch, gimbal.roll]), "rzyx")
    yaw, pitch, roll = map(math.degrees, mat2euler(leaning @ turned, "rzyx"))
    return Attitude(yaw, pitch, roll)
