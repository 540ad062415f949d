"""A whole search, ready to fly. It holds all that is needed to check it and to plan again."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.strips import Covered, ground_of, local_strips, strips_along
from pdrp_planner.plans.trip import Lock, Reservation, Trip
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.instance import Packs
from pdrp_planner.problem.network import Floats, Ints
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
    scans_done: Ints
    """For each cell, the scans made before `made_at_s`."""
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
    found_earlier: float = 0.0
    """Expected finds that the cells no longer show, because a tip or a clearing has replaced their targets."""
    ledger: Ledger = field(default_factory=Ledger)
    covered: Covered = field(default_factory=Covered)
    """In a moving plan, in place of `scans_done`: what the cameras saw before `made_at_s`."""
    lawnmower_found: float | None = None
    """Only in stored plans: what a brief search for plain lanes found. It may be far too low, so nothing shows it."""

    def trips_of(self, drone: str) -> list[Trip]:
        return [trip for trip in self.trips if trip.drone == drone]

    def packs_of(self, drone: Drone) -> Packs:
        """During its first trip of this revision."""
        return drone.packs_of(self.ledger.spares_s.get(drone.name, ()))

    @cached_property
    def scan_counts(self) -> Ints:
        """For each cell, the scans done and planned."""
        counts = np.array(self.scans_done, np.int64)
        for trip in self.trips:
            for cell, waypoint in trip.scan_stops:
                counts[cell] += waypoint.scans
        return counts

    @cached_property
    def ground(self) -> Ground:
        return ground_of(self.area, self.covered.counted_from)

    @cached_property
    def strips(self) -> Floats:
        """In a moving plan, those done and then those planned, on the local map."""
        planned = (s for trip in self.trips for s in strips_along(self.area, trip, self.covered.first_ahead(trip)))
        return local_strips(self.area.frame, [*self.covered.strips, *planned])

    @cached_property
    def seen_share(self) -> Floats:
        """For each cell, the share of its targets that the search finds, done and planned."""
        if self.area.moving:
            return self.ground.seen_share(self.ground.looks(self.strips))
        return 1 - missed_share(self.area.cells.p, self.area.cells.alpha, self.scan_counts)

    @cached_property
    def seen_before(self) -> Floats:
        """The same, by what was done before `made_at_s`."""
        return replace(self, trips=()).seen_share

    @cached_property
    def expected_found(self) -> float:
        """By the search done and planned."""
        cells = self.area.cells
        return float(np.sum(cells.targets * self.seen_share))

    @property
    def total_targets(self) -> float:
        return float(self.area.cells.targets.sum())

    @cached_property
    def locks(self) -> tuple[Lock, ...]:
        """Each trip holds all its cells from take-off to landing."""
        held = [(trip, trip.end_s) for trip in self.trips] + [(r.trip, r.until_s) for r in self.reservations]
        return tuple(
            Lock(cell, trip.drone, trip.start_s, until_s) for trip, until_s in held for cell in trip.locked_cells
        )
