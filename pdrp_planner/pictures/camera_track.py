"""Where one drone's camera was at any moment, from the poses of its recent pictures."""

import math
from bisect import bisect_left, insort
from typing import NamedTuple

from scipy.spatial.transform import Rotation, Slerp

from pdrp_planner.area.frame import between_deg

SAME_MOMENT_S = 0.25
"""A time this near a pose may have that pose. At 10 m/s a drone flies 2.5 m meanwhile."""
LONGEST_GAP_S, STEADY_DEG = 2.5, 4.0
"""Between two poses, if the camera is to be taken as moving evenly from the one to the other. Both are guesses.

In a turn a fixed camera swings by 15° and back within seconds, which would put one person in several places.
"""
KEPT = 1000


class CameraPose(NamedTuple):
    posix_s: float
    lat: float
    lon: float
    alt_m: float
    """Above sea level."""
    orientation: Rotation
    """From the optical frame (right, down, ahead) to east, true north and up."""


class CameraTrack:
    def __init__(self) -> None:
        self._poses: list[CameraPose] = []

    def add(self, pose: CameraPose) -> None:
        if len(self._poses) == KEPT:  # The furthest in time goes, also after the clock has been set back.
            del self._poses[-1 if pose.posix_s < self._poses[0].posix_s else 0]
        insort(self._poses, pose, key=lambda known: known.posix_s)

    def reaches(self, posix_s: float) -> bool:
        """Whether no later pose would place this time better."""
        return bool(self._poses) and self._poses[-1].posix_s >= posix_s

    def offset_s(self, posix_s: float) -> float | None:
        """How long after the nearest pose this is. None if there is no pose."""
        return min((posix_s - pose.posix_s for pose in self._around(posix_s)), key=abs, default=None)

    def at(self, posix_s: float) -> CameraPose | None:
        around = self._around(posix_s)
        if len(around) == 2 and _is_steady(*around):
            return _between(around[0], around[1], posix_s)
        nearest = min(around, key=lambda pose: abs(pose.posix_s - posix_s), default=None)
        return nearest if nearest and abs(nearest.posix_s - posix_s) <= SAME_MOMENT_S else None

    def _around(self, posix_s: float) -> list[CameraPose]:
        later = bisect_left(self._poses, posix_s, key=lambda known: known.posix_s)
        return self._poses[max(later - 1, 0) : later + 1]


def _is_steady(before: CameraPose, after: CameraPose) -> bool:
    turn_deg = math.degrees((before.orientation.inv() * after.orientation).magnitude())
    return after.posix_s - before.posix_s <= LONGEST_GAP_S and turn_deg <= STEADY_DEG


def _between(before: CameraPose, after: CameraPose, posix_s: float) -> CameraPose:
    share = (posix_s - before.posix_s) / (after.posix_s - before.posix_s)
    return CameraPose(
        posix_s,
        before.lat + share * (after.lat - before.lat),
        between_deg(before.lon, after.lon, share),
        before.alt_m + share * (after.alt_m - before.alt_m),
        Slerp([0, 1], Rotation.concatenate([before.orientation, after.orientation]))(share),
    )
