"""The options of `pdrp replan` that move the cloud: a buoy and new tracks."""

import math
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from pdrp_planner.area.building.motion import measured_currents
from pdrp_planner.area.moving_people import kept_window, local_tracks
from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.tracks_record import TracksRecord
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.readers.tracks import read_buoy, read_tracks


def measured_current(plan: Plan, buoy: Path, stated: str | None) -> list[dict[str, Any]]:
    if stated:
        raise InputError("--buoy: give either this or --current, not both.")
    warnings: list[str] = []
    waters = measured_currents(read_buoy(LayerFile(file=buoy), warnings), None, plan.area.frame, plan.start_time)
    warn(*warnings)
    # What was known of the time before the buoy still holds.
    return [
        {"speed_mps": math.hypot(east, north), "toward_deg": math.degrees(math.atan2(east, north)) % 360}
        | {"error_mps": error_mps, "at": plan.start_time + timedelta(seconds=t_s)}
        for t_s, east, north, error_mps in waters[1:]
    ]


def new_tracks(plan: Plan, file: Path) -> TracksRecord:
    area, warnings = plan.area, list[str]()
    sample = read_tracks(LayerFile(file=file), kept_window(plan.start_time, area.horizon_s), warnings)
    warn(*warnings)
    targets = 1.0 if plan.belief.people.is_one_person else float(area.cells.targets.sum())
    tracks = local_tracks(sample, targets, area.frame, plan.start_time, area.horizon_s)
    return TracksRecord.of(replace(tracks, xy=tracks.xy.round()))
