"""Finds as changes to a plan: a report where their cell has been searched, and else a tip."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.operation.belief.cell_grid import cells_at
from pdrp_planner.operation.changes import Report, Tip
from pdrp_planner.plans.ledger import Find
from pdrp_planner.plans.plan import Plan

SAME_PERSON_M = 5.0
"""Finds this close in different pictures are taken as one."""


def with_finds(plan: Plan, finds: Sequence[Find], notes: list[str]) -> tuple[Plan, tuple[Report, ...], tuple[Tip, ...]]:
    """The plan with all finds so far in its ledger, and what the new ones ask of a replan."""
    ledger = plan.ledger
    known = _merged(plan, ledger.finds, finds, notes)
    if not known:
        return plan, (), ()
    cells = cells_at(plan.area, plan.area.frame.east_north([f.lat for f in known], [f.lon for f in known])).tolist()
    new = range(len(ledger.finds), len(known))
    for k in new:
        if cells[k] < 0 or not plan.seen_before[cells[k]] > 0:
            known[k] = known[k]._replace(is_tip=True)
    reports = []
    for cell in dict.fromkeys(cells[k] for k in new if not known[k].is_tip):
        found = sum(
            find.people for find, held_by in zip(known, cells, strict=True) if held_by == cell and not find.is_tip
        )
        reports.append(Report(cell=cell, found=max(found, ledger.counts[cell].found if cell in ledger.counts else 0)))
    tips = tuple(Tip(lat=known[k].lat, lon=known[k].lon, targets=known[k].people) for k in new if known[k].is_tip)
    return replace(plan, ledger=ledger.model_copy(update={"finds": tuple(known)})), tuple(reports), tips


def _merged(plan: Plan, earlier: Sequence[Find], finds: Sequence[Find], notes: list[str]) -> list[Find]:
    """The earlier ones keep their indices."""
    everything = [*earlier, *finds]
    xy = plan.area.frame.east_north([f.lat for f in everything], [f.lon for f in everything]) @ [1, 1j]
    known, places = list(earlier), list(xy[: len(earlier)])
    claimed: set[tuple[int, tuple[str, ...]]] = set()
    for find, place in zip(finds, xy[len(earlier) :], strict=True):
        distances_m = np.nan_to_num(abs(np.array(places) - place), nan=math.inf)
        near = sorted(np.flatnonzero(distances_m <= SAME_PERSON_M).tolist(), key=distances_m.__getitem__)
        # Two finds in one picture, or in a table without pictures, are two people.
        same = next(
            (
                k
                for k in near
                if (k, find.pictures) not in claimed and (find.is_tip or not known[k].is_tip or not distances_m[k])
            ),
            None,
        )
        if same is None:
            same = len(known)
            known.append(find)
            places.append(place)
        elif find.people > known[same].people and same < len(earlier):
            notes.append(
                f"The find of {find.people:g} at {find.lat:.6f}, {find.lon:.6f} is taken as the earlier one of "
                f"{known[same].people:g} there, which stands. Report the others with pdrp replan."
            )
        else:
            known[same] = known[same]._replace(people=max(known[same].people, find.people))
        claimed.add((same, find.pictures))
        known[same] = known[same]._replace(pictures=tuple(dict.fromkeys(known[same].pictures + find.pictures)))
    if same_ones := len(everything) - len(known):
        notes.append(f"Finds within {SAME_PERSON_M:g} m of another, and taken as the same: {same_ones:,}.")
    return known
