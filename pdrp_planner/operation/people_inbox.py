"""The newest map of people that has yet to reach the drones."""

import threading

from pdrp_planner.operation.new_people import NewPeople

TAKEN = "people"
"""The name, among the journal's descriptions, of the digest of the last map that an operation took from here."""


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
