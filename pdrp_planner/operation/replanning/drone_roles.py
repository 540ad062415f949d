"""Where each drone stands in a replan: on its pad, committed to its trip, changing in the air, or only avoided."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.hazards import Hazards
from pdrp_planner.operation.replanning.triggers import Thresholds, absence, awaited_change, is_given_up, is_silent
from pdrp_planner.planning.start_state import Airborne, Committed, OnPad, Searching, Visit
from pdrp_planner.plans.energy import heaviest_load
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Reservation, Trip, Waypoint, took_off_s
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.route_limits import is_dji
from pdrp_planner.traffic.status import DroneStatus, State
from pdrp_planner.traffic.trip_progress import delayed, time_at

BRAKING_S = 2.0
"""A drone that is told to stop comes to rest about this far along its path."""
FULL_BATTERY = 0.99


@dataclass(frozen=True)
class Role:
    start: OnPad | Committed | Airborne | None
    """None for a drone that gets no trips."""
    reservations: tuple[Reservation, ...] = ()
    changed: "Role | None" = None
    """For a committed drone, its role if its trip were changed after all."""
    why: str = ""
    """Why it gets no trips, or has its trip changed."""
    spares_s: tuple[float, ...] = ()
    """When its spare packs are full, if it will have swapped one since its status."""
    handover_after: Callable[[float], Airborne] | None = None
    """For a trip that is changed in the air, where the new one starts if the drone flies on for so many seconds."""
    visits: tuple[Visit, ...] = ()
    """The closer looks with which its next new trip begins."""


@dataclass(frozen=True, eq=False)
class RoleAssigner:
    """Decides the roles for the revision after `plan`, which will be published at `published_s`."""

    plan: Plan
    conditions: Conditions
    state: FleetState
    now_s: float
    published_s: float
    thresholds: Thresholds
    by_bridges: bool = True
    """A bridge starts a trip that is due. Pilots have said that theirs have not started."""
    without_safe_trip: Mapping[str, str] = field(default_factory=dict)
    """Why, for each drone in the air that planning has failed. Its bridge or its pilot brings it down."""

    def role(self, drone: Drone) -> Role:
        status = self._status(drone)
        ledger = self.conditions.ledger
        lost = drone.name in ledger.lost
        unheard = status is None or is_silent(status, self.now_s, self.thresholds)
        if is_given_up(ledger.down, status, drone.name, self.now_s, self.thresholds):
            return Role(None, why="is down")
        reason = absence(self.plan, self.state, drone.name, self.now_s, self.thresholds)
        if reason := reason or self.without_safe_trip.get(drone.name) or "is lost" * (lost and unheard):
            return Role(None, self._all_it_may_fly(drone, status), why=reason)
        if status is None or status.heard_s is None:
            return self._by_the_timetable(drone, may_have_started=status is None)
        if not status.trip_id:
            return Role(None) if lost else self._on_pad(drone, status)
        if status.trip_id not in self.state.trips:
            return Role(None, self._all_it_may_fly(drone, status), why="is not flying to the plan")
        if status.state is State.RETURNING:
            # The route's times do not move when the drone holds, so only its length tells.
            left_s = status.route[-1].t_s - status.route[0].t_s if status.route else 0.0
            landing_s = max(self.now_s, status.t_s + left_s)
            held = self._way_ahead(status, landing_s) + self._earlier_cells(drone, status, landing_s)
            held += (_cells_only(self.state.trips[status.trip_id], landing_s),)
            ready_s, packs = drone.packs_of(status.spares_s).landed(landing_s)
            ready_s = max(ready_s, self.published_s) + self._handover_s(status)
            return Role(None if lost else OnPad(ready_s), held, spares_s=packs.spares)
        return self._in_the_air(drone, status, lost)

    def _status(self, drone: Drone) -> DroneStatus | None:
        """As its bridge would tell it, had it known of the drone's new settings."""
        status = self.state.statuses.get(drone.name)
        if status is None or drone.name not in self.conditions.ledger.changed:
            return status
        return replace(status, charge_s=(status.battery - drone.reserve) * drone.endurance_s)

    def as_it_performs(self, drone: Drone) -> Drone:
        """With the endurance and the uploads that it has shown. A lost one that still flies never takes off again."""
        update = {"endurance_s": drone.endurance_s / self.state.strain(drone.name)}
        if status := self.state.statuses.get(drone.name):
            on_pad = "recharge_s" if drone.packs == 1 else "swap_s"
            update[on_pad] = max(getattr(drone, on_pad), status.upload_s)
        if drone.name in self.conditions.ledger.lost:
            update |= {"recharge_s": self.conditions.area.horizon_s, "packs": 1}
        return drone.model_copy(update=update)

    def searching(self, name: str) -> Searching:
        """The pilot of a DJI drone gets closer looks as a short file of their own."""
        conditions = self.conditions
        if conditions.ledger.closer_looks.overhead:
            return Searching.NEVER
        has_own_file = not self.by_bridges and is_dji(conditions.fleet.drone(name), conditions.area.camera)
        return Searching.AFTER_LANDING if has_own_file else Searching.AT_ONCE

    def spares_s(self, roles: Mapping[str, Role]) -> dict[str, tuple[float, ...]]:
        """For each drone that has spare packs, when they are full."""
        spares_s = {}
        for drone in (drone for drone in self.conditions.fleet.drones if drone.packs > 1):
            status, swapped = self._status(drone), roles[drone.name].spares_s
            known = status.spares_s if status else self.conditions.ledger.spares_s.get(drone.name, ())
            spares_s[drone.name] = drone.packs_of(swapped or known).spares
        return spares_s

    def _by_the_timetable(self, drone: Drone, may_have_started: bool) -> Role:
        """For a drone that has never been heard. A trip that is due may be under way, so it is kept as it is."""
        if may_have_started and drone.name in self.plan.ledger.absent and (held := self._all_it_may_fly(drone, None)):
            return Role(None, held, why="has not been heard")
        ready_s = max(self.published_s + self.thresholds.handover_s, self.conditions.ledger.ready_s.get(drone.name, 0))
        due = [t for t in self.plan.trips_of(drone.name) if may_have_started and t.start_s <= self.published_s]
        packs = self.plan.packs_of(drone)
        for trip in due:
            if trip.end_s > self.now_s:
                if hazard := self._hazards.ahead(drone, trip, trip.start_s, 0, drone.usable_s):
                    return Role(None, self._all_it_may_fly(drone, None), why=f"has not been heard and {hazard}")
                return Role(Committed(trip), spares_s=packs.spares)
            charged_s, packs = packs.landed(trip.end_s)
            ready_s = max(ready_s, charged_s)
        return Role(OnPad(ready_s), spares_s=packs.spares)

    def _on_pad(self, drone: Drone, status: DroneStatus) -> Role:
        waiting = [trip for trip in self.plan.trips_of(drone.name) if trip.id not in self.state.begun]
        if self.by_bridges and waiting and not waiting[0].starts_airborne:
            trip = waiting[0]
            start_s = max(trip.start_s, status.ready_s, self.now_s)
            on_time = start_s <= trip.start_s + self.thresholds.silence_s
            # It may take off before the new revision reaches it.
            if on_time and start_s <= self.published_s + BRAKING_S:
                trip = delayed(trip, start_s - trip.start_s)
                if not self._hazards.ahead(drone, trip, start_s, 0, status.charge_s):
                    return Role(Committed(trip), changed=self._free_on_pad(drone, status))
            elif self._is_worth_its_upload(trip, status):
                start_s = max(start_s, status.loaded_s + self.thresholds.handover_s / 2)
                trip = delayed(trip, start_s - trip.start_s)
                charge_s = drone.usable_s if status.ready_s > status.t_s else status.charge_s
                if not self._hazards.ahead(drone, trip, start_s, 0, charge_s):
                    return Role(Committed(trip), changed=self._free_on_pad(drone, status))
        return self._free_on_pad(drone, status)

    def _is_worth_its_upload(self, trip: Trip, status: DroneStatus) -> bool:
        """Over a slow link, a trip that has gone up is kept, unless it had to wait for another to leave its cells."""
        is_slow = status.loaded_trip_id == trip.id and status.upload_s > self.thresholds.handover_s
        under_way = {id_ for other in self.state.statuses.values() for id_ in (other.trip_id, other.loaded_trip_id)}
        return is_slow and not any(trip.id in pair and {*pair} <= under_way for pair in self.plan.ordered_pairs)

    def _handover_s(self, status: DroneStatus) -> float:
        """Half of the usual time is for a quick link's upload."""
        return max(self.thresholds.handover_s, self.thresholds.handover_s / 2 + status.upload_s)

    def _free_on_pad(self, drone: Drone, status: DroneStatus) -> Role:
        charged = status.ready_s > status.t_s or status.battery >= FULL_BATTERY
        charge_s = None if charged else max(status.charge_s, 0.0) / self.state.strain(drone.name)
        return Role(OnPad(max(status.ready_s, self.published_s + self._handover_s(status)), charge_s))

    def _in_the_air(self, drone: Drone, status: DroneStatus, lost: bool) -> Role:
        heard_s = status.t_s if status.heard_s is None else status.heard_s
        flying = self.state.trips[status.trip_id]
        flying = delayed(flying, heard_s - time_at(flying, status.progress) - status.stayed_s)
        flying = replace(flying, waypoints_flown=min(status.waypoints_flown, len(flying.waypoints)))
        status = replace(status, charge_s=min(status.charge_s, self._time_left_s(drone, status, flying, heard_s)))
        trip, held = flying, self._way_ahead(status, self.published_s + self.thresholds.behind_s)
        if awaited := awaited_change(self.plan, self.state, drone.name):
            if status.state is State.HOLDING or self.now_s < awaited.start_s:
                trip = delayed(awaited, max(self.now_s - awaited.start_s, 0))
                held += (Reservation(flying, self._latest_end_s(flying)),)
            else:
                held += (Reservation(awaited, self._latest_end_s(awaited)),)
        kept = Role(Committed(trip), held + self._earlier_cells(drone, status, trip.end_s))
        if trip is flying and status.progress >= len(flying.waypoints) - 2:
            # It is coming down over its pad, which no other trip could improve on.
            if self._hazards.ahead(drone, trip, heard_s, len(trip.waypoints), status.charge_s):
                return Role(None, self._all_it_may_fly(drone, status), why="is already landing on its pad")
            return kept

        handover_after = partial(self._handover, drone, status, trip, heard_s)
        place = handover_after(0.0)
        held += (Reservation(trip, self._latest_end_s(trip)),)
        held += self._earlier_cells(drone, status, place.at_s + max(place.charge_s, 0))
        changed = Role(place, held, handover_after=handover_after)
        has_work = trip.works_after(trip.waypoints_flown)
        hazard = self._hazards.ahead(drone, trip, heard_s, trip.waypoints_flown, status.charge_s)
        if why := hazard or (lost and has_work and "is taken out of the search"):
            return replace(changed, why=why)
        return replace(kept, changed=changed)

    def _time_left_s(self, drone: Drone, status: DroneStatus, flying: Trip, heard_s: float) -> float:
        """Before the reserve, by the clock. A gauge that counts current knows nothing of a worn pack."""
        by_trips_s = took_off_s(flying, self._earlier_cells(drone, status, heard_s))
        return drone.usable_s - (heard_s - min(by_trips_s, self.state.took_off_s.get(drone.name, by_trips_s)))

    def _handover(self, drone: Drone, status: DroneStatus, trip: Trip, heard_s: float, fly_on_s: float) -> Airborne:
        """A place on the trip's path, near where the drone will be when it hears of its new trip."""
        area = self.conditions.area
        path = TimedPath(area.frame, trip.waypoints)
        there_s = trip.start_s
        if trip.id == status.trip_id:
            there_s = heard_s if status.state is State.HOLDING else self.published_s + BRAKING_S + fly_on_s
            entry_s = path.first_entry_s(self._hazards.closed, heard_s)
            if entry_s is not None and entry_s > heard_s:
                there_s = min(there_s, max(entry_s - 1, heard_s))
            at_height_s = trip.waypoints[0 if trip.starts_airborne else 1].t_s
            there_s = min(max(there_s, at_height_s), trip.waypoints[-2].t_s)
        *east_north, alt_m = path.at_time(there_s)
        lat, lon = area.frame.lat_lon(east_north)
        at_s = max(there_s, self.published_s) + self._handover_s(status)
        charge_s = status.charge_s / self.state.strain(drone.name) - (at_s - heard_s) * heaviest_load(drone)
        return Airborne(at_s, float(lat), float(lon), float(alt_m), charge_s, drone.name in self.conditions.ledger.lost)

    def _all_it_may_fly(self, drone: Drone, status: DroneStatus | None) -> tuple[Reservation, ...]:
        """For a drone that takes no orders: whatever it may be flying, until its battery must be empty."""
        unheard = status is None or is_silent(status, self.now_s, self.thresholds)
        may_fly = unheard or (status is not None and status.airborne)
        held = [r for r in self.plan.reservations if r.trip.drone == drone.name and may_fly]
        if status and status.heard_s is not None and (status.airborne or status.trip_id):
            until_s = status.heard_s + status.battery * drone.endurance_s / min(max(status.drain, 0.5), 1.0)
            trip = self.state.trips.get(status.trip_id)
            # An endurance that the operator has lowered is a guess on the safe side. The drone may yet finish.
            until_s = max(until_s, trip.end_s) if trip else until_s
            until_s += self.conditions.area.safety.time_margin_s
            held += self._way_ahead(status, until_s)
            if trip:
                held += self._earlier_cells(drone, status, until_s)
                flown = min(status.waypoints_flown, len(trip.waypoints))
                held.append(Reservation(replace(trip, waypoints_flown=flown), until_s))
            if awaited := awaited_change(self.plan, self.state, drone.name):
                held.append(Reservation(awaited, until_s))
        if status is None or self.now_s - status.t_s > self.thresholds.silence_s:
            # Its bridge is silent too, and may have started what has come due since.
            due = [t for t in self.plan.trips_of(drone.name) if t.start_s <= self.published_s and not t.starts_airborne]
            until_s = self.published_s + drone.endurance_s
            held += [Reservation(trip, until_s) for trip in due if trip.id not in self.state.begun]
        return tuple({r.trip.id: r for r in held if r.until_s > self.now_s}.values())

    def _way_ahead(self, status: DroneStatus, until_s: float) -> tuple[Reservation, ...]:
        """What the drone is about to fly that is in no plan."""
        if not status.route and status.state is not State.PILOT:
            return ()
        here = Waypoint(status.t_s, status.lat, status.lon, status.alt_m)
        ahead = [Waypoint(max(p.t_s, status.t_s), p.lat, p.lon, p.alt_m) for p in status.route] or [here]
        trip = Trip(f"{status.drone}-unplanned", status.drone, (here, *ahead), starts_airborne=True)
        return (Reservation(trip, until_s),)

    def _earlier_cells(self, drone: Drone, status: DroneStatus, until_s: float) -> tuple[Reservation, ...]:
        """The cells of trips that this flight has changed from stay locked until it lands."""
        if not self.state.trips[status.trip_id].starts_airborne:
            return ()
        earlier = [r.trip for r in self.plan.reservations if r.trip.drone == drone.name]
        return tuple(_cells_only(t, until_s) for t in earlier if t.id in self.state.begun and t.id != status.trip_id)

    def _latest_end_s(self, trip: Trip) -> float:
        """If the drone brakes for a new trip, fails to get it and flies on."""
        return trip.end_s + self.thresholds.handover_s + self.conditions.area.safety.time_margin_s

    @cached_property
    def _hazards(self) -> Hazards:
        return Hazards(self.plan, self.conditions, self.state)


def _cells_only(trip: Trip, until_s: float) -> Reservation:
    return Reservation(replace(trip, waypoints_flown=len(trip.waypoints)), until_s)
