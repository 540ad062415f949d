"""What a file of tracks holds."""

from typing import NamedTuple

from pdrp_planner.problem.network import Floats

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
