"""One table of all launches, landings, closer looks and locks."""

import csv
import io

from pdrp_planner.export.clock import utc_text
from pdrp_planner.export.closer_looks import looks_ahead
from pdrp_planner.export.names import trip_label
from pdrp_planner.plans.plan import Plan

HEADER = "time_utc,t_s,event,drone,trip,base,layer,height_m,cell,lat,lon,until_utc,until_s"
EVENT_ORDER = ("landing", "launch", "airborne", "lock", "closer_look")


def timetable(plan: Plan) -> str:
    rows: list[tuple[float, str, dict[str, object]]] = []
    labels = {}
    for trip in plan.trips:
        label = labels[trip.drone, trip.start_s, trip.end_s] = trip_label(trip)
        flight = {"drone": trip.drone, "trip": label, "base": as_text(plan.fleet.drone(trip.drone).base)}
        flight |= {"layer": trip.layer, "height_m": f"{trip.height_m:.1f}"}
        first, last = trip.waypoints[0], trip.waypoints[-1]
        start = "airborne" if trip.starts_airborne else "launch"
        rows.append((first.t_s, start, flight | _place(first.lat, first.lon) | _until(plan, last.t_s)))
        rows.append((last.t_s, "landing", flight | _place(last.lat, last.lon)))
        for _, w, height_m in looks_ahead(plan, trip):
            hover = {"height_m": f"{height_m:.1f}"} | _place(w.lat, w.lon) | _until(plan, w.t_s + w.hold_s)
            rows.append((w.t_s, "closer_look", flight | hover))
    cells = plan.area.cells
    for lock in plan.locks:
        held = {"drone": lock.drone, "trip": labels.get((lock.drone, lock.from_s, lock.until_s)), "cell": lock.cell}
        place = _place(cells.lat[lock.cell], cells.lon[lock.cell])
        rows.append((lock.from_s, "lock", held | place | _until(plan, lock.until_s)))

    text = io.StringIO()
    writer = csv.DictWriter(text, HEADER.split(","))
    writer.writeheader()
    for t_s, event, fields in sorted(rows, key=lambda row: (row[0], EVENT_ORDER.index(row[1]))):
        writer.writerow({"time_utc": utc_text(plan, t_s), "t_s": f"{t_s:.1f}", "event": event, **fields})
    return text.getvalue()


def _place(lat: float, lon: float) -> dict[str, object]:
    return {"lat": f"{lat:.7f}", "lon": f"{lon:.7f}"}


def _until(plan: Plan, t_s: float) -> dict[str, object]:
    return {"until_utc": utc_text(plan, t_s), "until_s": f"{t_s:.1f}"}


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula, even one that splits the line at semicolons."""
    printable = "".join(character if character.isprintable() else " " for character in name)
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(tuple("=+-@")) else part for part in printable.split(";")
    )
