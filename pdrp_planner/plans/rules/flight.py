"""A trip as the rules see it: its geometry, and how much of it is still ahead."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone

SLACK = 0.01
"""Seconds or metres of rounding."""
SAME_SPOT_M = 0.51
"""Seen from above. The time model takes a shorter leg as straight up or down."""
LANDED_S = 60.0
"""A plan lists no trip that has landed. One that ended longer ago than this is taken as still to be flown."""
MAP_RADIUS_M = 1e6
"""Within this distance of its origin, the map stretches lengths by about 1 % at most."""


class Finding(NamedTuple):
    rule: str
    message: str
    trips: tuple[Trip, ...]
    """Those that are not safe to fly because of it."""


@dataclass(frozen=True, eq=False)
class CheckedTrip:
    plan: Plan
    trip: Trip
    drone: Drone
    path: TimedPath
    pad: Floats
    """East, north and altitude."""
    begun: bool
    done: int
    """How many waypoints lie behind the drone."""
    from_s: float
    """The time of the trip from which it is still ahead."""


def flight_of(plan: Plan, trip: Trip, may_have_begun: bool) -> CheckedTrip:
    """A part lies behind the drone only if the times put it there, and `waypoints_flown` agrees."""
    frame, pad, now_s = plan.area.frame, plan.pads[trip.drone], plan.made_at_s
    begun = may_have_begun and trip.start_s + SLACK < now_s < trip.end_s + LANDED_S
    done = min(trip.waypoints_flown, flown_by(trip, now_s + SLACK)) if begun else 0
    from_s = min(now_s, trip.waypoints[min(done, len(trip.waypoints) - 1)].t_s) if begun else trip.start_s
    pad_xyz = np.append(frame.east_north(pad.lat, pad.lon), pad.alt_m)
    path = TimedPath(frame, trip.waypoints)
    return CheckedTrip(plan, trip, plan.fleet.drone(trip.drone), path, pad_xyz, begun, done, from_s)


def flown_by(trip: Trip, t_s: float) -> int:
    """How many waypoints the trip has finished by then."""
    return sum(waypoint.t_s + waypoint.hold_s <= t_s for waypoint in trip.waypoints)


def points_from(path: TimedPath, from_s: float) -> Floats:
    """(points, 2): where the path is at that time, then the waypoints after it."""
    return np.vstack([path.at_time(from_s), path.xyz[path.arrivals_s > from_s]])[:, :2]


def is_landing(flight: CheckedTrip) -> bool:
    """Nothing is left but to come down over the pad, which is the best to do in any zone or wind."""
    off_pad_m = np.hypot(*(points_from(flight.path, flight.from_s) - flight.pad[:2]).T)
    return flight.begun and not has_work_ahead(flight) and bool((off_pad_m < SAME_SPOT_M).all())


def has_work_ahead(flight: CheckedTrip) -> bool:
    return flight.trip.works_after(flight.done)


def why_malformed(plan: Plan, trip: Trip) -> str | None:
    """What keeps the other rules from judging the trip. A NaN, for one, would pass every comparison."""
    if trip.drone not in plan.pads or all(drone.name != trip.drone for drone in plan.fleet.drones):
        return f"belongs to {trip.drone}, which is not in the fleet"
    if len(trip.waypoints) < 2:
        return "has fewer than two waypoints"
    rows = np.array(
        [(w.lat, w.lon, w.alt_m, w.t_s, w.hold_s, w.speed_mps, w.scans, w.radius_m) for w in trip.waypoints]
    )
    if not np.isfinite([*rows.ravel(), *plan.pads[trip.drone], trip.charge_s or 0.0, plan.made_at_s]).all():
        return "has a number that is not finite"
    if (rows[:, 4:] < 0).any() or trip.waypoints_flown < 0:
        return "has a negative hold, speed, radius or count"
    visited = (w.cell for w in trip.waypoints if w.cell is not None)
    if not all(0 <= cell < len(plan.area.cells) for cell in (*visited, *trip.locked_cells)):
        return "visits a cell that the plan does not have"
    if not (np.hypot(*plan.area.frame.east_north(rows[:, 0], rows[:, 1]).T) < MAP_RADIUS_M).all():
        return "lies too far from the origin of the plan's map"
    return None
