"""An operation made again from its recording.

A search that stops by the clock never finds the same trips twice, so those are taken from the recording. The map, the
zones and the evidence come from applying the recorded changes again, and the looks from the recorded statuses.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.coordinator import Cause, Coordinator
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.order_log import GivenOrder
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.operation.unkept_orders import UnkeptOrders
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.status import DroneStatus

LONGEST_REPLAN_S = 120.0
"""A status that is older than this came before any revision that is still to be told."""
MOST_EARLY = 50_000
"""Statuses that are kept until their revision comes."""


class Replay:
    """Topics keep no order among each other, so statuses and revisions wait for what came before them.

    It goes by the times in the messages, and so needs no clock. Use it from one thread.
    """

    def __init__(
        self, settings: PlannerSettings, on_plan: Callable[[Plan], None], on_trouble: Callable[[str], None]
    ) -> None:
        self._settings, self._on_plan, self._on_trouble = settings, on_plan, on_trouble
        self._journal = Path(settings.journal) if settings.journal else None
        if self._journal and self._journal.exists():
            raise InputError(f"{self._journal}: exists already. A replay writes a journal of its own: give a new file.")
        self.operation: Coordinator | None = None
        self.now_s = 0.0
        self.revisions_waiting: deque[tuple[Plan, Cause]] = deque()
        self.statuses_heard = 0
        self._heard_s: dict[tuple[str, str], float] = {}
        """The time of the last status, by operation and drone."""
        self._newest: dict[str, int] = {}
        """The last revision that has come of each operation."""
        self._early = deque[DroneStatus](maxlen=MOST_EARLY)
        self._orders = UnkeptOrders()
        self._known_state = FleetState("")
        self._since: deque[DroneStatus] = deque()
        """With these statuses, `_known_state` becomes the state that the next revision is made from."""

    def lacks(self, plan_id: str, revision: int) -> bool:
        """A planner that restarts tells its last revision again."""
        return revision > self._newest.get(plan_id, 0)

    def hear_revision(self, plan: Plan, cause: Cause) -> None:
        """One that it `lacks`."""
        self._newest[plan.plan_id] = plan.revision
        self.revisions_waiting.append((plan, cause))
        self._go_on()

    def hear(self, status: DroneStatus) -> None:
        self.statuses_heard += 1
        self._heard_s[status.plan_id, status.drone] = status.t_s
        self._hear(status)
        self._go_on()

    def keep_order(self, order: GivenOrder) -> None:
        self._orders.add(order)
        self._orders.keep_in(self.operation)

    def stop_waiting(self) -> None:
        """Make the next revision though some of its statuses have not come. The recording may lack them."""
        self._take(*self.revisions_waiting.popleft())
        self._go_on()

    def close(self) -> None:
        if self.operation:
            self.operation.close()

    def _hear(self, status: DroneStatus) -> None:
        operation = self.operation
        if not operation or status.plan_id != operation.plan.plan_id or status.revision > operation.plan.revision:
            self._early.append(status)
            return
        operation.hear(status)
        self.now_s = max(self.now_s, status.t_s)
        self._since.append(status)
        while not self.revisions_waiting and self._since and self._since[0].t_s < self.now_s - LONGEST_REPLAN_S:
            self._known_state.hear(self._since.popleft())

    def _go_on(self) -> None:
        while self.revisions_waiting and self._has_statuses_of(*self.revisions_waiting[0]):
            self._take(*self.revisions_waiting.popleft())

    def _has_statuses_of(self, plan: Plan, cause: Cause) -> bool:
        """Where the recording lacks one, it has gone on without it."""
        if not self.operation or self.operation.plan.plan_id != plan.plan_id:
            return True
        heard_s = {name: self._heard_s.get((plan.plan_id, name), -math.inf) for name in plan.pads}
        has_gone_on = max(heard_s.values()) > plan.made_at_s + LONGEST_REPLAN_S
        return has_gone_on or all(heard_s.get(name, t_s) >= t_s for name, t_s in cause.heard_t_s.items())

    def _take(self, recorded: Plan, cause: Cause) -> None:
        if self.operation and self.operation.plan.plan_id == recorded.plan_id:
            self.operation.follow(self._made_again(self.operation.plan, recorded, cause), cause)
            self._known_state.learn(recorded)
            self.now_s = max(self.now_s, recorded.made_at_s)
        else:
            self.close()
            self.operation = Coordinator.start(recorded, self._journal, self._settings)
            self._known_state, self.now_s = FleetState.before(recorded), recorded.made_at_s
            self._since.clear()
        self._on_plan(self.operation.plan)
        self._orders.keep_in(self.operation)
        for _ in range(len(self._early)):
            try:
                self._hear(self._early.popleft())
            except InputError as error:
                self._on_trouble(str(error))

    def _made_again(self, before: Plan, recorded: Plan, cause: Cause) -> Plan:
        for _ in range(len(self._since)):
            status = self._since.popleft()
            if status.drone in cause.heard_t_s and status.t_s <= cause.heard_t_s[status.drone]:
                self._known_state.hear(status)
            else:
                self._since.append(status)
        try:
            if recorded.revision != before.revision + 1 or not cause.changes:
                raise InputError("The recording does not hold all that led to it.")
            now_s = recorded.made_at_s
            conditions = Conditions.of(before, self._known_state, now_s).after(cause.changes, now_s)
            if len(conditions.area.cells) != len(recorded.area.cells):
                raise InputError("Its changes lead to other cells than its trips were planned for.")
        except InputError as error:
            self._on_trouble(f"Revision {recorded.revision} is taken as it was recorded. {error}")
            return recorded
        return replace(recorded, area=conditions.area, fleet=conditions.fleet, history=conditions.history)
