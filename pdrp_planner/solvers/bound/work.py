"""Time and energy, relaxed to one quantity: work. The work of a leg is symmetric and obeys the triangle inequality.

Real legs do neither. Under work, a trip loses nothing by skipping a cell or by merging two visits to one, so the
bounds need only consider trips that visit cells worth scanning, each once. docs/bound.md gives the argument.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.problem.instance import Instance, Vehicle
from pdrp_planner.problem.legs import SETTLE_LENGTH
from pdrp_planner.problem.network import Floats, Ints, Motion

SLACK = 1e-6
"""By how much the rules let a solution overstep a limit."""


class Shift(NamedTuple):
    """What one drone may do, in work. All its trips start and end at its base."""

    first_limit: float
    limit: float
    """For each later trip."""
    span: float
    """For all trips and the gaps between them."""
    gap: float
    """A landing, a recharge and a take-off."""


@dataclass(frozen=True, eq=False)
class Workload:
    """The cells that some of an instance's drones can usefully reach, and the work that those drones can do."""

    cells: Ints
    """Indices into the instance."""
    points: Floats
    """(cells, 2), stretched so that distance is the mean of the cruising times there and back in the wind."""
    depth: Floats
    """(cells,): the work of the leg from the nearest base."""
    scan: float
    """The work of one scan."""
    shifts: tuple[Shift, ...]
    leg_curve: tuple[Floats, Floats]
    """Distances, and the work of a leg of each. Concave and rising from (0, 0)."""

    def leg(self, distance: Floats) -> Floats:
        return np.interp(distance, *self.leg_curve)


def workload(instance: Instance, vehicles: Sequence[Vehicle]) -> Workload:
    """Relax the flying of `vehicles`, of which there is at least one, over `instance`."""
    stretch = wind_stretch(vehicles[0].motion)
    points = instance.network.xy @ stretch
    cells = np.flatnonzero((instance.targets * instance.p > 0) & (instance.free_at <= instance.horizon + SLACK))
    diameter = float(np.hypot(*np.ptp(points, axis=0))) or 1.0
    distances = diameter * np.geomspace(1e-6, 1, 400)
    times = {motion: _least_leg_times(motion, stretch, distances) for motion in {v.motion for v in vehicles}}

    # Unlike drones share one curve. Each is given the rate at which the curve is exact for a typical hop.
    hop = np.searchsorted(distances[:-1], _typical_hop(points[cells]) if len(times) > 1 else 0.0)
    rate = {motion: float(times[vehicles[0].motion][hop] / times[motion][hop]) for motion in times}
    works = np.min([rate[motion] * times[motion] for motion in times], axis=0)
    curve = np.append(0.0, distances), np.append(0.0, works)
    scan = min(rate[v.motion] * _scan_time(instance, v) for v in vehicles)

    def way_back(vehicle: Vehicle) -> float:
        start = vehicle.base if vehicle.start is None else vehicle.start
        return float(np.interp(math.dist(points[start], points[vehicle.base]), *curve))

    shifts = tuple(_shift(instance, v, rate[v.motion], way_back(v)) for v in vehicles)
    depth = np.interp(KDTree(points[[v.base for v in vehicles]]).query(points[cells])[0], *curve)
    in_reach = 2 * depth + scan <= max(max(shift.first_limit, shift.limit) for shift in shifts)
    return Workload(cells[in_reach], points[cells[in_reach]], depth[in_reach], scan, shifts, curve)


def wind_stretch(motion: Motion) -> Floats:
    """The symmetric matrix M for which cruising along d takes |M·d| + drift·d."""
    wind = np.array([motion.wind_x, motion.wind_y])
    across = math.sqrt(motion.speed**2 - wind @ wind)
    return (np.eye(2) + np.outer(wind, wind) / (across * (motion.speed + across))) / across


def _drift_time(motion: Motion, way: Floats) -> float:
    """The wind's share of the cruising time. Over a trip it adds up to that of the way from start to end."""
    wind = np.array([motion.wind_x, motion.wind_y])
    return float(-(wind @ way) / (motion.speed**2 - wind @ wind))


def _least_leg_times(motion: Motion, stretch: Floats, distances: Floats) -> Floats:
    """No leg between points so far apart takes less, drift aside. Detours, turns and slopes only add."""
    cruise = distances * np.linalg.norm(stretch @ np.linalg.inv(wind_stretch(motion)), 2) ** -1
    length = distances / np.linalg.norm(stretch, 2)
    slowest = motion.speed - math.hypot(motion.wind_x, motion.wind_y)
    ramp = np.minimum(length, slowest**2 / motion.acceleration)
    braking = 2 * np.sqrt(ramp / motion.acceleration) - ramp / slowest
    settling = motion.settle_time * np.minimum(1.0, np.sqrt(length / SETTLE_LENGTH))
    return cruise + braking + settling


def _typical_hop(points: Floats) -> float:
    if len(points) < 2:
        return 0.0
    return float(np.median(KDTree(points).query(points[:: 1 + len(points) // 1000], [2])[0]))


def _cruising_time(vehicle: Vehicle, energy: float) -> float:
    return energy / vehicle.motion.cruise_power if vehicle.motion.cruise_power > 0 else math.inf


def _scan_time(instance: Instance, vehicle: Vehicle) -> float:
    return min(instance.scan_time, _cruising_time(vehicle, vehicle.scan_energy))


def _shift(instance: Instance, vehicle: Vehicle, rate: float, way_back: float) -> Shift:
    """A trip that starts in the air is closed by a leg from the base, and given that leg's work on top."""
    first_range = vehicle.range if vehicle.first_range is None else vehicle.first_range
    first_energy = first_range + SLACK - vehicle.landing_energy
    time = instance.horizon + 2 * SLACK - vehicle.ready_time - vehicle.landing_time
    if vehicle.start is None:
        first_energy, time, credit = first_energy - vehicle.takeoff_energy, time - vehicle.takeoff_time, 0.0
    else:
        xy = instance.network.xy
        credit = way_back - rate * _drift_time(vehicle.motion, xy[vehicle.base] - xy[vehicle.start])
    span = max(0.0, rate * time + credit)
    gap = max(0.0, rate * (vehicle.landing_time + vehicle.packs.least_gap + vehicle.takeoff_time - SLACK))
    first_limit = min(rate * _cruising_time(vehicle, first_energy) + credit, span)
    energy = vehicle.range + SLACK - vehicle.takeoff_energy - vehicle.landing_energy
    limit = min(rate * _cruising_time(vehicle, energy), span - gap)
    return Shift(max(0.0, first_limit), max(0.0, limit), span, min(gap, span))
