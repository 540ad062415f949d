"""Roles that suit each drone alone, made to suit the drones together."""

import math
from dataclasses import replace

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.replanning.drone_roles import Role
from pdrp_planner.planning.start_state import Airborne, Committed
from pdrp_planner.plans.rules.flight import SLACK
from pdrp_planner.plans.separation import meeting_s, track_of, until
from pdrp_planner.problem.network import Floats

FLY_ON_S = range(0, 31, 2)
"""How much further a drone may follow its old trip, to a place where it can stop for the new one."""


def without_conflicts(area: SearchArea, roles: dict[str, Role], now_s: float) -> dict[str, Role]:
    while freed := _trips_to_free(area, roles, now_s):  # A freed trip is reserved, which may free another.
        roles = roles | freed
    reserved = [(name, track_of(area, held.trip)) for name, role in roles.items() for held in role.reservations]
    return {
        name: _with_clear_handover(area, role, [path for owner, path in reserved if owner != name])
        for name, role in roles.items()
    }


def _trips_to_free(area: SearchArea, roles: dict[str, Role], now_s: float) -> dict[str, Role]:
    """The new roles of the committed drones that delays or reserved paths have left too close to another.

    The path of a drone that takes no orders binds every trip. Any other binds only those that have yet to start.
    """
    margin_s = area.safety.time_margin_s
    reserved = [(held, track_of(area, held.trip)) for role in roles.values() for held in role.reservations]
    kept: list[tuple[str, Floats]] = []
    freed = {}
    committed = [(role.start.trip, role) for role in roles.values() if isinstance(role.start, Committed)]
    for trip, role in sorted(committed, key=lambda pair: (pair[1].changed is not None, pair[0].start_s)):
        track, is_waiting = track_of(area, trip), trip.start_s + SLACK >= now_s
        meetings_s = [
            (held.trip.drone, meeting_s(area, until(track, held.until_s + margin_s), path))
            for held, path in reserved
            if held.trip.drone != trip.drone and (is_waiting or not roles[held.trip.drone].start)
        ]
        meetings_s += [(drone, meeting_s(area, track, theirs, margin_s)) for drone, theirs in kept]
        met = [drone for drone, at_s in meetings_s if at_s < math.inf]
        if met and role.changed:
            freed[trip.drone] = replace(role.changed, why=f"would come too close to {met[0]}")
        else:
            kept.append((trip.drone, track))
    return freed


def _with_clear_handover(area: SearchArea, role: Role, reserved: list[Floats]) -> Role:
    """No trip may start on a path that is kept clear for another drone."""
    if not isinstance(role.start, Airborne) or role.handover_after is None:
        return role
    for place in map(role.handover_after, FLY_ON_S):
        hover = np.array([[place.at_s, *area.frame.east_north(place.lat, place.lon), place.alt_m]] * 2)
        if all(meeting_s(area, hover, path) == math.inf for path in reserved):
            return replace(role, start=place)
    return role
