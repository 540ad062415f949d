"""What an operation has seen and been told so far. Each revision carries it whole."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.belief.ground_teams import TeamSearch
from pdrp_planner.belief.looks import Look, Stop
from pdrp_planner.belief.on_tracks import TrackedBelief
from pdrp_planner.plans.strips import Span, looks_along
from pdrp_planner.plans.timed_path import JUST_LEFT
from pdrp_planner.plans.trip import Trip

EARLIER_TRIPS = "earlier trips"
"""The trip of each look that a plan of version 1 or 2 holds. Those did not say which trip it was."""


@dataclass(frozen=True)
class History:
    looks: tuple[Look, ...] = ()
    """They are only ever added."""
    evidence: tuple[Evidence, ...] = ()
    """In the order of their numbers."""
    spans: tuple[Span, ...] = ()
    """The parts of trips that the reported strips come from, so that none is counted twice."""
    team_searches: tuple[TeamSearch, ...] = ()
    """They too are only ever added."""

    @cached_property
    def stops(self) -> set[tuple[str, int]]:
        """The trip and the waypoint of each stop that is among the looks."""
        return {(look.trip_id, look.footprint.waypoint) for look in self.looks if isinstance(look.footprint, Stop)}

    def belief(self, area: SearchArea, now_s: float = 0.0) -> Belief:
        if area.tracks:
            return TrackedBelief.at(now_s, area, self.looks, self.evidence, self.team_searches)
        return Belief.of(area, self.looks, self.evidence, self.team_searches)

    def first_ahead(self, trip: Trip) -> float:
        """The place on its path from which the trip has yet to search."""
        behind = max(trip.waypoints_flown - 1 + JUST_LEFT, 0.0)
        return max([behind, *(span.end for span in self.spans if span.trip_id == trip.id)])

    def looks_ahead(self, area: SearchArea, trips: Iterable[Trip], longest_s: float = math.inf) -> list[Look]:
        """Those that the trips have yet to make. Even an overdue one comes after all evidence."""
        soonest_s = math.nextafter(max((item.t_s for item in self.evidence), default=-math.inf), math.inf)
        return [
            look if look.t_s >= soonest_s else look._replace(t_s=soonest_s)
            for trip in trips
            for look in looks_along(area, trip, self.first_ahead(trip), math.inf, longest_s)
            if not (isinstance(look.footprint, Stop) and (trip.id, look.footprint.waypoint) in self.stops)
        ]
