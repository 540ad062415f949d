"""Give each of the solver's trips a layer and a launch time at which it is separated from all before it."""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdrp_planner.planning.fit_to_battery import Route
from pdrp_planner.planning.placed_trips import Fit, PlacedTrips
from pdrp_planner.planning.start_state import NoSafeTripError
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.rules import flown_trips
from pdrp_planner.problem.solution import Solution, scan_counts

DELAYS_S = (0, 10, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 960, 1440, 1920, 2880)
LONGEST_HOVER_S = 90
LONGEST_WAIT_S = 120
"""For a lock that the solver did not reckon with. Past that, the trip leaves the cell out."""


@dataclass(frozen=True)
class _Job:
    visits: tuple[tuple[int, int], ...]
    duration_s: float
    planned_start_s: float = 0.0
    """Where locks or a part-charged battery fix the trip's place in the order, else 0."""


class Deconflicter:
    """Trips are placed in the order of their launches, with drones that are in the air first."""

    def __init__(self, routing: Routing, solution: Solution, placed: PlacedTrips) -> None:
        self._routing, self._placed, self._area = routing, placed, placed.area
        self._scans = scan_counts(routing.instance, solution.trips)
        self._jobs = _jobs(routing, solution)
        self.dropped: Counter[str] = Counter()
        """How many trips of each drone found no place."""

    def trips(self) -> Iterator[Trip]:
        """Each must be added to `placed` before the next is asked for."""
        drones = self._routing.active_drones
        # Those with the least charge have the least choice.
        queue = [
            (0, f.airborne.charge_s, k, True) if f.airborne else (1, f.ready_s, k, True) for k, f in enumerate(drones)
        ]
        heapq.heapify(queue)
        while queue:
            _, ready_s, index, first = heapq.heappop(queue)
            active, jobs = drones[index], self._jobs[index]
            if not jobs:
                continue
            trip = self._place(index, jobs.pop(0), active.ready_s if first else ready_s, first)
            if trip is None:
                heapq.heappush(queue, (1, ready_s, index, first))
            else:
                yield trip
                heapq.heappush(queue, (1, trip.end_s + active.drone.recharge_s, index, False))

    def _place(self, index: int, job: _Job, ready_s: float, first: bool) -> Trip | None:
        active, instance = self._routing.active_drones[index], self._routing.instance
        name, airborne = active.drone.name, first and active.airborne is not None
        for cell, scans in job.visits:
            self._scans[cell] -= scans
        locks = self._placed.locked_until(name, ready_s)
        latest_s = ready_s if airborne else max(ready_s, job.planned_start_s) + LONGEST_WAIT_S
        cells = [cell for cell, _ in job.visits if locks.get(cell, 0.0) <= latest_s]
        start_s = max([ready_s, *(locks.get(cell, 0.0) for cell in cells)])
        left = instance
        if self._scans[cells].any():
            missed = missed_share(instance.p, instance.alpha, self._scans)
            left = replace(instance, targets=instance.targets * missed, p=instance.p * instance.alpha**self._scans)
        later_s = sum(later.duration_s + active.drone.recharge_s for later in self._jobs[index])
        route = Route(active, cells, left, first)
        trip, blocked = self._separated(route, start_s, job.duration_s, instance.horizon - later_s)
        if airborne and trip is None and cells:
            trip, _ = self._separated(Route(active, [], left, first), start_s, 0.0, instance.horizon)
        if airborne and trip is None:
            raise NoSafeTripError(name, "has no path that is clear of the other drones now", passing=True)
        self.dropped[name] += trip is None and blocked
        for cell, waypoint in trip.scan_stops if trip else ():
            self._scans[cell] += waypoint.scans
        return trip

    def _separated(self, route: Route, ready_s: float, duration_s: float, due_s: float) -> tuple[Trip | None, bool]:
        """The trip, and whether another drone was in its way.

        It takes the nearest layer of the best fit. If none is safe, it waits.
        """
        heights_m, horizon_s = self._routing.layers.heights_m, self._area.horizon_s
        layers = sorted(range(len(heights_m)), key=lambda layer: (abs(layer - route.active.layer), layer))
        delays_s = [float(delay_s) for delay_s in DELAYS_S if not route.airborne or delay_s <= LONGEST_HOVER_S]
        if not route.airborne:
            delays_s += [s - ready_s + 1 for s in self._placed.releases_s(route.active.drone.name) if s > ready_s]
        blocked = False
        for delay_s in sorted(delays_s):
            start_s, wait_s = (ready_s, delay_s) if route.airborne else (ready_s + delay_s, 0.0)
            end_s = min(max(due_s, ready_s + delay_s + duration_s), horizon_s)
            fits: dict[Fit, Trip] = {}
            for layer in layers:
                trip = route.trip(layer, heights_m[layer], start_s, end_s, wait_s)
                if trip is not None:
                    fits.setdefault(self._placed.fit(trip), trip)
                    if Fit.APART in fits:
                        break
            if not fits:
                return None, blocked
            if min(fits) is not Fit.UNSAFE:
                return fits[min(fits)], blocked
            blocked = True
        return None, blocked


def _jobs(routing: Routing, solution: Solution) -> list[list[_Job]]:
    """For each drone its trips. Where their order is free, those that find people fastest come first."""
    instance = routing.instance
    visits = np.bincount([cell for tour in solution.trips for cell, _ in tour.visits], minlength=instance.cell_count)
    found = instance.targets * (1 - missed_share(instance.p, instance.alpha, scan_counts(instance, solution.trips)))
    fixed: list[list[_Job]] = [[] for _ in routing.active_drones]
    free: list[list[tuple[float, int, _Job]]] = [[] for _ in routing.active_drones]
    for k, (active, vehicle) in enumerate(zip(routing.active_drones, instance.vehicles, strict=True)):
        if active.airborne and vehicle.start is None:
            fixed[k].append(_Job((), 0.0))
    for trip in flown_trips(instance, solution):
        drone, cells = trip.tour.drone, [cell for cell, _ in trip.tour.visits]
        vehicle, job = instance.vehicles[drone], _Job(trip.tour.visits, trip.end - trip.tour.start, trip.tour.start)
        special = trip.first and (vehicle.start is not None or vehicle.first_range is not None)
        if special or (visits[cells] > 1).any() or (instance.free_at[cells] > vehicle.ready_time).any():
            fixed[drone] += [*(earlier for _, _, earlier in sorted(free[drone])), job]
            free[drone] = []
        else:
            rate = float(found[cells].sum()) / (job.duration_s + vehicle.recharge_time)
            free[drone].append((-rate, len(free[drone]), replace(job, planned_start_s=0.0)))
    return [first + [job for _, _, job in sorted(rest)] for first, rest in zip(fixed, free, strict=True)]
