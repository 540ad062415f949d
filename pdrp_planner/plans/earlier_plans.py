"""Turn what a plan of version 1 or 2 knows into looks and evidence.

Those versions kept the order of events but no times. So the events are dated a microsecond apart, in that order, just
before the plan was made. A tip or a clearing was a "restart" of each of its cells.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.evidence import Evidence, Kind, place_of_cells
from pdrp_planner.belief.looks import Look, Source, Stop, Strip, local_strips
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.plans.history import EARLIER_TRIPS, History
from pdrp_planner.plans.plan_document import EarlierCount, EarlierRestart, PlanDocument
from pdrp_planner.problem.network import Floats, Ints

TICK_S = 1e-6
SCANNED_SHARE, SAMPLES_A_SIDE = 0.95, 12
"""In a stopping search, pictures were stored as scans too: as many as this share of the cell had had looks."""


class _Event(NamedTuple):
    strips_before: int
    scans_before: dict[int, int]
    """For some cells, the scans that they had had by then."""
    fields: dict[str, Any]
    """Those of its `Evidence`, but for the number and the time."""


def history_of(document: PlanDocument, area: SearchArea) -> History:
    """`area` has the heatmap as it was before any evidence."""
    strips, shown = [Strip(*strip) for strip in document.strips_done], document.ledger.strips_shown
    rows = local_strips(area.frame, strips)
    finds = list(_finds(document, area))
    early_counts, late_counts = _counts(document, area, rows, finds)
    events = [*finds, *early_counts, *_restarts(document, area), *late_counts]
    events.sort(key=lambda event: event.strips_before)

    def time_s(strips_before: int, events_before: int) -> float:
        return document.made_at_s - TICK_S * (len(strips) - strips_before + len(events) - events_before)

    looks, evidence, places = [], [], [event.strips_before for event in events]
    for k, strip in enumerate(strips):
        source, trip_id = (Source.PICTURE, "") if k < shown else (Source.REPORTED, EARLIER_TRIPS)
        looks.append(Look(time_s(k, bisect_left(places, k + 1)), "", strip, source, trip_id))
    scans = _scans_by_pictures(area, rows[:shown])
    set_aside = {restart.cell: restart.scans for restart in document.ledger.restarts}
    in_all = {k: cell.scans_done + set_aside.get(k, 0) for k, cell in enumerate(document.cells)}
    for k, event in enumerate([*events, _Event(len(strips), in_all, {})]):
        t_s = time_s(event.strips_before, k)
        for cell, count in event.scans_before.items():
            if count > scans[cell] and not area.moving:  # On the move, the strips hold the hovers.
                looks.append(Look(t_s, "", Stop(cell, count - int(scans[cell])), Source.REPORTED, EARLIER_TRIPS))
                scans[cell] = count
        if event.fields:
            evidence.append(Evidence(number=k + 1, t_s=t_s, **event.fields))
    return History(tuple(looks), tuple(evidence), tuple(document.spans_done))


def _finds(document: PlanDocument, area: SearchArea) -> Iterator[_Event]:
    for lat, lon, people, is_tip, pictures in document.ledger.finds:
        if not is_tip:
            cells = cells_at(area, area.frame.east_north([lat], [lon])).tolist()
            place = {"lat": lat, "lon": lon, "cells": [cell for cell in cells if cell >= 0]}
            yield _Event(0, {}, {"kind": Kind.FIND, "people": people, "pictures": pictures} | place)


def _counts(
    document: PlanDocument, area: SearchArea, strips: Floats, finds: list[_Event]
) -> tuple[list[_Event], list[_Event]]:
    """The counts from before their cell's first restart, and those from after it."""
    first_restarts = {restart.cell: restart for restart in reversed(document.ledger.restarts)}
    early, late = [], []
    for cell, count in document.ledger.counts.items():
        of_cards = [find.fields["people"] for find in finds if find.fields["cells"] == [cell]]
        if of_cards and count.found <= sum(of_cards):
            continue  # A card's finds were stored as a count too, which nobody had said they were.
        fields = {"kind": Kind.COUNT, "people": count.found} | place_of_cells(area, [cell])
        if count.seen == 0 or (cell in first_restarts and count.scans > first_restarts[cell].scans):
            late.append(_Event(len(strips), {}, fields))
        else:
            early.append(_Event(_strips_before(area, strips, cell, count), {cell: count.scans}, fields))
    return early, late


def _strips_before(area: SearchArea, strips: Floats, cell: int, count: EarlierCount) -> int:
    ground = Sensor(area).ground(np.array([cell]))
    seen = (count.seen or 0.0) * (1 - 1e-6)
    return bisect_left(range(len(strips)), seen, key=lambda k: ground.seen_share(ground.looks(strips[:k]))[0])


def _restarts(document: PlanDocument, area: SearchArea) -> list[_Event]:
    """Neighbours in the list that add the same to different cells are one tip, or one clearing."""
    runs: list[tuple[int, dict[int, EarlierRestart]]] = []
    strips_before, added = len(document.strips_done), None
    # A cell's `counted_from` dates only its last restart. An earlier one takes the date of the next that is known.
    for restart in reversed(document.ledger.restarts):
        strips_before = min(strips_before, document.cells[restart.cell].counted_from)
        if not runs or (strips_before, restart.added) != (runs[-1][0], added) or restart.cell in runs[-1][1]:
            runs.append((strips_before, {}))
        runs[-1][1][restart.cell], added = restart, restart.added
    marks = [find for find in document.ledger.finds if find.is_tip]
    marked_cells = cells_at(area, area.frame.east_north([m.lat for m in marks], [m.lon for m in marks])).tolist()
    events = []
    for strips_before, run in reversed(runs):
        scans, added = {cell: restart.scans for cell, restart in run.items()}, next(iter(run.values())).added
        for cell, mark in list(zip(marked_cells, marks, strict=True)):
            if cell in run and mark.people == added:  # A card's tip kept its true place.
                fields = {"lat": mark.lat, "lon": mark.lon, "cells": [cell], "pictures": mark.pictures}
                events.append(_Event(strips_before, scans, {"kind": Kind.TIP, "people": added} | fields))
                del run[cell], marked_cells[marks.index(mark)], marks[marks.index(mark)]
        if run:
            kind = {"kind": Kind.CLEARING} if added is None else {"kind": Kind.TIP, "people": added * len(run)}
            events.append(_Event(strips_before, scans, kind | place_of_cells(area, list(reversed(run)))))
    return events


def _scans_by_pictures(area: SearchArea, pictures: Floats) -> Ints:
    sensor, scans = Sensor(area), np.zeros(len(area.cells), np.int64)
    if len(pictures) and len(cells := np.flatnonzero(sensor.ground(np.arange(len(scans))).looks(pictures, 1))):
        looks = sensor.ground(cells).looks(pictures, SAMPLES_A_SIDE)
        scans[cells] = np.quantile(looks, 1 - SCANNED_SHARE, axis=1, method="lower")
    return scans
