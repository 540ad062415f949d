"""What a bridge keeps of one operation, and its stored shape. The keys are part of the journal's format."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any

from pdrp_planner.bridge.loaded_mission import LoadedMission
from pdrp_planner.plans.trip_record import Record, read_trip, read_waypoint, trip_record, waypoint_record


class Phase(str, Enum):
    STARTING = "starting"
    """The mission is on board, and the order to start may have been sent."""
    FLYING = "flying"
    STOPPING = "stopping"
    HOVERING = "hovering"
    """Another mission may be on board by now, so the autopilot's current item means nothing."""


@dataclass(frozen=True)
class Entry:
    """The state of one drone in one operation. Times are seconds after the plan's start."""

    revision: int = 0
    trips_flown: tuple[str, ...] = ()
    ready_s: float = -math.inf
    recalled: bool = False
    mission: LoadedMission | None = None
    phase: Phase = Phase.STARTING
    done: int = 0
    """How many waypoints of the mission's path were finished when this was written."""
    left_at: tuple[float, int] = (0.0, 0)
    """On the way home: the progress and the waypoints flown at which the trip was given up."""
    launched_s: float = 0.0
    launch_battery: float = 1.0
    drain: float = 1.0


def entry_record(entry: Entry) -> dict[str, Any]:
    return {
        "revision": entry.revision,
        "trips_flown": list(entry.trips_flown),
        "ready_s": entry.ready_s,
        "recalled": entry.recalled,
        "sortie": entry.mission and _mission_record(entry.mission),
        "phase": entry.phase.value,
        "done": entry.done,
        "left_at": list(entry.left_at),
        "launched_s": entry.launched_s,
        "launch_battery": entry.launch_battery,
        "drain": entry.drain,
    }


def read_entry(record: Record) -> Entry:
    return Entry(
        revision=record["revision"],
        trips_flown=tuple(record["trips_flown"]),
        ready_s=record["ready_s"],
        recalled=record["recalled"],
        mission=record["sortie"] and _read_mission(record["sortie"]),
        phase=Phase(record["phase"]),
        done=record["done"],
        left_at=tuple(record["left_at"]),
        launched_s=record["launched_s"],
        launch_battery=record["launch_battery"],
        drain=record["drain"],
    )


def _mission_record(mission: LoadedMission) -> dict[str, Any]:
    return {
        "trip": {"drone": mission.trip.drone} | trip_record(mission.trip),
        "lead_in": [waypoint_record(waypoint) for waypoint in mission.lead_in],
        "joins_at": mission.joins_at,
        "revision": mission.revision,
    }


def _read_mission(record: Record) -> LoadedMission:
    return LoadedMission(
        trip=read_trip(record["trip"]["drone"], record["trip"]),
        lead_in=tuple(map(read_waypoint, record["lead_in"])),
        joins_at=record["joins_at"],
        revision=record["revision"],
    )
