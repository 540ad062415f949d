"""`People` as a new heatmap or new tracks."""

import numpy as np

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.new_people import NewHeatmap, NewTracks
from pdrp_planner.operation.changes import MAX_TARGETS
from pdrp_planner.operation.people_inbox import WHERE, NewPeople
from pdrp_planner.ros.messages import fields
from pdrp_planner.ros.messages.tracks import TIMES_S

PLACES = {"latitude": (-90, 90), "longitude": (-180, 180)}
LARGEST_CELL_M = 100_000


def read_people(message: msg.People) -> NewPeople:
    lat, lon, targets = fields.read_columns(message, WHERE, **PLACES, targets=(0, MAX_TARGETS))
    if bool(len(targets)) == bool(message.tracks):
        raise InputError(
            f"{WHERE}: holds {'both a heatmap and' if len(targets) else 'no heatmap and no'} tracks. Give one."
        )
    if message.tracks:
        return _tracks(message)
    if not targets.any():
        raise InputError(f"{WHERE}: all targets are 0. Give at least one point where somebody may be.")
    if not 0 <= message.cell_size_m <= LARGEST_CELL_M:
        raise InputError(f"{WHERE}: cell_size_m is {message.cell_size_m:g}. Give metres, from 0 to {LARGEST_CELL_M:,}.")
    return NewHeatmap(lat, lon, targets, message.cell_size_m)


def _tracks(message: msg.People) -> NewTracks:
    given, source = message.tracks[0], f"{WHERE}: tracks"
    (times_s,) = fields.read_columns(given, source, times_s=TIMES_S)
    lat, lon = fields.read_columns(given, source, **PLACES)
    (targets,) = fields.read_columns(given, source, targets=(0, MAX_TARGETS))
    if len(times_s) < 2 or not (np.diff(times_s) > 0).all():
        raise InputError(f"{source}: times_s must be at least 2 times that rise.")
    if not targets.any():
        raise InputError(f"{source}: no track has targets above 0. Give each the people that it stands for.")
    if len(lat) != len(times_s) * len(targets):
        needed = f"{len(times_s):,} times and {len(targets):,} tracks need {len(times_s) * len(targets):,}"
        raise InputError(f"{source}: has {len(lat):,} places, and its {needed}. Give each track a place at each time.")
    since_s = np.full(len(targets), times_s[0])
    if len(given.since_s):
        _, since_s = fields.read_columns(given, source, targets=(0, MAX_TARGETS), since_s=TIMES_S)
    start = fields.read_time(message.start_time[0]) if message.start_time else None
    shape = len(times_s), len(targets)
    return NewTracks(lat.reshape(shape), lon.reshape(shape), targets, times_s, since_s, start)
