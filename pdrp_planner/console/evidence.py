"""A plan's tips, sightings, finds, counts and clearings, as the page and TAK get them."""

from typing import Any

from pdrp_planner.belief.evidence import Evidence, Kind, State, people_found
from pdrp_planner.console.pictures import Pictures
from pdrp_planner.export.managers.marks import status_of
from pdrp_planner.plans.answers import answer_to
from pdrp_planner.plans.closer_looks import CloserLook, Obstacle
from pdrp_planner.plans.plan import Plan


def find_id(item: Evidence) -> str:
    """A count has that of its cell, since it replaces the cell's earlier one."""
    return str(item.cells[0]) if item.kind is Kind.COUNT else f"evidence-{item.number}"


def finds_of(plan: Plan | None) -> list[dict[str, Any]]:
    """A withdrawn one stays in the list with nobody found, so that a map can take its mark away."""
    evidence = plan.history.evidence if plan else ()
    withdrawn = [
        (item, 0.0)
        for item in evidence
        if item.state is State.DISMISSED and item.kind not in (Kind.CLEARING, Kind.CLUE)
    ]
    finds = {}
    for item, people in (*withdrawn, *people_found(evidence)):
        name = find_id(item)
        place = {"lat": item.lat, "lon": item.lon, "within_m": round(item.radius_m) or None}
        finds[name] = {"id": name, "cell": next(iter(item.cells), None), "found": people} | place
    return list(finds.values())


def look_of(plan: Plan, item: Evidence) -> dict[str, Any] | None:
    """Its closer look, or the stay overhead. None for evidence that needs neither."""
    looks = plan.ledger.closer_looks
    if not (item.is_unchecked or item.number == looks.overhead):
        return None
    look = looks.of.get(item.number, CloserLook())
    is_ahead, number = look.t_s is not None and not look.done, look.shared_with or item.number
    trips = plan.trips_of(look.drone) if is_ahead else ()
    return {
        "drone": look.drone or None,
        "trip": next((t.id for t in trips if any(w.sighting == number for w in t.closer_looks_after(0))), None),
        "t_s": look.t_s,
        "until_s": None if look.t_s is None or look.done else look.t_s + look.hover_s,
        "height_m": None if look.t_s is None else look.height_m,
        "done": look.done,
        "forced": look.forced_at_s is not None,
        "obstacle": look.obstacle and look.obstacle.value,
    }


class EvidenceList:
    """Of one revision. It is put together once, since the page asks five times a second."""

    def __init__(self, plan: Plan | None = None) -> None:
        self.finds = finds_of(plan)
        self.overhead = plan.ledger.closer_looks.overhead if plan else None
        self._entries = [(item, _entry(plan, item)) for item in reversed(plan.history.evidence)] if plan else []

    def listed(self, pictures: Pictures) -> list[dict[str, Any]]:
        """Newest first."""
        shown = ((entry, pictures.of(item) if item.pictures else None) for item, entry in self._entries)
        return [entry | {"picture": picture and f"/api/pictures/{picture.id}"} for entry, picture in shown]


def _entry(plan: Plan, item: Evidence) -> dict[str, Any]:
    status = status_of(plan, item)
    return item.model_dump(mode="json", exclude={"cells"}) | {
        "sentence": item.sentence,
        "status": status and status.value,
        "urgency": status and item.urgency,
        "look": look_of(plan, item),
        "answer": answer_to(plan, item),
        "offers_overhead": _offers_overhead(plan, item),
    }


def _offers_overhead(plan: Plan, item: Evidence) -> bool:
    """Again after the drone overhead has been recalled."""
    looks = plan.ledger.closer_looks
    is_over = plan.ledger.ended or (looks.overhead and looks.of[looks.overhead].obstacle is not Obstacle.RECALLED)
    return item.counts_as is Kind.FIND and not is_over and bool(plan.belief.people.is_one_person)
