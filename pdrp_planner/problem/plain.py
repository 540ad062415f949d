"""The nearest that an instance file can come to an instance with zones, wind or unlike drones."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.problem.instance import Instance, Vehicle
from pdrp_planner.problem.legs import legs_between
from pdrp_planner.problem.network import Motion, open_network


def plain_instance(instance: Instance) -> Instance:
    """Every drone becomes like the first, on open ground, at the speed that it averages between neighbouring cells.

    Take-off and landing come off the range and the horizon, and are added to the recharge.
    """
    first, xy, count = instance.vehicles[0], instance.network.xy, instance.cell_count
    network, speed = open_network(xy), first.motion.speed
    if count > 1:
        lengths, nearest = KDTree(xy[:count]).query(xy[:count], [2])
        hop = np.argsort(lengths[:, 0])[count // 2]
        ends = np.array([hop, nearest[hop, 0]], np.int64)
        there_and_back = legs_between(network, first.motion, ends, ends[::-1].copy())[:, 0].sum()
        speed = float(2 * lengths[hop, 0] / there_and_back) if there_and_back else speed
    power, overhead = first.motion.cruise_power, first.takeoff_time + first.landing_time
    reach = max(first.range - first.takeoff_energy - first.landing_energy, 0.0) / power
    like = (Motion(speed), reach, first.recharge_time + overhead, first.scan_energy / power)
    vehicles = tuple(Vehicle(vehicle.base, *like) for vehicle in instance.vehicles)
    horizon = max(instance.horizon - overhead, 0.0)
    return replace(instance, network=network, vehicles=vehicles, horizon=horizon, free_at=np.zeros(count), holder=None)
