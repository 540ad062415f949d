"""Enter the closer looks that drones have made, and what the operator wants of those to come."""

from collections.abc import Sequence

from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.plans.closer_looks import CloserLook, CloserLooks, Obstacle


def as_told(looks: CloserLooks, state: FleetState) -> CloserLooks:
    """With what the drones' statuses say of them."""
    looks = _with_looks_missed(_with_looks_made(looks, state), state) if looks.of else looks
    overhead = state.statuses.get(looks.of[looks.overhead].drone) if looks.overhead else None
    if looks.overhead and overhead and overhead.recalled:  # A helicopter may be coming, so no other takes its place.
        return looks.with_look(looks.overhead, obstacle=Obstacle.RECALLED)
    return looks


def _with_looks_made(looks: CloserLooks, state: FleetState) -> CloserLooks:
    """A bridge reports a closer look as a stop with no scans."""
    for scan, drone in state.stops.values():
        trip = state.trips.get(scan.trip_id)
        if scan.scans or trip is None or scan.waypoint >= len(trip.waypoints):
            continue
        shown, there_s = trip.waypoints[scan.waypoint].sighting, scan.t_s - trip.waypoints[scan.waypoint].hold_s
        for number, look in looks.of.items():
            is_awaited = not look.done and (look.forced_at_s is None or scan.t_s > look.forced_at_s)
            if shown in (number, look.shared_with) and is_awaited and number != looks.overhead:
                looks = looks.with_look(number, done=True, drone=drone, t_s=there_s, obstacle=None, missed_by=())
                looks = looks.model_copy(update={"spent_s": looks.spent_s + look.cost_s})
    return looks


def _with_looks_missed(looks: CloserLooks, state: FleetState) -> CloserLooks:
    for status in state.statuses.values():
        trip = state.trips.get(status.trip_id)
        for index, waypoint in enumerate(trip.waypoints[: status.waypoints_flown] if trip else ()):
            look, is_told = looks.of.get(waypoint.sighting), (status.trip_id, index) in state.counted
            if look and not is_told and status.drone not in look.missed_by:
                looks = looks.with_look(waypoint.sighting, missed_by=(*look.missed_by, status.drone))
    return looks


def with_orders(looks: CloserLooks, evidence: Sequence[Evidence], changes: Changes, now_s: float) -> CloserLooks:
    """`evidence` already holds what the changes bring."""
    for number in changes.forced:
        _require_unchecked(evidence, number, "forced")
        if number in changes.left_to_teams:
            raise InputError(f"forced: evidence {number} is also left to a ground team. Give it in one list only.")
        looks = looks.with_look(number, forced_at_s=now_s, done=False, obstacle=None)
    for number in changes.left_to_teams:
        _require_unchecked(evidence, number, "left_to_teams")
        looks = looks.with_look(number, forced_at_s=None, done=False, obstacle=Obstacle.GROUND_TEAM)
    if number_of_find := changes.overhead:
        if number_of_find > len(evidence) or evidence[number_of_find - 1].counts_as is not Kind.FIND:
            raise InputError(f"overhead: evidence {number_of_find} is no find. Give one that is, or confirm it too.")
        looks = looks.model_copy(update={"overhead": number_of_find, "of": looks.of | {number_of_find: CloserLook()}})
    if looks.overhead and evidence[looks.overhead - 1].counts_as is not Kind.FIND:
        looks = looks.model_copy(update={"overhead": None})
    return looks


def _require_unchecked(evidence: Sequence[Evidence], number: int, key: str) -> None:
    if number > len(evidence) or not evidence[number - 1].is_unchecked:
        open_ones = [str(item.number) for item in evidence if item.is_unchecked]
        known = f"The open ones are {', '.join(open_ones[-20:])}." if open_ones else "None is open."
        raise InputError(f"{key}: evidence {number} is no open tip or sighting. {known}")
