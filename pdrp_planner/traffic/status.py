"""What a bridge says about its drone. Times are seconds after the plan's start.

Later statuses repeat what an earlier one held, so one that is lost or repeated costs nothing.
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from pdrp_planner.plans.strips import Span


class State(Enum):
    ON_PAD = "on_pad"
    """On the ground with its motors off: recharging, waiting, or finished."""
    LAUNCHING = "launching"
    """Told to start, and not yet seen in the air."""
    FLYING = "flying"
    HOLDING = "holding"
    """Hovering, to let another drone pass or to change its mission."""
    RETURNING = "returning"
    """It has given up its trip and flies `route` home."""
    PILOT = "pilot"
    """A pilot or one of the autopilot's failsafes has taken over."""
    GROUNDED = "grounded"
    """On the ground away from its pad."""
    SILENT = "silent"
    """The autopilot is not heard. With a `trip_id` it may still be flying."""


class Scan(NamedTuple):
    """One finished stop over a cell. `trip_id` and `waypoint` tell it from every other.

    A closer look is told as a stop with no scans, whose cell means nothing.
    """

    trip_id: str
    waypoint: int
    cell: int
    scans: int
    t_s: float


class RoutePoint(NamedTuple):
    t_s: float
    lat: float
    lon: float
    alt_m: float


@dataclass(frozen=True)
class DroneStatus:
    drone: str
    t_s: float
    state: State
    plan_id: str = ""
    revision: int = 0
    """The newest that the bridge has, or 0."""
    heard_s: float | None = None
    """When the position and the battery were last reported. None if they never were."""
    lat: float = 0.0
    lon: float = 0.0
    alt_m: float = 0.0
    """Above mean sea level."""
    airborne: bool = False
    battery: float = 0.0
    """The share that is left, from 0 to 1."""
    charge_s: float = 0.0
    """The energy above the reserve, in seconds of endurance. May be negative."""
    drain: float = 1.0
    """How fast the battery has run down in the air, over what the drone's endurance promises."""
    ready_s: float = 0.0
    """When the recharge or the swap after the last landing ends."""
    trip_id: str = ""
    """The trip whose cells the drone holds, from the start command until it has landed."""
    progress: float = 0.0
    """2.25 is a quarter of the way from waypoint 2 of that trip to waypoint 3."""
    waypoints_flown: int = 0
    """How many waypoints of that trip are finished, with their scans."""
    late_s: float = 0.0
    """Against the times of `revision`. On the pad, how long the next trip is overdue."""
    stayed_s: float = 0.0
    """How long the drone has been holding at the waypoint that `progress` names."""
    next_trip_id: str = ""
    """The trip that the bridge claims and is about to start, on the pad or in the air."""
    claimed_s: float | None = None
    """Since when it has claimed `next_trip_id` or `route`. None once it flies them."""
    route: tuple[RoutePoint, ...] = ()
    """What lies ahead and is in no plan: the way home, or the way to the start of a new trip."""
    recalled: bool = False
    """The operator has called it home. It starts nothing until the next go-ahead."""
    trips_flown: tuple[str, ...] = ()
    """Every trip of this operation that it has started. None of them starts again."""
    scans: tuple[Scan, ...] = ()
    """Stops of this operation, oldest first: all, or the newest and some of the others in turn."""
    note: str = ""
    """What it waits for, or what went wrong, for people to read."""
    stops_done: int = 0
    """How many stops there are in all, with those that still wait for the reports of their pictures."""
    stopped: bool = False
    """The operator has stopped its launches."""
    held: bool = False
    """The operator holds it, in the air or on the ground."""
    landing: bool = False
    """The operator has told it to land where it is."""
    go_trip_id: str = ""
    """The trip that has a go-ahead."""
    hovering: bool = False
    """It was last told to hold, so a lost link ends in the autopilot's failsafe."""
    stalled: bool = False
    """Its motors run, and it gets nowhere."""
    alerts: tuple[str, ...] = ()
    """What the operator must know. Each goes on from the drone's name."""
    spans: tuple[Span, ...] = ()
    """In a moving search, what it has searched of its trips. They are told like `scans`."""
    spans_done: int = 0
    spares_s: tuple[float, ...] = ()
    """When its spare packs are full. Those that have never flown may be left out."""
    upload_s: float = 0.0
    """How long a trip takes to upload and read back over its link, as last seen."""
    loaded_trip_id: str = ""
    """The trip that is on board, or is being uploaded, and has not started."""
    loaded_s: float = 0.0
    """When that upload is expected to end."""
    pictures: int = 0
    """Those that its autopilot or its camera has reported since the bridge started."""
    scans_unconfirmed: int = 0
    """Scans, or on the move pictures, that count in this operation though no report stands for them."""
    note_code: str = ""
    alert_codes: tuple[str, ...] = ()
    """For programs: the name of the `bridge.notices.Code` of `note`, and of each of `alerts`."""
    due_trip_id: str = ""
    """The next trip that it would start from its pad. A go-ahead is for that trip."""
    go_from_s: float = 0.0
    """After this time, a go-ahead lasts until that trip is due."""

    @property
    def orders(self) -> list[str]:
        """Those that stand, in words."""
        standing = {"recalled": self.recalled, "launches stopped": self.stopped, "held": self.held}
        standing |= {"land here": self.landing, f"go for {self.go_trip_id}": bool(self.go_trip_id)}
        return [words for words, stands in standing.items() if stands]

    @property
    def go_would_last(self) -> bool:
        """Whether a go-ahead that is given now is still valid when its trip is due."""
        return bool(self.due_trip_id) and self.t_s > self.go_from_s

    @property
    def names_its_trips(self) -> bool:
        """False for a user's own controller that fills neither `due_trip_id` nor `note_code`. It gets a plain `go`."""
        return bool(self.due_trip_id or self.note_code)

    @property
    def may_be_down(self) -> bool:
        """Nothing in it speaks against an operator's word that the drone is down."""
        return self.state is State.SILENT or self.stalled or not self.airborne
