"""What a bridge keeps of one operation, and how that is stored. The keys are the names of the fields."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any

from pydantic import TypeAdapter

from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.bridge.orders import StandingOrders
from pdrp_planner.plans.trip_record import Record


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
    spares_s: tuple[float, ...] = ()
    """When its spare packs are full."""
    go_trip_id: str = ""
    go_until_s: float = -math.inf
    """The operator's go-ahead is for that trip alone, and lapses then."""
    mission: LoadedMission | None = None
    phase: Phase = Phase.STARTING
    done: int = 0
    """How many waypoints of the mission's path were finished when this was written."""
    done_s: float = 0.0
    """When the drone was last known to be no further."""
    left_at: tuple[float, int] = (0.0, 0)
    """On the way home: the progress and the waypoints flown at which the trip was given up."""
    launched_s: float = 0.0
    launch_battery: float = 1.0
    overstated: float = 0.0
    """By how much the gauge was above `launch_battery`."""
    sag: float = 0.0
    """By how much it fell when the load came on."""
    drain: float = 1.0
    camera_stopped: bool = False
    """Since the mission began, or the items that set it up were skipped. The rest of the mission earns nothing."""
    camera_failed: bool = False
    """It has stopped reporting pictures, and has made no report since."""
    unconfirmed: int = 0


_ENTRY = TypeAdapter(Entry)


def entry_record(entry: Entry) -> dict[str, Any]:
    return _ENTRY.dump_python(entry)


def read_entry(record: Record) -> Entry:
    """A field that an earlier release did not store gets its default."""
    return _ENTRY.validate_python(record)


def from_version_1(record: Record) -> tuple[Entry, StandingOrders]:
    """In version 1 a recall belonged to one operation, and the mission was called a sortie."""
    entry = read_entry({**record, "mission": record["sortie"], "done_s": record["launched_s"]})
    return entry, StandingOrders(recalled=record["recalled"])
