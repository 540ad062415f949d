"""The two shakes. Their result is feasible, but need not be better."""

import numpy as np

from pdrp_planner.problem.legs import legs_between
from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.alns.insertion import fitting_scans
from pdrp_planner.solvers.alns.schedule import Schedule
from pdrp_planner.solvers.alns.trips import Trip
from pdrp_planner.solvers.greedy import greedy_visits, trip_range


def replace_trips(schedule: Schedule, random: np.random.Generator) -> Schedule:
    """Replace a random trip of a random route with a new one built by GCH, and add any further trips that now fit."""
    drone = int(random.integers(len(schedule.routes)))
    route = list(schedule.routes[drone])
    if route:
        index = int(random.integers(len(route)))
        route[index] = _greedy_trip(schedule, drone, route, index)
    return _with_further_trips(schedule.with_route(drone, route) or schedule, drone)


def gather_scans(schedule: Schedule, random: np.random.Generator) -> Schedule:
    """Rebuild a random route that calls at some cell twice, so that each cell's scans are consecutive.

    A cell keeps the visit with the shortest detour, and its other scans move there as far as they fit.
    """
    calls = [[cell for trip in route for cell in trip.path.cells.tolist()] for route in schedule.routes]
    repeating = [drone for drone, cells in enumerate(calls) if len(set(cells)) < len(cells)]
    if not repeating:
        return schedule
    drone = int(random.choice(repeating))
    route = list(schedule.routes[drone])
    nodes, scans = (np.concatenate(parts) for parts in zip(*(trip.path[:2] for trip in route), strict=True))
    by_detour = np.argsort(np.concatenate([_detours(schedule, trip) for trip in route]), kind="stable")
    kept = scans == 0
    kept[by_detour[np.unique(nodes[by_detour], return_index=True)[1]]] = True
    moved = np.bincount(nodes, scans * ~kept).astype(np.int64)
    ends = np.cumsum([len(trip.path.nodes) for trip in route])
    for index, (trip, stays) in enumerate(zip(route, np.split(kept, ends[:-1]), strict=True)):
        route[index] = schedule.rerouted(trip, schedule.path(drone, trip.path.nodes[stays], trip.path.scans[stays]))
    for index, trip in enumerate(route):
        wanted, fitting = moved[trip.path.nodes], fitting_scans(schedule.costs[drone], schedule.room(route, index)[1])
        taken = np.clip(fitting - (np.cumsum(wanted) - wanted), 0, wanted)
        route[index] = schedule.rerouted(trip, trip.path._replace(scans=trip.path.scans + taken))
    return schedule.with_route(drone, route) or schedule


SHAKES = (replace_trips, gather_scans)


def _with_further_trips(schedule: Schedule, drone: int) -> Schedule:
    while True:
        route = schedule.routes[drone]
        trip = _greedy_trip(schedule, drone, list(route), len(route))
        longer = schedule.with_route(drone, (*route, trip)) if len(trip.path.cells) else None
        if longer is None:
            return schedule
        schedule = longer


def _greedy_trip(schedule: Schedule, drone: int, route: list[Trip], index: int) -> Trip:
    """To take the place of `route[index]`, or to follow the last."""
    vehicle, first = schedule.instance.vehicles[drone], index == 0
    replaced = route[index : index + 1]
    empty = schedule.new_trip(drone, first, 0.0, ())
    if replaced:
        empty = empty._replace(locked_until=replaced[0].locked_until)
    start, room = schedule.room([*route[:index], empty, *route[index + 1 :]], index)
    if not room.time >= 0:
        return empty
    tally, deadline = schedule.tally_after(replaced, ()), start + empty.duration + room.time
    visits = greedy_visits(
        schedule.instance, vehicle, tally, room.cells, start, deadline, trip_range(vehicle, first), first
    )
    return schedule.new_trip(drone, first, start, visits)


def _detours(schedule: Schedule, trip: Trip) -> Floats:
    """For each stop, the time that flying past it would save."""
    path = trip.path
    past = legs_between(schedule.instance.network, schedule.costs[trip.drone].motion, path.nodes[:-2], path.nodes[2:])
    return np.concatenate([[0.0], path.leg_time[1:-1] + path.leg_time[2:] - past[:, 0], [0.0]])
