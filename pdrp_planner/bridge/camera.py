"""Stop the camera however a trip is left, and credit what its pictures show."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.bridge.picture_count import Owed, Searched
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.plans.strips import beyond, strips_along
from pdrp_planner.traffic.status import Scan

UNCONFIRMED_STEP = 10
"""In the air, the count of unconfirmed scans is journalled in such steps."""
REPEATS = 5
"""The order to stop goes out once a second, this often. It must not wait for an answer: a pilot may be flying."""


def stop_if_off_its_trip(state: DroneState) -> None:
    entry, stops = state.entry, state.camera_stops
    runs_items = entry.mission and entry.phase in (Phase.STARTING, Phase.FLYING) and not entry.mission.homeward
    if runs_items and not state.piloted:
        stops.clear()
    elif entry.trips_flown and len(stops) < REPEATS and state.t_s >= max(stops, default=-math.inf) + 1:
        if entry.mission and not entry.camera_stopped:
            state.journal.write(camera_stopped=True)
        stops.append(state.t_s)
        commands.send_camera_stop(state.station)


def note_searched(state: DroneState, stops: list[Scan], scanning: bool, unheard: bool) -> None:
    """The stops that are newly done, and the legs that are newly flown."""
    counts = scanning and not state.entry.camera_stopped
    news = [stop for stop in stops if counts and all(known[:2] != stop[:2] for known in state.journal.scans)]
    _record(state, state.pictures.add(news, _legs_flown(state, scanning), state.t_s, unheard))


def _legs_flown(state: DroneState, scanning: bool) -> Iterator[Owed]:
    """Waypoints that are done count as stops do. Part of a leg counts while the mission is seen to fly it."""
    if state.mission.homeward or state.entry.camera_stopped:
        return
    is_flying = state.seen.mode is Mode.MISSION and not state.piloted
    span = state.progress.searched(state.here if is_flying else None)
    if span and scanning:
        most = (state.t_s - state.span_noted_s) / (state.plan.area.scan_time_s or 1)
        state.span_noted_s = state.t_s
        for part in beyond(span, state.journal.spans):
            strips = strips_along(state.plan.area, state.mission.trip, part.start, part.end)
            pictures = sum(strip.pictures for strip in strips)
            yield Owed(part, pictures, min(pictures, most))


def hear_reports(state: DroneState) -> None:
    if news := state.seen.pictures.count - state.pictures_heard:
        state.pictures_heard += news
        if state.entry.mission:
            state.pictures.hear(news)
        if state.entry.camera_failed:
            state.journal.write(camera_failed=False)


def credit_confirmed(state: DroneState) -> None:
    """A drone whose camera stops reporting is recalled, so that the planner gives its ground to others."""
    count, entry = state.pictures, state.entry
    if entry.mission:
        waypoints = entry.mission.path.waypoints
        bound_for = waypoints[min(state.progress.done, len(waypoints) - 1)]
        _record(state, count.confirmed(state.t_s, bound_for.hover_pictures))
    if count.has_failed:
        state.journal.write(camera_failed=True)
        state.journal.keep_orders(replace(state.orders, recalled=True))
    if (
        count.has_failed
        or entry.mission is None
        or entry.mission.homeward
        or entry.phase is Phase.HOVERING
        or state.piloted
    ):
        _record(state, count.at_the_end())
    if abs(count.unconfirmed - entry.unconfirmed) >= (UNCONFIRMED_STEP if entry.mission else 1):
        state.journal.write(unconfirmed=round(count.unconfirmed))


def alerts(state: DroneState) -> list[Notice]:
    if state.entry.camera_failed:
        return [Notice(Code.CAMERA_FAILED)]
    return [Notice(Code.NO_PICTURES)] if state.pictures.has_never_reported else []


def _record(state: DroneState, confirmed: list[Searched]) -> None:
    for searched in confirmed:
        state.journal.record(searched) if isinstance(searched, Scan) else state.journal.record_span(searched)
