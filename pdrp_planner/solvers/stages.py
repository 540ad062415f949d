"""Plan an urgent search in stages: settle each drone's next trip, then plan again over what those leave.

Annealing gives each cell to one trip. In stages, early trips can skim rich cells that later ones scan again.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.problem.instance import NOBODY, Instance, Vehicle
from pdrp_planner.problem.rules import FlownTrip, flown_trips
from pdrp_planner.problem.solution import Solution, scan_counts
from pdrp_planner.solvers.search import Search

MOST_STAGES = 6
TRIPS_AHEAD = 32
"""A stage plans about this many trips, and at least two a drone. More would spread its moves too thinly."""
STAGE_SHARE = 0.4
"""A stage gets at least this share of the search that is left."""


def in_stages(
    instance: Instance,
    search: Search,
    initial: Solution | None,
    solve: Callable[[Instance, Search, Solution | None], Solution],
) -> Solution:
    """Each stage also plans later trips, so that its own leave good work for them."""
    settled, rest, used = Solution((), 0.0), instance, 0.0
    for stage in range(MOST_STAGES):
        landings = [_landings(vehicle, rest.horizon) for vehicle in rest.vehicles]
        stages_left = min(max([1, *map(len, landings)]), MOST_STAGES - stage)
        ahead = max(2, TRIPS_AHEAD // max(len(landings), 1))
        ends = [own[ahead - 1] if len(own) >= ahead else rest.horizon for own in landings]
        near = replace(rest, horizon=min(rest.horizon, max(ends))) if stages_left > ahead else rest
        until = used + (1 - used) * max(STAGE_SHARE, 2 / (stages_left + 1))
        solution = solve(near, search.part(used, until, settled.expected_found), initial)
        trips = flown_trips(rest, solution)
        second_launch = min((trip.tour.start for trip in trips if not trip.first), default=np.inf)
        is_last = stages_left == 1 or second_launch == np.inf or search.cancelled()
        early = [trip for trip in trips if is_last or (trip.first and trip.tour.start <= second_launch)]
        tours = [trip.tour for trip in early]
        settled = Solution.of(instance, [*settled.trips, *tours], settled.iterations + solution.iterations)
        if stages_left == 1 or not early or search.cancelled():
            break
        rest, used = _after(rest, early), until
        initial = Solution(tuple(tour for tour in solution.trips if tour not in tours), 0.0)
    return settled


def _landings(vehicle: Vehicle, horizon: float) -> list[float]:
    """Of its next trips on whole batteries, as far as they start before the horizon."""
    start, packs, landings = vehicle.ready_time, vehicle.packs, list[float]()
    while len(landings) < MOST_STAGES and start + vehicle.takeoff_time + vehicle.landing_time < horizon:
        is_part = not landings and vehicle.first_range is not None
        share = max(vehicle.first_range or 0.0, 0.0) / vehicle.range if is_part else 1.0
        landings.append(start + share * vehicle.longest_trip)
        start, packs = packs.landed(landings[-1])
    return landings


def _after(instance: Instance, trips: Sequence[FlownTrip]) -> Instance:
    """What is left when these trips, each its drone's first, are settled."""
    scans, vehicles = scan_counts(instance, [trip.tour for trip in trips]), list(instance.vehicles)
    free_at = instance.free_at.copy()
    holder = np.full(instance.cell_count, NOBODY) if instance.holder is None else instance.holder.copy()
    for trip in sorted(trips, key=lambda trip: trip.end):
        drone, cells = trip.tour.drone, [cell for cell, _ in trip.tour.visits]
        ready, packs = vehicles[drone].packs.landed(trip.end)
        vehicles[drone] = replace(vehicles[drone], ready_time=ready, spares=packs.spares, start=None, first_range=None)
        free_at[cells], holder[cells] = np.maximum(free_at[cells], trip.end), drone
    return replace(instance.after_scans(scans), free_at=free_at, holder=holder, vehicles=tuple(vehicles))
