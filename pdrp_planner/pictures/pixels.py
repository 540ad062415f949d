"""How large a picture's pixels are on the ground, and which kind of lens took it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdrp_planner.pictures.picture import Picture
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.settings import Camera, Lens

VIDEO_PIXELS = 1920
"""Across a frame. Subtitles do not say, so this is a guess."""


class Pixel(NamedTuple):
    lens: Lens
    cm_a_metre: float
    """Its side, for each metre of distance. Zero if neither the picture nor the plan says."""


def pixel_of(picture: Picture, axes: Floats, cameras: Sequence[Camera]) -> Pixel:
    """`axes` are its view's. A log's entry has the pixels of the first of the plan's cameras.

    Some thermal cameras store larger pictures than they take, so the plan's camera limits those.
    """
    if picture.lens == "log":
        return Pixel(cameras[0].kind, cameras[0].at(1.0).pixel_cm)
    lens: Lens = "thermal" if picture.lens == "thermal" else "colour"
    across = float(picture.pixels[0] if picture.pixels else VIDEO_PIXELS)
    if lens == "thermal" and picture.shape:
        usual = 640 if picture.frame_shape else across
        most = max((max(camera.pixels) for camera in cameras if camera.pixels and camera.kind == lens), default=usual)
        across = min(across, most * picture.shape[0] / max(picture.shape))
    return Pixel(lens, 200 * float(np.linalg.norm(axes[1])) / across)
