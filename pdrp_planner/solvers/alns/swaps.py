"""E-ALNS's two steps. Each finds the best feasible move within one trip: the two stops, or (0, 0) if none helps."""

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.solvers.alns.costs import ROUNDING, Costs, distance, leg_cost
from pdrp_planner.solvers.alns.trips import Path
from pdrp_planner.solvers.tally import Tally


@kernel
def best_cell_swap(costs: Costs, path: Path, spare_energy: float) -> tuple[int, int]:
    """Swapping two cells changes no scan, so the best swap is the one that saves most time."""
    nodes, xy = path.nodes, costs.network.xy
    best, best_change = (0, 0), -1e-6
    for i in range(1, len(nodes) - 2):
        for j in range(i + 1, len(nodes) - 1):
            # The legs into these stops change. Neighbours share one of them.
            stops = (i, i + 1, j, j + 1)
            starts = (nodes[i - 1], nodes[j], nodes[j - 1], nodes[i])
            ends = (nodes[j], nodes[i + 1] if j > i + 1 else nodes[i], nodes[i], nodes[j + 1])
            least = 0.0
            for k in range(4):
                if k != 2 or j > i + 1:
                    least += costs.pace * distance(xy, starts[k], ends[k]) - path.leg_time[stops[k]]
            if least >= best_change:
                continue
            time_change, energy_change = 0.0, 0.0
            for k in range(4):
                if k != 2 or j > i + 1:
                    time, energy = leg_cost(costs, starts[k], ends[k])
                    time_change += time - path.leg_time[stops[k]]
                    energy_change += energy - path.leg_energy[stops[k]]
            if time_change < best_change and energy_change <= spare_energy + ROUNDING:
                best, best_change = (i, j), time_change
    return best


@kernel
def best_scan_swap(without_trip: Tally, path: Path) -> tuple[int, int]:
    """Swapping two scan counts changes no cost, so the best swap is the one that finds most.

    `without_trip` counts every scan but those of `path`, which calls at each cell once.
    """
    nodes, scans = path.nodes, path.scans
    most = 0
    for count in scans:
        most = max(most, count)
    unfound = np.empty((len(nodes), most + 1))
    for stop in range(1, len(nodes) - 1):
        unfound[stop, 0], chance = without_trip.unfound[nodes[stop]], without_trip.chance[nodes[stop]]
        for count in range(most):
            unfound[stop, count + 1] = unfound[stop, count] * (1 - chance)
            chance *= without_trip.alpha[nodes[stop]]
    best, best_gain = (0, 0), without_trip.least_gain
    for i in range(1, len(nodes) - 2):
        for j in range(i + 1, len(nodes) - 1):
            gain = unfound[i, scans[i]] - unfound[i, scans[j]] + unfound[j, scans[j]] - unfound[j, scans[i]]
            if gain > best_gain:
                best, best_gain = (i, j), gain
    return best
