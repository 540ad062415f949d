"""The pictures in a PX4 log."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from transforms3d.euler import quat2euler

from pdrp_planner.pictures.picture import Attitude, Picture

MARK = b"ULog\x01\x12\x35"
GIMBAL_TOPICS = ("gimbal_controls", "gimbal_device_attitude_status")
SAME_ATTITUDE_DEG, SAME_MOMENT_US, NEAR_MOMENT_US = 6.0, 60_000, 200_000
"""PX4 logs the airframe's attitude every 50 ms."""
USUAL_LEAN_DEG, MOST_LEAN_DEG = 30.0, 60.0
"""Guesses at how far an airframe's nose dips while it takes pictures."""
UNCLEAR = "may give the airframe's attitude or the gimbal's"


def px4_pictures(path: Path, name: str) -> Iterator[Picture]:
    from pyulog import ULog

    log = ULog(str(path), ["camera_capture", "home_position", "vehicle_attitude", *GIMBAL_TOPICS])
    data = {dataset.name: dataset.data for dataset in log.data_list}
    captures, homes = data.get("camera_capture"), data.get("home_position")
    if not captures:
        return
    quaternions = _quaternions(captures)
    aims = camera_attitudes(
        quaternions.tolist(),
        _are_the_airframes(captures["timestamp"], quaternions, data.get("vehicle_attitude")),
        has_gimbal=log.initial_parameters.get("MNT_MODE_IN", -1) >= 0 or any(map(data.get, GIMBAL_TOPICS)),
    )
    for k, (attitude, fault) in enumerate(aims):
        row = {key: values[k].item() for key, values in captures.items()}
        if row.get("result", 1) == 0:
            continue
        above_m = None
        if homes:
            latest = max(int(np.searchsorted(homes["timestamp"], row["timestamp"])) - 1, 0)
            above_m = row["alt"] - float(homes["alt"][latest])
        yield Picture(
            f"{name}#{row['seq']}",
            row["lat"],
            row["lon"],
            above_m,
            row["alt"],
            attitude,
            "log",
            clock_s=(row.get("timestamp_utc") or row["timestamp"]) / 1e6,
            number=row["seq"],
            fault=fault,
        )


def attitude_of(quaternion: Sequence[float]) -> Attitude | None:
    """None for the zeros or NaNs that stand for unknown."""
    if not 0.5 < math.hypot(*quaternion) < 2:
        return None
    yaw, pitch, roll = map(math.degrees, quat2euler(quaternion, "rzyx"))
    return Attitude(yaw, pitch, roll)


def camera_attitudes(
    quaternions: Sequence[Sequence[float]], airframes: Sequence[bool | None], has_gimbal: bool
) -> list[tuple[Attitude | None, str]]:
    """For each of one drone's captures, the attitude and `Picture.fault`.

    PX4 gives the gimbal's attitude if it has heard one in the last second, else the airframe's, and does not say which.
    `airframes` says whether each is the same as the airframe's at that moment, or None where that is not known.
    """
    attitudes = list(map(attitude_of, quaternions))
    is_heard = False in airframes or any(one and one.pitch < -MOST_LEAN_DEG for one in attitudes)

    def decided(attitude: Attitude | None, is_airframes: bool | None) -> tuple[Attitude | None, str]:
        if attitude is None or (is_airframes and has_gimbal and not is_heard):
            return None, ""
        is_steep = attitude.pitch <= -USUAL_LEAN_DEG
        if has_gimbal or is_heard:
            is_gimbals = is_steep if is_airframes is None else not is_airframes
            return attitude, "" if is_gimbals else UNCLEAR
        return attitude._replace(of_airframe=True), UNCLEAR if is_steep and not is_airframes else ""

    return list(map(decided, attitudes, airframes))


def _quaternions(topic: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.column_stack([topic[f"q[{n}]"] for n in range(4)]).astype(float)


def _are_the_airframes(
    times_us: np.ndarray, quaternions: np.ndarray, airframe: Mapping[str, np.ndarray] | None
) -> list[bool | None]:
    if not airframe:
        return [None] * len(times_us)
    logged_us, logged = airframe["timestamp"].astype(float), _quaternions(airframe)
    same: list[bool | None] = []
    for at_us, quaternion in zip(times_us.astype(float), quaternions, strict=True):
        near = slice(*np.searchsorted(logged_us, [at_us - NEAR_MOMENT_US, at_us + NEAR_MOMENT_US]))
        if (abs(logged[near] @ quaternion) >= math.cos(math.radians(SAME_ATTITUDE_DEG) / 2)).any():
            same.append(True)
        elif attitude_of(quaternion) and (abs(logged_us[near] - at_us) <= SAME_MOMENT_US).any():
            same.append(False)
        else:
            same.append(None)
    return same
