"""What truly happened in Gazebo: the drones' poses, their pictures, and where the targets lay."""

import shutil
import struct
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from pdrp_planner.problem.network import Floats
from pdrp_planner.simulation.gazebo.server import Server
from pdrp_planner.simulation.gazebo.world import World
from pdrp_planner.storage import write_whole

POSES, TARGETS, PICTURES, PICTURES_FOLDER = "poses.csv", "targets.csv", "pictures.csv", "pictures"
COLUMNS = "t_s,drone,lat,lon,alt_m,roll_deg,pitch_deg,heading_deg"
POSE_EVERY_S = 0.25
LOWEST_PICTURE_M = 5.0
"""Above the ground."""
_PNG_HEADER_BYTES = 33
_XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description xmlns:drone-dji="http://www.dji.com/drone-dji/1.0/" xmlns:Camera="http://pix4d.com/camera/1.0/" '
    "{}/></rdf:RDF></x:xmpmeta>"
)
_ENU_TO_NED, _FRD_TO_FLU = (
    Rotation.from_rotvec(np.array([1, 1, 0]) * np.pi / 2**0.5),
    Rotation.from_rotvec([np.pi, 0, 0]),
)


def clear_records(output: Path) -> None:
    """Those of an earlier simulation. Only pictures that it listed are removed."""
    if (output / PICTURES).is_file():
        for row in (output / PICTURES).read_text().splitlines()[1:]:
            (output / PICTURES_FOLDER / Path(row.rpartition(",")[2]).name).unlink(missing_ok=True)
    for name in (POSES, TARGETS, PICTURES):
        (output / name).unlink(missing_ok=True)


def save_records(world: World, server: Server, zero_s: float, output: Path) -> None:
    """`zero_s` is Gazebo's time at the plan's start."""
    poses, pictures = [], []
    for name, track in ((name, np.array(rows)) for name, rows in server.poses.items() if len(rows) > 1):
        times_s = np.arange(np.ceil(track[0, 0]), track[-1, 0], POSE_EVERY_S)
        poses += [_row(t_s - zero_s, name, pose) for t_s, pose in zip(times_s, _at(world, track, times_s), strict=True)]
        if name in world.cameras:
            pictures += _keep_pictures(world, name, track, server.frames_s[name], zero_s, output)
    if world.tracks:
        times_s = world.tracks.times_s
        rows = ((t_s, *pair) for t_s in times_s for pair in enumerate(_places(world, world.targets_at(t_s))))
        _write(output / TARGETS, "lat,lon,alt_m,target,t_s", (f"{place},{k},{t_s:.1f}" for t_s, k, place in rows))
    else:
        _write(output / TARGETS, "lat,lon,alt_m", _places(world, world.targets))
    _write(output / POSES, COLUMNS, poses)
    if world.cameras:
        _write(output / PICTURES, f"{COLUMNS},file", pictures)


def _places(world: World, xyz: Floats) -> list[str]:
    return [f"{lat:.7f},{lon:.7f},{alt_m:.2f}" for lat, lon, alt_m in world.ground.lat_lon_amsl(xyz)]


def _keep_pictures(
    world: World, name: str, track: Floats, frames_s: Sequence[float], zero_s: float, output: Path
) -> list[str]:
    """Gazebo numbers its files. Only the first times can have been missed, so the two are matched from the end."""
    files = sorted(world.cameras[name].glob("*.png"), key=lambda path: int(path.stem.rpartition("_")[2]))
    taken = [
        (t_s, file)
        for t_s, file in zip(frames_s[::-1], files[::-1], strict=False)
        if track[0, 0] <= t_s <= track[-1, 0]
    ]
    rows: list[str] = []
    for (t_s, file), pose in zip(taken[::-1], _at(world, track, np.array([t for t, _ in taken[::-1]])), strict=True):
        if pose[2] >= world.ground.amsl_m(world.area.frame.east_north(*pose[:2]))[0] + LOWEST_PICTURE_M:
            kept = f"{PICTURES_FOLDER}/{name}_{len(rows) + 1:05d}.png"
            (output / PICTURES_FOLDER).mkdir(exist_ok=True)
            (output / kept).write_bytes(_tagged(file.read_bytes(), world, name, pose))
            file.unlink()
            rows.append(f"{_row(t_s - zero_s, name, pose)},{kept}")
    shutil.rmtree(world.cameras[name], ignore_errors=True)
    return rows


def _tagged(png: bytes, world: World, name: str, pose: Floats) -> bytes:
    """With the XMP that a drone would write, so that `pdrp pictures` reads it."""
    (lat, lon, alt_m, roll, pitch, heading), (width, focal) = pose.tolist(), world.lenses[name]
    tags = {"GpsLatitude": lat, "GpsLongitude": lon, "AbsoluteAltitude": alt_m}
    tags |= {"CalibratedFocalLength": focal, "CalibratedOpticalCenterX": width / 2}
    words = [f'drone-dji:{key}="{value:.8f}"' for key, value in tags.items()]
    words += [f'Camera:{key}="{value:.2f}"' for key, value in (("Yaw", heading), ("Pitch", pitch), ("Roll", roll))]
    chunk = b"iTXtXML:com.adobe.xmp" + bytes(5) + _XMP.format(" ".join(words)).encode()
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:_PNG_HEADER_BYTES] + chunk + png[_PNG_HEADER_BYTES:]


def _at(world: World, track: Floats, times_s: Floats) -> Floats:
    """(times, 6): the place, and the attitude as an aircraft gives it."""
    if not len(times_s):
        return np.empty((0, 6))
    xyz = np.column_stack([np.interp(times_s, track[:, 0], axis) for axis in track[:, 1:4].T])
    attitude = _ENU_TO_NED * Slerp(track[:, 0], Rotation.from_quat(track[:, 4:]))(times_s) * _FRD_TO_FLU
    heading, pitch, roll = attitude.as_euler("ZYX", degrees=True).T
    return np.column_stack([world.ground.lat_lon_amsl(xyz), roll, pitch, heading % 360])


def _row(t_s: float, name: str, pose: Floats) -> str:
    return f"{t_s:.2f},{name},{pose[0]:.7f},{pose[1]:.7f}," + ",".join(f"{value:.2f}" for value in pose[2:])


def _write(path: Path, header: str, rows: Iterable[str]) -> None:
    write_whole(path, "\n".join([header, *rows, ""]))
