"""The trips that the fleet has time for."""

import math
from typing import NamedTuple

from pdrp_planner.problem.instance import Instance, Vehicle

MOST_SLOTS = 20_000


class Slot(NamedTuple):
    """The budgets are for legs and scans."""

    drone: int
    first: bool
    origin: int
    start: float
    time_budget: float
    energy_budget: float


def fleet_slots(instance: Instance, cell_count: int) -> list[Slot]:
    """By drone, then by start: full trips from the first moment on, and a last one with the time that is left."""
    most = max(1, min(MOST_SLOTS // len(instance.vehicles), 8 * cell_count + 8))
    return [slot for drone, vehicle in enumerate(instance.vehicles) for slot in _slots(instance, drone, vehicle, most)]


def overhead(vehicle: Vehicle, first: bool) -> tuple[float, float]:
    """The time and energy of take-off and landing."""
    if first and vehicle.start is not None:
        return vehicle.landing_time, vehicle.landing_energy
    return vehicle.takeoff_time + vehicle.landing_time, vehicle.takeoff_energy + vehicle.landing_energy


def _slots(instance: Instance, drone: int, vehicle: Vehicle, most: int) -> list[Slot]:
    slots: list[Slot] = []
    start = vehicle.ready_time
    while len(slots) < most and math.isfinite(start):
        first = not slots
        airborne = first and vehicle.start is not None
        fixed_time, fixed_energy = overhead(vehicle, first)
        energy = (vehicle.first_range if first and vehicle.first_range is not None else vehicle.range) - fixed_energy
        time_left = instance.horizon - start - fixed_time
        if (time_left <= 0 or energy < 0) and not airborne:
            break
        time = min(time_left, energy / vehicle.motion.cruise_power)
        origin = vehicle.start if first and vehicle.start is not None else vehicle.base
        slots.append(Slot(drone, first, origin, start, time, energy))
        start += time + fixed_time + vehicle.recharge_time
    if slots:
        last = slots[-1]
        slots[-1] = last._replace(time_budget=instance.horizon - last.start - overhead(vehicle, last.first)[0])
    return slots
