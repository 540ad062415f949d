"""A sample of tracks, as a file or a message holds it, and how a large one is thinned."""

from typing import NamedTuple

import numpy as np

from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.tracks import evenly_chosen

MOST_TRACKS = 6000
"""A search keeps at most this many, drawn evenly by weight. Its figures are then good to about half a point."""
MOST_TIMES = 120


class TrackSample(NamedTuple):
    source: str
    posix_s: Floats
    """(times,), rising."""
    lat: Floats
    lon: Floats
    """(times, tracks). NaN before a track begins. One that has ended keeps its last place."""
    weights: Floats


def needed_times(posix_s: Floats, window: tuple[float, float]) -> Ints:
    """The indices of the times in the window and next to it, evenly thinned. There are at least two."""
    first = min(max(int(np.searchsorted(posix_s, window[0], "right")) - 1, 0), len(posix_s) - 2)
    last = min(max(int(np.searchsorted(posix_s, window[1])), first + 1), len(posix_s) - 1)
    return np.linspace(first, last, min(last - first + 1, MOST_TIMES)).round().astype(np.int64)


def drawn_tracks(weights: Floats) -> tuple[Ints, Floats]:
    """The tracks that are kept, and their weights. Shuffled first, since files may list tracks in a pattern."""
    tracks = np.flatnonzero(weights)
    if len(tracks) <= MOST_TRACKS:
        return tracks, weights[tracks] / weights.max()
    tracks = np.random.default_rng(0).permutation(tracks)
    tracks, counts = np.unique(tracks[evenly_chosen(weights[tracks] / weights.max(), MOST_TRACKS)], return_counts=True)
    return tracks, counts.astype(float)
