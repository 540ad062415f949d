"""Sightings that come by themselves, as from a detector. They wait here, so that a flood makes few replans."""

import math
import threading

from pdrp_planner.belief.evidence import Evidence, State
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Sighting
from pdrp_planner.operation.conditions import refuse_place_if_far
from pdrp_planner.operation.taking_sightings import CLOCK_SLACK_S, as_evidence, merged, refuse_if_senseless, same_person
from pdrp_planner.plans.plan import Plan

LAUNCH_S = 8.0
"""Beyond the handover. A replan puts off the trips that are about to start, so the next must leave them time to."""
REPEATS_S = 60.0
"""Between two replans, if all sightings only repeat what is known."""
SURER_BY = 0.1
"""A repeat is news if its confidence is this much higher."""
MOST_AT_ONCE, MOST_WAITING, MOST_OPEN = 10, 100, 200
"""In one replan, in the inbox, and in the plan. Beyond the last two, only a more confident one is taken."""
STALE_S = 7 * 86_400.0
WHERE = "pdrp/sightings"


class SightingInbox:
    """Safe to call from several threads."""

    def __init__(self, handover_s: float) -> None:
        self.interval_s = handover_s + LAUNCH_S
        self._lock = threading.Lock()
        self._waiting: dict[int, Evidence] = {}
        self._news: set[int] = set()
        """The keys of those that do more than repeat what the plan has."""
        self._count = 0
        self._taken_s = -math.inf

    def add(self, plan: Plan, sighting: Sighting, now_s: float) -> None:
        """An InputError says why it is refused."""
        area, evidence = plan.area, plan.history.evidence
        _refuse_if_unfit(plan, sighting, now_s)
        with self._lock:
            self._count += 1
            item = as_evidence(area, plan.fleet, sighting, self._count, now_s)
            known = same_person(area, evidence, plan.ledger.closer_looks.done, item)
            if known and known.state is not State.OPEN:
                return
            alike = [other for other in self._waiting.values() if bool(other.weight) == bool(item.weight)]
            if same := same_person(area, alike, (), item):
                item = merged(area, same, item)
            elif known is None:
                _refuse_if_outranked(item, [other for other in evidence if other.is_unchecked], MOST_OPEN, "are open")
            if not same and len(self._waiting) >= MOST_WAITING:
                _refuse_if_outranked(item, list(self._waiting.values()), MOST_WAITING, "wait for a replan")
                self._remove(min(self._waiting.values(), key=lambda other: other.urgency))
            self._waiting[item.number] = item
            if known is None or item.urgency >= known.urgency + SURER_BY:
                self._news.add(item.number)

    def take(self, now_s: float, at_once: bool = False) -> tuple[Sighting, ...]:
        """Those for the next replan, if it is time for one, or `at_once` if there is one anyway."""
        with self._lock:
            wait_s = self.interval_s if self._news else max(self.interval_s, REPEATS_S)
            if not self._waiting or (not at_once and now_s < self._taken_s + wait_s):
                return ()
            self._taken_s = now_s
            ranked = sorted(self._waiting.values(), key=lambda item: (item.number not in self._news, -item.urgency))
            return tuple(_as_sighting(self._remove(item)) for item in ranked[:MOST_AT_ONCE])

    def _remove(self, item: Evidence) -> Evidence:
        self._news.discard(item.number)
        return self._waiting.pop(item.number)


def _refuse_if_unfit(plan: Plan, sighting: Sighting, now_s: float) -> None:
    if plan.ledger.ended:
        raise InputError(f"{WHERE}: the operation has ended.")
    if sighting.seen_s is not None and not -STALE_S <= sighting.seen_s - now_s <= CLOCK_SLACK_S:
        when = "lies in the future" if sighting.seen_s > now_s else "is more than a week old"
        raise InputError(f"{WHERE}: its stamp {when}. Check the sender's clock, and use_sim_time.")
    refuse_place_if_far(plan.area, plan.fleet, WHERE, sighting)
    refuse_if_senseless(plan.area, plan.fleet, sighting, now_s, WHERE)


def _refuse_if_outranked(item: Evidence, others: list[Evidence], most: int, state: str) -> None:
    if sum(other.urgency >= item.urgency for other in others) >= most:
        raise InputError(f"{WHERE}: {most} that are at least as confident {state}. Raise the detector's threshold.")


def _as_sighting(item: Evidence) -> Sighting:
    keys = item.model_dump(include={"lat", "lon", "confidence", "seen_s", "source", "pictures", "people", "reports"})
    return Sighting(error_m=item.radius_m, **keys)
