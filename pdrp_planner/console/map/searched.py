"""What has been searched so far, from the plan and from what the bridges tell."""

from dataclasses import replace

import numpy as np

from pdrp_planner.operation.belief.target_map import scans_set_aside
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import beyond
from pdrp_planner.traffic.status import DroneStatus


class Searched:
    """Of one operation, which a console may join at any revision. Use from one thread at a time."""

    def __init__(self, plan: Plan) -> None:
        self._told = FleetState(plan.plan_id, np.zeros(0, np.int64))
        self._flying: dict[str, str] = {}
        self.learn(plan)

    def learn(self, plan: Plan) -> None:
        """Trips of earlier revisions are kept only while they may add to what the plan knows."""
        told = self._told
        needed = {span.trip_id for span in told.all_spans if beyond(span, plan.covered.spans)}
        needed.update(self._flying.values())
        told.trips = {name: trip for name, trip in told.trips.items() if name in needed}
        told.learn(plan)
        self.plan, self._set_aside = plan, scans_set_aside(plan.ledger, len(plan.area.cells))

    def hear(self, status: DroneStatus) -> bool:
        """Whether it held news. A revision that has not come yet may have more cells; its stops are told again."""
        if status.plan_id != self.plan.plan_id or status.revision > self.plan.revision:
            return False
        self._flying[status.drone] = status.trip_id
        return any([self._told.count(status.scans), self._told.cover(status.spans)])

    def so_far(self) -> Plan:
        """The plan with all that is done, and nothing to come.

        Bridges repeat old stops, which the plan has counted, and a dead one's are in the plan alone. So the larger
        count of a cell holds, and not the sum.
        """
        plan, told = self.plan, self._told
        scans = np.maximum(plan.scans_done, told.scans - self._set_aside)
        covered = plan.covered.with_spans(plan.area, told.trips, told.all_spans)
        return replace(plan, trips=(), scans_done=scans, covered=covered)
