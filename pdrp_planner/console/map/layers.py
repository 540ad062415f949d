"""Keeps the map's layers and the score up to date, in a thread of its own so that no order waits for them."""

import hashlib
import logging
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic_core import to_json

from pdrp_planner.console.map.images import PEOPLE_RGB, SEARCHED_RGB, CellImages, hillshade
from pdrp_planner.console.map.searched import Searched
from pdrp_planner.console.map.shapes import shapes_of
from pdrp_planner.errors import InputError
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.status import DroneStatus

PAUSE_S = 1.0
BUSY_SHARE = 0.02
"""Of a processor, at most, for painting what has been searched, which costs the browser about as much."""
NOTHING = 0.01
"""A share below this is not drawn."""
LOG = logging.getLogger(__name__)


class Layers:
    """`files` holds `shapes.json` and the pictures, each with a tag that changes when it does."""

    def __init__(self) -> None:
        self.files: dict[str, tuple[str, bytes]] = {}
        self.failure = ""
        self._plan: Plan | None = None
        self._statuses: deque[DroneStatus] = deque(maxlen=5000)
        self._searched: Searched | None = None
        self._images: CellImages | None = None
        self._terrain_bounds: list[list[float]] | None = None
        self._full = 1.0
        self._score: dict[str, float] = {}
        self._first_planned: float | None = None
        self._timetable: tuple[np.ndarray, np.ndarray] | None = None
        """When the revision's finds are due, and their running total."""
        self._wake, self._closed = threading.Event(), False
        self._thread = threading.Thread(target=self._serve, name="layers", daemon=True)
        self._thread.start()

    def set_plan(self, plan: Plan) -> None:
        self._plan = plan
        self._wake.set()

    def hear(self, status: DroneStatus) -> None:
        if self._plan:
            self._statuses.append(status)

    def score(self, t_s: float) -> dict[str, float | None] | None:
        """The tally, with the finds that are due by now and those that the first plan expected, if that is known."""
        timetable = self._timetable
        due = timetable and float(timetable[1][np.searchsorted(timetable[0], t_s, "right")])
        return {**self._score, "planned_by_now": due, "first_planned": self._first_planned} if self._score else None

    def close(self) -> None:
        self._closed = True
        self._wake.set()
        self._thread.join()

    def _serve(self) -> None:
        pause_s = PAUSE_S
        while not self._closed:
            self._wake.wait(pause_s)
            self._wake.clear()
            began_s = time.thread_time()
            try:
                self._update()
                self.failure = ""
            except Exception as error:  # Positions and orders must outlive any fault in drawing.
                if not self.failure:
                    LOG.exception("The map cannot be drawn.")
                self.failure, self._searched = f"The map is out of date, as it cannot be drawn: {error!r}", None
            pause_s = min(max(PAUSE_S, (time.thread_time() - began_s) / BUSY_SHARE), 5 * PAUSE_S)

    def _update(self) -> None:
        plan = self._plan
        if plan is None or self._closed:
            return
        is_new = self._searched is None or self._searched.plan is not plan
        searched = self._take_up(plan) if is_new or self._searched is None else self._searched
        has_news = is_new
        for _ in range(len(self._statuses)):
            with suppress(InputError):  # The planner reports such a status.
                has_news |= searched.hear(self._statuses.popleft())
        if has_news:
            self._paint(searched.so_far())
        if is_new:
            progress = planned_progress(plan)
            totals = progress.found_before + np.cumsum([0.0, *progress.gains])
            self._timetable = progress.t_s, totals

    def _take_up(self, plan: Plan) -> Searched:
        area, searched, self._timetable = plan.area, self._searched, None
        if searched is None or searched.plan.plan_id != plan.plan_id:
            searched, self._images, shaded = Searched(plan), None, hillshade(area)
            self._first_planned = plan.expected_found if plan.revision == 1 else None
            self._keep("terrain.png", shaded and shaded[0])
            self._terrain_bounds = shaded[1] if shaded else None
        if self._images is None or len(searched.plan.area.cells) != len(area.cells):
            self._images = CellImages(area)
        searched.learn(plan)
        self._searched, held = searched, plan.belief.targets[plan.belief.targets > 0]
        self._full = float(np.quantile(held, 0.99)) if len(held) else 1.0
        placing = {"cells": self._images.bounds, "terrain": self._terrain_bounds}
        self._keep("shapes.json", to_json(shapes_of(plan) | placing | {"plan_id": plan.plan_id}))
        return searched

    def _paint(self, plan: Plan) -> None:
        assert self._images is not None
        seen, left = plan.belief.pod, plan.belief.left / self._full
        self._keep("people.png", self._images.png(np.sqrt(left.clip(0)) * (left > NOTHING**2), PEOPLE_RGB))
        self._keep("searched.png", self._images.png((0.3 + 0.7 * seen) * (seen > NOTHING), SEARCHED_RGB))
        figures = plan.tally._asdict()
        figures["planned"] = figures.pop("expected")
        self._score = figures

    def _keep(self, name: str, content: bytes | None) -> None:
        files: dict[str, Any] = {key: file for key, file in self.files.items() if key != name}
        self.files = files | ({name: (hashlib.sha256(content).hexdigest()[:16], content)} if content else {})
