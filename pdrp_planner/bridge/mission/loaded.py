"""One mission on board: a trip, the rest of one, or a way home."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from pdrp_planner.mavlink.fence import trip_fence
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.items import Item, mission_items
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.plans.trip_record import StoredTrip, StoredWaypoint
from pdrp_planner.traffic.status import RoutePoint


class Landing(str, Enum):
    BY_MISSION = "by_mission"
    ORDERED = "ordered"
    NEEDED = "needed"
    """These two go straight down in the autopilot's own mode, which needs no upload."""


@dataclass(frozen=True)
class LoadedMission:
    trip: StoredTrip
    """The trip whose cells it holds."""
    lead_in: tuple[StoredWaypoint, ...] = ()
    """Flown first, without scans. It begins where the drone hovers, and is empty for a take-off."""
    joins_at: int | None = 0
    """The waypoint of the trip that follows the lead-in. None if the lead-in goes all the way to the ground."""
    revision: int = 0
    """Of the plan under which it was made."""
    landing: Landing = Landing.BY_MISSION

    @property
    def mode(self) -> Mode:
        return Mode.MISSION if self.landing is Landing.BY_MISSION else Mode.LAND

    @property
    def homeward(self) -> bool:
        return self.joins_at is None

    @cached_property
    def path(self) -> Trip:
        """What the autopilot flies."""
        rest = () if self.joins_at is None else self.trip.waypoints[self.joins_at :]
        return replace(self.trip, waypoints=self.lead_in + rest, starts_airborne=bool(self.lead_in), waypoints_flown=0)

    def items(self, plan: Plan, ardupilot: bool) -> list[Item]:
        return mission_items(self.path, plan.pads[self.trip.drone], plan.area.scan_time_s, ardupilot)

    def fence(self, plan: Plan) -> list[Item]:
        return trip_fence(self.path, plan.area.no_fly, plan.area.keep_in).items

    def in_trip(self, index: int) -> int:
        """The waypoint of the trip that a drone is bound for while it is bound for this one of the path."""
        return max(index - len(self.lead_in), 0) + (self.joins_at or 0)

    def route(self, done: int) -> tuple[RoutePoint, ...]:
        """What lies ahead and is no part of the trip, from the last of the path's `done` waypoints."""
        if self.joins_at or not self.lead_in or done > len(self.lead_in):
            return ()
        ahead = self.path.waypoints[max(done - 1, 0) : len(self.lead_in) + 1]
        return tuple(RoutePoint(w.t_s, w.lat, w.lon, w.alt_m) for w in ahead)

    def rest(self, here: Waypoint, done: int) -> "LoadedMission":
        """What is left after a hold.

        PX4 would resume by climbing on the spot to the next waypoint's height, out of its layer, and at its default
        speed. So the rest is a mission of its own, which begins here.
        """
        done = min(done, len(self.path.waypoints) - 1)
        joins_at = None if self.homeward else self.in_trip(done)
        return replace(self, lead_in=(here, *self.lead_in[max(done, 1) :]), joins_at=joins_at)
