"""Enter what a request tells of people: a new heatmap, new evidence, and what becomes of earlier evidence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pdrp_planner.area.cell_grid import cells_at, points_within, with_cells_at
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.evidence import Evidence, Kind, State, place_of_cells
from pdrp_planner.belief.people import ONE_PERSON
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes, Place, Spot
from pdrp_planner.operation.taking_sightings import refuse_if_untimely

CLUE_MEDIAN_M = 300.0
"""Half of a clue's chance lies within this distance of it. A guess."""


def with_heatmap(area: SearchArea, heatmap: Sequence[Spot]) -> SearchArea:
    spots = np.array([(spot.lat, spot.lon, spot.targets) for spot in heatmap if spot.targets])
    if not len(spots):
        raise InputError("heatmap: it holds no targets. Give at least one spot with targets above 0.")
    area, cells = with_cells_at(area, area.frame.east_north(spots[:, 0], spots[:, 1]))
    targets = np.bincount(cells, spots[:, 2], len(area.cells)).astype(float)
    if area.missing:  # It is still one person.
        targets /= max(targets.sum(), 1.0)
    return replace(area, cells=replace(area.cells, targets=targets))


def with_evidence(
    area: SearchArea, earlier: Sequence[Evidence], changes: Changes, now_s: float
) -> tuple[SearchArea, tuple[Evidence, ...]]:
    """All evidence so far, and the area with the cells that new tips need."""
    evidence = _settled(earlier, changes)

    def add(kind: Kind, **fields: Any) -> None:
        evidence.append(Evidence(number=len(evidence) + 1, kind=kind, t_s=now_s, **fields))

    held_by = cells_at(area, area.frame.east_north([f.lat for f in changes.finds], [f.lon for f in changes.finds]))
    for find, cell in zip(changes.finds, held_by.tolist(), strict=True):
        add(Kind.FIND, cells=[cell] if cell >= 0 else [], **find.model_dump())
    for index, report in enumerate(changes.reports):
        place = place_of_cells(area, [_cell_of(area, report, f"reports[{index}]")])
        if report.cell is None:
            place |= {"lat": report.lat, "lon": report.lon, "radius_m": 0.0}
        add(Kind.COUNT, people=report.found, **place)
    if changes.cleared:
        cleared = [_cell_of(area, place, f"cleared[{index}]") for index, place in enumerate(changes.cleared)]
        add(Kind.CLEARING, **place_of_cells(area, list(dict.fromkeys(cleared))))
    for index, clue in enumerate(changes.clues):
        if area.tracks or not 0 < area.cells.targets.sum() <= ONE_PERSON:
            raise InputError(
                f"clues[{index}]: a clue needs a search for one person who stays put. Give it as a tip or a sighting."
            )
        spot = area.frame.east_north(clue.lat, clue.lon)
        radius_m = 2 * CLUE_MEDIAN_M if cells_at(area, spot[None])[0] < 0 else 0.0
        area, cells = with_cells_at(area, points_within(area, spot, radius_m))
        add(
            Kind.CLUE,
            lat=clue.lat,
            lon=clue.lon,
            radius_m=CLUE_MEDIAN_M,
            people=clue.confidence,
            cells=cells[:1].tolist(),
        )
    for index, tip in enumerate(changes.tips):
        refuse_if_untimely(area, tip.seen_s, now_s, f"tips[{index}]")
        area, cells = with_cells_at(area, points_within(area, area.frame.east_north(tip.lat, tip.lon), tip.radius_m))
        add(Kind.TIP, people=tip.targets, cells=cells.tolist(), **tip.model_dump(exclude={"targets"}))
    return area, tuple(evidence)


def _settled(earlier: Sequence[Evidence], changes: Changes) -> list[Evidence]:
    evidence = list(earlier)
    for key, numbers in (("confirmed", changes.confirmed), ("dismissed", changes.dismissed)):
        for number in numbers:
            if number > len(evidence):
                known = f"Give 1 to {len(evidence)}." if evidence else "This search has none yet."
                raise InputError(f"{key}: there is no evidence {number}. {known}")
    for number in changes.confirmed:
        tip = evidence[number - 1]
        if tip.kind not in (Kind.TIP, Kind.SIGHTING):
            raise InputError(
                f"confirmed: evidence {number} is a {tip.kind.value}. Only a tip or a sighting can be confirmed."
            )
        if number in changes.dismissed:
            raise InputError(f"confirmed: evidence {number} is also given as dismissed. Give it in one list only.")
        # A tip of half a person is a doubtful tip of one.
        evidence[number - 1] = tip.model_copy(update={"state": State.CONFIRMED, "people": max(tip.people, 1.0)})
    for number in changes.dismissed:
        evidence[number - 1] = evidence[number - 1].model_copy(update={"state": State.DISMISSED})
    return evidence


def _cell_of(area: SearchArea, place: Place, where: str) -> int:
    if place.lat is not None and place.lon is not None:
        cell = int(cells_at(area, area.frame.east_north([place.lat], [place.lon]))[0])
        if cell < 0:
            raise InputError(f"{where}: no cell holds lat {place.lat}, lon {place.lon}. Give a point in the area.")
        return cell
    if place.cell is None or place.cell >= len(area.cells):
        raise InputError(f"{where}: there is no cell {place.cell}. Give 0 to {len(area.cells) - 1}.")
    return place.cell
