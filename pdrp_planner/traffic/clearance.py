"""Who may start and who must hold, judged by each bridge from the plan and everybody's status.

Starting is a handshake. A bridge that finds its way free publishes a claim. It starts only after it has heard a later
status from every other bridge, and it gives way to earlier claims. Of two claims the later one therefore always sees
the earlier, so two bridges never start conflicting trips at once.

Where two paths meet, the drone that the plan has there first goes first, and the other holds short until it has
passed. As these waits follow the plan's own order, they cannot form a circle. A drone that had to turn home without
a free way may stand on another's path out of turn. It then goes first.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.traffic.conflicts import TrafficPath
from pdrp_planner.traffic.status import DroneStatus, RoutePoint, State

REACTION_S = 5.0
"""From a status to the first braking: two reports, a tick, and a repeated command."""
PASSED_S = 1.0
"""A place counts as passed when it lies this far behind."""
PILOT_BERTH = 3.0
"""Drones keep this many horizontal separations from one under a pilot's control, at any height."""


class Stretch(NamedTuple):
    """The rest of a path that a drone flies or claims."""

    path: TrafficPath
    progress: float = 0.0
    trip_id: str = ""
    steered: bool = True
    """False if no bridge could stop the drone."""


class Traffic:
    """One bridge's view of the other drones."""

    def __init__(self, drone: str, silent_after_s: float, stale_after_s: float, clock_skew_s: float) -> None:
        self.drone = drone
        self._silent_after_s, self._stale_after_s, self._clock_skew_s = silent_after_s, stale_after_s, clock_skew_s
        self._plan: Plan | None = None
        self._peers: dict[str, DroneStatus] = {}
        self._trips: dict[str, Trip] = {}
        self._paths: dict[str, TrafficPath] = {}
        self._meetings = lru_cache(maxsize=1024)(TrafficPath.meetings)
        self._route = lru_cache(maxsize=64)(self._new_route)

    @property
    def plan(self) -> Plan:
        assert self._plan is not None
        return self._plan

    def set_plan(self, plan: Plan) -> None:
        """Trips of earlier revisions stay known, because drones may still be flying them."""
        if self._plan is not None and self._plan.plan_id != plan.plan_id:
            self._trips.clear()
        self._plan = plan
        self._trips |= {trip.id: trip for trip in (*(r.trip for r in plan.reservations), *plan.trips)}
        self._paths.clear()
        self._meetings.cache_clear()
        self._route.cache_clear()

    def hear(self, status: DroneStatus) -> None:
        known = self._peers.get(status.drone)
        is_newer = known is None or known.plan_id != status.plan_id or known.t_s <= status.t_s
        if status.drone != self.drone and status.revision and is_newer:
            self._peers[status.drone] = status

    def know(self, trip: Trip) -> Trip:
        """The trip with its latest times."""
        return self._trips.setdefault(trip.id, trip)

    def path(self, trip_id: str) -> TrafficPath:
        if trip_id not in self._paths:
            trip = self._trips[trip_id]
            self._paths[trip_id] = self.path_of(trip.drone, trip.waypoints)
        return self._paths[trip_id]

    def path_of(self, drone: str, waypoints: Sequence[Waypoint]) -> TrafficPath:
        return TrafficPath(self.plan.area, self._specification(drone), waypoints)

    def unconfirmed(self, claimed_s: float, now_s: float, listening_since_s: float) -> str | None:
        """The name of a drone whose bridge may not have seen the claim yet."""
        for name in self._others():
            peer = self._peers.get(name)
            heard_s = peer.t_s if peer and peer.plan_id == self.plan.plan_id else None
            quiet_s = now_s - max(listening_since_s, -np.inf if heard_s is None else heard_s)
            if quiet_s <= self._silent_after_s and (heard_s is None or heard_s <= claimed_s + self._clock_skew_s):
                return name
        return None

    def obstacle(self, me: DroneStatus) -> str | None:
        """Why the drone may not start what it claims, or None."""
        wanted = self._claimed(me)
        cells = self._cells(me.next_trip_id)
        for name in self._others():
            peer = self._peers.get(name)
            if peer and (doubt := self._doubt(me, peer)):
                return doubt
            theirs = list(self._taken(name, me))
            held = {stretch.trip_id for stretch in theirs}
            if peer and theirs:
                held.add(peer.trip_id)
            if any(cells & self._cells(trip_id) for trip_id in held):
                return f"{name} holds cells of the trip"
            if any(self._bars(ours, stretch, me.airborne) for ours in wanted for stretch in theirs):
                return f"{name} is in the way"
            if peer and any(self._places_near_pilot(ours, peer, me.t_s).size for ours in wanted):
                return f"{name} is under a pilot's control near the path"
        return None

    def reason_to_hold(self, me: DroneStatus, stayed_s: float = 0.0, pressed: bool = False) -> str | None:
        """`stayed_s` is how long the drone has been holding at its present waypoint.

        A `pressed` drone has no charge to wait with. It takes a silent one to have flown on at the plan's pace.
        """
        drone, margin_s = self.plan.fleet.drone(self.drone), self.plan.area.safety.time_margin_s
        braking_s = drone.speed_mps / (2 * drone.acceleration_mps2)
        for ours in self._flown(me):
            here_s = float(ours.path.soonest_s(ours.progress)) + stayed_s
            for name in self._others():
                for theirs in self._taken(name, me, claims=False):
                    at_ours, at_theirs = self._ahead(ours, theirs)
                    if not at_ours.size:
                        continue
                    within_s = ours.path.soonest_s(at_ours) - here_s
                    yields = _yields(ours, at_ours, theirs, at_theirs)
                    if not theirs.steered:
                        unseen_s = me.t_s - (self._peers[name].heard_s or 0.0)
                        lead_s = _wait_s(theirs, at_theirs) - unseen_s - _wait_s(ours, at_ours)
                        if within_s.min() > 0:
                            # It cannot be made to wait for us, so stay out if it may get there at about the same time.
                            yields |= lead_s < margin_s / 2
                        if pressed:
                            yields &= lead_s > -margin_s
                    if (yields & (within_s < braking_s + REACTION_S)).any():
                        return f"{name} passes first"
                near = self._places_near_pilot(ours, self._peers[name], me.t_s) if name in self._peers else np.empty(0)
                if near.size and -PASSED_S < ours.path.soonest_s(near.min()) - here_s < braking_s + REACTION_S:
                    return f"{name} is under a pilot's control ahead"
        return None

    def _others(self) -> list[str]:
        names = dict.fromkeys([*(drone.name for drone in self.plan.fleet.drones), *self._peers])
        return [name for name in names if name != self.drone]

    def _doubt(self, me: DroneStatus, peer: DroneStatus) -> str | None:
        """Nothing takes off while this bridge cannot tell where the other drone is going."""
        if me.airborne:
            return None
        if peer.plan_id != self.plan.plan_id:
            return f"{peer.drone} still flies another plan" if peer.airborne and peer.state != State.SILENT else None
        if peer.revision > self.plan.revision:
            return f"{peer.drone} has a newer revision of the plan"
        unknown = {peer.trip_id, peer.next_trip_id} - {"", *self._trips}
        if unknown and not self._must_be_down(peer, me.t_s):
            return f"{peer.drone} flies a trip that is not in the plan"
        return None

    def _is_unheard(self, peer: DroneStatus, now_s: float) -> bool:
        return now_s - peer.t_s > self._silent_after_s

    def _must_be_down(self, peer: DroneStatus, now_s: float) -> bool:
        """Silent, and either the operator says it is on the ground or its battery has run out."""
        if peer.state != State.SILENT and not self._is_unheard(peer, now_s):
            return False
        if peer.drone in self.plan.ledger.get("down", ()):
            return True
        endurance_s = self._specification(peer.drone).endurance_s
        if peer.heard_s is not None:
            return now_s > peer.heard_s + peer.battery * endurance_s
        trip = self._trips.get(peer.trip_id)
        return now_s > (trip.start_s if trip else self.plan.made_at_s) + self._stale_after_s + endurance_s

    def _specification(self, name: str) -> Drone:
        """A drone that has left the fleet is taken to be like the one that flies longest."""
        return max(self.plan.fleet.drones, key=lambda drone: (drone.name == name, drone.endurance_s))

    def _taken(self, name: str, me: DroneStatus, claims: bool = True) -> Iterator[Stretch]:
        """All that another drone flies, may be flying, or has claimed before us."""
        peer = self._peers.get(name)
        if peer and peer.plan_id != self.plan.plan_id:
            peer = None
        unheard = peer is None or self._is_unheard(peer, me.t_s)
        if peer and not self._must_be_down(peer, me.t_s):
            steered = not unheard and peer.state not in (State.SILENT, State.PILOT)
            yield from (stretch._replace(steered=steered) for stretch in self._flown(peer))
            if claims and peer.claimed_s is not None:
                if unheard or (peer.claimed_s, name) < (me.claimed_s, self.drone):
                    yield from (stretch._replace(steered=steered) for stretch in self._claimed(peer))
                elif peer.airborne:
                    spot = RoutePoint(peer.t_s, peer.lat, peer.lon, peer.alt_m)
                    yield Stretch(self._route(name, (spot,)), steered=False)
        if claims and unheard and name not in self.plan.ledger.get("down", ()):
            yield from self._possibly_flown(name, peer, me.t_s)

    def _possibly_flown(self, name: str, last: DroneStatus | None, now_s: float) -> Iterator[Stretch]:
        """A bridge that is not heard may have started any trip that is due."""
        for trip in self.plan.trips_of(name):
            over_s = trip.start_s + self._stale_after_s + self.plan.fleet.drone(name).endurance_s
            if trip.start_s - REACTION_S <= now_s <= over_s and not (last and trip.id in last.trips_flown):
                yield Stretch(self.path(trip.id), 0.0, trip.id, steered=False)
        for reserved in self.plan.reservations:
            if last is None and reserved.trip.drone == name and now_s <= reserved.until_s:
                progress = max(reserved.trip.waypoints_flown - 1, 0)
                yield Stretch(self.path(reserved.trip.id), progress, reserved.trip.id, steered=False)

    def _flown(self, status: DroneStatus) -> list[Stretch]:
        stretches = []
        if status.route and status.claimed_s is None:
            path = self._route(status.drone, status.route)
            stretches.append(Stretch(path, path.locate(1, status.lat, status.lon, status.alt_m)))
        if status.trip_id in self._trips and status.state != State.RETURNING:
            stretches.append(Stretch(self.path(status.trip_id), status.progress, status.trip_id))
        return stretches

    def _claimed(self, status: DroneStatus) -> list[Stretch]:
        stretches = [Stretch(self._route(status.drone, status.route))] if status.route else []
        if status.next_trip_id in self._trips:
            stretches.append(Stretch(self.path(status.next_trip_id), 0.0, status.next_trip_id))
        return stretches

    def _new_route(self, drone: str, route: tuple[RoutePoint, ...]) -> TrafficPath:
        return self.path_of(drone, [Waypoint(*point) for point in route])

    def _cells(self, trip_id: str) -> set[int]:
        trip = self._trips.get(trip_id)
        return {w.cell for w in trip.waypoints if w.cell is not None} if trip else set()

    def _ahead(self, ours: Stretch, theirs: Stretch) -> Floats:
        """(2, n): the meetings that neither drone has left behind."""
        meetings = self._meetings(ours.path, theirs.path)
        for row, (path, progress, *_) in enumerate((ours, theirs)):
            if meetings.size:
                meetings = meetings[:, path.soonest_s(meetings[row]) > path.soonest_s(progress) - PASSED_S]
        return meetings

    def _bars(self, ours: Stretch, theirs: Stretch, airborne: bool) -> bool:
        """Paths may meet only where the drones would pass in the planned order and well apart in time.

        A drone on the ground accepts that only where the plan does, since waiting costs it nothing.
        """
        at_ours, at_theirs = self._ahead(ours, theirs)
        if not at_ours.size:
            return False
        pair = (ours.trip_id, theirs.trip_id)
        if not theirs.steered or not (airborne or pair in self.plan.timed_pairs or pair[::-1] in self.plan.timed_pairs):
            return True
        order = np.sign(theirs.path.planned_s(at_theirs) - ours.path.planned_s(at_ours))
        lead_s = order * (_wait_s(theirs, at_theirs) - _wait_s(ours, at_ours))
        return bool((lead_s <= self.plan.area.safety.time_margin_s / 2).any())

    def _places_near_pilot(self, ours: Stretch, peer: DroneStatus, now_s: float) -> Floats:
        if peer.state != State.PILOT or not peer.airborne or self._must_be_down(peer, now_s):
            return np.empty(0)
        places = ours.path.places_near(peer.lat, peer.lon, PILOT_BERTH * self.plan.area.safety.horizontal_m)
        return places[places >= ours.progress]


def _yields(ours: Stretch, at_ours: Floats, theirs: Stretch, at_theirs: Floats) -> NDArray[np.bool_]:
    """At which meetings the other drone goes first."""
    by_plan = theirs.path.planned_s(at_theirs) < ours.path.planned_s(at_ours)
    we_are_there, it_is_there = at_ours <= ours.progress, at_theirs <= theirs.progress
    out_of_turn = (by_plan & we_are_there | ~by_plan & it_is_there).any()
    if theirs.steered and out_of_turn and we_are_there.any() != it_is_there.any():
        return np.full(len(by_plan), it_is_there.any())
    return by_plan


def _wait_s(stretch: Stretch, places: Floats) -> Floats:
    """How long the drone needs to these places, at the plan's pace."""
    return stretch.path.planned_s(places) - stretch.path.planned_s(stretch.progress)
