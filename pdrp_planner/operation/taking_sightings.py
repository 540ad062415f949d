"""Enter sightings as evidence. Those of one person become one piece."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from pdrp_planner.area.cell_grid import points_within, with_cells_at
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.evidence import Evidence, Kind, State
from pdrp_planner.belief.on_tracks import place_at
from pdrp_planner.belief.people import ONE_PERSON
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import CARD, Sighting
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Fleet

MERGE_M = 30.0
"""Sightings further apart than this are never one, however vague: a closer look would not show both places."""
SAME_MARK_M = 1.0
"""Two marks in one picture are two people, unless they are this near."""
PICTURES_KEPT, FURTHER_BY = 5, 1.1
CLOCK_SLACK_S = 5.0
"""The clock of a sighting's sender may be this far ahead."""


def refuse_if_senseless(area: SearchArea, fleet: Fleet, sighting: Sighting, now_s: float, where: str) -> None:
    refuse_if_untimely(area, sighting.seen_s, now_s + CLOCK_SLACK_S, where)
    if sighting.confidence == 1 and _seeks_one_person(area) and not _is_by_a_drone(fleet, sighting):
        raise InputError(f"{where}: a confidence of 1 leaves no doubt. Give less, or give it as a find.")


def refuse_if_untimely(area: SearchArea, seen_s: float | None, now_s: float, where: str) -> None:
    if seen_s is not None and seen_s > now_s:
        raise InputError(f"{where}: it was seen at {seen_s:g} s, but the time is {now_s:g} s. Give --at.")
    if seen_s is not None and area.tracks and seen_s < (first_s := area.tracks.times_s[0]):
        raise InputError(f"{where}: it was seen before the tracks begin, at {first_s:g} s. Plan anew from it.")


def with_sightings(
    area: SearchArea,
    fleet: Fleet,
    earlier: Sequence[Evidence],
    looked_at: Collection[int],
    sightings: Sequence[Sighting],
    now_s: float,
) -> tuple[SearchArea, tuple[Evidence, ...]]:
    """All evidence so far, and the area with the cells that the new needs."""
    evidence = list(earlier)
    for index, sighting in enumerate(sightings):
        refuse_if_senseless(area, fleet, sighting, now_s, f"sightings[{index}]")
        item = as_evidence(area, fleet, sighting, len(evidence) + 1, now_s)
        if same := same_person(area, evidence, looked_at, item):
            item = merged(area, same, item)
        place = area.frame.east_north(item.lat, item.lon)
        area, cells = with_cells_at(area, points_within(area, place, item.radius_m if item.weight else 0.0))
        evidence[item.number - 1 : item.number] = [item.model_copy(update={"cells": tuple(cells.tolist())})]
    return area, tuple(evidence)


def as_evidence(area: SearchArea, fleet: Fleet, sighting: Sighting, number: int, now_s: float) -> Evidence:
    """Without its cells.

    A drone's own sighting adds nobody to the map: its picture counts as a look already, and a detector's score is no
    chance. For one person, any other takes the share of all chance that its confidence says.
    """
    weight = sighting.people * sighting.confidence
    if sighting.targets:
        weight = sighting.targets
    elif _is_by_a_drone(fleet, sighting):
        weight = 0.0
    elif _seeks_one_person(area):
        weight /= 1 - sighting.confidence
    return Evidence(
        number=number,
        kind=Kind.SIGHTING,
        t_s=now_s,
        radius_m=sighting.error_m,
        seen_s=now_s if sighting.seen_s is None else min(sighting.seen_s, now_s),
        weight=weight,
        **sighting.model_dump(exclude={"error_m", "seen_s", "targets"}),
    )


def same_person(
    area: SearchArea, evidence: Sequence[Evidence], looked_at: Collection[int], new: Evidence
) -> Evidence | None:
    """The nearest sighting whose error meets the new one's.

    A detector sees the same rock on every pass, so its reports also join what has been settled. A person's report
    after a closer look or a verdict is news. Cards merge their own marks, by a finer rule.
    """

    def takes(item: Evidence) -> bool:
        if item.source == new.source == CARD:
            return False
        if new.weight:
            return item.state is State.OPEN and item.number not in looked_at
        return item.state is not State.DISMISSED or new.urgency <= item.urgency

    known = [item for item in evidence if item.kind is Kind.SIGHTING and takes(item)]
    if not known:
        return None
    distances_m = np.hypot(*(_places(area, known, _seen_s(new)) - area.frame.east_north(new.lat, new.lon)).T)
    for index in np.argsort(distances_m, kind="stable").tolist():
        item = known[index]
        most_m = SAME_MARK_M if {*item.pictures} & {*new.pictures} else math.hypot(item.radius_m, new.radius_m)
        if distances_m[index] <= min(most_m, MERGE_M):
            return item
    return None


def merged(area: SearchArea, first: Evidence, second: Evidence) -> Evidence:
    """Reports of one thing share their errors, so the result is no surer and no more exact than the better one.

    The newest pictures come last, unless they are from further away, as their error shows.
    """
    is_further = second.radius_m > FURTHER_BY * first.radius_m
    pictures = second.pictures + first.pictures if is_further else first.pictures + second.pictures
    update: dict[str, object] = {
        "reports": (first.reports or 1) + (second.reports or 1),
        "pictures": tuple(dict.fromkeys(pictures))[-PICTURES_KEPT:],
    }
    if first.state is State.OPEN:
        pair, seen_s = (first, second), max(_seen_s(first), _seen_s(second))
        place = np.average(_places(area, pair, seen_s), axis=0, weights=[item.radius_m**-2 for item in pair])
        lat, lon = area.frame.lat_lon(place).round(7).tolist()
        update |= {"lat": lat, "lon": lon, "seen_s": seen_s, "radius_m": min(first.radius_m, second.radius_m)}
        update |= {key: max(getattr(item, key) for item in pair) for key in ("confidence", "weight", "people")}
    return first.model_copy(update=update)


def _places(area: SearchArea, items: Sequence[Evidence], t_s: float) -> Floats:
    if area.tracks:
        return np.array([place_at(area, item, t_s) for item in items])
    return area.frame.east_north([item.lat for item in items], [item.lon for item in items])


def _seen_s(item: Evidence) -> float:
    return item.t_s if item.seen_s is None else item.seen_s


def _is_by_a_drone(fleet: Fleet, sighting: Sighting) -> bool:
    return any(drone.name == sighting.source for drone in fleet.drones)


def _seeks_one_person(area: SearchArea) -> bool:
    return 0 < float((area.tracks.sizes if area.tracks else area.cells.targets).sum()) <= ONE_PERSON
