"""What one bridge knows of the other drones: what each flies, may be flying, or has claimed."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.traffic.conflicts import TrafficPath
from pdrp_planner.traffic.status import DroneStatus, RoutePoint, State

REACTION_S = 5.0
"""From a status to the first braking: two reports, a tick, and a repeated command."""


class Stretch(NamedTuple):
    """The rest of a path that a drone flies or claims."""

    path: TrafficPath
    progress: float = 0.0
    trip_id: str = ""
    steered: bool = True
    """False if no bridge could stop the drone."""


class Peers:
    def __init__(self, drone: str, silent_after_s: float, stale_after_s: float, clock_skew_s: float) -> None:
        self.drone = drone
        self.silent_after_s, self.stale_after_s, self.clock_skew_s = silent_after_s, stale_after_s, clock_skew_s
        self.statuses: dict[str, DroneStatus] = {}
        """The latest of each. One of another operation keeps that one's times."""
        self.trips: dict[str, Trip] = {}
        self.meetings = lru_cache(maxsize=1024)(TrafficPath.meetings)
        self._plan: Plan | None = None
        self._received_at: dict[str, float] = {}
        self._paths: dict[str, TrafficPath] = {}
        self._route = lru_cache(maxsize=64)(self._new_route)

    @property
    def plan(self) -> Plan:
        assert self._plan is not None
        return self._plan

    def set_plan(self, plan: Plan) -> None:
        """Trips of earlier revisions stay known, because drones may still be flying them."""
        if self._plan is not None and self._plan.plan_id != plan.plan_id:
            self.trips.clear()
        self._plan = plan
        self.trips |= {trip.id: trip for trip in (*(r.trip for r in plan.reservations), *plan.trips)}
        self._paths.clear()
        self.meetings.cache_clear()
        self._route.cache_clear()

    def hear(self, status: DroneStatus, now: float) -> None:
        """`now` is in POSIX seconds. Times are compared only within one operation."""
        known = self.statuses.get(status.drone)
        is_newer = known is None or known.plan_id != status.plan_id or known.t_s <= status.t_s
        # A bridge with no plan tells nothing of its trip, but its drone may have come down from an earlier one.
        has_left = not status.revision and status.heard_s is not None and not status.airborne
        if status.drone != self.drone and is_newer and (status.revision or has_left):
            self.statuses[status.drone], self._received_at[status.drone] = status, now

    def know(self, trip: Trip) -> None:
        self.trips.setdefault(trip.id, trip)

    def path(self, trip_id: str) -> TrafficPath:
        if trip_id not in self._paths:
            trip = self.trips[trip_id]
            self._paths[trip_id] = self.path_of(trip.drone, trip.waypoints)
        return self._paths[trip_id]

    def path_of(self, drone: str, waypoints: Sequence[Waypoint]) -> TrafficPath:
        return TrafficPath(self.plan.area, self.specification(drone), waypoints)

    def names(self) -> list[str]:
        names = dict.fromkeys([*(drone.name for drone in self.plan.fleet.drones), *self.statuses])
        return [name for name in names if name != self.drone]

    def of_this_operation(self, name: str) -> DroneStatus | None:
        status = self.statuses.get(name)
        return status if status and status.plan_id == self.plan.plan_id else None

    def specification(self, name: str) -> Drone:
        """A drone that has left the fleet is taken to be like the one that flies longest."""
        return max(self.plan.fleet.drones, key=lambda drone: (drone.name == name, drone.endurance_s))

    def is_unheard(self, peer: DroneStatus, now_s: float) -> bool:
        """Of its bridge."""
        return self._age_s(peer, now_s) > self.silent_after_s

    def must_be_down(self, peer: DroneStatus, now_s: float) -> bool:
        """The operator says so and nothing speaks against it, or it is silent and its battery has run out."""
        unheard = self.is_unheard(peer, now_s)
        if self._is_given_as_down(peer.drone) and (unheard or peer.may_be_down):
            return True
        if peer.state != State.SILENT and not unheard:
            return False
        endurance_s = self.specification(peer.drone).endurance_s
        if peer.heard_s is not None:
            return self._age_s(peer, now_s) + peer.t_s - peer.heard_s > peer.battery * endurance_s
        trip = self.trips.get(peer.trip_id)
        return now_s > (trip.start_s if trip else self.plan.made_at_s) + self.stale_after_s + endurance_s

    def taken(self, name: str, me: DroneStatus, claims: bool = True) -> Iterator[Stretch]:
        """All that another drone flies, may be flying, or has claimed before us."""
        peer = self.of_this_operation(name)
        unheard = peer is None or self.is_unheard(peer, me.t_s)
        if peer and not self.must_be_down(peer, me.t_s):
            steered = not unheard and peer.state not in (State.SILENT, State.PILOT)
            yield from (stretch._replace(steered=steered) for stretch in self.flown(peer))
            if claims and peer.claimed_s is not None:
                if unheard or (peer.claimed_s, name) < (me.claimed_s, self.drone):
                    yield from (stretch._replace(steered=steered) for stretch in self.claimed(peer))
                elif peer.airborne:
                    spot = RoutePoint(peer.t_s, peer.lat, peer.lon, peer.alt_m)
                    yield Stretch(self._route(name, (spot,)), steered=False)
        if claims and unheard and not self._is_given_as_down(name):
            yield from self._possibly_flown(name, peer, me.t_s)

    def flown(self, status: DroneStatus) -> list[Stretch]:
        stretches = []
        if status.route and status.claimed_s is None:
            path = self._route(status.drone, status.route)
            stretches.append(Stretch(path, path.locate(1, status.lat, status.lon, status.alt_m)))
        if status.trip_id in self.trips and status.state != State.RETURNING:
            stretches.append(Stretch(self.path(status.trip_id), status.progress, status.trip_id))
        return stretches

    def claimed(self, status: DroneStatus) -> list[Stretch]:
        stretches = [Stretch(self._route(status.drone, status.route))] if status.route else []
        if status.next_trip_id in self.trips:
            stretches.append(Stretch(self.path(status.next_trip_id), 0.0, status.next_trip_id))
        return stretches

    def landing_spots(self) -> list[Floats]:
        """The others' pads, where they stand, and where their ways home end."""
        places = [(pad.lat, pad.lon) for name, pad in self.plan.pads.items() if name != self.drone]
        for peer in self.statuses.values():
            if peer.route:
                places.append((peer.route[-1].lat, peer.route[-1].lon))
            elif peer.heard_s is not None and not peer.airborne:
                places.append((peer.lat, peer.lon))
        return [self.plan.area.frame.east_north(lat, lon) for lat, lon in places]

    def _is_given_as_down(self, name: str) -> bool:
        return name in self.plan.ledger.down

    def _age_s(self, peer: DroneStatus, now_s: float) -> float:
        if peer.plan_id == self.plan.plan_id:
            return now_s - peer.t_s
        received_at = self._received_at[peer.drone]
        return self.plan.start_time.timestamp() + now_s - received_at if math.isfinite(received_at) else 0.0

    def _possibly_flown(self, name: str, last: DroneStatus | None, now_s: float) -> Iterator[Stretch]:
        """A bridge that is not heard may have started any trip that is due."""
        for trip in self.plan.trips_of(name):
            over_s = trip.start_s + self.stale_after_s + self.plan.fleet.drone(name).endurance_s
            if trip.start_s - REACTION_S <= now_s <= over_s and not (last and trip.id in last.trips_flown):
                yield Stretch(self.path(trip.id), 0.0, trip.id, steered=False)
        for reserved in self.plan.reservations:
            if last is None and reserved.trip.drone == name and now_s <= reserved.until_s:
                progress = max(reserved.trip.waypoints_flown - 1, 0)
                yield Stretch(self.path(reserved.trip.id), progress, reserved.trip.id, steered=False)

    def _new_route(self, drone: str, route: tuple[RoutePoint, ...]) -> TrafficPath:
        return self.path_of(drone, [Waypoint(*point) for point in route])
