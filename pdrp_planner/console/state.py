"""The console's parts put together, and the operation as the page gets it."""

import threading
from typing import Any

from pdrp_planner.belief.evidence import State
from pdrp_planner.console.alerts import Alerts
from pdrp_planner.console.cards import card, next_launches
from pdrp_planner.console.evidence import EvidenceList
from pdrp_planner.console.live import LiveOperation, View
from pdrp_planner.console.map.layers import Layers
from pdrp_planner.console.orders.book import OrderBook
from pdrp_planner.console.pictures import Pictures
from pdrp_planner.console.troubles import troubles
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.status import DroneStatus

VERSION = 1


class ConsoleState:
    """Safe to call from several threads."""

    def __init__(self, live: LiveOperation | None = None) -> None:
        self.live, self.alerts, self.layers = live or LiveOperation(), Alerts(), Layers()
        self.orders = OrderBook(self.live, self.alerts)
        self.pictures = Pictures()
        self.faults: dict[str, str] = {}
        """The console's own, by part. Empty words mean none."""
        self._evidence = EvidenceList()
        self._watching = threading.RLock()

    def set_plan(self, plan: Plan) -> None:
        evidence = EvidenceList(plan)
        with self._watching:
            if not self.live.set_plan(plan):
                return
            self._evidence = evidence
        self.pictures.keep_for(item for item in plan.history.evidence if item.state is not State.DISMISSED)
        self.layers.set_plan(plan)

    def hear(self, status: DroneStatus, stamp_s: float) -> None:
        self.live.hear(status, stamp_s)
        self.layers.hear(status)

    def watch(self) -> tuple[View, dict[str, str]]:
        """The operation and its troubles. Call it often, so that alerts are raised whether or not a page is open."""
        with self._watching:  # An older view must not follow a newer one.
            view, faults = self.live.view(), self.faults | {"map": self.layers.failure}
            found = troubles(view)
            self.alerts.watch(found | {f"the console's {part}": text for part, text in faults.items() if text})
        return view, found

    def document(self) -> dict[str, Any]:
        with self._watching:  # The evidence is that of the view's revision.
            as_of_s, (view, found) = self.live.clock(), self.watch()
            evidence = self._evidence
        plan, troubled = view.plan, {key.partition(": ")[0] for key in found}
        return {
            "version": VERSION,
            "as_of_s": as_of_s,
            "name": plan.area.name if plan else "",
            "plan_id": plan.plan_id if plan else "",
            "revision": plan.revision if plan else 0,
            "state": view.stage,
            "t_s": view.t_s,
            "horizon_s": plan and plan.area.horizon_s,
            "wind": plan and plan.area.wind.model_dump(),
            "planner": {"silent": view.planner_is_silent, "age_s": view.planner_age_s},
            "alerts": self.alerts.listed(),
            "drones": [card(view, name) | {"troubled": name in troubled} for name in view.drones],
            "launches": next_launches(view),
            "expected": self.layers.score(view.t_s),
            "finds": evidence.finds,
            "evidence": evidence.listed(self.pictures),
            "overhead": evidence.overhead,
            "orders": self.orders.listed(),
            "layers": {name: tag for name, (tag, _) in self.layers.files.items()},
        }

    def close(self) -> None:
        self.layers.close()
