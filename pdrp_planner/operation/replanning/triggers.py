"""When an operation has drifted so far from its plan that it needs a new one."""

from collections.abc import Collection

from pydantic import Field

from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.planning.way_home import is_at_pad
from pdrp_planner.plans.energy import tolerance_s
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import Span, beyond
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Settings
from pdrp_planner.traffic.status import DroneStatus, State
from pdrp_planner.traffic.trip_progress import energy_after_s, time_at

PAUSED = "is held or stopped by the operator"
LONGEST_GAP_S = 20.0
"""Each hold leaves a few seconds of a moving trip unsearched. They wait for the next replan."""
SEARCH_SHARE = 0.75
"""A guess."""


class Thresholds(Settings):
    silence_s: float = Field(default=15, gt=0)
    """A drone that is not heard for this long is silent."""
    behind_s: float = Field(default=60, gt=0)
    """A drone that is this late has fallen far behind."""
    handover_s: float = Field(default=12, gt=0)
    """From publishing a trip until a drone can fly it: braking, upload and verdict. Raise it for slow radios."""
    pause_s: float = Field(default=10, gt=0)
    """The least time between a replan and the next that nobody asked for."""
    search_share: float = Field(default=SEARCH_SHARE, ge=0, le=1)
    """Of the fleet's flying. Closer looks that nobody has forced leave this much to the search."""


def absence(plan: Plan, state: FleetState, name: str, now_s: float, thresholds: Thresholds) -> str | None:
    """Why the drone can be given no trips, if so."""
    status = state.statuses.get(name)
    if status is None or status.heard_s is None:
        # While no drone at all is heard, the plan is not being flown through bridges, and nobody is missed.
        awaited = name not in plan.ledger.absent
        overdue = is_overdue(plan, name, now_s, thresholds)
        anyone_heard = any(other.heard_s is not None for other in state.statuses.values())
        return "has not been heard" if anyone_heard and (overdue or not awaited) else None
    if is_silent(status, now_s, thresholds) and not is_swapping(status, now_s, thresholds):
        return "is silent"
    if status.state is State.GROUNDED:
        return "is on the ground away from its pad"
    if status.stalled and not (status.airborne and status.state is State.PILOT):
        return "makes no progress" if status.airborne else "is on the ground with its motors armed"
    if status.state is State.PILOT or (status.airborne and status.trip_id not in state.trips):
        return "is not flying to the plan"
    if (
        status.state is State.RETURNING
        and status.route
        and not is_at_pad(plan.area, plan.pads[name], *status.route[-1][1:3])
    ):
        return "is landing away from its pad"
    if status.recalled:
        return "was told to land" if status.landing else "was recalled"
    return PAUSED if status.held or (status.stopped and not status.trip_id) else None


def is_overdue(plan: Plan, name: str, now_s: float, thresholds: Thresholds) -> bool:
    """For a drone that has never been heard: it should have been by now."""
    return any(trip.start_s + thresholds.silence_s < now_s for trip in plan.trips_of(name))


def is_given_up(
    down: Collection[str], status: DroneStatus | None, name: str, now_s: float, thresholds: Thresholds
) -> bool:
    """The operator says that the drone is down, and nothing speaks against it. Its cells and path are free."""
    return name in down and (status is None or status.may_be_down or is_silent(status, now_s, thresholds))


def is_silent(status: DroneStatus, now_s: float, thresholds: Thresholds) -> bool:
    return status.state is State.SILENT or status.heard_s is None or now_s - status.heard_s > thresholds.silence_s


def is_swapping(status: DroneStatus, now_s: float, thresholds: Thresholds) -> bool:
    """An autopilot has no power while its pack is changed. Its bridge is heard, and knows that it has landed."""
    is_told = now_s - status.t_s <= thresholds.silence_s and not status.airborne and not status.trip_id
    return bool(status.spares_s) and is_told and now_s < status.ready_s + thresholds.silence_s


def awaited_change(plan: Plan, state: FleetState, name: str) -> Trip | None:
    """The trip that the plan starts in the air, and that the drone has not yet taken up."""
    return next((trip for trip in plan.trips_of(name) if trip.starts_airborne and trip.id not in state.begun), None)


def runs_short(drone: Drone, trip: Trip, at_s: float, charge_s: float, strain: float) -> bool:
    """Whether `charge_s` is too little for what the trip holds after its own time `at_s`."""
    return energy_after_s(drone, trip, at_s) * strain > charge_s + tolerance_s(drone)


def troubles(plan: Plan, state: FleetState, now_s: float, thresholds: Thresholds) -> list[str]:
    """A phrase for each drone that the plan no longer fits, and one for the sightings whose turn has come."""
    found = ((drone.name, _trouble(plan, state, drone, now_s, thresholds)) for drone in plan.fleet.drones)
    retry_s = plan.ledger.closer_looks.retry_s
    waiting = ["a sighting waits for a drone"] * (retry_s is not None and now_s >= retry_s)
    return [f"{name} {trouble}" for name, trouble in found if trouble] + waiting


