"""The lines of a drafted scenario that come from facts, not from files: what is adrift, the weather and the start."""

from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.draft import path_from, quoted
from pdrp_planner.scenario.motion import Adrift, Current, Moment, seconds_after, soon
from pdrp_planner.scenario.settings import Settings, Wind
from pdrp_planner.scenario.validation import validated


class _Start(Settings):
    start: Moment


def fact_lines(adrift: Any, current: Any, wind: Any, start: str | None, folder: Path) -> dict[str, str]:
    """By the scenario's key. The first three are keys with values as they were typed, or empty."""
    lines, begins = {}, soon()
    if wind:
        blowing = validated(Wind, wind, "--wind")
        lines["wind"] = f"wind: {{speed_mps: {blowing.speed_mps:g}, from_deg: {blowing.from_deg:g}}}"
    if start:
        begins = _dated(validated(_Start, {"start": start}, "--start").start, begins, 43_200, "--start")
        lines["start_time"] = f"start_time: {begins.isoformat()}"
    if adrift:
        lost, flow = validated(Adrift, adrift, "--adrift"), validated(Current, current, "--current")
        keys = f"lat: {lost.lat:.6f}, lon: {lost.lon:.6f}, at: {_dated(lost.at, begins, 0, '--at').isoformat()}"
        keys += f", object: {lost.object}, error_m: {lost.error_m:g}"
        if lost.coast:
            keys += f", coast: {quoted(path_from(folder, lost.coast.file))}"
        water = ", ".join(f"{key}: {value:g}" for key, value in flow.model_dump(exclude_none=True).items())
        lines["heatmap"] = (
            "heatmap:   # CHECK error_m: how well the place is known\n"
            f"  adrift: {{{keys}}}\n"
            f"current: {{{water}}}   # A buoy's track is far better: {{measured: buoy.csv}}"
        )
    return lines


def _dated(moment: datetime | time, near: datetime, latest_s: float, option: str) -> datetime:
    """The scenario may be planned on another day."""
    if moment.tzinfo is None:
        raise InputError(f"{option}: has no time zone. Write {moment:%H:%M}Z for UTC, or such as {moment:%H:%M}+02:00.")
    return (near + timedelta(seconds=seconds_after(near, moment, latest_s))).astimezone(moment.tzinfo)
