"""Keeps an operation's journal up, without letting a full disk stop the operation."""

from collections import deque
from collections.abc import Callable

from pdrp_planner.operation.journal import Journal, JournalError
from pdrp_planner.storage import UnsavedMark


class Recorder:
    """What the disk refuses waits in memory, in order, for the next write. Use from one thread at a time."""

    def __init__(self, journal: Journal | None) -> None:
        self._journal, self._mark = journal, UnsavedMark(journal.path if journal else None)
        self._unsaved: deque[Callable[[Journal], None]] = deque()
        self.missed_writes = self._mark.is_set
        """The planner before this one ended with some unsaved."""
        self.failure = ""

    def close(self) -> None:
        if self._journal:
            self._journal.close()
            self._journal = None

    def write(self, write: Callable[[Journal], None], keep: bool = True) -> None:
        """Without `keep`, a write that the disk refuses is given up."""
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
