"""Hold each stop and span back until the reports of its pictures have come."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from pdrp_planner.plans.strips import Span
from pdrp_planner.traffic.status import Scan

LATE_REPORT_S = 3.0
"""A stop's last picture may be reported this long after the drone has left."""
LATER_STOPS = 3
"""A report that was lost shows in the numbers of those that follow, within this many stops."""
SLACK_PICTURES = 2.5
"""On the move, the reports may lag this far behind the ground that was flown, or lead it."""
FAILED_AFTER_PICTURES, FAILED_AFTER_STEPS = 10, 3
"""With no report, in so many stops or spans at least. A link that loses a third of all does that once in 60,000."""
CLOSER_LOOK_REPORTS = 3
"""Of its five pictures. That is more than the slack, and leaves room for last reports that are lost."""

Searched = Scan | Span


@dataclass
class Owed:
    searched: Searched
    pictures: float
    """What it is credited with."""
    due: float
    """Those of them that there has been time for. A cut corner is passed in one step, and its pictures follow."""
    confirmed: int = 0


class PictureCount(ABC):
    """What is credited is never more than the pictures that were reported, together with `unconfirmed`."""

    def __init__(self, unconfirmed: float, must_report: bool) -> None:
        self.reports = must_report
        """The camera is known to report, so silence means that it takes nothing."""
        self.unconfirmed = unconfirmed
        """Pictures that are credited without a report: the camera has never made one, or nobody was listening."""
        self._waiting: list[Owed] = []
        self._unused, self._is_news = 0.0, False
        self._added_s: float | None = None
        self._missed, self._missed_steps = 0.0, 0

    @property
    def has_failed(self) -> bool:
        return self.reports and self._missed >= FAILED_AFTER_PICTURES and self._missed_steps >= FAILED_AFTER_STEPS

    @property
    def has_never_reported(self) -> bool:
        return not self.reports and self._missed >= FAILED_AFTER_PICTURES

    def waiting(self, kind: type) -> int:
        return sum(isinstance(owed.searched, kind) for owed in self._waiting)

    def hear(self, pictures: int) -> None:
        self.reports = self._is_news = True
        self._unused += pictures
        self._missed, self._missed_steps = 0.0, 0

    @abstractmethod
    def add(self, stops: list[Scan], legs: Iterable[Owed], t_s: float, unheard: bool) -> list[Searched]:
        """Gives back what is credited at once, on trust. `unheard` says that its reports could not have come."""

    @abstractmethod
    def confirmed(self, t_s: float, hover_pictures: int) -> list[Searched]:
        """What the reports have newly confirmed. `hover_pictures` are those of a hover that is yet to end."""

    def at_the_end(self) -> list[Searched]:
        """No more reports will come for what waits."""
        rest = self._paid_for()
        self._spend_surplus(0)
        self._waiting, self._added_s = [], None
        if self.reports:
            self._missed, self._missed_steps = 0.0, 0
        return rest

    @abstractmethod
    def _paid_for(self) -> list[Searched]:
        """What the reports so far confirm, without waiting for any more."""

    def _await(self, news: list[Owed], t_s: float, unheard: bool) -> list[Searched]:
        # The pictures of a hover are reported before it falls due.
        in_advance = max(self._unused - sum(owed.due for owed in self._waiting), 0.0)
        if not unheard and not self._is_news:
            self._missed += max(sum(owed.due for owed in news) - in_advance, 0.0)
            self._missed_steps += len(news)
        if unheard or not self.reports:
            self.unconfirmed += sum(owed.pictures for owed in news)
            return [owed.searched for owed in news]
        if news:
            self._waiting += news
            self._added_s = t_s
        return []

    def _spend_surplus(self, kept: float) -> None:
        """Reports that nothing waits for confirm what was credited on trust."""
        self.unconfirmed = max(self.unconfirmed - max(self._unused - kept, 0.0), 0.0)
        self._unused = min(self._unused, kept)


class StopCount(PictureCount):
    """Credits each stop with the pictures that were reported for it. The legs between stops earn nothing."""

    def add(self, stops: list[Scan], legs: Iterable[Owed], t_s: float, unheard: bool) -> list[Searched]:
        return self._await([_owed(stop, stop.scans) for stop in stops], t_s, unheard)

    def confirmed(self, t_s: float, hover_pictures: int) -> list[Searched]:
        """The newest stop takes the reports first, so that a camera that comes back confirms nothing from before."""
        if self._added_s is None or (self._unused < self._waiting[-1].pictures and t_s < self._added_s + LATE_REPORT_S):
            return []
        for owed in reversed(self._waiting):
            taken = int(min(self._unused, owed.pictures - owed.confirmed))
            owed.confirmed, self._unused = owed.confirmed + taken, self._unused - taken
        self._spend_surplus(0)
        self._is_news = False
        settled = [
            o for k, o in enumerate(self._waiting) if o.confirmed == o.pictures or k < len(self._waiting) - LATER_STOPS
        ]
        self._waiting, self._added_s = [owed for owed in self._waiting if owed not in settled], None
        return _as_confirmed(settled)

    def _paid_for(self) -> list[Searched]:
        return self.confirmed(float("inf"), 0) + _as_confirmed(self._waiting)


class SpanCount(PictureCount):
    """Credits the path as far as the reports pay for it. A stop's pictures count with the span that holds it.

    A trigger by distance takes fewer pictures than planned, since it fires late and corners are cut. Whenever the
    shortfall passes `SLACK_PICTURES`, that much of the path is left out.
    """

    def add(self, stops: list[Scan], legs: Iterable[Owed], t_s: float, unheard: bool) -> list[Searched]:
        return self._await([*(_owed(stop, 0) for stop in stops), *legs], t_s, unheard)

    def confirmed(self, t_s: float, hover_pictures: int) -> list[Searched]:
        is_news, self._is_news = self._is_news, False
        if not is_news or not self._waiting:  # In a turn the drone's place on the path stands still for a while.
            return []
        if sum(owed.due for owed in self._waiting) > self._unused + SLACK_PICTURES:
            # The oldest parts go, so that a camera that comes back confirms nothing from before.
            while sum(owed.due for owed in self._waiting) > self._unused:
                del self._waiting[0]
        paid = self._paid_for()
        if not self._waiting:
            self._spend_surplus(hover_pictures + SLACK_PICTURES)
        return paid

    def _paid_for(self) -> list[Searched]:
        """The oldest parts, as far as the unused reports go."""
        paid = []
        while self._waiting and self._waiting[0].pictures <= self._unused:
            owed = self._waiting.pop(0)
            self._unused -= owed.pictures
            paid.append(owed.searched)
        return paid


def _owed(stop: Scan, pictures: int) -> Owed:
    pictures = pictures if stop.scans else CLOSER_LOOK_REPORTS
    return Owed(stop, pictures, pictures)


def _as_confirmed(stops: list[Owed]) -> list[Searched]:
    return [
        owed.searched._replace(scans=min(owed.confirmed, owed.searched.scans))
        for owed in stops
        if owed.confirmed and isinstance(owed.searched, Scan)
    ]
