"""How long trips should be when their visits run out before their batteries do.

A trip that has made all the visits it may can only scan the same cells again. Landing early for one more trip often
finds more. The lengths to choose from depend on the horizon and not on the battery, so a larger one only adds choices.
"""

import math
from collections.abc import Callable, Iterator, Mapping

from pdrp_planner.problem.instance import Instance, Vehicle

Lengths = dict[int, float]
"""For some drones, the time from take-off to landing."""

STEP = 1.12
"""From one length to the next, before it is rounded to a whole number of trips."""
MOST_FAILURES = 3
"""In a row, after which longer trips are not tried."""


def best_lengths(
    instance: Instance,
    shortest: Mapping[int, float],
    found_with: Callable[[Lengths], float],
    to_beat: float,
    goes_on: Callable[[], bool],
) -> Lengths:
    """The lengths that find most, from `shortest` upwards. None at all if whole batteries, `to_beat`, find more."""
    best: Lengths = {}
    most, failures = -math.inf, 0
    for lengths in _ladder(instance, shortest):
        if failures == MOST_FAILURES or not goes_on():
            break
        found = found_with(lengths)
        best, most, failures = (lengths, found, 0) if found > most else (best, most, failures + 1)
    return best if most > to_beat else {}


def _ladder(instance: Instance, shortest: Mapping[int, float]) -> Iterator[Lengths]:
    factor, last = 1.0, None
    while True:
        lengths = {}
        for drone, least in shortest.items():
            vehicle = instance.vehicles[drone]
            trips, length = _equal_trips(vehicle, instance.horizon, least * factor)
            if trips > 1 and length < _full_length(vehicle):
                lengths[drone] = length
        if not lengths:
            return
        if lengths != last:
            yield lengths
        factor, last = factor * STEP, lengths


def _equal_trips(vehicle: Vehicle, horizon: float, least: float) -> tuple[int, float]:
    """As many trips of at least this length as there is time for, and the length at which they fill that time."""
    time = horizon - vehicle.ready_time + vehicle.recharge_time
    trips = max(1, math.floor(time / (least + vehicle.recharge_time)))
    return trips, time / trips - vehicle.recharge_time


def _full_length(vehicle: Vehicle) -> float:
    energy = vehicle.range - vehicle.takeoff_energy - vehicle.landing_energy
    return energy / vehicle.motion.cruise_power + vehicle.takeoff_time + vehicle.landing_time
