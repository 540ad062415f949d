"""Tell the times of an autopilot or a camera on our own clock, with no message of ours."""

import math
from collections import deque

WINDOW_S = 60.0


class OtherClock:
    """The quickest message of the last minute is taken to have had no delay. So times are late by that delay."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()
        """(when heard, offset), with rising offsets. Each is the least since it was heard."""
        self._latest_s = -math.inf

    @property
    def offset_s(self) -> float:
        """Add it to a reading to get our time. Only after `hear`."""
        return self._offsets[0][1]

    def hear(self, reading_s: float, now: float) -> None:
        """A reading that has not moved on shows a reboot, an overflow, or a sender with no clock."""
        offsets = self._offsets
        if reading_s <= self._latest_s:
            offsets.clear()
        self._latest_s = reading_s
        while offsets and offsets[-1][1] >= now - reading_s:
            offsets.pop()
        offsets.append((now, now - reading_s))
        while abs(now - offsets[0][0]) > WINDOW_S:
            offsets.popleft()
