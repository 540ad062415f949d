"""Notice a drone whose motors run while it gets nowhere."""

import math
from collections.abc import Sequence

STALLED_AFTER_S = 20.0
MOVED_M = 3.0
"""A landing's last metres, at 0.3 m/s, cover twice this in that time."""

Point = Sequence[float]


class Stall:
    def __init__(self) -> None:
        self._anchor: Point | None = None
        self._target: Point | None = None
        self._for_s, self._last_s = 0.0, math.inf

    def __bool__(self) -> bool:
        return self._for_s >= STALLED_AFTER_S

    def note(self, t_s: float, here: Point, target: Point | None, should_move: bool, is_landing: bool) -> None:
        """`target` is where it is bound, if that is known. Moving away from there is no progress.

        In a landing any descent is progress, since the true ground may lie below the plan's.
        """
        anchor = self._anchor or here
        nearer = target is None or target != self._target or math.dist(here, target) < math.dist(anchor, target) - 1
        lower = is_landing and here[2] < anchor[2] - 1
        if self._anchor is None or ((nearer or lower) and math.dist(here, anchor) >= MOVED_M):
            self._anchor, self._target, self._for_s = here, target, 0.0
        elif should_move:
            self._for_s += min(max(t_s - self._last_s, 0.0), 2.0)  # A silence does not count.
        self._last_s = t_s
