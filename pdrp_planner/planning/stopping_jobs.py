"""The trips of a solution to the paper's problem, as jobs for the deconflicter."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pdrp_planner.planning.deconflict import Job
from pdrp_planner.planning.fit_to_battery import Route
from pdrp_planner.planning.placed_trips import PlacedTrips
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.instance import Vehicle
from pdrp_planner.problem.rules import flown_trips
from pdrp_planner.problem.solution import Solution, scan_counts
from pdrp_planner.solvers.worth import first_launch, is_urgent

LONGEST_WAIT_S = 120
"""For a lock that the solver did not reckon with. Past that, the trip leaves the cell out."""
ROUNDING_S = 1e-6


@dataclass(frozen=True)
class _Tour:
    visits: tuple[tuple[int, int], ...]
    duration_s: float
    planned_start_s: float = 0.0
    """Where locks or a part-charged battery fix the trip's place in the order, else 0."""


class StoppingJobs:
    def __init__(self, routing: Routing, solution: Solution, placed: PlacedTrips) -> None:
        self._routing, self._placed = routing, placed
        instance = routing.instance
        # In an urgent search a trip leaves no scan to a later one.
        self._is_urgent = is_urgent(instance.half_life, instance.horizon - first_launch(instance))
        self._scans = scan_counts(instance, () if self._is_urgent else solution.trips)
        self._tours = _tours(routing, solution)

    def next_job(self, drone: int, ready_s: float, first: bool) -> Job | None:
        if not self._tours[drone]:
            return None
        active, instance, tour = self._routing.active_drones[drone], self._routing.instance, self._tours[drone].pop(0)
        for cell, scans in () if self._is_urgent else tour.visits:
            self._scans[cell] -= scans
        locks = self._placed.locked_until(active.drone.name, ready_s)
        may_wait = not first or active.searches_from is None
        latest_s = max(ready_s, tour.planned_start_s) + LONGEST_WAIT_S if may_wait else ready_s
        cells = [cell for cell, _ in tour.visits if locks.get(cell, 0.0) <= latest_s]
        start_s = max([ready_s, *(locks.get(cell, 0.0) for cell in cells)])
        left = instance.after_scans(self._scans) if self._scans[cells].any() else instance
        later_s = [later.duration_s for later in self._tours[drone]]
        backwards = partial(Route, active, cells[::-1], left, first)
        return Job(Route(active, cells, left, first), active.layer, start_s, tour.duration_s, later_s, backwards)

    def placed(self, trip: Trip) -> Trip:
        for cell, waypoint in trip.scan_stops:
            self._scans[cell] += waypoint.scans
        return trip


def _tours(routing: Routing, solution: Solution) -> list[list[_Tour]]:
    """For each drone its trips. Where their order is free, those that find people fastest come first."""
    instance = routing.instance
    visits = np.bincount([cell for tour in solution.trips for cell, _ in tour.visits], minlength=instance.cell_count)
    found = instance.targets * instance.found_share(scan_counts(instance, solution.trips))
    fixed: list[list[_Tour]] = [[] for _ in routing.active_drones]
    free: list[list[tuple[float, int, _Tour]]] = [[] for _ in routing.active_drones]
    for k, (active, vehicle) in enumerate(zip(routing.active_drones, instance.vehicles, strict=True)):
        if active.searches_from is not None and vehicle.start is None:
            fixed[k].append(_Tour((), 0.0))
    as_solved = [list(tours) for tours in fixed]
    for trip in flown_trips(instance, solution):
        drone, cells = trip.tour.drone, [cell for cell, _ in trip.tour.visits]
        vehicle, tour = instance.vehicles[drone], _Tour(trip.tour.visits, trip.end - trip.tour.start, trip.tour.start)
        as_solved[drone].append(tour)
        special = trip.first and (vehicle.start is not None or vehicle.first_range is not None)
        if special or (visits[cells] > 1).any() or (instance.free_at[cells] > vehicle.ready_time).any():
            fixed[drone] += [*(earlier for _, _, earlier in sorted(free[drone])), tour]
            free[drone] = []
        else:
            rate = float(found[cells].sum()) / (tour.duration_s + vehicle.packs.least_gap)
            free[drone].append((-rate, len(free[drone]), replace(tour, planned_start_s=0.0)))
    tours = [first + [tour for _, _, tour in sorted(rest)] for first, rest in zip(fixed, free, strict=True)]
    return [
        reordered
        if _last_landing_s(vehicle, reordered) <= max(instance.horizon, _last_landing_s(vehicle, own))
        else own
        for vehicle, reordered, own in zip(instance.vehicles, tours, as_solved, strict=True)
    ]


def _last_landing_s(vehicle: Vehicle, tours: list[_Tour]) -> float:
    """With spare packs, this depends on the order of the trips."""
    first_s, *later_s = [tour.duration_s for tour in tours] or [0.0]
    return vehicle.packs.last_landing(vehicle.ready_time + first_s, later_s) - ROUNDING_S
