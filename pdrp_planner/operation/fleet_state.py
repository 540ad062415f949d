"""What is known of the drones and their scans. Statuses may be lost, repeated or out of order."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import Span, beyond, joined
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic.status import DroneStatus, Scan, State

PACE_PRIOR_S = 120.0
"""A drone is taken to have kept to its times for this long, so that its first legs do not decide its pace."""
PACE_NOISE_S = 5.0
"""One leg of a healthy drone can be this late."""
MAX_SCANS_A_STOP = 2**31


class News(NamedTuple):
    scans: list[Scan]
    spans: list[Span]


@dataclass
class FleetState:
    plan_id: str
    cell_count: int = 0
    stops: dict[tuple[str, int], tuple[Scan, str]] = field(default_factory=dict)
    """Those that have been told, each with its drone, by trip id and waypoint."""
    counted: set[tuple[str, int]] = field(default_factory=set)
    """The trip id and waypoint of those stops, and of all that lay behind the first plan."""
    statuses: dict[str, DroneStatus] = field(default_factory=dict)
    trips: dict[str, Trip] = field(default_factory=dict)
    """Of all revisions, each with its latest times."""
    begun: set[str] = field(default_factory=set)
    """Ids of the trips that were started."""
    spans: dict[str, tuple[Span, ...]] = field(default_factory=dict)
    """In a moving search, what has been searched of each trip."""
    spans_told_s: dict[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    """For each trip, the place at which each new part of those spans ended, and when it was told."""
    took_off_s: dict[str, float] = field(default_factory=dict)
    """For each drone in the air, when it was first heard there."""
    _flown_and_lost_s: dict[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def before(cls, plan: Plan) -> "FleetState":
        """The state that `plan` was made from, as far as the plan tells."""
        state = cls(plan.plan_id)
        state.learn(plan)
        state.counted = {(trip.id, index) for trip in state.trips.values() for index in range(trip.waypoints_flown)}
        state.cover(plan.history.spans, plan.made_at_s)
        return state

    def learn(self, plan: Plan) -> None:
        self.cell_count = len(plan.area.cells)
        for reservation in plan.reservations:
            self.trips.setdefault(reservation.trip.id, reservation.trip)
        self.trips.update((trip.id, trip) for trip in plan.trips)

    def hear(self, status: DroneStatus, now_s: float | None = None) -> News | None:
        """What it has searched that was not known, or None if the status is older than the last.

        Times are compared only within this operation. A status of another is taken to be of `now_s`.
        """
        _refuse_if_unsound(status)
        earlier = self.statuses.get(status.drone)
        if status.plan_id != self.plan_id:
            if earlier and earlier.plan_id == self.plan_id:
                return None
            status = _of_another_operation(status, status.t_s if now_s is None else now_s)
        elif earlier and earlier.plan_id != self.plan_id:
            earlier = None
        elif earlier and status.t_s < earlier.t_s:
            return None
        news = News(self.count(status.scans, status.drone), self.cover(status.spans, status.t_s))
        if earlier:
            self._time(earlier, status)
            if self._is_another_flight(earlier, status):
                self.took_off_s.pop(status.drone, None)
            if status.heard_s is None:
                # A bridge that has just restarted knows less than it told before.
                told = ["t_s", "note", "note_code", "alerts", "alert_codes"]
                told += ["recalled", "stopped", "held", "landing", "go_trip_id"]
                status = replace(earlier, state=State.SILENT, **{key: getattr(status, key) for key in told})
        self.statuses[status.drone] = status
        self.begun.update(status.trips_flown)
        if not status.airborne:
            self.took_off_s.pop(status.drone, None)
        elif status.heard_s is not None:
            self.took_off_s.setdefault(status.drone, status.heard_s)
        return news

    def count(self, scans: Iterable[Scan], drone: str) -> list[Scan]:
        news = {scan[:2]: scan for scan in scans if scan[:2] not in self.counted}
        for scan in news.values():
            if not (
                0 <= scan.cell < self.cell_count and 0 <= scan.scans < MAX_SCANS_A_STOP and math.isfinite(scan.t_s)
            ):
                raise InputError(f"Trip {scan.trip_id} reports {scan.scans} scans of cell {scan.cell}, which is wrong.")
        self.stops.update((key, (scan, drone)) for key, scan in news.items())
        self.counted.update(news)
        return list(news.values())

    def cover(self, spans: Iterable[Span], t_s: float) -> list[Span]:
        """The parts that are news."""
        news = []
        for span in spans:
            known = self.spans.get(span.trip_id, ())
            if parts := beyond(span, known):
                news += parts
                self.spans[span.trip_id] = joined((*known, span))
                self.spans_told_s[span.trip_id] = (*self.spans_told_s.get(span.trip_id, ()), (parts[-1].end, t_s))
        return news

    @property
    def all_spans(self) -> list[Span]:
        return [span for spans in self.spans.values() for span in spans]

    def has_all_scans(self, status: DroneStatus) -> bool:
        """False while some of the drone's stops or spans are still to be told, as after a restart."""
        stops = sum(trip_id in status.trips_flown for trip_id, _ in self.counted)
        spans = sum(len(self.spans.get(trip_id, ())) for trip_id in status.trips_flown)
        return stops >= status.stops_done and spans >= status.spans_done

    def strain(self, drone: str) -> float:
        """The energy that a trip really takes, over what its plan says: by a weak battery, and by flying slowly."""
        flown_s, lost_s = self._flown_and_lost_s.get(drone, (0.0, 0.0))
        lost_s -= PACE_NOISE_S
        pace = (flown_s + PACE_PRIOR_S) / max(flown_s + PACE_PRIOR_S - lost_s, PACE_PRIOR_S)
        drain = self.statuses[drone].drain if drone in self.statuses else 1.0
        return max(drain, 1.0) * max(pace, 1.0)

    def snapshot(self) -> "FleetState":
        return FleetState(**{name: copy(value) for name, value in vars(self).items()})

    def _is_another_flight(self, earlier: DroneStatus, status: DroneStatus) -> bool:
        """It has landed and taken off again, though no status from the ground may have arrived."""
        new_trips = (self.trips.get(name) for name in set(status.trips_flown) - set(earlier.trips_flown))
        return any(trip and not trip.starts_airborne for trip in new_trips)

    def _time(self, earlier: DroneStatus, status: DroneStatus) -> None:
        same_flight = (earlier.trip_id, earlier.revision) == (status.trip_id, status.revision)
        if same_flight and earlier.state is status.state is State.FLYING:
            flown_s, lost_s = self._flown_and_lost_s.get(status.drone, (0.0, 0.0))
            step_s = status.t_s - earlier.t_s
            self._flown_and_lost_s[status.drone] = flown_s + step_s, lost_s + status.late_s - earlier.late_s


