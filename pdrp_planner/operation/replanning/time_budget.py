"""How long a replan takes besides its search: separating, checking, journalling and publishing the revision."""

from collections import deque

from pdrp_planner.plans.plan import Plan

BASE_S, CELL_S, WAYPOINT_S = 0.08, 2e-5, 2.2e-4
"""Measured through the node, on a core of 2 GHz."""
STRIPS_FACTOR = 2.5
"""Strips are costly to lay on the ground. On four real maps, the work took 1.6 to 3.5 times that with stops."""
MARGIN, LEAST_SPARE_S = 1.3, 0.1


class TimeBudget:
    """It grows with the map and with what is left to fly. The slowest of the last three replans sets the scale."""

    def __init__(self) -> None:
        self._scales = deque([1.0], 3)

    def allowance_s(self, plan: Plan, now_s: float) -> float:
        return MARGIN * max(self._scales) * _usual_s(plan, now_s) + LEAST_SPARE_S

    def learn(self, plan: Plan, now_s: float, taken_s: float) -> None:
        self._scales.append(max(taken_s, 0.0) / _usual_s(plan, now_s))


def _usual_s(plan: Plan, now_s: float) -> float:
    waypoints = sum(len(trip.waypoints) for trip in plan.trips if trip.end_s > now_s)
    stopping_s = BASE_S + CELL_S * len(plan.area.cells) + WAYPOINT_S * waypoints
    return stopping_s * (STRIPS_FACTOR if len(plan.belief_at_the_end.footprints.strips) else 1)
