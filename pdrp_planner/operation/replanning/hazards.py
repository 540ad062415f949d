"""Why a trip cannot be flown on under the conditions of the next revision."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.plans.energy import heaviest_load, tolerance_s
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.rules import trip as trip_rules
from pdrp_planner.plans.rules.corners import too_near_zones
from pdrp_planner.plans.rules.flight import SLACK, flight_of
from pdrp_planner.plans.rules.motion import SPEED_SLACK_MPS
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.traffic.trip_progress import energy_after_s

RULES_OF_SETTINGS = ("flight", "battery", "range", "mission")


@dataclass(frozen=True, eq=False)
class Hazards:
    plan: Plan
    """The revision in force."""
    conditions: Conditions
    state: FleetState

    def ahead(self, drone: Drone, trip: Trip, at_s: float, waypoints_flown: int, charge_s: float) -> str | None:
        """The first hazard from the trip's time `at_s` on, when the drone has `charge_s` above its reserve."""
        old, new = self.plan.area, self.conditions.area
        unplanned = all(trip.id != planned.id for planned in self.plan.trips)
        path = TimedPath(new.frame, trip.waypoints)
        if new.no_fly is not old.no_fly or unplanned:
            if path.first_entry_s(self.closed, at_s) is not None:
                return "would cross a no-fly zone"
            if any(path.planned_s(cut.last) > at_s for cut in too_near_zones(new, path)):
                return "would cut a corner too close to a no-fly zone"
        if new.wind != old.wind or unplanned:
            is_too_fast = path.top_airspeed_mps(new.wind.east_north_mps, at_s) > drone.speed_mps * (1 + 1e-6)
            # A trip that has yet to start gets none of the leeway of one that was timed for an earlier wind.
            if is_too_fast or (trip.start_s + SLACK >= at_s and self._broken_rule(trip, at_s) == "flight"):
                return "cannot keep its times in this wind"
        is_changed = drone.name in self.conditions.ledger.changed and (unplanned or drone not in self.plan.fleet.drones)
        if is_changed and (rule := self._broken_rule(trip, at_s)):
            return f"would break the rule '{rule}' with its new settings"
        has_new_speed = is_changed and "speed_mps" in self.conditions.ledger.changed[drone.name]
        if has_new_speed and _top_set_airspeed_mps(trip, path, new.wind, at_s) > drone.speed_mps + SPEED_SLACK_MPS:
            return "has a mission that is too fast for its new speed"
        if trip.works_after(waypoints_flown):
            if self._need_s(drone, trip, at_s) > charge_s + self._tolerance_s(drone):
                return "is short of charge"
            is_on_pad = trip.start_s + SLACK >= at_s and not trip.starts_airborne
            leeway_s = SLACK if is_on_pad or new.horizon_s < old.horizon_s else new.safety.time_margin_s
            if trip.end_s > new.horizon_s + leeway_s:
                return "would land after the horizon"
        return None

    @cached_property
    def closed(self) -> shapely.Geometry:
        """The zones with their margin, on the local map."""
        area = self.conditions.area
        if area.no_fly_local is None:
            return shapely.Polygon()
        closed = area.no_fly_local.buffer(area.safety.zone_margin_m, quad_segs=64)
        shapely.prepare(closed)
        return closed

    def _need_s(self, drone: Drone, trip: Trip, at_s: float) -> float:
        """With the wait in the air for a trip that has yet to start."""
        waiting_s = max(trip.start_s - at_s, 0.0) * heaviest_load(drone)
        return (waiting_s + energy_after_s(drone, trip, at_s)) * self.state.strain(drone.name)

    def _tolerance_s(self, drone: Drone) -> float:
        """None of the reserve where the operator has just said that the battery holds less, since that is no noise."""
        holds_less = any(old.name == drone.name and old.usable_s > drone.usable_s for old in self.plan.fleet.drones)
        return SLACK if holds_less else tolerance_s(drone)

    def _broken_rule(self, trip: Trip, at_s: float) -> str | None:
        """One that the check would find in the next revision."""
        area, fleet = self.conditions.area, self.conditions.fleet
        plan = replace(self.plan, area=area, fleet=fleet, made_at_s=at_s, revision=self.plan.revision + 1)
        faults = trip_rules.broken(flight_of(plan, trip, True))
        return next((fault.rule for fault in faults if fault.rule in RULES_OF_SETTINGS), None)


def _top_set_airspeed_mps(trip: Trip, path: TimedPath, wind: Wind, from_s: float) -> float:
    """What the speeds in the mission ask of the drone. On short legs that is more than the times do."""
    moves = np.diff(path.xyz[:, :2], axis=0)
    set_mps = np.array([waypoint.speed_mps for waypoint in trip.waypoints[1:]])
    ground_mps = moves * (set_mps / np.maximum(np.hypot(*moves.T), SLACK))[:, None]
    ahead = (path.arrivals_s[1:] > from_s) & (set_mps > 0)
    return float(np.hypot(*(ground_mps[ahead] - wind.east_north_mps).T).max(initial=0.0))
