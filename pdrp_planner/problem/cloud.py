"""People who move, and how well looks find them. `coverage.Ground` is the same for people who stand."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pdrp_planner.problem.coverage import LENS, SHARPNESS, full_rows
from pdrp_planner.problem.detection import MOST_LOOKS, missed_after
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.sight import Ranks, made_out, ranks_of
from pdrp_planner.problem.tracks import Hits, Tracks


@dataclass(frozen=True, eq=False)
class Cloud:
    """Its strips are timed. The arrays have an entry for each track."""

    tracks: Tracks
    p: Floats
    alpha: Floats
    radius: float
    """Of the disc in a picture."""
    scan_time: float
    lens_shares: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """As in `Ground`."""

    @cached_property
    def ranks(self) -> Ranks:
        return ranks_of(len(self.tracks))

    @property
    def targets(self) -> Floats:
        return self.tracks.sizes

    def hits(self, strips: Floats) -> Hits:
        """Those that make their person out. Each is taken to be as far below the camera as the trip is high."""
        strips = full_rows(strips)
        hits = self.tracks.hits(strips, self.scan_time, self.radius)
        if not strips[:, SHARPNESS].any():
            return hits
        shares = made_out(strips[:, SHARPNESS])[hits.strips]
        if len(self.lens_shares):
            shares *= self.lens_shares[hits.people, strips[hits.strips, LENS].astype(int)]
        counts = (self.ranks[hits.people] < shares) | (strips[hits.strips, SHARPNESS] == 0)
        return Hits._make(column[counts] for column in hits)

    def looks(self, strips: Floats) -> Floats:
        hits = self.hits(strips)
        return np.bincount(hits.people, hits.looks, len(self.tracks)).astype(float)

    def missed(self, looks: Floats, people: Ints | slice = slice(None)) -> Floats:
        return missed_after(self.p[people], self.alpha[people], looks.astype(np.float32)[:, None])[:, 0].astype(float)

    def found(self, strips: Floats) -> float:
        return float((self.targets * (1 - self.missed(self.looks(strips)))).sum())

    def findable(self, strips: Floats) -> float:
        """What any number of further looks would find beyond these strips."""
        never = self.missed(np.full(len(self.tracks), float(MOST_LOOKS)))
        return float((self.targets * (self.missed(self.looks(strips)) - never)).sum())
