"""Where each camera pointed. What a tag leaves open, the same camera's other pictures may settle."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from pdrp_planner.pictures.footprints import MOST_TILT_DEG
from pdrp_planner.pictures.picture import Attitude, Picture

ALL_ZERO = Attitude(0.0, 0.0, 0.0)


class Aim(NamedTuple):
    attitude: Attitude | None
    """None if it cannot be told."""
    remark: str = ""
    """Without an attitude, why: the words follow a file's name. With one, what was taken: they follow 'pictures'."""


def aims_of(pictures: Sequence[Picture], assume_down: bool) -> list[Aim]:
    by_camera: dict[str, list[Picture]] = {}
    for picture in pictures:
        by_camera.setdefault(picture.camera, []).append(picture)
    blank = {camera: _writes_no_angles(own) for camera, own in by_camera.items()}
    zero_is_down = {camera: _zero_is_down(own) for camera, own in by_camera.items()}
    return [_aim(picture, blank[picture.camera], zero_is_down[picture.camera], assume_down) for picture in pictures]


def _aim(picture: Picture, blank: bool, zero_is_down: bool | None, assume_down: bool) -> Aim:
    attitude = picture.attitude
    if picture.fault:
        return Aim(None, picture.fault)
    if attitude is None or blank:
        if not assume_down:
            return Aim(None, "does not say where the camera pointed. If straight down, give --assume-down")
        heading = picture.drone_heading if attitude else None
        return Aim(Attitude(heading, -90.0, 0.0), "give no angles, and are taken as straight down")
    if picture.lens == "log" and attitude.of_airframe:
        return Aim(attitude, "are in a log that shows no gimbal, so the camera is taken to look out of the floor")
    if picture.furthest_back_deg is None:
        return Aim(attitude)
    if zero_is_down is None:
        return Aim(None, f"has a pitch of {attitude.pitch:.0f}°, which makers use both for ahead and for behind")
    return Aim(
        attitude._replace(of_airframe=zero_is_down),
        f"fit a search only if a pitch of {'0' if zero_is_down else '−90'}° is straight down, and are read so",
    )


def _writes_no_angles(pictures: Sequence[Picture]) -> bool:
    """Some of DJI's cameras write 0 for each angle of the gimbal, in every picture, beside the drone's true heading."""
    written = [picture for picture in pictures if picture.attitude]
    return all(picture.attitude == ALL_ZERO and picture.drone_heading is not None for picture in written)


def _zero_is_down(pictures: Sequence[Picture]) -> bool | None:
    """For one camera whose pitch of 0 may be down or level. None if both fit."""
    open_ones = [(p.attitude.pitch, p.furthest_back_deg) for p in pictures if p.attitude and p.furthest_back_deg]
    if not open_ones:
        return None
    if any(pitch < -furthest_back_deg for pitch, furthest_back_deg in open_ones):
        return False
    # If 0 were level, most of these pictures would show the horizon.
    return True if median(pitch for pitch, _ in open_ones) > MOST_TILT_DEG - 90 else None
