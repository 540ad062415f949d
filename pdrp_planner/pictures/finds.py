"""The people whom a reviewer has marked in the pictures, as evidence. One person is marked in several."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.belief.evidence import Evidence, Kind, State
from pdrp_planner.operation.changes import CARD, Find, Sighting
from pdrp_planner.plans.plan import Plan

SAME_PERSON_M = 5.0
"""Marks this close in different pictures are taken as one."""
MARK_ERROR_M = 10.0
"""Of a pixel's place on the ground. OpenAthena gives about this for its own."""


class Mark(NamedTuple):
    lat: float
    lon: float
    people: float
    is_tip: bool
    """It is only possible that somebody is there."""
    pictures: tuple[str, ...]
    confidence: float = 1.0
    """As the file states it. That says nothing of a possible find if it is 0 or 1."""


def with_marks(
    plan: Plan, marks: Sequence[Mark], notes: list[str]
) -> tuple[Plan, tuple[Find, ...], tuple[Sighting, ...]]:
    """The plan with what the marks add to its earlier evidence, and the finds and sightings that are new."""
    evidence = list(plan.history.evidence)
    earlier = [e for e in evidence if (e.is_unchecked or e.counts_as is Kind.FIND) and e.radius_m <= MARK_ERROR_M]
    before = [Mark(e.lat, e.lon, e.people, e.is_unchecked, e.pictures) for e in earlier]
    known = _merged(plan, before, marks)
    if same_ones := len(before) + len(marks) - len(known):
        notes.append(f"Finds within {SAME_PERSON_M:g} m of another, and taken as the same: {same_ones:,}.")
    for item, was, mark in zip(earlier, before, known, strict=False):
        if mark != was:
            evidence[item.number - 1] = _amended(plan, item, mark)
    new = known[len(before) :]
    finds = tuple(Find(lat=m.lat, lon=m.lon, people=m.people, pictures=m.pictures) for m in new if not m.is_tip)
    sightings = tuple(_as_sighting(mark) for mark in new if mark.is_tip)
    return replace(plan, history=replace(plan.history, evidence=tuple(evidence))), finds, sightings


def _as_sighting(mark: Mark) -> Sighting:
    """Its confidence sets its turn for a closer look. On the map it counts in full."""
    keys: dict[str, Any] = mark._asdict() | {"error_m": MARK_ERROR_M, "source": CARD, "targets": mark.people}
    del keys["is_tip"]
    if not 0 < keys["confidence"] < 1:
        del keys["confidence"]
    return Sighting(**keys)


def _merged(plan: Plan, earlier: Sequence[Mark], marks: Sequence[Mark]) -> list[Mark]:
    """The earlier ones keep their indices."""
    everything = [*earlier, *marks]
    xy = plan.area.frame.east_north([m.lat for m in everything], [m.lon for m in everything]) @ [1, 1j]
    known, places = list(earlier), list(xy[: len(earlier)])
    claimed: set[tuple[int, tuple[str, ...]]] = set()
    for mark, place in zip(marks, xy[len(earlier) :], strict=True):
        distances_m = np.nan_to_num(abs(np.array(places) - place), nan=math.inf)
        near = sorted(np.flatnonzero(distances_m <= SAME_PERSON_M).tolist(), key=distances_m.__getitem__)
        # Two marks in one picture, or in a table without pictures, are two people.
        same = next((k for k in near if (k, mark.pictures) not in claimed), len(known))
        if same == len(known):
            known.append(mark)
            places.append(place)
        claimed.add((same, mark.pictures))
        known[same] = _as_one(known[same], mark)
    return known


def _as_one(first: Mark, second: Mark) -> Mark:
    """A sure mark outranks a possible one. Of two alike, the first gives the place and the larger the number."""
    pictures = tuple(dict.fromkeys(first.pictures + second.pictures))
    if first.is_tip != second.is_tip:
        return (second if first.is_tip else first)._replace(pictures=pictures)
    return first._replace(people=max(first.people, second.people), pictures=pictures)


def _amended(plan: Plan, item: Evidence, mark: Mark) -> Evidence:
    weight = item.weight and item.weight * mark.people / item.people
    item = item.model_copy(update={"people": mark.people, "weight": weight, "pictures": mark.pictures})
    if item.is_unchecked and not mark.is_tip:
        (cell,) = cells_at(plan.area, plan.area.frame.east_north([mark.lat], [mark.lon])).tolist()
        place = {"lat": mark.lat, "lon": mark.lon, "cells": (cell,) if cell >= 0 else item.cells}
        return item.model_copy(update={"state": State.CONFIRMED} | place)
    return item
