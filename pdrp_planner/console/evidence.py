"""A plan's tips, finds, counts and clearings, as the page and TAK get them."""

from typing import Any

from pdrp_planner.belief.evidence import Kind, State, people_found
from pdrp_planner.plans.plan import Plan


def finds_of(plan: Plan | None) -> list[dict[str, Any]]:
    """A withdrawn one stays in the list with nobody found, so that a map can take its mark away.

    A count has the `id` of its cell, since it replaces the cell's earlier one.
    """
    evidence = plan.history.evidence if plan else ()
    withdrawn = [
        (item, 0.0)
        for item in evidence
        if item.state is State.DISMISSED and item.kind not in (Kind.CLEARING, Kind.CLUE)
    ]
    finds = {}
    for item, people in (*withdrawn, *people_found(evidence)):
        name = str(item.cells[0]) if item.kind is Kind.COUNT else f"evidence-{item.number}"
        place = {"lat": item.lat, "lon": item.lon, "within_m": round(item.radius_m) or None}
        finds[name] = {"id": name, "cell": next(iter(item.cells), None), "found": people} | place
    return list(finds.values())


def evidence_of(plan: Plan | None) -> list[dict[str, Any]]:
    """Newest first."""
    return [
        item.model_dump(mode="json", exclude={"cells"}) | {"sentence": item.sentence}
        for item in reversed(plan.history.evidence if plan else ())
    ]
