"""People who move, and how well looks find them. `coverage.Ground` is the same for people who stand."""

from dataclasses import dataclass

import numpy as np

from pdrp_planner.problem.detection import MOST_LOOKS, missed_after
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.tracks import Tracks


@dataclass(frozen=True, eq=False)
class Cloud:
    """Its strips are timed. The arrays have an entry for each track."""

    tracks: Tracks
    p: Floats
    alpha: Floats
    radius: float
    """Of the disc in a picture."""
    scan_time: float

    @property
    def targets(self) -> Floats:
        return self.tracks.sizes

    def looks(self, strips: Floats) -> Floats:
        hits = self.tracks.hits(strips, self.scan_time, self.radius)
        return np.bincount(hits.people, hits.looks, len(self.tracks)).astype(float)

    def missed(self, looks: Floats, people: Ints | slice = slice(None)) -> Floats:
        return missed_after(self.p[people], self.alpha[people], looks.astype(np.float32)[:, None])[:, 0].astype(float)

    def found(self, strips: Floats) -> float:
        return float((self.targets * (1 - self.missed(self.looks(strips)))).sum())

    def findable(self, strips: Floats) -> float:
        """What any number of further looks would find beyond these strips."""
        never = self.missed(np.full(len(self.tracks), float(MOST_LOOKS)))
        return float((self.targets * (self.missed(self.looks(strips)) - never)).sum())
