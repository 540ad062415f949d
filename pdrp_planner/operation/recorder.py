"""Keeps an operation's journal up, without letting a full disk stop the operation."""

from collections import deque
from collections.abc import Callable
from typing import Any

from pdrp_planner.operation.fleet_state import News
from pdrp_planner.operation.journal import Journal, JournalError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.storage import UnsavedMark
from pdrp_planner.traffic.status import DroneStatus


class Recorder:
    """What the disk refuses waits in memory, in order, for the next write. Use from one thread at a time."""

    def __init__(self, journal: Journal | None) -> None:
        self._journal, self._mark = journal, UnsavedMark(journal.path if journal else None)
        self._unsaved: deque[Callable[[Journal], None]] = deque()
        self.missed_writes = self._mark.is_set
        """The planner before this one ended with some unsaved."""
        self.failure = ""

    def add_revision(self, plan: Plan, reason: str) -> None:
        self._write(lambda journal: journal.add_revision(plan, reason))

    def add_status(self, plan_id: str, status: DroneStatus, news: News) -> None:
        """Only one with news is worth keeping for later."""
        self._write(lambda journal: journal.add_status(plan_id, status, news), keep=any(news))

    def add_description(self, plan_id: str, name: str, description: Any) -> None:
        self._write(lambda journal: journal.add_description(plan_id, name, description))

    def close(self) -> None:
        if self._journal:
            self._journal.close()
            self._journal = None

    def _write(self, write: Callable[[Journal], None], keep: bool = True) -> None:
        if self._journal is None:
            return
        self._unsaved.append(write)
        while self._unsaved:
            first = self._unsaved.popleft()
            try:
                first(self._journal)
            except JournalError as error:
                self._unsaved.appendleft(first)
                if not keep:
                    self._unsaved.pop()
                self.failure = f"{error} The operation goes on, and the journal catches up when it can."
                break
        else:
            self.failure = ""
        self._mark.set(bool(self._unsaved))
