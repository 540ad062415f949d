"""What has been searched so far, from the plan and from what the bridges tell."""

from dataclasses import replace

from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.reported_looks import as_reported
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import beyond
from pdrp_planner.traffic.status import DroneStatus


class Searched:
    """Of one operation, which a console may join at any revision. Use from one thread at a time."""

    def __init__(self, plan: Plan) -> None:
        self._told = FleetState(plan.plan_id)
        self.learn(plan)

    def learn(self, plan: Plan) -> None:
        """Trips of earlier revisions are kept only while they may add to what the plan knows."""
        told = self._told
        needed = {span.trip_id for span in told.all_spans if beyond(span, plan.history.spans)}
        needed.update(status.trip_id for status in told.statuses.values())
        told.trips = {name: trip for name, trip in told.trips.items() if name in needed}
        told.learn(plan)
        self.plan = plan

    def hear(self, status: DroneStatus) -> bool:
        """Whether it held news. A revision that has not come yet may have more cells; its stops are told again."""
        if status.plan_id != self.plan.plan_id or status.revision > self.plan.revision:
            return False
        earlier, news = self._told.statuses.get(status.drone), self._told.hear(status)
        has_moved = self.plan.area.tracks is not None
        return news is not None and (any(news) or has_moved or earlier is None or earlier.trip_id != status.trip_id)

    def so_far(self) -> Plan:
        """People who move are where they are at the time of the latest status."""
        now_s = max([self.plan.made_at_s, *(status.t_s for status in self._told.statuses.values())])
        return replace(as_reported(self.plan, self._told), made_at_s=now_s)
