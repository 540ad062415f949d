"""A whole search, ready to fly. It holds all that is needed to check it and to plan again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief, Tally
from pdrp_planner.plans.history import History
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.trip import Lock, Reservation, Trip
from pdrp_planner.problem.instance import Packs
from pdrp_planner.scenario.fleet import Drone, Fleet


class Pad(NamedTuple):
    lat: float
    lon: float
    alt_m: float


@dataclass(frozen=True, eq=False)
class Plan:
    area: SearchArea
    fleet: Fleet
    pads: Mapping[str, Pad]
    """For every drone of the fleet."""
    start_time: datetime
    trips: tuple[Trip, ...]
    """By drone, then by start. After a replan, only those that have not landed."""
    plan_id: str = ""
    """Shared by all revisions of one operation."""
    revision: int = 1
    made_at_s: float = 0.0
    upper_bound: float = 0.0
    """No plan for these cells, pads and drones that scans in the same way, stopping or moving, finds more."""
    unreachable: Mapping[int, str] = field(default_factory=dict)
    """Why, for each cell that no drone can scan."""
    timed_pairs: tuple[tuple[str, str], ...] = ()
    """Ids of trips that share airspace while both fly, so that only their timing separates them."""
    ordered_pairs: tuple[tuple[str, str], ...] = ()
    """Ids of trips that share airspace or cells, where the first lands before the second starts."""
    reservations: tuple[Reservation, ...] = ()
    notes: tuple[str, ...] = ()
    """What the planner left out or changed, in sentences."""
    ledger: Ledger = field(default_factory=Ledger)
    history: History = field(default_factory=History)
    """Up to `made_at_s`."""
    why_heights: str = ""
    """Where the planner chose them: what others would have found."""

    def trips_of(self, drone: str) -> list[Trip]:
        return [trip for trip in self.trips if trip.drone == drone]

    def packs_of(self, drone: Drone) -> Packs:
        """During its first trip of this revision."""
        return drone.packs_of(self.ledger.spares_s.get(drone.name, ()))

    @cached_property
    def belief(self) -> Belief:
        """When the plan was made."""
        return self.history.belief(self.area, self.made_at_s)

    @cached_property
    def belief_at_the_end(self) -> Belief:
        """When its trips have been flown."""
        return self.belief.after(self.history.looks_ahead(self.area, self.trips))

    @property
    def tally(self) -> Tally:
        return self.belief.tally(self.belief_at_the_end)

    @property
    def expected_found(self) -> float:
        """By the search done and planned."""
        return float(self.belief_at_the_end.found.sum())

    @property
    def total_targets(self) -> float:
        return float(self.belief.targets.sum())

    @cached_property
    def locks(self) -> tuple[Lock, ...]:
        """Each trip holds all its cells from take-off to landing."""
        held = [(trip, trip.end_s) for trip in self.trips] + [(r.trip, r.until_s) for r in self.reservations]
        return tuple(
            Lock(cell, trip.drone, trip.start_s, until_s) for trip, until_s in held for cell in trip.locked_cells
        )
