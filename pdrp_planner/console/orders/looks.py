"""Which tip or sighting an order was about, and whether a drone goes there."""

import math
from collections.abc import Sequence
from typing import Any

from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.console.evidence import look_of
from pdrp_planner.operation.changes import Changes
from pdrp_planner.plans.answers import answer_to
from pdrp_planner.plans.plan import Plan


def asks_for_a_drone(changes: Changes | None) -> bool:
    return changes is not None and bool(changes.tips or changes.sightings or changes.forced or changes.overhead)


def look_asked_for(changes: Changes, before: Sequence[Evidence], plan: Plan) -> dict[str, Any] | None:
    """`before` is the evidence when the order was given. None if the plan does not show the order."""
    item = _evidence_meant(changes, before, plan)
    if item is None or (look := look_of(plan, item)) is None:
        return None
    return {"number": item.number, "answer": answer_to(plan, item)} | look


def _evidence_meant(changes: Changes, before: Sequence[Evidence], plan: Plan) -> Evidence | None:
    """A sighting may have joined an earlier one, and those of other senders may have come in the same revision."""
    evidence, frame = plan.history.evidence, plan.area.frame
    if number := changes.overhead or next(iter(changes.forced), None):
        return evidence[number - 1] if number <= len(evidence) else None
    given, kind = (changes.tips[0], Kind.TIP) if changes.tips else (changes.sightings[0], Kind.SIGHTING)
    joined = [item for item, earlier in zip(evidence, before, strict=False) if item.reports != earlier.reports]
    news = [item for item in (*joined, *evidence[len(before) :]) if item.kind is kind and item.is_unchecked]
    place = frame.east_north(given.lat, given.lon)
    return min(reversed(news), key=lambda item: math.dist(frame.east_north(item.lat, item.lon), place), default=None)
