"""The lines of a drafted scenario that come from facts: who is missing or adrift, the weather and the start."""

import re
from datetime import datetime, time, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.draft import path_from, quoted
from pdrp_planner.scenario.local_time import zone_at
from pdrp_planner.scenario.missing import Missing
from pdrp_planner.scenario.motion import Adrift, Current, Moment, seconds_after, soon
from pdrp_planner.scenario.settings import Settings, Wind
from pdrp_planner.scenario.validation import validated


class _Time(Settings):
    time: Moment


def fact_lines(
    adrift: Any, current: Any, wind: Any, start: str | None, folder: Path, missing: Any = None
) -> dict[str, str]:
    """By the scenario's key. All but `start` are keys with values as they were typed, or empty."""
    lines, begins = {}, soon()
    person = validated(Missing, missing | {"at": None}, "--missing") if missing else None
    zone = zone_at(person.lat, person.lon) if person else None
    if wind:
        blowing = validated(Wind, wind, "--wind")
        lines["wind"] = f"wind: {{speed_mps: {blowing.speed_mps:g}, from_deg: {blowing.from_deg:g}}}"
    if start:
        begins = _dated(_moment(start, zone, "--start"), begins, 43_200, "--start")
        lines["start_time"] = f"start_time: {begins.isoformat()}"
    if person:
        at = _dated(_moment(missing["at"], zone, "--at"), begins, 0, "--at") if "at" in missing else None
        lines["heatmap"] = _missing_lines(person, at, folder)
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


def _missing_lines(missing: Missing, at: datetime | None, folder: Path) -> str:
    kilometres = ", ".join(f"{km:g}" for km in missing.distances_km)
    lines: dict[str, tuple[Any, str]] = {
        "lat": (f"{missing.lat:.6f}", "CHECK: the last known point"),
        "lon": (f"{missing.lon:.6f}", ""),
        "subject": (missing.subject, ""),
        "country": (missing.country, "CHECK: temperate_flat, temperate_mountains, dry_flat, dry_mountains or urban"),
    }
    if at:
        lines["at"] = at.isoformat(), "when they were there"
    if missing.heading_deg is not None:
        lines["heading_deg"] = f"{missing.heading_deg:g}", "the way they set off"
    if missing.map:
        lines["map"] = quoted(path_from(folder, missing.map.file)), "finds are denser by paths, roads and water"
    lines["# quantiles_km"] = f"[{kilometres}]", "where 25, 50, 75 and 95 % were found. Use your own if you have them"
    keys = (f"    {key}: {value}" + f"   # {remark}" * bool(remark) for key, (value, remark) in lines.items())
    return "\n".join(["heatmap:", "  missing:", *keys])


def _moment(text: str, zone: tzinfo | None, option: str) -> datetime | time:
    """One that states no zone is in `zone`, if there is one."""
    is_local = zone is not None and re.search(r"(^|[ T])\d\d?:\d\d(:\d\d)?$", text.strip())
    moment = validated(_Time, {"time": f"{text.strip()}Z" if is_local else text}, option).time
    return moment.replace(tzinfo=zone) if is_local else moment


def _dated(moment: datetime | time, near: datetime, latest_s: float, option: str) -> datetime:
    """The scenario may be planned on another day."""
    if moment.tzinfo is None:
        raise InputError(f"{option}: has no time zone. Write {moment:%H:%M}Z for UTC, or such as {moment:%H:%M}+02:00.")
    near = near.astimezone(moment.tzinfo)
    near = near.replace(tzinfo=timezone(near.utcoffset() or timedelta()))
    on_its_clock = moment.replace(tzinfo=None) if isinstance(moment, time) else moment
    return (near + timedelta(seconds=seconds_after(near, on_its_clock, latest_s))).astimezone(moment.tzinfo)