def _of_another_operation(status: DroneStatus, now_s: float) -> DroneStatus:
    """It tells where the drone is and its orders, but its trips, cells and times are not ours."""
    heard_s = None if status.heard_s is None else now_s - (status.t_s - status.heard_s)
    route = tuple(point._replace(t_s=point.t_s - status.t_s + now_s) for point in status.route)
    status = replace(status, t_s=now_s, heard_s=heard_s, route=route, ready_s=0.0, late_s=0.0, revision=0)
    status = replace(status, scans=(), stops_done=0, spans=(), spans_done=0, spares_s=())
    return replace(status, trip_id="", next_trip_id="", go_trip_id="", trips_flown=())


def _refuse_if_unsound(status: DroneStatus) -> None:
    numbers = [status.t_s, status.heard_s or 0, status.lat, status.lon, status.alt_m, status.battery, status.charge_s]
    numbers += [status.drain, status.ready_s, status.progress, status.late_s, status.stayed_s, *np.ravel(status.route)]
    numbers += [*status.spares_s, *(scan.t_s for scan in status.scans)]
    in_range = abs(status.lat) <= 90 and status.waypoints_flown >= 0
    in_range &= all(0 <= span.start <= span.end < math.inf for span in status.spans)
    if not all(map(math.isfinite, numbers)) or not in_range:
        raise InputError(f"The status of {status.drone} holds a number that is not finite or out of range.")
