"""What the bridges report of a simulation: its tracks and scans, its live table, and whether it is over."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.table import Table

from pdrp_planner.belief.looks import Look, Stop, counted
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.reported_looks import as_reported, history_by_now
from pdrp_planner.plans.history import History
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import STRIP_S
from pdrp_planner.report.flown_files import SCANS, STRIPS, TRACKS, strip_columns, view_columns, view_of
from pdrp_planner.storage import write_whole
from pdrp_planner.traffic.status import DroneStatus, State

QUIET_S = 40.0
"""With nothing left to fly, the planner has this long to think of more."""
STALE_S = 600.0


class Recording:
    def __init__(self, plan: Plan) -> None:
        self.first = self.plan = plan
        self._searched = FleetState.before(plan)
        self.statuses: dict[str, DroneStatus] = {}
        self._tracks: list[tuple[float, str, float, float, float, int]] = []
        self._busy_s = -math.inf

    def set_plan(self, plan: Plan) -> None:
        self._searched.learn(plan)
        self.plan = plan

    def hear(self, status: DroneStatus) -> None:
        earlier, self.statuses[status.drone] = self.statuses.get(status.drone), status
        if status.heard_s is not None and (earlier is None or earlier.heard_s != status.heard_s):
            self._tracks.append(
                (status.heard_s, status.drone, status.lat, status.lon, status.alt_m, int(status.airborne))
            )
        # A revision that has not come yet may have more cells. The status that follows it tells their stops again.
        self._searched.hear(status if status.revision <= self.plan.revision else replace(status, scans=()))

    def as_reported(self) -> Plan:
        return as_reported(self.plan, self._searched.snapshot())

    def is_over(self, t_s: float) -> bool:
        plan = self.plan
        for drone in plan.fleet.drones:
            status = self.statuses.get(drone.name)
            if status is None or status.heard_s is None:
                busy = t_s < STALE_S
            elif status.state is State.SILENT:
                busy = t_s < status.heard_s + QUIET_S
            else:
                waiting = [
                    t for t in plan.trips_of(drone.name) if t.id not in status.trips_flown and not t.starts_airborne
                ]
                due = not status.recalled and any(t_s < min(t.start_s + STALE_S, plan.area.horizon_s) for t in waiting)
                due |= (status.held or status.stopped) and t_s < plan.area.horizon_s
                busy = (due or status.airborne or bool(status.trip_id)) and not status.stalled
            if busy:
                self._busy_s = t_s
        longest_s = max(drone.endurance_s for drone in plan.fleet.drones)
        return t_s > min(self._busy_s + QUIET_S, plan.area.horizon_s + longest_s)

    def table(self, t_s: float) -> Table:
        title = f"{t_s:,.0f} s of {self.plan.area.horizon_s:,.0f} s, revision {self.plan.revision}: "
        belief = self.as_reported().belief
        title += f"{belief.found.sum():,.6g} of {belief.targets.sum():,.6g} found"
        table = Table("drone", "state", "trip", "height", "battery", "scans", "note", title=title, title_justify="left")
        for name, status in sorted(self.statuses.items()):
            height_m = max(status.alt_m - self.plan.pads[name].alt_m, 0) if status.airborne else 0
            figures = (
                f"{height_m:.0f} m",
                f"{status.battery:.0%}",
                f"{sum(look.footprint.pictures for look in belief.looks if look.drone == name):.0f}",
            )
            table.add_row(
                name,
                status.state.value.replace("_", " "),
                status.trip_id,
                *figures,
                "; ".join(status.alerts) or status.note,
            )
        return table

    def save(self, folder: Path) -> None:
        tracks = [
            f"{t:.2f},{name},{lat:.7f},{lon:.7f},{alt:.2f},{up}" for t, name, lat, lon, alt, up in sorted(self._tracks)
        ]
        write_whole(folder / TRACKS, "\n".join(["t_s,drone,lat,lon,alt_m,airborne", *tracks, ""]))
        searched = self._searched.snapshot()
        looks = counted(history_by_now(replace(self.plan, history=History()), searched, STRIP_S).looks)
        views = view_columns(self.first)
        if self.first.area.moving:
            _write_looks(folder / STRIPS, looks, strip_columns(self.first), ".7f", views)
            hovers = sorted((told for told in searched.stops.values() if told[0].scans), key=lambda told: told[0].t_s)
            looks, views = [Look(scan.t_s, name, Stop(scan.cell, scan.scans)) for scan, name in hovers], ()
        _write_looks(folder / SCANS, looks, ("cell", "scans"), "d", views)


def _write_looks(path: Path, looks: Sequence[Look], columns: Sequence[str], form: str, views: Sequence[str]) -> None:
    rows = [",".join(["t_s,drone", *columns, *views])]
    for look in looks:
        place = (format(number, form) for number in look.footprint[: len(columns)])
        rows.append(",".join([f"{look.t_s:.2f}", look.drone, *place, *map(str, view_of(look)[: len(views)])]))
    write_whole(path, "\n".join([*rows, ""]))