def _trouble(plan: Plan, state: FleetState, drone: Drone, now_s: float, thresholds: Thresholds) -> str | None:
    name = drone.name
    status = state.statuses.get(name)
    trips = plan.trips_of(name)
    flying = next((trip for trip in trips if status and trip.id == status.trip_id), None)
    waiting = [trip for trip in trips if trip.id not in state.begun]
    reserved = {reservation.trip.id for reservation in plan.reservations}
    if status and status.revision > plan.revision:
        return "has a revision that the planner has lost"
    if is_given_up(plan.ledger.down, status, name, now_s, thresholds):
        kept_clear = any(r.trip.drone == name and r.until_s > now_s for r in plan.reservations)
        return "is down" if trips or kept_clear else None
    if reason := absence(plan, state, name, now_s, thresholds):
        is_brief = reason == PAUSED and status is not None and status.late_s <= thresholds.behind_s
        is_needed = flying or waiting or any(_lacks_scans(plan, state, trip, len(trip.waypoints)) for trip in trips)
        return reason if is_needed and not is_brief else None
    if status is None or status.heard_s is None:
        return None
    if name in plan.ledger.absent:
        # One that its bridge is about to bring home would only be left out again.
        on_its_own = status.trip_id and (status.hovering or plan.area.wind.speed_mps >= drone.speed_mps)
        return "is back" if now_s < plan.area.horizon_s and not on_its_own else None
    for trip in trips:
        is_on_it = trip is flying and status.state is not State.RETURNING
        behind = status.waypoints_flown if is_on_it else len(trip.waypoints) * (trip.id in state.begun)
        if _lacks_scans(plan, state, trip, behind) and state.has_all_scans(status):
            return f"has {'skipped stops of' if is_on_it else 'given up'} trip {trip.id}"
    if status.state is State.RETURNING:
        return "is flying home" if flying or awaited_change(plan, state, name) else None
    if status.trip_id and not flying and status.trip_id not in reserved:
        return f"flies trip {status.trip_id} of an earlier revision"
    if flying:
        at_s = time_at(flying, status.progress) + status.stayed_s
        has_work = flying.works_after(status.waypoints_flown)
        if number := _closer_look_behind(plan, state, flying, status):
            return f"is past its closer look at evidence {number}"
        if has_work and runs_short(drone, flying, at_s, status.charge_s, state.strain(name)):
            return "is running short of charge"
        if has_work and flying.id in plan.ledger.unweighed and not flying.closer_looks_after(flying.waypoints_flown):
            return "may find more on another trip"
        late_s = status.heard_s - at_s
        return f"is {late_s:.0f} s behind" if late_s > thresholds.behind_s else None
    if not waiting:
        return None
    if waiting[0].starts_airborne and not status.trip_id:
        return f"has landed without taking up trip {waiting[0].id}"
    if not status.trip_id and runs_short(drone, waiting[0], waiting[0].start_s, drone.usable_s, state.strain(name)):
        return "has too little charge for its next trip"
    late_s = max(now_s, status.ready_s) - waiting[0].start_s
    return f"is {late_s:.0f} s late for trip {waiting[0].id}" if late_s > thresholds.behind_s else None


def _closer_look_behind(plan: Plan, state: FleetState, trip: Trip, status: DroneStatus) -> int:
    """The number of one that the plan still counts on, though it is made or passed."""
    looks = plan.ledger.closer_looks
    for index, waypoint in enumerate(trip.waypoints[: status.waypoints_flown]):
        is_awaited = waypoint.sighting and index >= trip.waypoints_flown and waypoint.sighting not in looks.done
        if is_awaited and ((trip.id, index) in state.counted or status.waypoints_flown > index + 1):
            return waypoint.sighting
    return 0


def _lacks_scans(plan: Plan, state: FleetState, trip: Trip, behind: int) -> bool:
    """Whether the plan still counts on a search, among the trip's first `behind` waypoints, that was not made."""
    if trip.has_picture_legs:
        promised = Span(trip.id, plan.history.first_ahead(trip), min(behind - 1, len(trip.waypoints) - 2))
        gaps = beyond(promised, state.spans.get(trip.id, ())) if trip.searches_after(trip.waypoints_flown) else []
        return any(time_at(trip, gap.end) - time_at(trip, gap.start) > LONGEST_GAP_S for gap in gaps)
    stops = range(trip.waypoints_flown, min(behind, len(trip.waypoints)))
    return any(trip.waypoints[index].scans and (trip.id, index) not in state.counted for index in stops)
