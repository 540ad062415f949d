"""What the console has heard of an operation, and how long ago. Ages are wall time, whatever clock the fleet keeps."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import NamedTuple

from pdrp_planner.operation.replanning.triggers import Thresholds, is_swapping
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic.status import DroneStatus, State

SILENT_S = 2.5
"""Nodes speak once a second. So one lost message is no silence, and the page still tells of one within 3 s."""
OLD_POSITION_S = 2.7
COMPLAINT_S = 30.0
"""How long a node's complaint outlasts its silence, so that a hiccup does not raise it anew."""
USUAL_PLANNER = Thresholds()


class Heard(NamedTuple):
    status: DroneStatus
    age_s: float
    placed: DroneStatus | None
    """The last status with a position. A restarted bridge knows none."""
    position_age_s: float

    @property
    def bridge_is_silent(self) -> bool:
        return self.age_s > SILENT_S

    @property
    def is_current(self) -> bool:
        is_silent = self.bridge_is_silent or self.status.state is State.SILENT
        return not is_silent and self.placed is not None and self.position_age_s <= OLD_POSITION_S

    @property
    def is_swapping(self) -> bool:
        """Its autopilot is off while its pack is changed, which is no cause for alarm."""
        is_off = not self.is_current and not self.bridge_is_silent
        return is_off and is_swapping(self.status, self.status.t_s, USUAL_PLANNER)

    @property
    def may_be_flying(self) -> bool:
        return bool(self.status.airborne or self.status.trip_id or (self.placed and self.placed.airborne))


@dataclass(frozen=True)
class View:
    """One moment."""

    plan: Plan | None
    plan_age_s: float
    """Since the console first had a plan of this operation."""
    stage: str
    planner_age_s: float | None
    t_s: float
    """From the plan's start."""
    heard: Mapping[str, Heard]
    complaints: Mapping[str, str]
    """The errors and warnings of the nodes, each by a key that outlasts a change of its words."""

    @property
    def planner_is_silent(self) -> bool:
        return self.planner_age_s is None or self.planner_age_s > SILENT_S

    @property
    def drones(self) -> list[str]:
        """Those of the plan, and then any other that is heard."""
        return list(dict.fromkeys([*(self.plan.pads if self.plan else ()), *sorted(self.heard)]))

    def listed(self, key: str) -> Sequence[str]:
        """The drones that are `lost` or `down`."""
        return getattr(self.plan.ledger, key) if self.plan else ()

    def taken_out(self, drone: str) -> str:
        """`down` or `lost` if the operator has taken it out of the search, and else empty."""
        return next((key for key in ("down", "lost") if drone in self.listed(key)), "")

    def is_given_up(self, drone: str) -> bool:
        """It is marked as down, and nothing that is heard speaks against that."""
        heard = self.heard.get(drone)
        return drone in self.listed("down") and (heard is None or heard.bridge_is_silent or heard.status.may_be_down)

    def launches_of(self, drone: str) -> list[Trip]:
        """The trips still to start from its pad: from the one that its bridge names, if the bridge has this plan."""
        if self.plan is None:
            return []
        trips = [trip for trip in self.plan.trips_of(drone) if not (trip.starts_airborne or trip.waypoints_flown)]
        status = self.heard[drone].status if drone in self.heard else None
        if status and status.names_its_trips and self.has_plan_of(status):
            trips = list(dropwhile(lambda trip: trip.id != status.due_trip_id, trips))
        else:
            trips = [trip for trip in trips if self.t_s <= trip.end_s]
        begun = (status.trip_id, *status.trips_flown) if status and status.plan_id == self.plan.plan_id else ()
        return [trip for trip in trips if trip.id not in begun]

    def has_plan_of(self, status: DroneStatus) -> bool:
        return self.plan is not None and (status.plan_id, status.revision) == (self.plan.plan_id, self.plan.revision)

    def due_in_s(self, trip: Trip) -> float:
        heard = self.heard.get(trip.drone)
        return max(trip.start_s, heard.status.ready_s if heard else 0.0) - self.t_s


class LiveOperation:
    """Safe to call from several threads. A stamp is the sender's clock, in POSIX seconds."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self._lock = threading.Lock()
        self._plan: Plan | None = None
        self._plan_at = 0.0
        self._stage = ""
        self._planner_at: float | None = None
        self._fleet_clock = (0.0, 0.0)
        """The latest stamp, and when it came."""
        self._statuses: dict[str, tuple[DroneStatus, float, float]] = {}
        """Each with its stamp, and when it came."""
        self._placed: dict[str, tuple[DroneStatus, float]] = {}
        self._complaints: dict[str, tuple[Mapping[str, str], float]] = {}

    def set_plan(self, plan: Plan) -> bool:
        """False for a revision that is no newer than the one in hand."""
        with self._lock:
            if self._plan is None or self._plan.plan_id != plan.plan_id:
                self._plan_at = self.clock()
            elif plan.revision <= self._plan.revision:
                return False
            self._plan = plan
            return True

    def hear_planner(self, stage: str, stamp_s: float) -> None:
        with self._lock:
            self._stage, self._planner_at = stage, self.clock()
            self._set_clock(stamp_s)

    def hear(self, status: DroneStatus, stamp_s: float) -> None:
        with self._lock:
            self._note(status, stamp_s)
            self._set_clock(stamp_s)

    def hear_bridge(self, drone: str, stamp_s: float) -> None:
        """Its process lives. If its clock is a simulated one that stands still, its last status is still true."""
        with self._lock:
            if drone in self._statuses and self._statuses[drone][1] == stamp_s:
                self._note(self._statuses[drone][0], stamp_s)

    def hear_complaints(self, node: str, texts: Mapping[str, str]) -> None:
        with self._lock:
            self._complaints[node] = texts, self.clock()

    def view(self) -> View:
        with self._lock:
            now, plan, (stamp_s, stamp_at) = self.clock(), self._plan, self._fleet_clock
            heard = {}
            for drone, (status, _, at) in self._statuses.items():
                placed, placed_at = self._placed.get(drone, (None, now))
                heard[drone] = Heard(status, now - at, placed, now - placed_at)
            posix_s = stamp_s + (now - stamp_at if now - stamp_at > SILENT_S else 0.0)
            recent = [texts for texts, at in self._complaints.values() if now - at <= COMPLAINT_S]
            return View(
                plan,
                now - self._plan_at,
                self._stage,
                None if self._planner_at is None else now - self._planner_at,
                posix_s - plan.start_time.timestamp() if plan and stamp_s else 0.0,
                heard,
                {key: text for texts in recent for key, text in texts.items()},
            )

    def _note(self, status: DroneStatus, stamp_s: float) -> None:
        now = self.clock()
        self._statuses[status.drone] = status, stamp_s, now
        if status.heard_s is not None:
            self._placed[status.drone] = status, now - max(status.t_s - status.heard_s, 0.0)

    def _set_clock(self, stamp_s: float) -> None:
        """Machines' clocks differ a little, and the time shown should not step back for that."""
        latest_s, latest_at = self._fleet_clock
        if stamp_s and (stamp_s >= latest_s or self.clock() - latest_at > SILENT_S):
            self._fleet_clock = stamp_s, self.clock()
