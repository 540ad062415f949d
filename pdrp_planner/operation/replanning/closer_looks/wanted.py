"""Which tips and sightings need a closer look, in which order, and which looks of a trip still count."""

from typing import NamedTuple

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.plans.closer_looks import CloserLook, CloserLooks, Obstacle
from pdrp_planner.plans.trip import Trip, Waypoint

LEAST_OVERHEAD_S = 30.0
"""One hover over a find. A closer look is shorter."""
REPORT_S = 10.0
"""A bridge tells of a closer look when its pictures have been reported, which is within this time."""


class Rank(NamedTuple):
    """The lowest comes first."""

    is_unforced: bool
    doubt: float
    number: int

    @property
    def is_forced(self) -> bool:
        return not self.is_unforced


def rank_of(looks: CloserLooks, item: Evidence) -> Rank:
    return Rank(looks.of.get(item.number, CloserLook()).forced_at_s is None, 1 - item.urgency, item.number)


def wanted_looks(conditions: Conditions) -> list[Evidence]:
    """The most urgent first."""
    looks, evidence = conditions.ledger.closer_looks, conditions.history.evidence
    unseen = [item for item in evidence if item.is_unchecked and item.number not in looks.done]
    unseen = [evidence[looks.overhead - 1]] if looks.overhead else unseen
    return sorted((item for item in unseen if not why_unwanted(conditions, item)), key=lambda i: rank_of(looks, i))


def why_unwanted(conditions: Conditions, item: Evidence) -> Obstacle | None:
    """For an open tip or sighting."""
    area, looks = conditions.area, conditions.ledger.closer_looks
    look = looks.of.get(item.number, CloserLook())
    if look.obstacle in (Obstacle.GROUND_TEAM, Obstacle.RECALLED):
        return look.obstacle
    if conditions.ledger.ended or looks.overhead not in (None, item.number):
        return Obstacle.SEARCH_OVER
    later = [other for other in conditions.history.evidence[item.number :] if other.counts_as is Kind.CLEARING]
    if later and look.forced_at_s is None and not looks.overhead:
        (cell,) = cells_at(area, area.frame.east_north([item.lat], [item.lon])).tolist()
        return Obstacle.CLEARED if any(cell in clearing.cells for clearing in later) else None
    return None


def looks_awaited(looks: CloserLooks, trip: Trip, now_s: float) -> list[Waypoint]:
    """Those that the trip has yet to make, or whose report may be on its way.

    When the search is over, only the hovers that were planned for staying overhead count.
    """
    ahead = trip.closer_looks_after(trip.waypoints_flown)
    if looks.overhead:
        return [look for look in ahead if look.hold_s >= LEAST_OVERHEAD_S]

    def is_unreported(look: Waypoint) -> bool:
        ended_s, forced_at_s = look.t_s + look.hold_s, looks.of.get(look.sighting, CloserLook()).forced_at_s
        return now_s < ended_s + REPORT_S and (forced_at_s is None or forced_at_s < look.t_s)

    return [look for look in trip.waypoints[: trip.waypoints_flown] if look.sighting and is_unreported(look)] + ahead
