"""The newest map of people that has yet to reach the drones."""

import threading
from typing import Protocol

from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.plans.plan import Plan

WHERE = "pdrp/people"
TAKEN = "people"
"""The name, among the journal's descriptions, of the digest of the last map that an operation took from here."""


class NewPeople(Protocol):
    """A map that is not yet on any search's grid."""

    @property
    def digest(self) -> str:
        """Equal for two that say the same."""

    def changes(self, plan: Plan) -> Changes: ...


def changes_for(plan: Plan, people: NewPeople) -> Changes:
    """An InputError says why this search cannot take them."""
    try:
        changes = people.changes(plan)
        Conditions(plan.area, plan.fleet, plan.ledger, plan.history).after([changes], plan.made_at_s)
    except InputError as error:
        raise InputError(f"{WHERE}: {error}") from error
    return changes


class PeopleInbox:
    """It outlives operations, since a map may come before the first plan. Safe to call from several threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.waiting: NewPeople | None = None

    def put(self, people: NewPeople) -> None:
        """In place of any that waits."""
        with self._lock:
            self.waiting = people

    def settle(self, people: NewPeople) -> None:
        """It is in force, or refused. A newer one that has come meanwhile waits on."""
        with self._lock:
            if self.waiting is people:
                self.waiting = None
