"""Orders that wait for their operation's journal."""

from collections import deque

from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.order_log import GivenOrder


class UnkeptOrders:
    def __init__(self) -> None:
        self._orders = deque[GivenOrder](maxlen=1000)

    def add(self, order: GivenOrder) -> None:
        self._orders.append(order)

    def keep_in(self, operation: Coordinator | None) -> None:
        """A console tells a restarted planner all its orders again. Those of other operations are not kept."""
        if operation is None:
            return
        for _ in range(len(self._orders)):
            order = self._orders.popleft()
            if order.plan_id in ("", operation.plan.plan_id):
                operation.describe(*order.stored)
            else:  # In a replay, its operation may be yet to come.
                self._orders.append(order)
