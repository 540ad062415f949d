"""Enter what a request changes for people who move: the wind, the current, the horizon, and their tracks."""

from dataclasses import replace

import numpy as np

from pdrp_planner.area.cell_grid import with_cells_at
from pdrp_planner.area.drift import stated_currents
from pdrp_planner.area.moving_people import kept_times_s, mean_places, with_tracks
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.belief.on_tracks import tracks_after
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes

NEW_TRACKS = "give new ones with `pdrp replan --tracks FILE`"


def with_motion(area: SearchArea, changes: Changes, now_s: float) -> SearchArea:
    """`area` already has the new wind and horizon. Those two are facts, so nothing here refuses them."""
    if changes.current and not area.drift:
        raise InputError("current: nothing is adrift in this search. Only heatmap.adrift follows a current.")
    if not area.tracks and not changes.tracks:
        return area
    if not area.tracks and (not area.moving or area.missing):
        kind = "of a missing person who stays put" if area.moving else "that stops to scan"
        raise InputError(
            f"tracks: a search {kind} cannot follow them. Give a heatmap, or plan anew with heatmap.tracks."
        )
    if changes.heatmap is not None:
        raise InputError(f"heatmap: the people of this search move on tracks, so {NEW_TRACKS}.")
    if changes.tracks:
        area = with_tracks(area, changes.tracks.tracks("tracks"))
    if area.drift and (changes.wind or changes.current or changes.horizon_s):
        area = _drifted_anew(area, changes, now_s)
    elif changes.wind and not changes.tracks:
        area = _warned(area, f"A new wind does not move given tracks or walkers. If it should, {NEW_TRACKS}.")
    assert area.tracks is not None
    if area.horizon_s > (last_s := float(area.tracks.times_s[-1])):
        warning = f"The tracks end {last_s:,.0f} s after the start, so the horizon does too. To go on, {NEW_TRACKS}."
        return _warned(replace(area, horizon_s=last_s), warning)
    return area


def with_cells_for_tips(area: SearchArea, evidence: tuple[Evidence, ...]) -> SearchArea:
    """The people of a tip may drift or walk off the map."""
    if not area.tracks:
        return area
    tracks = tracks_after(area, evidence)[0]
    of_tips = tracks.only(np.arange(len(area.tracks), len(tracks)))
    return with_cells_at(area, mean_places(of_tips, area.horizon_s)[0])[0] if of_tips else area


def _drifted_anew(area: SearchArea, changes: Changes, now_s: float) -> SearchArea:
    assert area.drift is not None and area.start_time is not None
    drift = area.drift.with_wind(changes.wind, now_s) if changes.wind else area.drift
    if changes.current:
        drift = drift.with_currents(stated_currents(changes.current, area.start_time, now_s))
    try:
        return with_tracks(area, drift.tracks(kept_times_s(max(area.horizon_s, now_s))), drift)
    except InputError as error:
        if changes.current:
            raise
        return _warned(area, f"The drift is as it was before the last change. {error}")


def _warned(area: SearchArea, warning: str) -> SearchArea:
    return replace(area, warnings=tuple(dict.fromkeys([*area.warnings, warning])))
