"""`pdrp status`: the state and the orders, who is where, what is found, and what comes next."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

REVISIONS_SHOWN = ORDERS_SHOWN = 5
EVIDENCE_SHOWN = 20


def command(
    journal: Annotated[Path, typer.Argument(help="The operation's journal.sqlite, or its folder.")] = Path(),
) -> None:
    """Show an operation from its journal, while it runs or afterwards."""
    from rich.console import Console
    from rich.table import Table

    from pdrp_planner.operation.journal import read_record
    from pdrp_planner.operation.order_log import orders_in
    from pdrp_planner.operation.overview import overview
    from pdrp_planner.plans.answers import with_answer
    from pdrp_planner.report.answer import way_of

    record = read_record(journal)
    plan, now = record.plan, overview(record)
    tally = now.tally
    console = Console(markup=False, highlight=False, emoji=False)
    moment = plan.start_time + timedelta(seconds=now.now_s)
    console.print(
        f"{plan.area.name}, revision {plan.revision}, at {now.now_s:,.0f} s of {plan.area.horizon_s:,.0f} s "
        f"({moment:%Y-%m-%d %H:%M:%S} UTC)\n"
        f"Operation {plan.plan_id} is {now.stage.value.replace('_', ' ')}.\n"
        f"Found so far, by expectation: {tally.found:,.6g} of {tally.total:,.6g}, "
        f"from {now.pictures:,} {way_of(plan).looks.lower()} of {now.cells_scanned:,} cells\n"
        f"Expected by the end: {tally.expected:,.6g}. Reported from the field: {tally.reported:,.6g}"
        + f". Chance of being elsewhere: {tally.elsewhere:.6g}"
        * (tally.elsewhere > 0),
        soft_wrap=True,
    )

    orders = "; ".join(f"{drone.name}: {', '.join(drone.orders)}" for drone in now.drones if drone.orders)
    console.print(f"Standing orders: {orders or 'none'}", soft_wrap=True)
    for alert in now.alerts:
        console.print(f"ALERT: {alert}", soft_wrap=True)
    for drone in now.drones:
        for alert in drone.status.alerts if drone.status else ():
            console.print(f"ALERT: {drone.name} {alert}.", soft_wrap=True)

    table = Table(box=None, pad_edge=False)
    for title in ("Drone", "State", "Lat, lon, alt", "Battery", "Trip", "Next"):
        table.add_column(title, overflow="fold")
    notes = []
    for name, state, status, trip, _ in now.drones:
        upcoming = f"{trip.id} at {trip.start_s:,.0f} s" if trip else "nothing"
        if status is None:
            table.add_row(name, state, "", "", "", upcoming)
            continue
        place = f"{status.lat:.5f}, {status.lon:.5f}, {status.alt_m:.0f} m"
        table.add_row(name, state, place, f"{status.battery:.0%}", status.trip_id, upcoming)
        if status.scans_unconfirmed:
            notes.append(f"{name}: {status.scans_unconfirmed:,} scans are unconfirmed, with no report of a picture")
        if state.startswith("silent"):
            notes.append(f"{name}: last heard at {status.heard_s:,.0f} s")
        elif status.note:
            notes.append(f"{name}: {status.note}")
    console.print("", table, "", sep="\n")

    held_until_s = {r.trip.drone: r.until_s for r in sorted(plan.reservations, key=lambda r: r.until_s)}
    notes += [f"{name}: airspace kept until {t_s:,.0f} s" for name, t_s in held_until_s.items() if t_s > now.now_s]
    notes += [f"Revision {r.number} at {r.made_at_s:,.0f} s: {r.reason}" for r in record.revisions[-REVISIONS_SHOWN:]]
    notes += [f"Evidence {item.number}: {with_answer(plan, item)}" for item in plan.history.evidence[-EVIDENCE_SHOWN:]]
    notes += [order.summary for order in orders_in(record.descriptions)[-ORDERS_SHOWN:]]
    console.print("\n".join(notes), soft_wrap=True)
