"""PyVRP on a PDRP instance, given every help: it has no repeated scans, so it is told their price."""

import time

import numpy as np
import pyvrp
from scipy.spatial.distance import cdist

from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.solution import Solution, scan_counts
from pdrp_planner.solvers.anneal.scans import tours
from pdrp_planner.solvers.anneal.slots import fleet_slots

TICKS = 1000
"""PyVRP counts in whole numbers."""


def price_of_time(instance, solution):
    """What one more scan would find, in the median trip."""
    scans = scan_counts(instance, solution.trips)
    gains = instance.targets * missed_share(instance.p, instance.alpha, scans) * instance.p * instance.alpha**scans
    return np.median([gains[[cell for cell, _ in trip.visits]].max() for trip in solution.trips]) / instance.scan_time


def solve_with_pyvrp(instance, price, weight, limit_s):
    """Each cell is an optional client with its best scans as service time, and each trip a vehicle."""
    slots, counts = fleet_slots(instance, instance.cell_count), np.arange(1, 1001)
    chances = instance.p[:, None] * instance.alpha[:, None] ** (counts - 1)
    worth_s = instance.targets[:, None] * (1 - np.cumprod(1 - chances, axis=1)) / price
    best = np.argmax(worth_s - counts * instance.scan_time, axis=1)
    service_s = counts[best] * instance.scan_time
    prize_s = weight * worth_s[np.arange(len(best)), best] - service_s
    prize_s = np.minimum(prize_s, 1e6)
    cells, bases = np.flatnonzero(prize_s > 0), sorted({slot.origin for slot in slots})
    xy = instance.network.xy[[*bases, *cells]]
    legs = np.ceil(TICKS * cdist(xy, xy) / instance.vehicles[0].motion.speed).astype(np.int64)
    clients = [
        pyvrp.Client(
            len(bases) + k, service_duration=int(TICKS * service_s[c]), prize=int(TICKS * prize_s[c]), required=False
        )
        for k, c in enumerate(cells)
    ]
    kinds = {}
    for index, slot in enumerate(slots):
        kinds.setdefault((bases.index(slot.origin), int(TICKS * min(slot.time_budget, slot.energy_budget))), []).append(
            index
        )
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in xy],
        clients=clients,
        depots=[pyvrp.Depot(k) for k in range(len(bases))],
        vehicle_types=[
            pyvrp.VehicleType(len(own), start_depot=d, end_depot=d, shift_duration=s) for (d, s), own in kinds.items()
        ],
        distance_matrices=[legs],
        duration_matrices=[legs],
    )
    deadline = time.process_time() + limit_s
    result = pyvrp.solve(data, lambda cost: time.process_time() > deadline, seed=0, collect_stats=False, display=False)
    routes, free = [[] for _ in slots], list(kinds.values())
    for route in result.best.routes():
        routes[free[route.vehicle_type()].pop(0)] = [int(cells[stop.idx]) for stop in route if stop.is_client()]
    return Solution.of(instance, tours(instance, slots, routes))
