"""The state of a search under way, from which a plan can start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.plans.history import History
from pdrp_planner.plans.plan import Pad, Plan
from pdrp_planner.plans.trip import Reservation, Trip
from pdrp_planner.scenario.fleet import Fleet


@dataclass(frozen=True)
class OnPad:
    """The drone can take off at `ready_s`."""

    ready_s: float
    charge_s: float | None = None
    """Energy above the reserve at that time, in seconds of endurance. None for a full battery."""


@dataclass(frozen=True)
class Committed:
    """The drone flies this trip as it is, with the times given, then recharges.

    The planner routes the others round it. The caller makes sure that it still obeys zones, heights and battery.
    """

    trip: Trip


@dataclass(frozen=True)
class Airborne:
    """The drone hovers at this place at `at_s`, and gets a new trip from there, if only the way home."""

    at_s: float
    lat: float
    lon: float
    alt_m: float
    charge_s: float
    """Energy above the reserve at `at_s`, in seconds of endurance. May be negative."""
    go_home: bool = False
    """Scan nothing on the way."""


class Visit(NamedTuple):
    """A closer look to be flown: over the place, straight down, a hover, and straight up again."""

    number: int
    """Of the evidence."""
    lat: float
    lon: float
    hover_s: float


class Searching(Enum):
    """When a drone searches, after any visits that it has."""

    AT_ONCE = "at_once"
    AFTER_LANDING = "after_landing"
    """Its visits are a trip of their own."""
    NEVER = "never"
    """The search is over."""


@dataclass(frozen=True, eq=False)
class StartState:
    previous: Plan
    """Gives the id, revision, start time and pads, and the routes that the search starts from.
    Its cells keep their ids in the new area, which may have more."""
    now_s: float
    history: History = field(default_factory=History)
    drones: Mapping[str, OnPad | Committed | Airborne] = field(default_factory=dict)
    """A drone of the fleet that is missing here gets no trips."""
    reservations: tuple[Reservation, ...] = ()
    """Trips of silent drones, and those that airborne drones fly until they have their new ones."""
    spares_s: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """When each drone's spare packs are full. The pack that it flies with now, or will next, is not among them."""
    described: Fleet | None = None
    """The fleet that the plan states and is checked against, where drones are planned with less than their settings."""
    visits: Mapping[str, tuple[Visit, ...]] = field(default_factory=dict)
    """Those with which each drone's first new trip begins."""
    searching: Mapping[str, Searching] = field(default_factory=dict)

    @property
    def committed(self) -> list[Trip]:
        return [state.trip for state in self.drones.values() if isinstance(state, Committed)]


@dataclass(frozen=True)
class CarriedOver:
    """What a first plan takes from the operation before it."""

    pads: Mapping[str, Pad] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    """Drones that the operator has taken out. They get no trips."""
    history: History = field(default_factory=History)


class NoSafeTripError(InputError):
    """A drone that is in the air or has visits to make can be given no trip. A plan for the others may still exist."""

    def __init__(self, drone: str, why: str, passing: bool = False) -> None:
        super().__init__(f"{drone} {why}." + " Try again in a few seconds." * passing)
        self.drone, self.why, self.passing = drone, why, passing
