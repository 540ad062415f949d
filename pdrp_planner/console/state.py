"""The console's parts put together, and the operation as the page gets it."""

import threading
from typing import Any

from pdrp_planner.console.alerts import Alerts
from pdrp_planner.console.cards import card, next_launches
from pdrp_planner.console.live import LiveOperation, View
from pdrp_planner.console.map.layers import Layers
from pdrp_planner.console.orders.book import OrderBook
from pdrp_planner.console.orders.requests import Request, reported_cell
from pdrp_planner.console.troubles import troubles
from pdrp_planner.operation.changes import Report
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.status import DroneStatus

VERSION = 1


class ConsoleState:
    """Safe to call from several threads."""

    def __init__(self, live: LiveOperation | None = None) -> None:
        self.live, self.alerts, self.layers = live or LiveOperation(), Alerts(), Layers()
        self.orders = OrderBook(self.live, self.alerts, self._on_done)
        self.faults: dict[str, str] = {}
        """The console's own, by part. Empty words mean none."""
        self._watching = threading.Lock()
        self._reported: tuple[Plan | None, dict[int, float]] = None, {}
        """A plan, and its finds by cell."""
        self._points: dict[tuple[str, int], Report] = {}
        """Where in its cell each find was, by operation and cell. The plan does not keep that."""

    def set_plan(self, plan: Plan) -> None:
        found = {cell: count.found for cell, count in plan.ledger.counts.items()}
        if self.live.set_plan(plan):
            self._reported = plan, found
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

    def finds(self) -> list[dict[str, Any]]:
        """Each is at its reported point, or else at the centre of its cell, and `within_m` of the truth."""
        plan, found = self._reported
        if plan is None:
            return []
        finds, cells = [], plan.area.cells
        for cell, count in found.items():
            point = self._points.get((plan.plan_id, cell))
            lat, lon = (point.lat, point.lon) if point else (float(cells.lat[cell]), float(cells.lon[cell]))
            within_m = None if point else round(plan.area.camera.cell_side_m / 2**0.5)
            finds.append({"cell": cell, "found": count, "lat": lat, "lon": lon, "within_m": within_m})
        return finds

    def document(self) -> dict[str, Any]:
        as_of_s, (view, found) = self.live.clock(), self.watch()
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
            "finds": self.finds(),
            "orders": self.orders.listed(),
            "layers": {name: tag for name, (tag, _) in self.layers.files.items()},
        }

    def close(self) -> None:
        self.layers.close()

    def _on_done(self, request: Request) -> None:
        if request.order == "find" and (plan := self.live.view().plan):
            cell, report = reported_cell(plan.area, request)
            self._points[plan.plan_id, cell] = report
