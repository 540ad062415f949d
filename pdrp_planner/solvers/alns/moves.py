"""The operators applied to the routes of a schedule. A change is kept only if it is feasible and better."""

from collections.abc import Callable
from functools import cache
from itertools import cycle

import numpy as np

from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.generate import grid_instance
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.alns.costs import Costs
from pdrp_planner.solvers.alns.insertion import INSERTIONS, Room
from pdrp_planner.solvers.alns.removal import REMOVALS, least_gainful_cell
from pdrp_planner.solvers.alns.schedule import Schedule
from pdrp_planner.solvers.alns.swaps import best_cell_swap, best_scan_swap
from pdrp_planner.solvers.alns.trips import Path, Trip
from pdrp_planner.solvers.greedy import gch, trip_range
from pdrp_planner.solvers.search import Search
from pdrp_planner.solvers.tally import Tally

Removal = Callable[[Path, Floats, Floats], Ints]
Insertion = Callable[[Costs, Tally, Path, Room], Path]


def remove_and_insert(
    schedule: Schedule, drone: int, removal: Removal, insertion: Insertion, random: np.random.Generator
) -> Schedule:
    """Apply `removal` and then `insertion` to each trip of the drone's route, and judge each trip by itself."""
    for index in reversed(range(len(schedule.routes[drone]))):  # backwards, since a trip may vanish
        route = list(schedule.routes[drone])
        before, route[index] = route[index], _reduced(schedule, route[index], removal, random)
        tally, (_, room) = schedule.tally_after([before], [route[index]]), schedule.room(route, index)
        route[index] = schedule.rerouted(before, insertion(schedule.costs[drone], tally, route[index].path, room))
        if tally.unfound.sum() <= schedule.unfound + tally.least_gain:  # most fail here, before the costlier timing
            schedule = _better(schedule, drone, route)
    return schedule


def swap_cells(schedule: Schedule, drone: int) -> Schedule:
    """In each trip of the drone's route, swap the two cells that save most time."""
    route = list(schedule.routes[drone])
    for index, trip in enumerate(route):
        spare_energy = float(trip_range(schedule.instance.vehicles[drone], index == 0) - trip.energy)
        stops = best_cell_swap(schedule.costs[drone], trip.path, spare_energy)
        path = schedule.path(drone, _swapped(trip.path.nodes, *stops), _swapped(trip.path.scans, *stops))
        route[index] = schedule.rerouted(trip, path)
    return _better(schedule, drone, route)


def swap_scans(schedule: Schedule, drone: int) -> Schedule:
    """In each trip of the drone's route, swap the two scan counts that find most."""
    route = list(schedule.routes[drone])
    for index, trip in enumerate(route):
        stops = best_scan_swap(schedule.tally_after(schedule.routes[drone][: index + 1], route[:index]), trip.path)
        route[index] = trip._replace(path=trip.path._replace(scans=_swapped(trip.path.scans, *stops)))
    return _better(schedule, drone, route)


def visit_gains(schedule: Schedule, path: Path) -> Floats:
    """For each stop, how many fewer would be found without its scans."""
    instance, tally, cells = schedule.instance, schedule.tally, path.cells
    missed = missed_share(instance.p[cells], instance.alpha[cells], tally.scans[cells] - path.scans[1:-1])
    return np.concatenate([[0.0], instance.targets[cells] * missed - tally.unfound[cells], [0.0]])


@cache
def compile_operators() -> None:
    """Run every kernel once on a small grid, so that compiling does not count as search time."""
    instance, random = grid_instance(2), np.random.default_rng(0)
    schedule = Schedule.of(instance, gch(instance, Search("gch")))
    for removal, insertion in zip(REMOVALS, cycle(INSERTIONS)):
        remove_and_insert(schedule, 0, removal, insertion, random)
    swap_scans(swap_cells(schedule, 0), 0)


def _reduced(schedule: Schedule, trip: Trip, removal: Removal, random: np.random.Generator) -> Trip:
    path = trip.path
    gains = visit_gains(schedule, path) if removal is least_gainful_cell else np.empty(0)
    scans = removal(path, gains, random.random(len(path.nodes)))
    kept = (scans > 0) | (path.scans == 0)
    if kept.all():
        return schedule.rerouted(trip, path._replace(scans=scans))
    return schedule.rerouted(trip, schedule.path(trip.drone, path.nodes[kept], scans[kept]))


def _swapped(values: Ints, i: int, j: int) -> Ints:
    swapped = values.copy()
    swapped[i], swapped[j] = values[j], values[i]
    return swapped


def _better(schedule: Schedule, drone: int, route: list[Trip]) -> Schedule:
    candidate = schedule.with_route(drone, route)
    return candidate if candidate and candidate.is_better_than(schedule) else schedule
