"""Tracks as plan.json holds them. docs/formats.md describes the keys."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pdrp_planner.errors import InputError
from pdrp_planner.plans.packed_arrays import DAMAGE, packed, unpacked
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.data.samples import MOST_TIMES, MOST_TRACKS
from pdrp_planner.scenario.settings import Settings

ZLIB_LEVEL = 4


class TracksRecord(Settings):
    times_s: tuple[Annotated[float, Field(ge=-1e11, le=1e11)], ...] = Field(min_length=2, max_length=MOST_TIMES)
    count: int = Field(ge=1, le=MOST_TRACKS)
    steps_m: str
    targets: str
    since_s: str

    @classmethod
    def of(cls, tracks: Tracks) -> "TracksRecord":
        """Their places must be whole metres."""
        steps_m = np.diff(tracks.xy.astype(np.int64), axis=0, prepend=0).transpose(1, 2, 0)
        return cls(
            times_s=tracks.times_s.tolist(),
            count=len(tracks),
            steps_m=packed(steps_m, "<i4", ZLIB_LEVEL),
            targets=packed(tracks.sizes, "<f8", ZLIB_LEVEL),
            since_s=packed(tracks.since_s, "<f8", ZLIB_LEVEL),
        )

    def tracks(self, source: str) -> Tracks:
        try:
            steps_m = unpacked(self.steps_m, "<i4", self.count, 2, len(self.times_s))
            sizes, since_s = (unpacked(text, "<f8", self.count).astype(float) for text in (self.targets, self.since_s))
            if not ((sizes >= 0) & (sizes <= 1e12)).all() or not sizes.any() or not np.isfinite(since_s).all():
                raise ValueError("a number is out of range")
            if not (np.diff(self.times_s) > 0).all():
                raise ValueError("its times do not rise")
        except DAMAGE as error:
            raise InputError(f"{source}: is damaged ({error}). Use it as it was written.") from error
        xy = np.ascontiguousarray(steps_m.cumsum(axis=2).transpose(2, 0, 1), np.float32)
        return Tracks(np.array(self.times_s), xy, sizes, since_s)
