"""What legs and scans cost one drone, with the legs remembered."""

import math
from typing import NamedTuple

import numpy as np

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.legs import leg
from pdrp_planner.problem.network import Floats, Motion, Network

ROUNDING = 1e-9
_MOST_REMEMBERED = 2**21 - 9  # a prime, so that rows of legs do not fall on the same slots

inner_kernel = kernel(no_cpython_wrapper=True)
"""Only other kernels may call it, which halves its time to compile."""


class Costs(NamedTuple):
    network: Network
    motion: Motion
    memory: Floats
    """(slots, 3): the key of a leg, its time and its energy. All drones share it."""
    first_key: int
    """Of the legs of this motion."""
    pace: float
    """No leg takes less time for each unit of straight distance."""
    scan_time: float
    scan_energy: float
    max_visits: int


def fleet_costs(instance: Instance) -> list[Costs]:
    motions = list(dict.fromkeys(vehicle.motion for vehicle in instance.vehicles))
    pairs = len(instance.network.xy) ** 2
    memory = np.zeros((min(_MOST_REMEMBERED, len(motions) * pairs + 1), 3))
    return [
        Costs(
            instance.network,
            vehicle.motion,
            memory,
            1 + motions.index(vehicle.motion) * pairs,
            (1 - ROUNDING) / (vehicle.motion.speed + math.hypot(vehicle.motion.wind_x, vehicle.motion.wind_y)),
            float(instance.scan_time),
            float(vehicle.scan_energy),
            int(vehicle.max_visits),
        )
        for vehicle in instance.vehicles
    ]


@inner_kernel
def leg_cost(costs: Costs, start: int, end: int) -> tuple[float, float]:
    """Time and energy."""
    memory = costs.memory
    key = costs.first_key + start * len(costs.network.xy) + end
    slot = key % len(memory)
    if memory[slot, 0] != key:
        memory[slot, 0] = key
        memory[slot, 1], memory[slot, 2] = leg(costs.network, costs.motion, start, end)
    return memory[slot, 1], memory[slot, 2]


@inner_kernel
def distance(xy: Floats, start: int, end: int) -> float:
    return math.sqrt((xy[start, 0] - xy[end, 0]) ** 2 + (xy[start, 1] - xy[end, 1]) ** 2)
