"""The mark of each tip and sighting. The console, the report, TAK and CalTopo all show the same."""

from enum import Enum
from typing import NamedTuple

from pdrp_planner.belief.evidence import Evidence, Kind, State
from pdrp_planner.plans.answers import with_answer
from pdrp_planner.plans.closer_looks import CloserLook, Obstacle
from pdrp_planner.plans.plan import Plan


class Status(Enum):
    """How far the checking of a tip or a sighting has come."""

    WAITING = "waiting"
    ON_ITS_WAY = "on_its_way"
    LOOKED_AT = "looked_at"
    GROUND_TEAM = "ground_team"
    CONFIRMED = "confirmed"
    DISMISSED = "dismissed"

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    Status.WAITING: "no drone goes",
    Status.ON_ITS_WAY: "drone on its way",
    Status.LOOKED_AT: "looked at",
    Status.GROUND_TEAM: "left to a ground team",
    Status.CONFIRMED: "confirmed",
    Status.DISMISSED: "dismissed",
}


class Mark(NamedTuple):
    evidence: Evidence
    status: Status
    title: str
    """Such as `Sighting 3: looked at`."""
    description: str
    """With the answer: which drone goes and when, or why none does."""


def status_of(plan: Plan, item: Evidence) -> Status | None:
    """None for evidence that is neither a tip nor a sighting."""
    if item.kind not in (Kind.TIP, Kind.SIGHTING):
        return None
    if item.state is not State.OPEN:
        return Status.CONFIRMED if item.state is State.CONFIRMED else Status.DISMISSED
    look = plan.ledger.closer_looks.of.get(item.number, CloserLook())
    if look.t_s is not None:
        return Status.LOOKED_AT if look.done else Status.ON_ITS_WAY
    return Status.GROUND_TEAM if look.obstacle is Obstacle.GROUND_TEAM else Status.WAITING


def marks_of(plan: Plan) -> list[Mark]:
    """Dismissed ones too, so that a map can take them away."""
    return [
        Mark(item, status, f"{item.kind.value.capitalize()} {item.number}: {status.words}", with_answer(plan, item))
        for item in plan.history.evidence
        if (status := status_of(plan, item))
    ]
