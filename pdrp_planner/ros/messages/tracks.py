"""`Tracks` carries the people of an area who move."""

import json
from dataclasses import replace

import numpy as np

import pdrp_planner.msg as msg
from pdrp_planner.area.drift import Drift
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import MAX_TARGETS
from pdrp_planner.problem import text_file
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.ros.messages import fields
from pdrp_planner.scenario.data.samples import MOST_TIMES, MOST_TRACKS
from pdrp_planner.scenario.validation import validated

TIMES_S = (-1e11, 1e11)


def tracks_messages(area: SearchArea) -> list[msg.Tracks]:
    if not (tracks := area.tracks):
        return []
    lat, lon = area.frame.lat_lon(tracks.xy.reshape(-1, 2)).T
    columns = {"times_s": tracks.times_s, "latitude": lat, "longitude": lon}
    columns |= {"targets": tracks.sizes, "since_s": tracks.since_s}
    drift = json.dumps(area.drift.model_dump(mode="json")) if area.drift else ""
    return [msg.Tracks(drift=drift, **{key: fields.packed(values) for key, values in columns.items()})]


def with_read_tracks(area: SearchArea, message: msg.Tracks, source: str) -> SearchArea:
    if not area.moving or area.start_time is None:
        raise InputError(f"{source}: people who move need a start_time, and scanning set to MOVING.")
    (times_s,) = fields.read_columns(message, source, times_s=TIMES_S)
    lat, lon = fields.read_columns(message, source, latitude=(-90, 90), longitude=(-180, 180))
    sizes, since_s = fields.read_columns(message, source, targets=(0, MAX_TARGETS), since_s=TIMES_S)
    if not 2 <= len(times_s) <= MOST_TIMES or not (np.diff(times_s) > 0).all() or times_s[-1] < area.horizon_s:
        raise InputError(f"{source}: times_s must be 2 to {MOST_TIMES} rising times, the last at the horizon or later.")
    if not sizes.any() or len(sizes) > MOST_TRACKS or len(lat) != len(times_s) * len(sizes):
        raise InputError(f"{source}: give 1 to {MOST_TRACKS:,} tracks with targets, and a place for each at each time.")
    xy = area.frame.east_north(lat, lon).round().astype(np.float32).reshape(len(times_s), -1, 2)
    drift = validated(Drift, text_file.parse_object(message.drift, source), source) if message.drift else None
    return replace(area, tracks=Tracks(times_s, xy, sizes, since_s), drift=drift)
