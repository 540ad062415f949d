"""What a bridge would say of a drone that has kept to its timetable."""

from dataclasses import replace
from typing import NamedTuple

from pdrp_planner.plans.energy import heaviest_load
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import Span
from pdrp_planner.plans.timed_path import JUST_LEFT, TimedPath
from pdrp_planner.plans.trip import Trip
from pdrp_planner.traffic.status import DroneStatus, Scan, State
from pdrp_planner.traffic.trip_progress import energy_after_s, progress_at, time_at


class ReportedTrip(NamedTuple):
    trip: Trip
    """With the times at which it was really flown."""
    stops: int | None
    """In a moving plan, how many of its waypoints in the air it passed."""
    landed: bool


def reckoned_status(plan: Plan, name: str, flights: list[ReportedTrip], at_s: float) -> DroneStatus:
    drone, pad = plan.fleet.drone(name), plan.pads[name]
    own = [flight for flight in flights if flight.trip.drone == name]
    trip = next((flight.trip for flight in own if not flight.landed), None)
    earlier = [held for held in paths_reserved(plan, name) if trip and is_awaited(trip, at_s) and held.id != trip.id]
    begun = [flight for flight in own if flight.landed or not earlier]
    landings_s = [min(flight.trip.end_s, at_s) for flight in own if flight.landed]
    unknown_until_s = None if own else left_to_its_pilot_until_s(plan, name)
    if unknown_until_s is not None and unknown_until_s <= at_s:
        landings_s.append(unknown_until_s)
    ready_s, packs = 0.0, plan.packs_of(drone)
    for landing_s in sorted(landings_s):
        ready_s, packs = packs.landed(landing_s)
    status = DroneStatus(
        name,
        at_s,
        State.ON_PAD,
        plan.plan_id,
        plan.revision,
        at_s,
        *pad,
        battery=1.0,
        charge_s=drone.usable_s,
        ready_s=max(plan.ledger.ready_s.get(name, 0.0), ready_s),
        spares_s=packs.spares,
        trips_flown=tuple(flight.trip.id for flight in begun),
        scans=tuple(scan for flight in begun for scan in _scans(flight, at_s)),
        spans=tuple(_span(flight, at_s) for flight in begun),
    )
    if unknown_until_s is not None and at_s < unknown_until_s:
        return replace(status, state=State.SILENT, airborne=True)
    if trip is None:
        return status
    status = _in_the_air(plan, status, trip)
    if earlier:
        return _holding_on(status, earlier[0])
    return status


def is_awaited(trip: Trip, at_s: float) -> bool:
    """Its drone is in the air, and will change to it."""
    return trip.starts_airborne and at_s <= trip.start_s


def paths_reserved(plan: Plan, name: str) -> list[Trip]:
    """The trips of earlier revisions that the drone may still be flying, oldest first."""
    trips = (held.trip for held in plan.reservations if held.trip.drone == name)
    return sorted((trip for trip in trips if trip.waypoints_flown < len(trip.waypoints)), key=lambda t: t.start_s)


def left_to_its_pilot_until_s(plan: Plan, name: str) -> float | None:
    """For a drone that was in the air and got no trip, when its battery must be empty."""
    if name not in plan.ledger.absent:
        return None
    return max((held.until_s for held in plan.reservations if held.trip.drone == name), default=None)


def _in_the_air(plan: Plan, status: DroneStatus, trip: Trip) -> DroneStatus:
    drone, at_s = plan.fleet.drone(trip.drone), status.t_s
    *east_north, alt_m = TimedPath(plan.area.frame, trip.waypoints).at_time(at_s)
    lat, lon = plan.area.frame.lat_lon(east_north)
    used_s = energy_after_s(drone, trip, trip.start_s) - energy_after_s(drone, trip, at_s)
    waiting_s = max(trip.start_s - at_s, 0.0) * heaviest_load(drone)
    charge_s = (drone.usable_s if trip.charge_s is None else trip.charge_s) - used_s + waiting_s
    reserved = (held.trip for held in plan.reservations if held.trip.drone == drone.name)
    changed_from = [other.id for other in reserved if other.start_s < trip.start_s]
    progress, finished = progress_at(trip, at_s)
    return replace(
        status,
        state=State.FLYING,
        airborne=True,
        lat=float(lat),
        lon=float(lon),
        alt_m=float(alt_m),
        battery=drone.reserve + charge_s / drone.endurance_s,
        charge_s=charge_s,
        trip_id=trip.id,
        progress=progress,
        stayed_s=at_s - time_at(trip, progress),
        waypoints_flown=finished,
        trips_flown=(*changed_from, *status.trips_flown),
    )


def _holding_on(status: DroneStatus, trip: Trip) -> DroneStatus:
    """The drone has stopped on this trip, and waits for the next to start."""
    progress = float(max(trip.waypoints_flown - 1, 0))
    return replace(
        status,
        state=State.HOLDING,
        trip_id=trip.id,
        progress=progress,
        stayed_s=status.t_s - time_at(trip, progress),
        waypoints_flown=trip.waypoints_flown,
    )


def _scans(flight: ReportedTrip, at_s: float) -> list[Scan]:
    trip = flight.trip
    stops = [
        Scan(trip.id, index, waypoint.cell or 0, waypoint.scans, waypoint.t_s + waypoint.hold_s)
        for index, waypoint in enumerate(trip.waypoints)
        if waypoint.hover_pictures
    ]
    if flight.stops is not None and trip.cells is not None:
        stops = [scan for scan in stops if scan.waypoint < _span(flight, at_s).end]
    return [scan for scan in stops[: flight.stops] if flight.landed or scan.t_s <= at_s]


def _span(flight: ReportedTrip, at_s: float) -> Span:
    trip = flight.trip
    progress, finished = progress_at(trip, trip.end_s if flight.landed else at_s)
    end = max(progress, finished - 1 + JUST_LEFT, 0.0)
    if flight.stops is not None:
        end = min(end, flight.stops - trip.starts_airborne + JUST_LEFT)
    return Span(trip.id, 0.0, max(end, 0.0))
