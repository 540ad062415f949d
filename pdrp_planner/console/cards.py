"""Each drone, and the next launches, in the page's words."""

from typing import Any

from pdrp_planner.bridge.notices import Code
from pdrp_planner.console.live import Heard, View
from pdrp_planner.traffic.status import DroneStatus, State

LAUNCHES_SHOWN = 30
_STATE_WORDS = {
    State.ON_PAD: "On its pad",
    State.LAUNCHING: "Launching",
    State.FLYING: "Flying",
    State.HOLDING: "Hovering",
    State.RETURNING: "Coming home",
    State.PILOT: "Pilot or failsafe",
    State.GROUNDED: "Down off its pad",
    State.SILENT: "Not heard",
}
_NOTE_WORDS = {
    Code.HELD_ON_GROUND.name: "held, until you resume it",
    Code.STOPPED.name: "launches are stopped, until you resume it",
}
"""The bridge's own words name a command of the terminal."""


def card(view: View, name: str) -> dict[str, Any]:
    heard, launches = view.heard.get(name) or _never_heard(name), view.launches_of(name)
    out = view.taken_out(name)
    status, placed, is_heard = heard.status, heard.placed, name in view.heard
    pad = view.plan.pads.get(name) if view.plan else None
    position = placed and {
        "lat": placed.lat,
        "lon": placed.lon,
        "alt_m": round(placed.alt_m, 1),
        "above_pad_m": round(placed.alt_m - pad.alt_m) if pad and placed.airborne else None,
        "age_s": round(heard.position_age_s, 2),
    }
    is_down = view.is_given_up(name)
    link = "good" if heard.is_current else "bridge silent" if heard.bridge_is_silent else "drone silent"
    return {
        "name": name,
        "out": out,
        "down": is_down,
        "state": status.state.value,
        "words": "Marked as down" if is_down else state_words(heard),
        "note": _note(heard, out) if is_heard or out else "Its bridge has not been heard.",
        "link": link if is_heard else "never",
        "current": heard.is_current,
        "swapping": heard.is_swapping,
        "position": position,
        "airborne": heard.may_be_flying,
        "battery": placed and round(placed.battery, 3),
        "spares": _spares(view, status),
        "trip": status.trip_id,
        "next_trip": launches[0].id if launches else "",
        "waypoints_flown": status.waypoints_flown,
        "route": [[point.lat, point.lon] for point in status.route],
        "orders": status.orders,
        "awaits_go": heard.is_current and _asks_for_go(status) and status.go_would_last,
        "awaits_resume": status.held or status.stopped,
    }


def next_launches(view: View) -> list[dict[str, Any]]:
    trips = sorted((trip for name in view.drones for trip in view.launches_of(name)), key=view.due_in_s)
    return [
        {
            "drone": trip.drone,
            "trip": trip.id,
            "in_s": round(view.due_in_s(trip)),
            "lasts_s": round(trip.end_s - trip.start_s),
            "waits": _against_launch(view.heard.get(trip.drone)),
        }
        for trip in trips[:LAUNCHES_SHOWN]
    ]


def state_words(heard: Heard) -> str:
    status = heard.status
    if heard.bridge_is_silent:
        return "Bridge silent"
    if heard.is_swapping:
        return "Changing its pack"
    if status.landing and status.airborne and status.state not in (State.SILENT, State.PILOT):
        return "Landing here"
    words = _STATE_WORDS[status.state]
    return words if heard.is_current or status.state is State.SILENT else f"Was: {words.lower()}"


def _never_heard(name: str) -> Heard:
    return Heard(DroneStatus(name, 0.0, State.SILENT), 0.0, None, 0.0)


def _note(heard: Heard, out: str) -> str:
    status = heard.status
    if heard.is_swapping:
        return "Its autopilot has no power meanwhile."
    if heard.bridge_is_silent or status.state is State.SILENT:
        if out == "down":
            return "Its cells and its path are free for the others."
        return "It may still be flying." if heard.may_be_flying else "It was last on the ground."
    unconfirmed = f"unconfirmed scans: {status.scans_unconfirmed:,}" if status.scans_unconfirmed else ""
    sentences = [
        *(f"it {alert}" for alert in status.alerts),
        unconfirmed,
        _NOTE_WORDS.get(status.note_code, status.note),
        "out of the search" if out else "",
    ]
    return " ".join(f"{text[0].upper()}{text[1:]}." for text in sentences if text)


def _spares(view: View, status: DroneStatus) -> str:
    """A bridge need not tell of packs that have never flown."""
    count = view.plan.fleet.drone(status.drone).packs - 1 if view.plan and status.drone in view.plan.pads else 0
    charging = sum(full_s > status.t_s for full_s in status.spares_s)
    return f"{max(count - charging, 0)} of {count} spares full" if count else ""


def _against_launch(heard: Heard | None) -> str:
    if heard is None or not (heard.is_current or heard.is_swapping):
        return "not heard"
    status = heard.status
    if status.held or status.stopped:
        return "needs Resume"
    return "needs Go" if status.recalled or _asks_for_go(status) else ""


def _asks_for_go(status: DroneStatus) -> bool:
    return status.note_code in (Code.NEEDS_GO.name, Code.RECALLED.name) and not status.go_trip_id
